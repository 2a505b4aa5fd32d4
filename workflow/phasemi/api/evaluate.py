"""Judge any estimator under the workflow's folds, controls and statistics, in one call."""

import logging
import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import mne
import pandas as pd
from tqdm import tqdm

from phasemi.api import epochs_input, estimator_input, independence
from phasemi.choices import Condition, Split
from phasemi.datasets.order import UNORDERED
from phasemi.errors import PhasemiError
from phasemi.evaluation.cross_validation import CrossValidation, Samples, within_subject
from phasemi.evaluation.metrics import score_rows
from phasemi.evaluation.splits import Recorded
from phasemi.models.own import OwnDecoder
from phasemi.models.registry import MODELS, REFERENCE
from phasemi.models.user_code import UserCodeError
from phasemi.preprocessing.trials import Trials
from phasemi.seeds import derive_seed, subject_identity
from phasemi.stages.score import KEYS, METRICS
from phasemi.stages.train import channels_for
from phasemi.stages.training.samples import samples_of
from phasemi.tasks import TASKS, labels_of


@dataclass(frozen=True, kw_only=True)
class _Row:
    """A row of the table that is yet to be scored."""

    model: str
    control: Condition = "none"
    splits: tuple[Split, ...] = ("strict",)
    trials: Trials


def evaluate(
    estimator: Any,
    epochs: Any,
    y: Sequence[Any] | None = None,
    *,
    runs: Sequence[Any] | None = None,
    sessions: Sequence[Any] | None = None,
    recorded_mixed: bool = False,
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
    `motor` need two such channels. `precue` needs 0.5 s of signal that neither the previous epoch
    nor the epochs' filter reaches. An epoch that overlaps an earlier one is left out, with a
    warning.

    The folds are split by trial, unless a trial's session, run or block says something of its
    class. Those are then held out whole, and if none can be, `evaluate` raises an error. Blocks are
    found from the order of the epochs, so give them in the order of their recording.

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
        Each epoch's run. By default it is from the metadata column `run`, or else from the joins of
        `mne.concatenate_raws`, which MNE keeps only if you give `mne.Epochs` its `events`. With
        several runs, the table also has scores on held-out runs, under the protocol `cross_run`.
    sessions : array of (trials,), optional
        Each epoch's session, by default from the metadata column `session`. If there are several,
        the rows `cross_session` test each one after training on the earlier ones. Their order is
        that of the numbers in their names, or else that of the epochs.
    recorded_mixed : bool
        Set this if the classes were mixed when you recorded them, but the epochs are sorted by
        class. No blocks are then looked for.
    window : (float, float), optional
        The start and the end of the part to decode, in seconds after the cue. By default the whole
        epoch is decoded, including any time before the cue.
    folds, repeats : int
        The largest number of folds, and how often a split by trial is repeated with new folds.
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
        (from 0 to 1), `ci_low` and `ci_high` (its 95% interval), `chance` and `p_value`.
        The others are those of the workflow's scores.csv.
    """
    if folds < 2 or repeats < 1 or permutations < 0 or name == REFERENCE:
        raise PhasemiError(
            "`folds` must be 2 or more, `repeats` 1 or more, `permutations` 0 or more, and `name` "
            f"other than {REFERENCE}."
        )
    epochs = epochs_input.loaded(epochs)
    whole = epochs_input.whole_epochs(epochs, y, runs, sessions)
    overlaps = independence.overlaps(whole, epochs)
    gap = min(filter(None, overlaps.values()), default=math.inf) / whole.sfreq
    if window is not None:
        overlaps = independence.overlaps(epochs_input.in_window(whole, window), epochs)
    make = estimator_input.maker(estimator, name, whole.sfreq)
    whole = whole.take(independence.without_overlaps(whole.index["label"], overlaps))
    whole = epochs_input.in_order_of_events(whole, epochs)
    epochs_input.require_classes(whole.index["label"])
    if recorded_mixed:
        whole.index["file_number"][:] = UNORDERED
    else:
        whole.index["group"] = independence.task_groups(whole.index["label"])
    trials = epochs_input.in_window(whole, window)
    if (recorded := Recorded.of(trials.index)).why_no_score():
        raise PhasemiError(
            f"These epochs get no score, because {recorded.refusal()} If they were recorded mixed "
            "and you have sorted them by class, pass `recorded_mixed=True`."
        )
    task = _task(trials)
    before = epochs_input.before_cue(whole, trials, gap=gap, info=epochs.info)

    def samples(row: _Row, own_seed: int) -> Samples:
        picked = row.trials.pick(row.trials.channel_set(channels_for(row.control)))
        if row.model == REFERENCE:
            facts = {"sfreq": picked.sfreq, "margin": picked.margin}
            return samples_of(picked, MODELS[REFERENCE].build(**facts))
        decoder = OwnDecoder(lambda: make(picked.names), name=name, random_state=own_seed)
        return samples_of(picked, decoder)

    def validations(row: _Row) -> list[CrossValidation]:
        found = []
        is_quick = (
            row.model == name or len(set(trials.index["label"])) <= MODELS[REFERENCE].permutes_up_to
        )
        for repeat in range(repeats):
            own_seed = derive_seed(seed, subject_identity(str(subject)), task, repeat)
            is_tested = is_quick and (row.control, repeat) == ("none", 0)
            names = {"subject": str(subject), "task": task, "model": row.model, "repeat": repeat}
            found += within_subject(
                samples(row, own_seed),
                names=names | {"control": row.control},
                splits=row.splits,
                folds=folds,
                seed=own_seed,
                permutations=permutations if is_tested else 0,
            )
        return found

    rows = []
    quiet = max(mne.utils.logger.level, logging.WARNING)  # or MNE reports on each of many fits
    for row in _rows(name, trials, before):
        try:
            with mne.use_log_level(quiet):
                rows += _scored(validations(row))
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
    return table.assign(study="benchmark", dataset="epochs", budget="", simulated=False)


def _task(trials: Trials) -> str:
    """Its name in the workflow, which is part of the seed."""
    labels = set(trials.index["label"].tolist())
    return next(
        (task for task in TASKS if set(labels_of(task, labels) or ()) == labels), "all_classes"
    )


def _rows(name: str, trials: Trials, before_cue: Trials | None) -> list[_Row]:
    """The estimator with the controls that these trials allow, and then the reference."""
    splits: tuple[Split, ...] = ("strict", "run", "session")  # one of each gives no such fold
    rows = [_Row(model=name, splits=splits, trials=trials)]
    rows.append(_Row(model=name, control="shuffled", trials=trials))
    controls: tuple[Condition, ...] = ("frontal", "motor")
    for control in controls:
        if len(trials.channel_set(control)) >= 2:
            rows.append(_Row(model=name, control=control, trials=trials))
    if before_cue:
        rows.append(_Row(model=name, control="precue", trials=before_cue))
    return [*rows, _Row(model=REFERENCE, splits=splits, trials=trials)]


def _scored(validations: Sequence[CrossValidation]) -> list[dict[str, Any]]:
    """One row's repeats. A progress bar appears once they have taken two seconds."""
    first = validations[0]
    title = f"{first.names['model']}, control {first.names['control']}"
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
    return score_rows(pd.DataFrame(predictions), tests=tests)
