"""Plan each subject's saved decoder, and its replay."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from phasemi.config.studies import BenchmarkSettings
from phasemi.datasets.simulated import Simulation
from phasemi.models.model import Model
from phasemi.planning.cases import Case
from phasemi.planning.cohort import Cohort
from phasemi.planning.signals import read
from phasemi.stages.base import Output
from phasemi.stages.decoder_to_save import DecoderToSave
from phasemi.stages.replay import Replay
from phasemi.stages.save_decoder import SaveDecoder, SimulateRun
from phasemi.stages.train import Decoding


@dataclass(frozen=True, kw_only=True)
class Saved:
    replays: dict[Case, Replay] = field(default_factory=dict)
    files: list[Output] = field(default_factory=list)


def saved_decoders(
    cohort: Cohort[BenchmarkSettings, Model],
    plain: Mapping[Case, Sequence[Decoding]],
) -> Saved:
    """Of the main model. If that cannot be saved, the first of the others that can is taken.

    `plain` holds each case's decodings without a control, one for each model.
    """
    settings, saved = cohort.settings, Saved()
    if not settings.save_decoders:
        return saved
    for case, decodings in plain.items():
        main_first = sorted(decodings, key=lambda own: own.model.name != cohort.main.name)
        chosen = next((own for own in main_first if own.model.can_be_saved), None)
        if chosen is None:
            why = "only `ensemble`, `csp_lda` and `tangent_lr` can be saved"
            cohort.leave_out("saved decoders and their replay", why)
            continue
        decoder = DecoderToSave(
            recording=read(cohort, case, band=settings.band),
            task=case.task,
            model=chosen.model,
            pool=chosen.pool,
            band=settings.band,
            window=settings.window,
            drop_flagged=settings.drop_flagged,
            false_per_minute=settings.false_per_minute,
        )
        saved.replays[case] = Replay(
            decoder=decoder,
            shuffled="shuffled" in cohort.config.controls,
            seed=cohort.seed(case, case.task.name, "replay"),
        )
        saved.files.append(
            SaveDecoder(
                decoder=decoder, replay=saved.replays[case], simulated=cohort.source.simulated
            )
        )
        if isinstance(simulation := decoder.recording.reader, Simulation):
            run = SimulateRun(owner=decoder.recording.place, simulation=simulation)
            if run not in saved.files:  # a subject's tasks share it
                saved.files.append(run)
    return saved
