"""Judge any estimator under the workflow's folds, controls and statistics, in one call."""

import logging
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import mne
import pandas as pd
from tqdm import tqdm

from phasemi.api import epochs_input, estimator_input, independence
from phasemi.choices import Condition, Split
from phasemi.datasets import confounds
from phasemi.errors import PhasemiError
from phasemi.evaluation.cross_validation import CrossValidation, Samples
from phasemi.evaluation.metrics import score_rows
from phasemi.models.own import OwnDecoder
from phasemi.models.registry import MODELS, REFERENCE
from phasemi.models.user_code import UserCodeError
from phasemi.preprocessing.trials import Trials
from phasemi.seeds import derive_seed, subject_identity
from phasemi.stages.score import KEYS, METRICS
from phasemi.stages.train import channels_for
from phasemi.stages.training.samples import samples_of
from phasemi.tasks import TASKS, labels_of

FILTERED = "the epochs are filtered, which may smear activity from after the cue to before it"


@dataclass(frozen=True, kw_only=True)
class _Row:
    """A row of the table that is yet to be scored."""

    model: str
    control: Condition = "none"
    split: Split = "trial"
    trials: Trials


def evaluate(
    estimator: Any,
    epochs: Any,
    y: Sequence[Any] | None = None,
    *,
    runs: Sequence[Any] | None = None,
    window: Sequence[float] | None = None,
    folds: int = 5,
    repeats: int = 1,
    permutations: int = 99,
    seed: int = 0,
    name: str = "mine",
    subject: str = "1",
) -> pd.DataFrame:
    """Cross-validate a decoder on one subject's epochs, beside four controls and CSP + LDA.

    The controls are `shuffled` (shuffled labels), `frontal` (the EOG, or the channels nearest the
    eyes), `motor` (the FC, C and CP rows) and `precue` (the signal before the cue). `frontal` and
    `motor` need two such channels, and `precue` needs epochs that start 0.6 s or more before the
    cue. An epoch that overlaps an earlier one is left out, with a warning.

    Parameters
    ----------
    estimator : scikit-learn estimator, or a function that returns one
        The estimator gets arrays of shape (trials, channels, times) in volts, and is cloned for
        each fit. The `frontal` and `motor` controls use fewer channels, and `precue` may use fewer
        samples. If your model's size depends on the channels, pass a function that builds it. The
        function is called with `sfreq` and `ch_names`, if it has parameters of those names.
    epochs : mne.Epochs
        The trials, with the cue at 0 s, and three or more of each class. `evaluate` does not filter
        them, so put any filter into your estimator. Only the good EEG channels are used, and the
        EOG in the `frontal` control.
    y : array of (trials,), optional
        The classes. By default, the names of the epochs' events.
    runs : array of (trials,), optional
        Each epoch's run, by default from the metadata column `run`. If there are several runs, the
        table also has scores on held-out runs, in rows whose `protocol` is `cross_run`.
    window : (float, float), optional
        The start and the end of the part to decode, in seconds after the cue. By default the whole
        epoch is decoded, including any time before the cue.
    folds, repeats : int
        The number of stratified folds, and how often the cross-validation is repeated with new
        folds.
    permutations : int
        The largest number of label permutations for the p value. Each permutation refits every
        fold. With 0, no p value is computed.
    seed : int
        The random seed. The same trials, `seed` and `subject` give the workflow's folds.
    name, subject : str
        The values of the result's columns `model` and `subject`.

    Returns
    -------
    pandas.DataFrame
        A row for each `model`, `protocol` and `control`. The first row is your estimator's main
        score, with the protocol `strict` and the control `none`. The main columns are `accuracy`
        (from 0 to 1), `ci_low` and `ci_high` (its 95% interval), `chance`, `p_value` and `caveat`.
        The others are those of the workflow's scores.csv.
    """
    if folds < 2 or repeats < 1 or permutations < 0 or name == REFERENCE:
        raise PhasemiError(
            "`folds` must be 2 or more, `repeats` 1 or more, `permutations` 0 or more, and `name` "
            f"other than {REFERENCE}."
        )
    epochs = epochs_input.loaded(epochs)
    whole = epochs_input.whole_epochs(epochs, y, runs)
    make = estimator_input.maker(estimator, name, whole.sfreq)
    whole = whole.take(independence.without_overlaps(epochs_input.in_window(whole, window), epochs))
    epochs_input.require_classes(whole.index["label"])
    whole.index["group"] = independence.task_groups(whole.index["label"])
    trials = epochs_input.in_window(whole, window)
    task, confound = _task(trials), _confound(trials)

    def samples(row: _Row, own_seed: int) -> Samples:
        picked = row.trials.pick(row.trials.channel_set(channels_for(row.control)))
        if row.model == REFERENCE:
            facts = {"sfreq": picked.sfreq, "margin": picked.margin}
            return samples_of(picked, MODELS[REFERENCE].build(**facts))
        decoder = OwnDecoder(lambda: make(picked.names), name=name, random_state=own_seed)
        return samples_of(picked, decoder)

    def validations(row: _Row) -> list[CrossValidation]:
        found = []
        for repeat in range(repeats if row.split == "trial" else 1):
            own_seed = derive_seed(seed, subject_identity(str(subject)), task, repeat)
            is_quick = (
                row.model == name
                or len(set(trials.index["label"])) <= MODELS[REFERENCE].permutes_up_to
            )
            is_tested = is_quick and (row.control, row.split, repeat) == ("none", "trial", 0)
            names = {"subject": str(subject), "task": task, "model": row.model, "repeat": repeat}
            validation = CrossValidation.within_subject(
                samples(row, own_seed),
                names=names | {"control": row.control},
                split=row.split,
                folds=folds,
                seed=own_seed,
            )
            found.append(replace(validation, permutations=permutations if is_tested else 0))
        return found

    rows = []
    quiet = max(mne.utils.logger.level, logging.WARNING)  # or MNE reports on each of many fits
    for row in _rows(name, trials, whole):
        try:
            with mne.use_log_level(quiet):
                rows += _scored(validations(row), confound)
        except UserCodeError as error:
            if row.control not in ("frontal", "motor", "precue"):
                raise
            warnings.warn(
                f"The {row.control} control is left out. It has fewer channels or samples than "
                f"the epochs, which your model must allow for. Pass a function that takes "
                f"`ch_names` and builds a model for those channels. {error}",
                stacklevel=2,
            )
    table = pd.DataFrame(rows, columns=KEYS + METRICS)
    if epochs.info["highpass"] > 0 or epochs.info["lowpass"] < whole.sfreq / 2:
        is_precue = table["control"] == "precue"
        table.loc[is_precue, "caveat"] = f"{confound}; {FILTERED}" if confound else FILTERED
    return table.assign(study="benchmark", dataset="epochs", budget="", simulated=False)


