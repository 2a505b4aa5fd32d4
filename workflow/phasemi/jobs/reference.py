"""Re-reference a channel set."""

from pathlib import Path

from phasemi.preprocessing.referencing import rereference
from phasemi.preprocessing.trials import Trials
from phasemi.storage import write_json


def reference(out: Path, epochs: str, channels: str, reference: str) -> None:
    """The set is picked first, or an average would carry the other channels into a control."""
    trials = Trials.load(epochs)
    trials = rereference(trials.pick(trials.channel_set(channels)), reference)
    trials.save(f"{out}-epo.fif")
    write_json(f"{out}.json", trials.quality | {"notes": trials.notes})
