from types import SimpleNamespace

import pandas as pd
import pytest
from scipy import stats

from phasemi.studies.benchmark.calibration_curves import _mean_curves
from phasemi.tasks import Task


def test_a_mean_accuracys_interval_ends_at_100_percent(tmp_path):
    accuracy = [1.0, 1.0, 0.9, 0.6]
    same = {"task": "t", "model": "m", "labelled": 8, "earlier": 8, "chance": 0.5}
    pd.DataFrame({"subject": list("abcd"), "accuracy": accuracy} | same).to_csv(tmp_path / "a.csv")
    stage = SimpleNamespace(label="t", task=Task("t", ()), file=lambda _: tmp_path / "a.csv")
    (row,) = _mean_curves([stage])
    low, high = stats.ttest_1samp(accuracy, 0).confidence_interval()
    assert high > 1 and row["accuracy high"] == 100
    assert row["accuracy low"] == pytest.approx(100 * low)
