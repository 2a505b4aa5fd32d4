"""What each job asks of a scheduler. docs/performance.md has the measurements.

It stands apart from the stages, so that a changed limit reruns nothing.
"""

from dataclasses import dataclass

from phasemi.models.kinds import NetworkModel
from phasemi.report.exhibit import Exhibit
from phasemi.report.subject_page import SubjectPage
from phasemi.stages.across_subjects import FitAcrossSubjects
from phasemi.stages.base import Stage, SubjectStage
from phasemi.stages.data import RecordingStage, SignalStage, TrialStage
from phasemi.stages.fetch import Fetch
from phasemi.stages.filter import Filter
from phasemi.stages.filter_trials import FilterTrials
from phasemi.stages.ica import Ica
from phasemi.stages.pool import Pool
from phasemi.stages.replay import Replay
from phasemi.stages.save_decoder import SaveDecoder
from phasemi.stages.score import CohortScores, Score, ScoreAcrossSubjects
from phasemi.stages.train import Fit, Train


@dataclass(frozen=True, kw_only=True)
class Needs:
    megabytes: int = 800  # for the interpreter and its libraries
    bytes_per_sample: int = 28  # of the largest signal that the job handles
    minutes: int = 15
    group: str | None = None  # short jobs of one group share a submission on a cluster


#: A stage takes the first entry that names its class, or a class that it derives from.
_NEEDS: list[tuple[tuple[type, ...], Needs]] = [
    ((Fetch,), Needs(megabytes=1500, minutes=60)),
    ((Ica,), Needs(megabytes=600, bytes_per_sample=16, group="signals")),
    ((Filter, FilterTrials), Needs(megabytes=500, bytes_per_sample=40, group="signals")),
    ((RecordingStage, TrialStage), Needs(megabytes=500, bytes_per_sample=24, group="signals")),
    ((SignalStage,), Needs(group="signals")),
    ((Pool,), Needs(megabytes=1400, minutes=30)),
    ((Fit, FitAcrossSubjects), Needs(megabytes=1400, minutes=60, group="fits")),
    ((Train,), Needs(megabytes=1400, minutes=240)),
    ((Score, ScoreAcrossSubjects, CohortScores), Needs(group="scores")),
    ((Replay, SaveDecoder), Needs(megabytes=1400, minutes=30, group="fits")),
    ((SubjectStage,), Needs(minutes=60, group="networks")),
    ((Exhibit, SubjectPage), Needs(group="outputs")),
]


def needs(stage: Stage) -> Needs:
    if isinstance(getattr(stage, "model", None), NetworkModel):  # it looks into one, with torch
        return Needs(megabytes=1400, minutes=60, group="networks")
    if isinstance(stage, Fit) and stage.decodings[0].model.is_own:  # it may well be a network
        return Needs(megabytes=2000, minutes=240)
    return next((own for kinds, own in _NEEDS if isinstance(stage, kinds)), Needs())


def memory_mb(stage: Stage) -> int:
    own = needs(stage)
    held = own.bytes_per_sample * stage.largest_signal + _cohort_bytes(stage)
    return int(round(own.megabytes + held / 1e6, -2))


def _cohort_bytes(stage: Stage) -> float:
    """For the other subjects' trials, in the jobs that hold them; from `make bench-memory`."""
    if isinstance(stage, FitAcrossSubjects):  # six copies of each trial's covariance, in float64
        sizes = [data.size for data in stage.upstream if isinstance(data, TrialStage)]
        return 48 * sum(size.trials * size.channels**2 for size in sizes)
    pools = [earlier for earlier in stage.upstream if isinstance(earlier, Pool)]
    bytes_per_lent_trial = 200_000
    return bytes_per_lent_trial * max((pool.lent_trials for pool in pools), default=0)
