"""Train a decoder on a subject's earlier runs, and replay the later ones as if they were live."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from phasemi.stages.base import SubjectStage
from phasemi.stages.decoder_to_save import DecoderToSave
from phasemi.storage import read_json, write_json


@dataclass(frozen=True, kw_only=True)
class Replay(SubjectStage):
    """Its JSON has the outcomes by control, or else says why the recordings allow no replay."""

    folder = "replay"
    suffixes = (".json",)

    decoder: DecoderToSave
    shuffled: bool  # whether to run that control too
    seed: int
    confound: str = ""  # what gives the classes away, other than the task

    @property
    def label(self) -> str:
        return self.decoder.task.name

    def run(self, out: Path) -> None:
        from phasemi.live.held_out import replay_held_out, why_no_replay

        earlier, later = self.decoder.material().earlier_and_later()
        why_not, controls = why_no_replay(earlier, later), {}
        if not why_not:
            training = self.decoder.training(earlier)
            for control in ("none", "shuffled") if self.shuffled else ("none",):
                result = replay_held_out(
                    training,
                    later,
                    false_per_minute=self.decoder.false_per_minute,
                    shuffle_seed=self.seed if control == "shuffled" else None,
                )
                controls[control] = asdict(result)
        write_json(f"{out}.json", {"why_not": why_not, "controls": controls})

    def why_not(self) -> str | None:
        return read_json(self.file(".json"))["why_not"]

    def controls(self) -> dict[str, dict[str, Any]]:
        """By control, the fields of a `live.held_out.HeldOutReplay`."""
        return read_json(self.file(".json"))["controls"]
