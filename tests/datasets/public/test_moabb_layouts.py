"""Noise in the layouts of MOABB's datasets, through MOABB's own loaders where they take a file."""

import mne
import moabb.datasets
import numpy as np
import pytest
from moabb.datasets.utils import build_raw_from_epochs
from scipy.io import savemat

from phasemi.errors import PhasemiError
from phasemi.preprocessing.cleaning import filter_recording
from phasemi.preprocessing.epoching import cut_trials
from phasemi.stages.before_cue import BeforeCue
from phasemi.stages.read import Read
from public_files import write_bci2a, write_cho
from running import NO_EXHIBITS, planned, run_in_process, scores

pytestmark = pytest.mark.filterwarnings("ignore")
SFREQ, NAMES = 100, ["C3", "Cz", "C4", "CPz"]
HANDS = ("left_hand", "right_hand")


def config(name, **more):
    dataset = f"moabb-{name}"
    settings = {"studies": "phase", "datasets": dataset, "subjects": {dataset: [1]}}
    return settings | {"offline": True, "models": {"phase": "power_lda"}} | more


@pytest.fixture
def read(tmp_path, monkeypatch):
    def reading(name, sessions=None):
        """`sessions` takes the place of what the dataset's loader returns."""
        if sessions:
            kind = getattr(moabb.datasets, name)
            monkeypatch.setattr(kind, "_get_single_subject_data", lambda self, subject: sessions)
        own = config(name, results_dir=str(tmp_path / "results"), phase={"window": [0, 1.5]})
        return planned(own).of_type(Read)[0].reader.read([])

    return reading


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(0, 1e-5, shape)


def run(onsets, labels=None, seed=0, data=None):
    labels = labels or np.random.default_rng(seed).permutation(np.resize(HANDS, len(onsets)))
    data = noise(4, round((onsets[-1] + 13) * SFREQ), seed=seed) if data is None else data
    raw = mne.io.RawArray(data, mne.create_info(NAMES, SFREQ, "eeg"), verbose="error")
    return raw.set_annotations(mne.Annotations(onsets, 0, labels))


def cues(recording):
    return [cue for segment in recording.segments for cue in segment.cues]


def write_nguyen(tmp_path, monkeypatch, name, classes, trials):
    cells = np.empty((classes, trials), object)
    for number, index in enumerate(np.ndindex(cells.shape)):
        cells[index] = 1e6 * noise(64, 1280, seed=number)
    savemat(tmp_path / "sub.mat", {"eeg_data_wrt_task_rep_no_eog_256Hz_last_beep": cells})
    kind = getattr(moabb.datasets, name)
    monkeypatch.setattr(kind, "data_path", lambda self, subject: str(tmp_path / "sub.mat"))


@pytest.mark.parametrize(("name", "classes"), [("V", 3), ("L", 2)])
def test_nguyens_pieces_share_no_signal_and_stay_together(
    tmp_path, monkeypatch, read, name, classes
):
    """Of a trial's three pieces, the middle one overlaps both others."""
    write_nguyen(tmp_path, monkeypatch, f"Nguyen2017_{name}", classes, trials=5)
    recording = read(f"Nguyen2017_{name}")
    trials = cut_trials(recording, (0, 1.5))
    assert recording.lost == {"sharing its signal with another epoch": classes * 5}
    assert trials.index["group"].tolist() == np.repeat(2 * np.arange(classes * 5), 2).tolist()
    labels = trials.index["label"]
    assert np.sum(labels[1:] != labels[:-1]) == classes - 1  # the blocks can still be seen


def test_chos_epochs_are_cut_apart_and_their_order_says_nothing(tmp_path, read):
    write_cho(tmp_path)
    recording = read("Cho2017")
    assert [(own.samples, own.cues[0].sample) for own in recording.segments] == [(3584, 1023)] * 12
    assert not any(segment.in_order for segment in recording.segments)
    assert np.abs(filter_recording(recording, (1, 48)).data).max() < 2e-4  # the steps are 5e-3


@pytest.mark.parametrize(
    ("name", "seconds", "padding", "mark", "cue"),
    [("Weibo2014", 8, 50, 0, 3), ("Wairagkar2018", 6, 50, 3, 3), ("Liu2024", 8, 0, 2, 2)],
)
def test_joined_epochs_come_back_as_they_were(read, name, seconds, padding, mark, cue):
    epochs = noise(12, 4, seconds * SFREQ)
    codes = np.random.default_rng(0).permutation([1, 2] * 6)
    layout = {"scale": 1, "buffer_samples": padding, "onset_sample": mark * SFREQ}
    raw = build_raw_from_epochs(epochs, NAMES, SFREQ, codes, "standard_1005", **layout)
    recording = read(name, {"0": {"0": raw}})
    assert [own.sample for own in cues(recording)] == [cue * SFREQ] * 12
    found = [recording.data[:, span] for span, _ in recording.spans()]
    np.testing.assert_allclose(found, epochs - epochs.mean(-1, keepdims=True), atol=1e-10)


def test_stiegers_epochs_of_unequal_length_are_cut_apart(read):
    lengths = np.random.default_rng(0).integers(7, 11, 12) * SFREQ
    data = noise(4, lengths.sum()) + np.repeat(500 * noise(4, 12, seed=1), lengths, axis=1)
    marked = np.delete(np.cumsum(lengths) - lengths, 4)  # MOABB gives a bad trial no mark
    recording = read("Stieger2021", {"1": {"0": run(marked / SFREQ + 2, data=data)}})
    assert len(cues(recording)) == 11 and np.abs(recording.data).max() < 1e-4


