"""Whatever users call their classes, subjects, sessions, runs, channels and datasets."""

import csv
import json
from dataclasses import replace
from urllib.parse import unquote

import mne
import numpy as np
import pytest

import phasemi
from layouts import save, simulated_run
from own import CUES, cues_of, read, refusal, write_fif
from phasemi.commands.check.command import check
from phasemi.datasets.recording import Cue, Recording, Segment
from phasemi.preprocessing.cleaning import apply_ica, fit_ica
from phasemi.preprocessing.epoching import cut_trials
from phasemi.preprocessing.trials import Trials, read_header
from phasemi.storage import read_csv
from running import NO_EXHIBITS, planned, run_in_process

NAMES = ["左手", "левая", "Füße", "a;b", "a%3Bb", "a:b", "a/b", "a", "x, 'y' \"z\"", "$1$", "=1"]
NAMES += ["BAD_x", "edge", "007", "{COLON}", "&#128512;", "😀", "a name of over fifteen letters"]


@pytest.fixture(scope="module")
def recording():
    """Each name is that of a channel and of a class."""
    data = np.random.default_rng(0).laplace(0, 1e-5, (len(NAMES), 100 * len(NAMES)))
    cues = tuple(Cue(100 * number, name) for number, name in enumerate(NAMES))
    segment = Segment(data.shape[1], session="утро;1", run="左:2", cues=cues)
    return Recording.join([(data, segment)], 100, NAMES, 1, notes=NAMES)


@pytest.mark.parametrize("compact", [False, True])
def test_a_recording_keeps_them_and_opens_in_mne(tmp_path, recording, compact):
    recording.save(path := tmp_path / "a_raw.fif", compact=compact)
    again, raw = Recording.load(path), mne.io.read_raw_fif(path)
    assert (again.names, again.notes, again.segments) == (NAMES, NAMES, recording.segments)
    assert list(map(unquote, raw.ch_names)) == NAMES
    assert list(map(unquote, raw.annotations.description)) == NAMES


def test_so_do_trials(tmp_path, recording):
    cut_trials(recording, (0, 1)).save(path := tmp_path / "a-epo.fif")
    again, epochs = Trials.load(path), mne.read_epochs(path)
    assert again.names == again.index["label"].tolist() == read_header(path)["eeg"] == NAMES
    names = {code: unquote(name) for name, code in epochs.event_id.items()}
    assert [names[code] for code in epochs.events[:, 2]] == NAMES and "Füße" in epochs.event_id


def test_a_stored_ica_finds_its_channels(tmp_path, recording):
    ica, _ = fit_ica(recording, components=2, threshold=1, seed=0)
    ica.exclude = [0]
    ica.save(path := tmp_path / "a-ica.fif")
    stored = apply_ica(recording, mne.preprocessing.read_ica(path))
    np.testing.assert_allclose(stored.data, apply_ica(recording, ica).data, atol=1e-10)


def test_a_file_of_an_earlier_release_has_only_mnes_names(tmp_path, recording):
    raw = replace(recording, names=[f"E{number}" for number in range(len(NAMES))]).to_raw()
    stored = json.loads(raw.info["description"])
    del stored["names"]
    raw.info["description"] = json.dumps(stored)
    raw.rename_channels({"E0": "50%25"}).save(tmp_path / "a_raw.fif")
    assert Recording.load(tmp_path / "a_raw.fif").names[:2] == ["50%25", "E1"]


def test_codes_that_mne_has_escaped_in_a_users_file_are_found(tmp_path):
    codes = {"769": "左手", "770": "правая"}
    file = write_fif(tmp_path / "a_raw.fif", [(at, codes[code]) for at, code in CUES])
    found = read(tmp_path, file, events={code: code for code in codes.values()})
    assert cues_of(found) == [(at, codes[code]) for at, code in CUES]


def config(folder, *, dataset, subject, classes):
    with (folder / "sheet.csv").open("w", encoding="utf-8", newline="") as sheet:
        csv.writer(sheet).writerow(["subject", "path", "session", "run"])
        for run, name in enumerate(["a;b", "=左/1"], 1):
            raw = simulated_run(run=run, channels=["FC3", "C3", "Cz", "C4"], per_run=5)
            path = save(raw, folder / f"{run}_raw.fif")
            csv.writer(sheet).writerow([subject, path.name, "утро", name])
    events = dict(zip(("769", "770"), classes, strict=True))
    lab = {"sheet": str(folder / "sheet.csv"), "events": events, "rename": {"FC3": "лоб:3"}}
    return {"studies": "benchmark", "datasets": dataset, "recordings": {dataset: lab}} | {
        "models": {"benchmark": "csp_lda"},
        "controls": [],
        "results_dir": str(folder / "results"),
    }


def test_they_come_out_as_typed_in_scores_and_decoders(tmp_path):
    names = {"dataset": "лаб/a; $b$", "subject": '=Иван, "1"', "classes": ["a;b", "左手"]}
    run_in_process(tmp_path, NO_EXHIBITS, **config(tmp_path, **names))
    (score,) = read_csv(tmp_path / "results/scores.csv").to_dict("records")
    assert (score["dataset"], score["subject"]) == (names["dataset"], names["subject"])
    assert score["n_trials"] == 20 and score["accuracy"] > 0.7
    decoder = phasemi.load_decoder(*tmp_path.glob("results/decoders/*/*/*.npz"))
    assert decoder.classes_.tolist() == names["classes"]


def test_check_names_the_letters_that_no_font_has(tmp_path):
    unassigned = "\u0378"
    own = config(tmp_path, dataset="lab", subject="1", classes=["левая", f"a{unassigned}"])
    assert f"knows has {unassigned}" in check(planned(own))


@pytest.mark.parametrize(
    ("rows", "settings", "cause"),
    [
        (["1\ta_raw.fif"], {"events": {"769": "(rest)", "770": "b"}}, "Call it `rest`"),
        (["1\ta_raw.fif"], {"events": {"769": "a\0", "770": "a"}}, "the class 'a\\x00'"),
        (["1\ta_raw.fif"], {"rename": {"C3": " "}}, "the channel ' ' is blank"),
        (['"1\tb_raw.fif', '"1\ta_raw.fif'], {}, "quote that is left open"),
    ],
)
def test_the_few_that_cannot_work_are_refused(tmp_path, rows, settings, cause):
    write_fif(tmp_path / "a_raw.fif")
    assert cause in refusal(tmp_path, *rows, **settings)