def _task(trials: Trials) -> str:
    """Its name in the workflow, which is part of the seed."""
    labels = set(trials.index["label"].tolist())
    return next(
        (task for task in TASKS if set(labels_of(task, labels) or ()) == labels), "all_classes"
    )


def _confound(trials: Trials) -> str | None:
    labels, runs = trials.index["label"], trials.index["run"]
    by_run = [labels[runs == run].tolist() for run in dict.fromkeys(runs)]
    found = confounds.confound(by_run, sorted(set(labels.tolist())))
    if found:
        found = found.replace(confounds.FILES, confounds.RUNS)
        warnings.warn(
            f"The {found}. A decoder can then separate the classes by drift and not by the "
            "imagery, so a high score proves nothing. If you have sorted the epochs by class, give "
            "them in the order of their recording.",
            stacklevel=3,
        )
    return found


def _rows(name: str, trials: Trials, whole: Trials) -> list[_Row]:
    """The estimator with the controls that these trials allow, and then the reference."""
    rows = [_Row(model=name, trials=trials), _Row(model=name, control="shuffled", trials=trials)]
    controls: tuple[Condition, ...] = ("frontal", "motor")
    for control in controls:
        if len(trials.channel_set(control)) >= 2:
            rows.append(_Row(model=name, control=control, trials=trials))
    if before := epochs_input.before_cue(whole, seconds=trials.window().shape[-1] / trials.sfreq):
        rows.append(_Row(model=name, control="precue", trials=before))
    has_runs = len(set(trials.index["run"])) > 1
    rows += [_Row(model=name, split="run", trials=trials)] * has_runs
    rows.append(_Row(model=REFERENCE, trials=trials))
    return rows + [_Row(model=REFERENCE, split="run", trials=trials)] * has_runs


def _scored(validations: Sequence[CrossValidation], confound: str | None) -> list[dict[str, Any]]:
    """One row's repeats. A progress bar appears once they have taken two seconds."""
    first = validations[0]
    title = f"{first.names['model']}, {first.protocol}, control {first.names['control']}"
    total = sum(len(own.folds) for own in validations) + first.permutations * len(first.folds)
    predictions = []
    with tqdm(desc=title, total=total, unit="fit", delay=2, leave=False) as progress:
        for validation in validations:
            for fold in range(len(validation.folds)):
                predictions += validation.fold(fold).predictions
                progress.update()
        tests = (
            [first.test(lambda: progress.update(len(first.folds)))] if first.permutations else []
        )
    known = {first.names["subject"]: {first.names["task"]: confound}} if confound else {}
    return (
        score_rows(pd.DataFrame(predictions), tests=tests, confounds=known) if predictions else []
    )
