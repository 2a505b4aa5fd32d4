"""Whole studies. Their jobs run in this interpreter, but for those of the shared `headset`."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

from browsing import opened
from phasemi.datasets.simulated import planted_group
from phasemi.storage import read_csv, read_json
from phasemi.studies.wpli.rest import fit_spectrum
from public_files import write_bci2a, write_cho
from running import NO_EXHIBITS, NO_FIGURES, run_in_process, scores


def stage_files(plan, stage, suffix):
    return [job.file(suffix) for job in plan.stages.values() if job.folder == stage]


@pytest.mark.slow
def test_nothing_planted_nothing_found(tmp_path):
    plan = run_in_process(
        tmp_path,
        NO_FIGURES,
        studies=["phase", "wpli"],
        datasets="simulated",
        tasks="left_right",
        controls=[],
        models={"phase": ["phase_lda", "power_lda"]},
        simulation={"effect": 0, "trials": 15},
        phase={"artifacts": "none", "permutations": 0},
        wpli={"lengths": [], "resamples": 2, "surrogates": 25},
    )
    assert scores(tmp_path).groupby("model")["accuracy"].mean().between(0.38, 0.6).all()
    grouping = read_json(*stage_files(plan, "groups", ".json"))["groupings"]["strength, all"]
    assert adjusted_rand_score(list(map(planted_group, range(1, 10))), grouping["groups"]) < 0.5


@pytest.mark.slow
def test_a_split_by_window_scores_shuffled_labels_and_a_split_by_trial_does_not(tmp_path):
    plan = run_in_process(
        tmp_path,
        NO_EXHIBITS,
        studies="tfpf",
        datasets="simulated",
        subjects={"simulated": [3]},
        tasks="left_right",
        controls="shuffled",
        simulation={"trials": 15},
        tfpf={
            "epochs": 10,
            "steps": [],
            "artifacts": "none",
            "measures": ["pcc"],
            "graph_measures": ["pli"],
            "surrogates": 2,
            "both_readings": False,
        },
    )
    shuffled = scores(tmp_path).query("control == 'shuffled'").set_index("protocol")["accuracy"]
    assert shuffled["published"] > 0.85 and shuffled["strict"] < 0.7
    table = read_csv(stage_files(plan, "train", ".csv")[0])
    folds = table.groupby(["protocol", "trial"])["fold"].nunique()
    assert folds["strict"].max() == 1 and folds["published"].max() > 1
    assert "C3" in nx.read_graphml(*stage_files(plan, "graphs", ".graphml"))


@pytest.mark.slow
def test_chos_executed_trials_get_the_papers_figures_without_a_strict_score(tmp_path):
    write_cho(tmp_path, 1, imagined=6, executed=3, rest_seconds=12)
    cheap = {"epochs": 1, "steps": [], "artifacts": "none", "surrogates": 20, "step": 1}
    cheap |= {"both_readings": False, "measures": ["pcc"], "graph_measures": ["pcc"]}
    options = {"datasets": "cho2017", "subjects": {"cho2017": [1]}, "controls": "shuffled"}
    run_in_process(tmp_path, studies="tfpf", tfpf=cheap, **options)
    protocols = scores(tmp_path).groupby("task")["protocol"].agg(set)
    assert protocols["left_right"] == {"strict", "published"}
    assert protocols["left_real"] == {"published"}
    table = read_csv(tmp_path / "results/tfpf/cho2017/table1.csv").set_index("task")
    executed = table.loc["Left, imagined vs executed"]
    assert executed["chance"] == pytest.approx(200 / 3) and executed.isna()["strict"]


def test_wpli_runs_on_cho_layout_files(tmp_path):
    for subject in (1, 2, 3, 4):
        write_cho(tmp_path, subject, imagined=5, executed=2, rest_seconds=12)
    options = {"subjects": {"cho2017": [1, 2, 3, 4]}, "controls": [], "planted": True}
    cheap = {"lengths": [], "resamples": 2, "surrogates": 21, "folds": 2, "permutations": 0}
    no_pages = ("rhythms", "subject_page", "report")
    run_in_process(tmp_path, no_pages, studies="wpli", wpli=cheap, **options)
    table = read_csv(tmp_path / "results/wpli/cho2017/table1.csv").set_index("group")
    assert table.loc["all", "r"].notna().all() and table.loc["all", "r (paper)"].notna().any()
    assert (table.loc["G1", "note"] == "too few subjects").all()
    assert (tmp_path / "results/wpli/cho2017/fig4.pdf").exists()
    edges = read_csv(tmp_path / "results/wpli/cho2017/planted.csv").query("model == 'wpli'")
    assert edges["accuracy"].iloc[0] < 0.9 <= edges["accuracy"].iloc[-1]


def test_bci2a_layout_uses_session_t_for_psnet_and_the_eog_as_frontal(tmp_path):
    write_bci2a(tmp_path, runs=2)
    run_in_process(
        tmp_path,
        NO_FIGURES,
        studies=["phase", "psnet", "benchmark"],
        datasets="bci2a",
        subjects={"bci2a": [1]},
        controls="frontal",
        models={"phase": "phase_lda", "psnet": "psnet", "benchmark": ["csp_lda", "phase_svm"]},
        phase={"artifacts": "regression"},
        psnet={"epochs": 1},
        benchmark={"save_decoders": False},
    )
    trials = scores(tmp_path).query("task == 'four_class'").groupby("study")["n_trials"].unique()
    assert trials.to_dict() == {"phase": [28], "psnet": [16]}  # phase drops the flagged ones
    assert set(scores(tmp_path, "transfer")["protocol"]) == {"cross_session"}
    assert "plv_tongue 1" in read_json(next(tmp_path.glob("results/stages/synchrony/*/*/*.json")))


@pytest.mark.slow
@pytest.mark.parametrize("width", [1280, 390])
def test_a_users_names_stay_text_in_a_browser(headset, browser, width):
    results = headset / "results"
    for path in [results / "report.html", *results.glob("subjects/*/*.html")]:
        with opened(browser, path, width) as page:
            assert "Subject =<b>01" in page.locator("main").inner_text()
            assert "my <lab>" in page.locator("main").inner_text()
            assert page.locator("script").count() == 1 and not page.locator("i, lab").count()


def test_every_study_runs_on_a_headset_with_any_names(headset):
    results, table = headset / "results", scores(headset)
    assert set(table["study"]) == {"phase", "tfpf", "psnet", "wpli", "benchmark"}
    for study in set(table["study"]):
        assert any(results.glob(f"{study}/*/table1.tex")), study
        assert any(results.glob(f"{study}/*/fig*.pdf")), study
    assert table[["subject", "task", "n_trials"]].drop_duplicates().values.tolist() == [
        ["'=<b>01", "all_classes", 14]
    ]
    page = (results / "report.html").read_text()
    assert not any(tag in page for tag in ("<script>", "<b>01", "<i>", "<lab>"))
    for words in (
        "the frontal control",
        "intervals between trials",
        "3 groups need more",
        "Fig. 7",
    ):
        assert words in page

    predictions = pd.concat(map(read_csv, results.glob("stages/train/*/*/*.csv")))
    same = predictions.query("control == 'none' and model in ('ensemble', 'csp_lda')")
    assert same.groupby("trial")["fold"].nunique().max() == 1


@pytest.mark.filterwarnings("ignore")
def test_a_moabb_dataset(tmp_path):
    run_in_process(
        tmp_path,
        NO_FIGURES,
        studies="phase",
        datasets="moabb-FakeDataset",
        subjects={"moabb-FakeDataset": [2]},
        models={"phase": "power_lda"},
    )
    table = scores(tmp_path)
    assert list(table["control"]) == ["none", "shuffled", "motor"]
    # Its 240 cues are under 2 s apart, so every other trial would share signal with the last one.
    assert list(table["n_trials"]) == [120, 120, 120] and table["simulated"].all()


@pytest.mark.parametrize("height", [0, 4, 12])
def test_the_rest_predictor_finds_a_planted_peak(height):
    freqs = np.arange(2, 35.5, 0.5)
    decibels = -20 + 40 / freqs**0.6 + height * np.exp(-0.5 * ((freqs - 11) / 1.2) ** 2)
    assert fit_spectrum(freqs, decibels)["height"] == pytest.approx(height, abs=0.3)
    assert fit_spectrum(freqs, decibels * np.nan) is None
