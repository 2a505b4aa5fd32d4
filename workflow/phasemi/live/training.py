"""Train a decoder that can be saved: its classifier, its gate, its checks and its threshold."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.stats import chi2

from phasemi import channels
from phasemi.choices import Band
from phasemi.errors import counted
from phasemi.evaluation.folds import fold_numbers
from phasemi.live import checks, fingerprints
from phasemi.live.commands import Commander, CommandRule
from phasemi.live.decoder import Decoder
from phasemi.live.material import Material
from phasemi.live.model import Classifier, Features, Filters, Linear, Model, features_of
from phasemi.live.outcomes import outcomes_by_threshold
from phasemi.models.csp_lda import CSPLDAClassifier
from phasemi.models.ensemble import BANDS, EnsembleClassifier
from phasemi.models.lending import Lent
from phasemi.models.parts.gaussian_process import PersonalProcess
from phasemi.models.parts.views import Views

#: The threshold is chosen on predictions for so many consecutive blocks, each held out in turn.
BLOCKS = 6
THRESHOLDS = np.round(np.arange(1, 0.2, -0.005), 3).tolist()
#: How sure the held-out pauses must make it that the false commands keep to their rate.
CONFIDENCE = 0.8
SMOOTHING, BASELINE = 2, 60  # steps
#: The gate learns from this many windows at most, and needs the second number in the pauses.
MOST_GATE_WINDOWS, FEWEST_PAUSES = 1000, 10
#: The gate's regression goes through a logistic function of this slope. It only sets how the gate
#: and the class's probability trade against each other, since the threshold is chosen afterwards.
GATE_SLOPE = 6


class Training:
    """All that needs no class label is done once, so that shuffled labels cost little more.

    `estimator` is an unfitted ensemble, `csp_lda` or `tangent_lr`. `cohort` holds the trials that
    other subjects lend to an ensemble.
    """

    def __init__(
        self, material: Material, estimator: Any, *, broad_band: Band, cohort: Lent | None = None
    ) -> None:
        self.material, self._estimator, self._cohort = material, estimator, cohort
        self._is_ensemble = isinstance(estimator, EnsembleClassifier)
        names = list(material.layout.used_channels)
        off_forehead = channels.off_forehead(names)
        rhythm_names = off_forehead if len(off_forehead) >= 2 else names
        bands = estimator.bands if self._is_ensemble else BANDS
        self._filters = Filters(
            sfreq=material.layout.sfreq,
            broad_band=broad_band,
            rhythm_bands=(*bands, (float(np.min(bands)), float(np.max(bands)))),
            rhythm_rows=tuple(names.index(name) for name in rhythm_names),
            covariance_band=None if self._is_ensemble else estimator.band,
            fixed_size=True,
        )
        spectra = [self._filters.apply(some)[0] for some in material.windows(material.trial_ends)]
        phase = estimator.phase if self._is_ensemble else True
        self._views = Views(np.concatenate(spectra), rhythm_names, phase)
        self._trials = self._features(material.trial_ends)

    def decoder(self, labels: np.ndarray, *, false_per_minute: float) -> Decoder:
        """`labels` has a class for each trial: its own, or a shuffled one."""
        gate = self._final_gate
        rule = self._rule(labels, false_per_minute) if gate else None
        model = Model(
            filters=self._filters,
            frame=self._views.frame,
            classifier=self._classifier(self._trials, labels),
            gate=gate,
        )
        return Decoder(
            layout=self.material.layout,
            model=model,
            training_range=self._training_range,
            rule=rule,
            fingerprints=self._fingerprints,
        )

    def _features(self, ends: np.ndarray) -> Features:
        batches = [
            features_of(some, self._filters, self._views.frame)
            for some in self.material.windows(ends)
        ]
        return Features(
            rhythms=np.concatenate([batch.rhythms for batch in batches]),
            covariances=np.concatenate([batch.covariances for batch in batches]),
        )

    @cached_property
    def _steps(self) -> Features:
        return self._features(self.material.step_ends)

    @cached_property
    def _training_range(self) -> checks.TrainingRange:
        material = self.material
        ends = np.union1d(material.trial_ends, material.step_ends[::2])
        sfreq = material.layout.sfreq
        covariances = [checks.covariances_of(some, sfreq) for some in material.windows(ends)]
        return checks.TrainingRange.of(np.concatenate(covariances))

    @cached_property
    def _fingerprints(self) -> np.ndarray:
        material, layout = self.material, self.material.layout
        signs = fingerprints.is_positive(material.data, layout.sfreq, layout)
        firsts = material.trial_ends - layout.window_samples
        return np.array([fingerprints.fingerprint(signs, first, layout) for first in firsts])

    def _classifier(self, trials: Features, labels: np.ndarray) -> Classifier:
        classes = np.array(self.material.layout.classes)
        if self._is_ensemble:
            mean, scale = self._views.mean, self._views.scale
            vectors = (trials.rhythms.reshape(-1, *mean.shape) - mean) * scale
            rule, slope = self._estimator.head().learn(vectors, labels, classes, self._cohort)
            weights = slope * (scale[..., None] * rule.coefficients).reshape(-1, len(classes))
            linear = Linear(weights=weights, bias=slope * rule.shares - mean.ravel() @ weights)
            return Classifier(kind="ensemble", matrix=np.empty((0, 0)), linear=linear)

        spatial, last = self._estimator.head().fit(trials.covariances, labels)
        weights, bias = last.coef_.T, last.intercept_
        if len(classes) == 2:  # scikit-learn then scores the second class against the first
            weights, bias = np.hstack([np.zeros_like(weights), weights]), np.r_[0, bias]
        linear = Linear(weights=weights, bias=bias)
        if isinstance(self._estimator, CSPLDAClassifier):
            return Classifier(kind="csp", matrix=spatial.filters_, linear=linear)
        return Classifier(kind="tangent", matrix=spatial.reference_, linear=linear)

    @cached_property
    def _final_gate(self) -> Linear | None:
        if _why_no_gate(self.material):
            return None
        return self._gate(np.ones(len(self.material.step_ends), bool))

    def _gate(self, is_allowed: np.ndarray) -> Linear:
        """A ridge regression of task against pause, on the steps that are allowed."""
        is_task, is_pause = _gate_examples(self.material)
        examples = np.flatnonzero(is_allowed & (is_task | is_pause))
        examples = examples[:: math.ceil(len(examples) / MOST_GATE_WINDOWS)]
        rhythms, scale = self._steps.rhythms[examples], self._views.scale.ravel()
        mean, targets = rhythms.mean(axis=0), is_task[examples] - is_task[examples].mean()
        weights, _ = PersonalProcess((rhythms - mean) * scale, shared=None).learn(targets[:, None])
        weights = GATE_SLOPE * scale[:, None] * weights
        return Linear(weights=weights, bias=-mean @ weights)

    @cached_property
    def _blocks(self) -> tuple[np.ndarray, np.ndarray]:
        """The block of each trial, and of each step."""
        of_trials = _blocks_of_trials(self.material)
        assert of_trials is not None
        return of_trials, of_trials[self.material.trial_at(self.material.step_ends - 1)]

    @cached_property
    def _held_out_gate_scores(self) -> np.ndarray:
        _, of_steps = self._blocks
        scores = np.empty(len(of_steps))
        for block in np.unique(of_steps):
            is_held = of_steps == block
            scores[is_held] = self._gate(~is_held).scores(self._steps.rhythms[is_held])[:, 0]
        return scores

    def _rule(self, labels: np.ndarray, false_per_minute: float) -> CommandRule:
        """With the lowest threshold down to which the held-out blocks keep to the rate."""
        layout = self.material.layout
        rule = CommandRule(
            threshold=None,
            false_per_minute=false_per_minute,
            smoothing=SMOOTHING,
            baseline=BASELINE,
            silence=layout.task_seconds,
        )
        if why := why_no_commands(self.material, false_per_minute):
            return replace(rule, why_no_threshold=why)

        of_trials, of_steps = self._blocks
        probabilities = np.full((len(of_steps), len(layout.classes)), 1 / len(layout.classes))
        for block in np.unique(of_steps):
            is_held, is_training = of_steps == block, of_trials != block
            if _has_enough_trials(labels[is_training], layout.classes):
                classifier = self._classifier(self._trials.take(is_training), labels[is_training])
                probabilities[is_held] = classifier.probabilities(self._steps.take(is_held))
        commander = Commander(rule)
        steps = zip(probabilities, self._held_out_gate_scores, strict=True)
        outcomes = outcomes_by_threshold(
            np.array([commander.weigh(*step)[1] for step in steps]),
            thresholds=THRESHOLDS,
            rule=rule,
            classes=layout.classes,
            schedule=self.material.schedule,
        )
        rule = replace(rule, threshold=THRESHOLDS[0])
        for threshold, outcome in zip(THRESHOLDS, outcomes, strict=True):
            count = round(outcome.false_per_minute * outcome.pause_minutes)
            if _upper_bound(count) > false_per_minute * outcome.pause_minutes:
                break
            rule = replace(rule, threshold=threshold)
        return rule


def _has_enough_trials(labels: np.ndarray, classes: tuple[str, ...]) -> bool:
    return all(np.sum(labels == label) >= 2 for label in classes)


def _blocks_of_trials(material: Material) -> np.ndarray | None:
    """Whole runs, or whatever else gives the class away; None if too few can be held out.

    Where nothing does, each class's trials are cut into consecutive blocks.
    """
    recorded = material.recorded
    if recorded.level != "trial":
        folds = recorded.whole_folds(recorded.level, BLOCKS)
        return fold_numbers(folds) if folds else None
    blocks = np.zeros(len(recorded.labels), int)
    for label in material.layout.classes:
        is_own = recorded.labels == label
        distinct, rank = np.unique(recorded.parts["trial"][is_own], return_inverse=True)
        blocks[is_own] = rank * BLOCKS // len(distinct)
    return blocks


def _upper_bound(count: int) -> float:
    """Of a Poisson mean, from one count, at `CONFIDENCE` (Garwood 1936)."""
    return float(chi2.ppf(CONFIDENCE, 2 * count + 2)) / 2


def why_no_commands(material: Material, false_per_minute: float) -> str | None:
    """Why no threshold can be chosen for that rate, and what to record."""
    if why := _why_no_gate(material):
        return why
    if not false_per_minute:
        return "no length of pause can show a rate of 0. Raise `false_per_minute`"
    # With less, even a threshold that gave no false command would not bound their rate.
    needed, minutes = _upper_bound(0) / false_per_minute, material.schedule.pause_minutes
    if minutes < needed:
        recorded_minutes = len(material.step_ends) * material.layout.step / 60
        more = math.ceil(recorded_minutes * (needed / minutes - 1))
        return (
            f"the training had {minutes:.1f} minutes of pause, and commands that keep to "
            f"`false_per_minute: {false_per_minute:g}` need {needed:.1f}. Record at least "
            f"{counted(more, 'more minute')} of the same kind, or raise `false_per_minute`"
        )
    if _blocks_of_trials(material) is None:
        level = material.recorded.level
        return (
            f"no {level} can be held out to choose a threshold. Record each class in more {level}s"
        )
    return None


def _why_no_gate(material: Material) -> str | None:
    """Why these recordings cannot teach a decoder to keep silent between the tasks."""
    if not material.is_continuous:
        return "the trials are stored one by one, without the pauses between them"
    is_task, is_pause = _gate_examples(material)
    if min(is_task.sum(), is_pause.sum()) < FEWEST_PAUSES:
        seconds = material.layout.window_seconds
        return f"too few of the pauses between the tasks hold an unbroken window of {seconds:g} s"
    return None


def _gate_examples(material: Material) -> tuple[np.ndarray, np.ndarray]:
    """Which steps show a task of one of the classes, and which show a pause.

    A task's window ends within the task, and lies in it by three quarters or more. A pause's window
    touches no task at all.
    """
    layout = material.layout
    last_cue = np.searchsorted(material.cues, material.step_ends) - 1
    since_cue = (material.step_ends - material.cues[last_cue]) / layout.sfreq
    since_cue[last_cue < 0] = np.inf
    earliest = 0.75 * min(layout.window_seconds, layout.task_seconds)
    is_task = (since_cue >= earliest) & (since_cue <= layout.task_seconds)
    is_task &= np.isin(material.labels[last_cue], layout.classes)
    return is_task, since_cue >= layout.task_seconds + layout.window_seconds
