"""Cut trials."""

from collections.abc import Sequence
from pathlib import Path

from phasemi.datasets.recording import Recording
from phasemi.preprocessing.epoching import cut_trials
from phasemi.storage import write_json


def epoch(
    out: Path,
    recording: str,
    window: Sequence[float],
    margin: float,
    reject: float | None,
    rest_segments: int,
) -> None:
    trials = cut_trials(Recording.load(recording), window, margin, reject, rest_segments)
    trials.save(f"{out}-epo.fif")
    write_json(f"{out}.json", trials.quality | {"notes": trials.notes})
