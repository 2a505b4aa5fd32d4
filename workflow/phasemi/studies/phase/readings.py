"""Score one subject under every reading of the paper, with true and with permuted labels.

The paper gives its window, reference, cleaning, features, selection and classifier as examples or
alternatives. A reading is one choice of each. The choices were fixed before any was scored.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice, product
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from phasemi.channels import phase_sites
from phasemi.choices import Window
from phasemi.stages.data import TaskStage
from phasemi.stages.filter import Filter
from phasemi.storage import write_csv
from phasemi.studies.phase.features import Bands

if TYPE_CHECKING:
    import pandas as pd

    from phasemi.preprocessing.trials import Trials

CHOICES = ["window", "reference", "cleaning", "features", "selection", "classifier"]
#: Seconds after the cue: the paper's example, the first second, and the whole task.
WINDOWS: tuple[Window, ...] = ((0.5, 2.5), (0, 1), (0, 4))
REFERENCES = ("average", "bipolar")
PHASE_FEATURES = ("all angles", "phases", "differences")
#: The paper's baseline. It is scored under the same choices, but is no reading of its method.
AMPLITUDE = "band power"
#: The share of the features that each selection keeps.
SELECTIONS = {"best fifth": 0.2, "none": 1.0}
CLASSIFIERS = ("svm", "lda")
#: Every cleaning but `none` also rejects flagged trials, and outliers beyond this robust z.
REJECT = 4


@dataclass(frozen=True, kw_only=True)
class Readings(TaskStage):
    """A row for each reading and `labelling`. Labelling 0 is the true one.

    Where the strict folds are not the paper's, `published` has its accuracy split by trial.

    All readings share their folds and their permutations, so that their maximum can be tested.
    """

    folder = "readings"
    suffixes = (".csv",)

    recordings: dict[str, Filter] = field(hash=False)  # by the cleaning
    windows: tuple[Window, ...]
    bands: Bands
    folds: int
    permutations: int
    seed: int

    @property
    def trial_count(self) -> int:
        return next(iter(self.recordings.values())).cues_of(self.task.labels)

    def run(self, out: Path) -> None:
        import pandas as pd

        prepared = [
            (choices, trials.index, self._feature_sets(trials))
            for choices, trials in self._trials()
        ]
        design = self._design([index for _, index, _ in prepared])
        rows = []
        for choices, index, feature_sets in prepared:
            own = design.loc[index["trial"]]
            fold, by_trial = own["fold"].to_numpy(), own["by_trial"].to_numpy()
            labellings = own.drop(columns=["fold", "by_trial"]).to_numpy(str).T
            if not (_can_train(labellings, fold) and _can_train(labellings[:1], by_trial)):
                continue
            for features, selection, classifier in product(feature_sets, SELECTIONS, CLASSIFIERS):
                x = feature_sets[features]
                kept = max(1, round(SELECTIONS[selection] * x.shape[1]))
                reading: dict[str, Any] = choices | {
                    "features": features,
                    "selection": selection,
                    "classifier": classifier,
                }
                accuracies = _accuracies(x, labellings, fold, classifier=classifier, select=kept)
                if not np.array_equal(fold, by_trial):
                    (reading["published"],) = _accuracies(
                        x, labellings[:1], by_trial, classifier=classifier, select=kept
                    )
                rows += [
                    reading | {"labelling": number, "accuracy": accuracy}
                    for number, accuracy in enumerate(accuracies)
                ]
        columns = [*CHOICES, "labelling", "accuracy", "published"]
        write_csv(f"{out}.csv", pd.DataFrame(rows, columns=columns))

    def _trials(self) -> Iterator[tuple[dict[str, str], Trials]]:
        """For each window, reference and cleaning that the subject's channels allow."""
        from phasemi.preprocessing.epoching import cut_trials
        from phasemi.preprocessing.referencing import can_rereference, rereference

        for cleaning, stage in self.recordings.items():
            recording = stage.load()
            for window in self.windows:
                reject = None if cleaning == "none" else REJECT
                trials = cut_trials(recording, window, margin=1, reject=reject).of(self.task.labels)
                trials = trials.pick(trials.channel_set("all"))
                for reference in REFERENCES:
                    if len(trials.data) and can_rereference(trials, reference):
                        choices = {
                            "window": f"{window[0]:g} to {window[1]:g} s",
                            "reference": reference,
                            "cleaning": cleaning,
                        }
                        yield choices, rereference(trials, reference)

    def _feature_sets(self, trials: Trials) -> dict[str, np.ndarray]:
        """Each as (trials, features)."""
        by_name = self.bands.decoder("phase", trials).angles(trials.data)
        at_one_site = {
            f"{band} {site}" for band in ("mu", "beta") for site in phase_sites(trials.names)
        }
        is_phase = np.array([name.partition(" part ")[0] in at_one_site for name in by_name])
        angles = np.column_stack(list(by_name.values()))
        chosen = [angles, angles[:, is_phase], angles[:, ~is_phase]]
        sets = {
            name: np.hstack([np.cos(own), np.sin(own)])
            for name, own in zip(PHASE_FEATURES, chosen, strict=True)
        }
        return sets | {AMPLITUDE: self.bands.decoder("power", trials).extract(trials.data)}

    def _design(self, indexes: list[dict[str, np.ndarray]]) -> pd.DataFrame:
        """For each trial that any reading keeps: its strict `fold`, its fold `by_trial`, and its
        label in each labelling."""
        import pandas as pd

        from phasemi.evaluation.folds import fold_numbers, stratified_folds
        from phasemi.evaluation.permutation import permuted_labels
        from phasemi.evaluation.splits import Recorded

        if not indexes:
            return pd.DataFrame()
        trials = pd.concat(pd.DataFrame(index) for index in indexes)
        trials = trials.drop_duplicates("trial").set_index("trial").sort_index()
        recorded = Recorded.of({str(name): np.array(own.tolist()) for name, own in trials.items()})
        labels, tasks = recorded.labels, recorded.parts["trial"]
        folds = recorded.strict_folds(self.folds, self.seed)
        permuted = permuted_labels(recorded, folds, np.random.default_rng(self.seed))
        labellings = np.array([labels, *islice(permuted, self.permutations)])
        by_trial = stratified_folds(labels, self.folds, self.seed, groups=tasks)
        design = pd.DataFrame(labellings.T, index=trials.index)
        return design.assign(fold=fold_numbers(folds), by_trial=fold_numbers(by_trial))


def _can_train(labellings: np.ndarray, fold: np.ndarray) -> bool:
    """Rejection may leave a fold's training trials with one class."""
    return all(
        len(set(labels[fold != number])) > 1 for labels in labellings for number in set(fold)
    )


def _accuracies(
    x: np.ndarray, labellings: np.ndarray, fold: np.ndarray, *, classifier: str, select: int
) -> np.ndarray:
    """The cross-validated accuracy under each row of `labellings`."""
    from sklearn import config_context

    from phasemi.evaluation.permutation import refitter
    from phasemi.models.phase_features import PhaseFeatureClassifier

    head = PhaseFeatureClassifier(classifier=classifier, select=select).head()
    right = np.zeros(len(labellings))
    with config_context(assume_finite=True, skip_parameter_validation=True):
        for number in np.unique(fold):
            test = fold == number
            refit = refitter(head, x[~test], x[test], fit_params={})
            right += [np.sum(refit(labels[~test]) == labels[test]) for labels in labellings]
    return right / len(x)
