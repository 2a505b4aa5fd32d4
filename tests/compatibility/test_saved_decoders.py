"""Decoders that a release saved still load and decode. They are of simulated subject 1."""

from pathlib import Path

import pytest

import phasemi
import saved

FILES = sorted(Path(__file__).with_name("decoders").glob("*.npz"))


def test_every_kind_of_decoder_has_a_file():
    kinds = {"ensemble", "csp_lda", "tangent_lr"}
    assert {f"format1_{kind}" for kind in kinds} <= {file.stem for file in FILES}


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.stem)
def test_it_passes_its_stored_check_and_decodes_a_new_run(file):
    decoder, run = phasemi.load_decoder(file), saved.run_of()
    assert decoder.score(run, run.annotations.description) >= 0.8
    assert set(decoder.replay(run)["command"]) == {"", "left_hand", "right_hand"}
    assert decoder.origin_.simulated and 0.5 < decoder.origin_.score.accuracy <= 1
