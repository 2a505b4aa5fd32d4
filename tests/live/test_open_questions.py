"""An open question about a file's cues stops `predict`, but not a replay, which needs none."""

import shutil
from pathlib import Path

import numpy as np

import saved
from phasemi.cli import main

FORMAT_1 = Path(__file__).parents[1] / "compatibility/decoders/format1_csp_lda.npz"


def test_previews_are_not_taken_for_cues(tmp_path, capsys):
    run = saved.run_of()
    onsets, labels = run.annotations.onset.copy(), run.annotations.description.copy()
    run = run.copy()
    run.annotations.append(onsets - 1, 0, labels)
    run.save(path := tmp_path / "a_raw.fif", verbose="error")
    assert main(["predict", str(FORMAT_1), str(path)]) == 1
    assert "`repeated_cues`" in capsys.readouterr().err
    assert main(["replay", str(FORMAT_1), str(path)]) == 0

    decoder = Path(shutil.copy(FORMAT_1, tmp_path))
    rows, _ = saved.command(capsys, "predict", decoder, run, "--config", "repeated_cues=last")
    np.testing.assert_allclose(rows.dropna(subset="p_left_hand")["onset"], onsets, atol=1e-3)
