"""Train a decoder on a subject's earlier runs, score it on the later ones, and replay those."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from phasemi.stages.base import SubjectStage
from phasemi.stages.decoder_to_save import DecoderToSave
from phasemi.storage import read_json, write_json


@dataclass(frozen=True, kw_only=True)
class Replay(SubjectStage):
    """Its JSON has the score, and the outcomes by control or else why there is no replay."""

    folder = "replay"
    suffixes = (".json",)

    decoder: DecoderToSave
    shuffled: bool  # whether to run that control too
    seed: int

    @property
    def label(self) -> str:
        return self.decoder.task.name

    def run(self, out: Path) -> None:
        import numpy as np

        from phasemi.live import held_out

        whole, rate = self.decoder.material(), self.decoder.false_per_minute
        earlier, later = whole.earlier_and_later()
        why_not = held_out.why_no_replay(whole, false_per_minute=rate)
        score, replays = None, {}
        if later.is_trial.any():
            training = self.decoder.training(earlier)
            decoder = training.decoder(earlier.trial_labels, false_per_minute=rate)
            score = held_out.score_held_out(decoder, whole)
        if not why_not:
            steps = held_out.steps_by_piece(decoder, later)
            replays["none"] = held_out.replay_held_out(decoder, later, steps)
        if not why_not and self.shuffled:
            rng = np.random.default_rng(self.seed)
            earlier, later = (held_out.with_shuffled_labels(own, rng) for own in (earlier, later))
            decoder = training.decoder(earlier.trial_labels, false_per_minute=rate)
            replays["shuffled"] = held_out.replay_held_out(decoder, later, steps)
        found = {
            "score": asdict(score) if score else None,
            "why_not": why_not,
            "controls": {control: asdict(replay) for control, replay in replays.items()},
        }
        write_json(f"{out}.json", found)

    def score(self) -> dict[str, Any] | None:
        """The fields of a `live.decoder.HeldOutScore`."""
        return read_json(self.file(".json"))["score"]

    def why_not(self) -> str | None:
        return read_json(self.file(".json"))["why_not"]

    def controls(self) -> dict[str, dict[str, Any]]:
        """By control, the fields of a `live.held_out.HeldOutReplay`."""
        return read_json(self.file(".json"))["controls"]