def test_no_filter_crosses_a_boundary(read):
    raw = run(3 + 8 * np.arange(12))
    raw.annotations.append(41, 0, "boundary")
    assert read("Zhou2016", {"0": {"0": raw}}).segments[0].samples == 41 * SFREQ


def test_2as_artefact_flags_are_kept(tmp_path, read):
    write_bci2a(tmp_path, runs=1)
    assert [cue.flagged for cue in cues(read("BNCI2014_001"))] == [n % 8 == 1 for n in range(16)]


def test_a_bad_span_flags_only_its_epoch(read):
    codes = np.random.default_rng(0).permutation([1, 2] * 4)
    raw = build_raw_from_epochs(noise(8, 4, 400), NAMES, SFREQ, codes, "standard_1005", scale=1)
    raw.annotations.append([2 * 5 + 0.5, 26], [4, 0], ["BAD_artifact", "BAD_beep"])
    assert [cue.flagged for cue in cues(read("Pressel2016", {"0": {"0": raw}}))] == [
        n == 2 for n in range(8)
    ]


def test_a_task_that_is_marked_again_and_again_stays_in_one_fold(read):
    labels = np.repeat(np.random.default_rng(0).permutation(HANDS * 8), 3).tolist()
    onsets = (3 + 20 * np.arange(16)[:, None] + [0, 4, 8]).ravel()
    recording = read("Forenzo2023", {"0": {"0": run(onsets, labels)}})
    groups = cut_trials(recording, (0, 2)).index["group"]
    assert groups.tolist() == np.repeat(3 * np.arange(16), 3).tolist()
    assert "repeated_cues" not in " ".join(recording.notes)


@pytest.mark.parametrize("band", [None, (4, 35)])
def test_a_run_that_is_stored_twice_counts_once(read, band):
    onsets = 3 + 8 * np.arange(12)
    copy = run(onsets).filter(*band, verbose="error") if band else run(onsets)
    sessions = {"0": {"0": run(onsets), "1": run(onsets, seed=1)}, "1": {"0": copy}}
    recording = read("Zhou2016", sessions)
    assert {(own.session, own.run) for own in recording.segments} == {("0", "0"), ("0", "1")}
    assert list(recording.lost.values()) == [12]


def test_runs_that_share_a_recording_but_no_task_are_both_kept(read):
    """Brandl's conditions alternate, and MOABB gives the recording once for each."""
    data, onsets = noise(4, 200 * SFREQ), 3 + 14 * np.arange(12)
    runs = {"1clean": run(onsets, data=data), "2news": run(onsets + 7, data=data)}
    assert len(cues(read("Brandl2020", {"0": runs}))) == 24


def test_sessions_come_in_the_order_of_recording(read):
    names = ["10", "2post", "1"]
    sessions = {name: {"0": run(3 + 8 * np.arange(6), seed=n)} for n, name in enumerate(names)}
    assert [own.session for own in read("Zhou2016", sessions).segments] == ["1", "2post", "10"]


def test_a_refusal_names_no_setting_that_moabbs_datasets_lack(read):
    flat = run(3 + 8 * np.arange(6), data=np.ones((4, 60 * SFREQ)))
    with pytest.raises(PhasemiError, match=r"Zhou2016, subject 1.*fewer than two") as caught:
        read("Zhou2016", {"0": {"0": flat}})
    assert str(caught.value).count("`") == 2 and "`exclude`" in str(caught.value)


@pytest.mark.parametrize(
    ("name", "shown", "ends", "period"), [("Yang2025", 0, 5.5, 7.5), ("Shin2017A", -2, 10, 27)]
)
def test_precue_reads_neither_the_cue_nor_the_previous_task(
    tmp_path, monkeypatch, name, shown, ends, period
):
    """From the moment when the class is shown to the task's end, the signal is far larger."""
    onsets = 16 + period * np.arange(20)
    raw = run(onsets)
    for onset in onsets:
        raw._data[:, round((onset + shown) * SFREQ) : round((onset + ends) * SFREQ)] *= 100
    kind = getattr(moabb.datasets, name)
    monkeypatch.setattr(kind, "data_path", lambda self, subject: [])
    monkeypatch.setattr(kind, "_get_single_subject_data", lambda self, subject: {"0": {"0": raw}})
    plan = run_in_process(tmp_path, NO_EXHIBITS, **config(name, controls=["precue"]))
    trials = plan.of_type(BeforeCue)[0].load()
    assert len(trials.data) == 20 and np.abs(trials.data).max() < 1e-4
    assert set(scores(tmp_path)["control"]) == {"none", "precue"}


@pytest.mark.parametrize("name", ["Beetl2021_A", "BCIComp2020UpperLimb", "Liu2024", "PhysionetMI"])
def test_without_a_known_pause_the_control_is_left_out(tmp_path, name):
    plan = planned(config(name, results_dir=str(tmp_path)))
    assert plan.cohorts[0].cases and not plan.of_type(BeforeCue)
    assert ["the precue control of subject 1"] in plan.cohorts[0].left_out.values()
