"""The controls find what is planted to mislead, and nothing else."""

import mne
import numpy as np
import pytest

from layouts import save, write_sheet
from phasemi.datasets.recording import Cue, Recording, Segment
from phasemi.datasets.simulated import simulate
from phasemi.preprocessing.before_cue import before_cues
from phasemi.preprocessing.cleaning import filter_recording
from phasemi.stages.before_cue import BeforeCue
from running import NO_EXHIBITS, planned, run_in_process, scores

SFREQ, NAMES = 100, ["C3", "Cz", "C4", "CPz"]
CHEAP = {
    "studies": ["phase", "psnet", "wpli", "benchmark"],
    "datasets": "lab",
    "controls": ["shuffled", "precue"],
    "models": {"phase": "power_lda", "psnet": "slow_lda", "benchmark": "fbcsp_lda"},
    "wpli": {"lengths": [], "surrogates": 2},
}


def write_run(path, codes, seed, evoked=0.0, period=6):
    """Noise. `evoked` adds a burst and a step after a left cue."""
    x = np.random.default_rng(seed).normal(size=(4, SFREQ * period * (len(codes) + 1)))
    onsets = period * np.arange(1, len(codes) + 1) - 2
    times = np.arange(2 * SFREQ) / SFREQ
    for onset in onsets[np.equal(codes, "769")]:
        burst = np.sin(2 * np.pi * 10 * times) + np.sin(2 * np.pi * 2 * times)
        x[0, onset * SFREQ : (onset + 2) * SFREQ] += evoked * burst
    raw = mne.io.RawArray(1e-5 * x, mne.create_info(NAMES, SFREQ, "eeg"), verbose="error")
    save(raw.set_annotations(mne.Annotations(onsets, 0, codes)), path)
    return f"a\t{path.name}"


def test_nothing_after_a_cue_reaches_the_signal_before_it():
    quiet, loud = simulate(per_run=2), simulate(per_run=2)
    for span, segment in loud.spans():
        for cue in segment.cues:
            loud.data[:, span][:, cue.sample - 10 : cue.sample + 384] += 1
    first, second = (
        filter_recording(before_cues(r, 2, 0.1), (1, 48), fir=True) for r in (quiet, loud)
    )
    np.testing.assert_array_equal(first.data, second.data)
    assert [len(segment.cues) for segment in first.segments] == [1] * 40


def test_the_signal_before_a_cue_is_taken_only_from_a_pause():
    """The second cue follows a task at once, and the last is a later piece of a long task."""
    cues = [Cue(300, "a"), Cue(750, "b"), Cue(1600, "c", lead=1.5)]
    cues += [Cue(2400, "d", group=0), Cue(3200, "e", group=0)]
    ramp = np.tile(np.arange(4000.0), (4, 1))
    recording = Recording.join([(ramp, Segment(4000, cues=tuple(cues)))], SFREQ, NAMES, 4)
    pieces = before_cues(recording, seconds=2, guard=0.1)
    ends = {own.cues[0].label: pieces.data[0, at][-1] + 2000.5 for at, own in pieces.spans()}
    assert ends == {"a": 290, "c": 1440, "d": 2390}


def test_a_real_effect_is_gone_before_the_cue(tmp_path):
    codes = np.random.default_rng(0).permutation(["769", "770"] * 30)
    lab = write_sheet(
        tmp_path, write_run(tmp_path / "a_raw.fif", codes, 0, evoked=30), task_seconds=2.5
    )
    run_in_process(tmp_path, NO_EXHIBITS, recordings={"lab": lab}, **CHEAP, phase={"reject": None})
    table = scores(tmp_path).set_index(["control", "study"])
    assert len(table) == 12 and table["caveat"].isna().all()
    assert (
        table.loc["none", "accuracy"].min() > 0.9 and (table.loc["none", "p_value"] == 0.025).all()
    )
    assert table.loc["precue", "accuracy"].max() < 0.7


def test_without_a_pause_the_control_is_left_out_and_said(tmp_path):
    lab = write_sheet(tmp_path, write_run(tmp_path / "a_raw.fif", ["769", "770"] * 8, 0, period=4))
    plan = planned(CHEAP | {"recordings": {"lab": lab}, "budget": "quick"})
    assert not any(stage.folder == "before_cue" for stage in plan.stages.values())
    for cohort in plan.cohorts:
        assert ["the precue control of subject a"] in cohort.left_out.values()


@pytest.mark.parametrize(
    ("marks", "duration", "options", "seconds"),
    [
        ([0], 7, {}, 0.89),  # the file says that the task lasts 7 s
        ([0], 8, {}, None),
        ([0, 2], 0, {"repeated_cues": "last"}, 1),  # the first mark is a preview
        ([0, 4], 0, {"repeated_cues": "first"}, None),
    ],
)
def test_the_control_reads_no_preview_and_no_long_task(tmp_path, marks, duration, options, seconds):
    """The signal is far larger from a task's first mark to its end."""
    starts = 4 + 8 * np.arange(24)
    x = np.random.default_rng(0).normal(0, 1e-5, (4, 200 * SFREQ))
    for start in starts:
        x[:, start * SFREQ : (start + (duration or marks[-1] + 4)) * SFREQ] *= 50
    codes = np.random.default_rng(0).permutation(["769", "770"] * 12).repeat(len(marks))
    annotations = mne.Annotations(np.add.outer(starts, marks).ravel(), duration, codes)
    raw = mne.io.RawArray(x, mne.create_info(NAMES, SFREQ, "eeg"), verbose="error")
    save(raw.set_annotations(annotations), tmp_path / "a_raw.fif")
    lab = write_sheet(tmp_path, "a\ta_raw.fif", unit="V", **options)
    config = CHEAP | {"studies": "psnet", "recordings": {"lab": lab}}
    plan = run_in_process(tmp_path, NO_EXHIBITS, psnet={"permutations": 0}, **config)
    assert [stage.seconds for stage in plan.of_type(BeforeCue)] == ([seconds] if seconds else [])
    for stage in plan.of_type(BeforeCue):
        assert len(stage.load().data) == 24 and np.abs(stage.load().data).max() < 1e-4


@pytest.mark.parametrize(
    ("sfreq", "tmin"), [(128, -0.625), (128, -0.8), (256, -1.2), (250, -1.256)]
)
def test_the_control_fits_whatever_epochs_hold(tmp_path, sfreq, tmin):
    x = np.random.default_rng(0).normal(0, 1e-5, (12, 4, 4 * sfreq))
    events = np.column_stack([range(12), np.zeros(12, int), [769, 770] * 6])
    epochs = mne.EpochsArray(x, mne.create_info(NAMES, sfreq, "eeg"), events, tmin, verbose="error")
    epochs.save(tmp_path / "a-epo.fif", verbose="error")
    config = CHEAP | {
        "studies": "psnet",
        "recordings": {"lab": write_sheet(tmp_path, "a\ta-epo.fif")},
    }
    run_in_process(tmp_path, NO_EXHIBITS, psnet={"permutations": 0}, **config)
    assert scores(tmp_path).query("control == 'precue'")["n_trials"].tolist() == [12]


def test_a_file_for_each_trial_limits_the_control_to_its_lead_in(tmp_path):
    files = [
        write_run(tmp_path / f"{n}_raw.fif", [str(769 + n % 2)], n, period=3) for n in range(10)
    ]
    plan = planned(
        CHEAP | {"recordings": {"lab": write_sheet(tmp_path, *files)}, "budget": "quick"}
    )
    assert {stage.seconds for stage in plan.of_type(BeforeCue)} == {0.89}
