"""Saved decoders of a simulated subject, and a new run of that subject."""

from dataclasses import replace
from functools import cache

import mne
import numpy as np
import pandas as pd

from phasemi.cli import main
from phasemi.datasets.simulated import simulate
from phasemi.live import decoder_file
from phasemi.live.decoder import HeldOutScore, Layout, Origin
from phasemi.live.material import Material
from phasemi.live.session import Decision
from phasemi.live.training import Training
from phasemi.models.registry import MODELS

HANDS = ("left_hand", "right_hand")
SCORE = HeldOutScore(
    accuracy=0.9, ci_low=0.6, ci_high=0.98, chance=0.5, n_trials=10, tested_on="later runs"
)


@cache
def recording(seed=0):
    return simulate(per_run=5, seed=seed)


def material(model="ensemble", classes=HANDS):
    names = recording().names
    used = MODELS[model].build(ch_names=names).used_channels() if model == "ensemble" else names
    layout = Layout(
        classes=classes,
        channels=tuple(names),
        used_channels=tuple(used),
        sfreq=128,
        window=(0.5, 2.5),
        step=0.5,
        task_seconds=3,
    )
    return Material.of(recording(), layout, drop_flagged=True)


def estimator(model, layout):
    return MODELS[model].build(sfreq=layout.sfreq, ch_names=layout.used_channels)


@cache
def training(model, classes):
    own = material(model, classes)
    return Training(own, estimator(model, own.layout), broad_band=(1, 48))


def trained(model="ensemble", classes=HANDS, false_per_minute=1):
    return _trained(model, classes, false_per_minute)  # so that defaults share the cache


@cache
def _trained(model, classes, false_per_minute):
    own = training(model, classes)
    return own.decoder(own.material.trial_labels, false_per_minute=false_per_minute)


def decided(decoder, window):
    """The model's probabilities for one window, which no check has seen."""
    return Decision.of(decoder.model.features(window[None]), decoder.model).probabilities


def scores(decoder, windows):
    return decoder.model.scores(decoder.model.features(windows))


def save(folder, model="ensemble", decoder=None, dataset="simulated", **reading):
    origin = Origin(
        dataset=dataset,
        subject="1",
        task="left_right",
        model=model,
        simulated=True,
        reading=reading,
        score=SCORE,
    )
    decoder_file.save(path := folder / "decoder.npz", decoder or trained(model), origin)
    return path


def run_of(seed=1):
    """The first imagery run as MNE's Raw, with cues of the two hands. Seed 0 was trained on."""
    span, segment = recording(seed).spans()[1]
    segment = replace(segment, cues=tuple(cue for cue in segment.cues if cue.label in HANDS))
    return replace(recording(seed), data=recording(seed).data[:, span], segments=[segment]).to_raw()


def changed(raw, data):
    return mne.io.RawArray(data, raw.info, verbose="error").set_annotations(raw.annotations)


def command(capsys, name, decoder, raw, *arguments):
    """The rows that the command writes, and what it prints. `raw` may be a file."""
    folder = decoder.parent
    if isinstance(raw, mne.io.BaseRaw):
        raw.save(folder / "new_raw.fif", overwrite=True, fmt="double", verbose="error")
        raw = folder / "new_raw.fif"
    out = folder / f"{name}.csv"
    status = main([name, str(decoder), str(raw), "--out", str(out), *arguments])
    printed = capsys.readouterr()
    assert status == 0, printed.err
    return pd.read_csv(out), printed.out


def probabilities(rows):
    return np.array(rows[[f"p_{label}" for label in HANDS]])
