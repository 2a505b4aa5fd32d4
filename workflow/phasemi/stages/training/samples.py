"""What a decoder learns from: a stage's trials, or a stage's features."""

from collections.abc import Sequence
from time import perf_counter
from typing import Any

import numpy as np

from phasemi import channels as channel_sets
from phasemi.choices import ChannelSet
from phasemi.errors import PhasemiError
from phasemi.evaluation.cross_validation import Samples
from phasemi.evaluation.planting import Effect
from phasemi.models.model import Model
from phasemi.preprocessing.trials import INDEX, Trials, read_header
from phasemi.stages.data import FeatureStage, TrialStage


def shared_channels(subjects: Sequence[TrialStage], which: ChannelSet) -> list[str]:
    """The channels of a set that every subject has, in the first one's order."""
    first, *others = [read_header(trials.file("-epo.fif")) for trials in subjects]
    eeg = [name for name in first["eeg"] if all(name in other["eeg"] for other in others)]
    eog = [name for name in first["eog"] if all(name in other["eog"] for other in others)]
    return channel_sets.select(which, eeg, eog)


def load_samples(
    data: TrialStage | FeatureStage,
    *,
    labels: Sequence[str],
    model: Model,
    channels: ChannelSet | list[str] = "all",
    seed: int = 0,
    effect: Effect | None = None,
) -> Samples:
    """The trials of `labels`. `channels` and `effect` apply to trials, and not to features."""
    if isinstance(data, FeatureStage):
        assert effect is None
        samples = _from_features(data, labels, model, seed)
    else:
        samples = _from_trials(data, labels, model, channels, seed, effect)
    if missing := sorted(set(labels) - set(samples.index["label"])):
        raise PhasemiError(
            f"{data.files[0]} holds no usable trial of {', '.join(missing)}. `phasemi check` may "
            "say why. Choose another task, or list the subject under `exclude`."
        )
    return samples


def _from_features(data: FeatureStage, labels: Sequence[str], model: Model, seed: int) -> Samples:
    stored = data.load()
    keep = np.isin(stored["label"], labels)
    return Samples(
        x=stored["values"][keep],
        index={name: stored[name][keep] for name in INDEX},
        estimator=model.build(random_state=seed).head(),
        feature_seconds=float(stored["seconds_per_trial"]),
    )


def _from_trials(
    data: TrialStage,
    labels: Sequence[str],
    model: Model,
    channels: ChannelSet | list[str],
    seed: int,
    effect: Effect | None,
) -> Samples:
    trials = data.load().of(labels)
    trials = trials.pick(channels if isinstance(channels, list) else trials.channel_set(channels))
    if effect:
        trials = effect.planted_in(trials, seed)
    facts = {"sfreq": trials.sfreq, "ch_names": trials.names, "margin": trials.margin}
    return samples_of(trials, model.build(**facts, random_state=seed))


def samples_of(trials: Trials, decoder: Any) -> Samples:
    """Label-free features are extracted here, once for all folds."""
    x = trials.data if hasattr(decoder, "margin") else trials.window()
    if not hasattr(decoder, "extract") or not len(x):
        return Samples(x=x, index=trials.index, estimator=decoder, feature_seconds=0)
    start = perf_counter()
    features = decoder.extract(x)
    seconds = (perf_counter() - start) / len(x)
    return Samples(
        x=features, index=trials.index, estimator=decoder.head(), feature_seconds=seconds
    )
