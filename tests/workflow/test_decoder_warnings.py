"""The warnings of a user's decoder reach the user, each once."""

import runpy
import warnings

import mne
import numpy as np

import phasemi
from headset import MODEL, WARNING


def test_the_terminal_and_the_report_show_it(headset):
    """test_run.py has the run that finds nothing to do, and the one under bare Snakemake."""
    shown = (headset / "screen.txt").read_text()
    assert shown.count(WARNING) == 1 and "silenced" not in shown
    page = (headset / "results/report.html").read_text()
    assert page.count("ConvergenceWarning: &lt;b&gt;no&lt;/b&gt; optimum") == 1


def test_each_call_of_evaluate_shows_it_once(tmp_path):
    model_file = tmp_path / "warning_model.py"
    model_file.write_text(MODEL)
    x = np.random.default_rng(0).normal(size=(12, 2, 100))
    epochs = mne.EpochsArray(x, mne.create_info(["C3", "C4"], 100, "eeg"), verbose="error")
    with warnings.catch_warnings(record=True) as shown:
        warnings.simplefilter("always")
        mine = runpy.run_path(str(model_file))["Mine"]
        for _ in range(2):
            phasemi.evaluate(mine(), epochs, np.arange(12) % 2, folds=3, permutations=3)
    assert [own.category.__name__ for own in shown] == ["ConvergenceWarning"] * 2
