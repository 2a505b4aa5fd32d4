"""What a decoder learns from: a stage's trials, or a stage's features."""

from collections.abc import Sequence
from time import perf_counter
from typing import Any

import numpy as np

from phasemi.choices import ChannelSet
from phasemi.errors import PhasemiError
from phasemi.evaluation.cross_validation import Samples
from phasemi.evaluation.planting import Effect
from phasemi.models.model import Model
from phasemi.preprocessing.interpolation import on_channels
from phasemi.preprocessing.trials import INDEX, Trials
from phasemi.stages.data import FeatureStage, TrialStage


def load_samples(
    data: TrialStage | FeatureStage,
    *,
    labels: Sequence[str],
    model: Model,
    channels: ChannelSet | list[str] = "all",
    seed: int = 0,
    effect: Effect | None = None,
) -> Samples:
    """The trials of `labels`. `channels` and `effect` apply to trials, and not to features.

    Of a list of `channels`, those that the trials lack are interpolated.
    """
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
    names = channels if isinstance(channels, list) else trials.channel_set(channels)
    trials = on_channels(trials, names)
    if effect:
        trials = effect.planted_in(trials, seed)
    description = {"sfreq": trials.sfreq, "ch_names": trials.names, "margin": trials.margin}
    return samples_of(trials, model.build(**description, random_state=seed))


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
