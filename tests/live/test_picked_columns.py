"""A saved decoder remembers which columns hold what, and in which unit."""

from dataclasses import asdict

import numpy as np

import saved
from phasemi.datasets.own.options import Options
from saved import command, probabilities


def test_a_table_of_a_converters_steps_is_decoded_like_its_signal_in_volts(capsys, tmp_path):
    raw, step = saved.run_of().crop(0, 28), 3e-8
    marker, count = np.zeros(raw.n_times), len(raw.ch_names)
    for mark in raw.annotations:
        marker[round(mark["onset"] * 128)] = 1 + saved.HANDS.index(mark["description"])
    columns = [marker, 1e3 * raw.times, *raw.get_data()[::-1] / step]
    np.savetxt(table := tmp_path / "new.easy", np.transpose(columns), "%.4f")
    options = Options(
        events={"1": "left_hand", "2": "right_hand"},
        marker_column=1,
        time_column=2,
        eeg_columns=tuple(range(3, 3 + count)),
        channels=tuple(raw.ch_names[::-1]),
        unit=step,
    )
    for name in ("predict", "replay"):
        expected, _ = command(capsys, name, saved.save(tmp_path), raw)
        rows, printed = command(capsys, name, saved.save(tmp_path, **asdict(options)), table)
        assert np.isfinite(probabilities(rows)).mean() > 0.8 and "multiplied" not in printed
        np.testing.assert_allclose(probabilities(rows), probabilities(expected), atol=1e-4)
