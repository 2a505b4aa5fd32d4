"""`benchmark` saves each subject's decoder, and replays it."""

import mne
import pandas as pd
import pytest

import phasemi
from layouts import EVENTS, save, simulated_run, write_sheet
from public_files import write_bci2a, write_cho
from running import NO_EXHIBITS, NO_FIGURES, run_in_process

QUICK = {"permutations": 0, "calibration": False, "cross_run": False, "cross_subject": False}
SIMULATED = {
    "studies": ["benchmark"],
    "datasets": ["simulated"],
    "subjects": {"simulated": [1]},
    "simulation": {"trials": 12},
    "controls": ["shuffled"],
    "benchmark": QUICK,
}


@pytest.mark.slow
def test_a_good_subject_would_work_live_and_one_without_an_effect_would_not(tmp_path):
    config = SIMULATED | {"subjects": {"simulated": [1, 3]}, "simulation": {"trials": 24}}
    models = {"benchmark": ["csp_lda", "ensemble"]}
    run_in_process(tmp_path, skip=("figure", "report"), **config, models=models)
    results = tmp_path / "results"
    table = pd.read_csv(results / "benchmark/simulated/replay.csv", index_col=[0, 1, 2])
    assert list(table.index) == [(n, "left_right", c) for n in (1, 3) for c in ("none", "shuffled")]
    good = table.loc[1, "left_right", "none"]
    assert good["right"] > 0.7 and good["false_per_minute"] < 2 and 1 < good["latency"] < 4
    assert "right: probably yes" in (results / "subjects/simulated/sub-1.html").read_text()
    assert "right: probably not" in (results / "subjects/simulated/sub-3.html").read_text()
    assert "cue on the screen" in (results / "benchmark/simulated/replay.md").read_text()

    decoder = phasemi.load_decoder(results / "decoders/simulated/sub-1/left_right.npz")
    score = decoder.origin_.score
    assert (score.tested_on, score.n_trials) == ("later runs", 16) and score.accuracy > 0.85


@pytest.mark.parametrize(
    ("models", "kept"), [(["tangent_lr", "csp_lda"], "tangent_lr"), (["phase_lda"], None)]
)
def test_the_main_model_is_saved_if_it_can_be(tmp_path, models, kept):
    config = SIMULATED | {"controls": [], "models": {"benchmark": models}}
    plan = run_in_process(tmp_path, skip=NO_EXHIBITS, **config)
    files = list(tmp_path.glob("results/decoders/simulated/sub-1/*.npz"))
    assert [phasemi.load_decoder(file).origin_.model for file in files] == [kept] * bool(kept)
    assert any("can be saved" in why for why in plan.cohorts[0].left_out) == (kept is None)


@pytest.mark.parametrize("dataset", ["bci2a", "cho2017"])
def test_a_public_datasets_decoder_reads_that_datasets_own_files(tmp_path, dataset):
    file = write_bci2a(tmp_path)[0] if dataset == "bci2a" else write_cho(tmp_path, imagined=10)
    config = SIMULATED | {"datasets": [dataset], "subjects": {dataset: [1]}, "controls": []}
    run_in_process(tmp_path, skip=NO_FIGURES, **config, models={"benchmark": ["csp_lda"]})
    decoder = phasemi.load_decoder(tmp_path / f"results/decoders/{dataset}/sub-1/left_right.npz")
    with pytest.warns(UserWarning, match="trained on this recording"):
        rows = decoder.predict_cues(file)
    hands = rows[rows["label"].isin(decoder.classes_)]
    # It has memorised this noise, apart from the quarter of 2a's trials that are flagged.
    assert (hands["label"] == hands["predicted"]).mean() >= 0.75
    caption = (tmp_path / f"results/benchmark/{dataset}/replay.md").read_text()
    assert ("stored one by one" in caption) == (dataset == "cho2017")


def test_a_labs_decoder_reads_the_labs_next_file_and_epochs_give_no_replay(tmp_path):
    raw = simulated_run()
    save(raw, tmp_path / "a_raw.fif")
    other = simulated_run(subject=4)
    wanted = {code: number for number, code in enumerate(EVENTS, 1)}
    events, _ = mne.events_from_annotations(other, wanted, verbose="error")
    epochs = mne.Epochs(other, events, wanted, -1, 3, baseline=None, verbose="error")
    epochs.save(tmp_path / "b-epo.fif", verbose="error")
    settings = write_sheet(tmp_path, "1\ta_raw.fif", "2\tb-epo.fif", task_seconds=3)
    config = {"studies": ["benchmark"], "datasets": ["lab"], "recordings": {"lab": settings}}
    config |= {"models": {"benchmark": ["csp_lda"]}, "controls": [], "benchmark": QUICK}
    run_in_process(tmp_path, skip=NO_FIGURES, **config)

    caption = (tmp_path / "results/benchmark/lab/replay.md").read_text()
    assert "no replay for subject 2, because the trials are stored one by one" in caption
    for subject, file in (("1", "a_raw.fif"), ("2", "b-epo.fif")):
        decoder = phasemi.load_decoder(
            tmp_path / f"results/decoders/lab/sub-{subject}/left_right.npz"
        )
        with pytest.warns(UserWarning, match="trained on this recording"):
            rows = decoder.predict_cues(tmp_path / file)
        assert len(rows) == 12 and (rows["label"] == rows["predicted"]).all()
