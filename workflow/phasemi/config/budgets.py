"""How much computation each study gets."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Budget:
    """One study's, on one dataset. What the study does not use is 0."""

    folds: int
    repeats: int
    epochs: int = 0
    window_folds: int = 0
    tfpf_epochs: int = 0
    surrogates: int = 0
    permutations: int = 0
    reading_permutations: int = 0
    reading_subjects: int = 0
    all_folds_subjects: int = 0


#: Settings by budget and study. A mapping gives a value per dataset, with "" for the others.
BUDGETS: dict[str, dict[str, dict[str, int | dict[str, int]]]] = {
    "quick": {
        "phase": {"folds": 5, "repeats": 1, "permutations": 39, "reading_permutations": 4},
        "tfpf": {
            "folds": 3,
            "repeats": 1,
            "epochs": 4,
            "window_folds": 3,
            "surrogates": 40,
            "reading_subjects": 2,
            "all_folds_subjects": 0,
        },
        "psnet": {
            "folds": 3,
            "repeats": 1,
            "epochs": 30,
            "permutations": 39,
        },
        "wpli": {"folds": 5, "repeats": 1, "surrogates": 40, "permutations": 39},
        "benchmark": {"folds": 5, "repeats": 1, "epochs": 30, "tfpf_epochs": 4, "permutations": 39},
    },
    "standard": {
        "phase": {"folds": 10, "repeats": 1, "permutations": 99, "reading_permutations": 9},
        "tfpf": {
            "folds": 5,
            "repeats": 1,
            "epochs": 6,
            "window_folds": 2,
            "surrogates": 200,
            "reading_subjects": {"cho2017": 0, "": 10},
            "all_folds_subjects": {"cho2017": 5, "": 10},
        },
        "psnet": {
            "folds": {"bci2a": 4, "": 7},
            "repeats": 1,
            "epochs": 200,
            "permutations": 99,
        },
        "wpli": {"folds": 10, "repeats": 1, "surrogates": 200, "permutations": 99},
        "benchmark": {
            "folds": 5,
            "repeats": 3,
            "epochs": 100,
            "tfpf_epochs": 10,
            "permutations": 99,
        },
    },
    "paper": {
        "phase": {"folds": 10, "repeats": 1, "permutations": 999, "reading_permutations": 99},
        "tfpf": {
            "folds": 10,
            "repeats": 10,
            "epochs": 100,
            "window_folds": 10,
            "surrogates": 200,
            "reading_subjects": 20,
            "all_folds_subjects": 20,
        },
        "psnet": {
            "folds": {"bci2a": 4, "": 7},
            "repeats": 10,
            "epochs": 800,
            "permutations": 999,
        },
        "wpli": {"folds": 10, "repeats": 1, "surrogates": 200, "permutations": 999},
        "benchmark": {
            "folds": 5,
            "repeats": 5,
            "epochs": 800,
            "tfpf_epochs": 100,
            "permutations": 999,
        },
    },
}


def budget_settings(budget: str, study: str, dataset: str) -> dict[str, int]:
    return {
        name: value.get(dataset, value[""]) if isinstance(value, dict) else value
        for name, value in BUDGETS[budget][study].items()
    }
