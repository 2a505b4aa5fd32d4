"""What `phasemi check` says of the public datasets' files."""

from dataclasses import replace
from pathlib import Path

import pytest

from phasemi.commands.check.command import check
from phasemi.datasets.public import audit, bci2a
from phasemi.datasets.simulated import simulate
from public_files import write_bci2a, write_cho
from running import NO_FIGURES, TINY, planned, run_in_process

HANDS = ("left_hand", "right_hand")


def shifted(recording, seconds):
    """As a reader would give it that puts every cue so much too late."""
    by = round(seconds * recording.sfreq)
    segments = [
        replace(segment, cues=tuple(replace(cue, sample=cue.sample + by) for cue in segment.cues))
        for segment in recording.segments
    ]
    return replace(recording, segments=segments)


@pytest.mark.parametrize(("seconds", "fits"), [(0, True), (-2, False), (2, False)])
def test_desynchronisation_shows_a_misplaced_cue(seconds, fits):
    recording = simulate(subject=1)
    for span, segment in recording.spans():
        for cue in segment.cues:
            recording.data[:, span][:, cue.sample + 32 : cue.sample + 3 * 128] *= 0.7
    curve = audit.power_curve(shifted(recording, seconds), HANDS)
    assert audit.desynchronisation({"1": curve})[1] == fits


def test_a_file_as_published_has_no_departure(tmp_path):
    recording = bci2a.read(write_bci2a(tmp_path, runs=1, trials=8))
    published = replace(bci2a.Bci2a().describe("1"), counts=dict.fromkeys(bci2a.LABELS, 4))
    assert audit.departures(recording, published) == []
    assert "2 cues lack 2 s before" in audit.departures(shifted(recording, -2), published)[0]


def test_check_names_wrong_counts_and_a_missing_desynchronisation(tmp_path):
    write_cho(tmp_path, subject=1, n_movement_trials=5)
    config = {"studies": ["wpli"], "subjects": {"cho2017": [1, 2]}, "results_dir": str(tmp_path)}
    findings, problems = check(planned(config)).split("Problems:")
    assert "0 of the 1 subjects in the cache" in findings and "8-30 Hz power" in findings
    assert (
        "6 trials of left_hand and of right_hand, not 100" in problems
        and "movement trials" in problems
    )
    assert "no desynchronisation" in problems


def test_one_session_of_2a_is_checked_too(tmp_path):
    Path(write_bci2a(tmp_path, runs=1)[1]).unlink()
    config = {"studies": ["psnet"], "datasets": ["bci2a"], "results_dir": str(tmp_path)}
    assert "and of tongue, not 72" in check(planned(config))


def test_a_departure_that_subjects_share_is_told_once(tmp_path):
    for subject in (1, 2):
        write_bci2a(tmp_path, subject, runs=1)
    config = {"studies": ["psnet"], "datasets": ["bci2a"], "results_dir": str(tmp_path)}
    printed = check(planned(config))
    assert printed.count("not as published") == 1 and "For subject 1, 2, it has" in printed


def test_a_run_without_check_still_tells_of_a_departure(tmp_path):
    write_bci2a(tmp_path)
    config = TINY | {"datasets": ["bci2a"], "subjects": {"bci2a": [1]}}
    run_in_process(tmp_path, skip=NO_FIGURES, **config)
    quality = (tmp_path / "results/phase/bci2a/quality.csv").read_text()
    assert "not as published: it has 8 trials of left_hand" in quality
