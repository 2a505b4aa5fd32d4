"""`phasemi plan`: download, disk, jobs and core-hours, before anything runs."""

import math
import sys
from dataclasses import replace

from threadpoolctl import threadpool_limits

from phasemi.commands import rates
from phasemi.models.kinds import ConnectivityNetwork, NetworkModel
from phasemi.models.model import Model
from phasemi.planning.plan import Plan
from phasemi.planning.resources import memory_mb
from phasemi.report.exhibit import Exhibit
from phasemi.report.style import FigureStage
from phasemi.stages.across_subjects import FitAcrossSubjects
from phasemi.stages.base import Output, Size, Stage, ancestry, contents
from phasemi.stages.before_cue import BeforeCue
from phasemi.stages.data import FeatureStage, RecordingStage, TrialStage
from phasemi.stages.epoch import Epoch
from phasemi.stages.fetch import Fetch
from phasemi.stages.filter import Filter
from phasemi.stages.filter_trials import FilterTrials
from phasemi.stages.ica import Ica
from phasemi.stages.pool import Pool
from phasemi.stages.score import CohortScores, Score, ScoreAcrossSubjects
from phasemi.stages.train import Decoding, WithinSubject
from phasemi.studies.phase.features import Features
from phasemi.studies.tfpf.connectivity import Connectivity, Surrogates
from phasemi.studies.tfpf.graphs import Graphs
from phasemi.studies.wpli.connectivity import Wpli
from phasemi.studies.wpli.graphs import Threshold
from phasemi.studies.wpli.groups import Groups
from phasemi.studies.wpli.rest import RestPredictor
from phasemi.tasks import Task

_MNE = "mne.epochs, mne.io.fiff, mne.annotations"
_TRAINING = f"phasemi.stages.samples, {_MNE}"


def _start(stage: Stage) -> float:
    """The imports, which are most of a small job."""
    match stage:
        case Fetch():
            return rates.start("phasemi.stages.fetch")
        case FigureStage():
            return 3 * rates.start("pandas, matplotlib.figure")  # drawing takes twice as long again
        case Output() | Score() | ScoreAcrossSubjects() | CohortScores() | Threshold() | Graphs():
            return rates.start("pandas")
        case WithinSubject() | FitAcrossSubjects() | Pool():
            models = [value for _, value in contents(stage) if isinstance(value, Model)]
            if any(model.needs_epochs for model in models):
                return rates.start(f"{_TRAINING}, phasemi.models.psnet, numba.np.linalg")
            return max(rates.start(f"{_TRAINING}, {model.module}") for model in models)
        case Features() | Groups() | Ica():
            return rates.start(f"{_TRAINING}, phasemi.models.phase_features")
        case Filter() | FilterTrials() | RestPredictor():
            return rates.start(f"{_MNE}, scipy.signal")
    return rates.start(_MNE)


def _task_size(data: TrialStage | FeatureStage, task: Task) -> Size:
    """Of the task's trials among `data`."""
    trials = sum(data.facts.counts[label] for label in task.labels)
    return replace(data.size, trials=min(trials, data.size.trials))


def _loading(data: TrialStage | FeatureStage) -> float:
    return rates.signal_stage() * data.size.samples / 3 if isinstance(data, TrialStage) else 0


def _fit(model: Model, data: Stage, size: Size, folds: int) -> float:
    extract, fit = rates.decoder(model, size.channels, size.sfreq, size.seconds)
    if isinstance(data, Features):  # a fit to so few features hardly grows with the trials
        return folds * fit * (32 + size.trials / 8)
    return size.trials * (extract + fit * (folds - 1))


def _network(model: NetworkModel, data: Stage, size: Size, folds: int, best_epoch: bool) -> float:
    epochs, samples = model.epochs or 0, size.trials
    shape: tuple[int, ...]
    if isinstance(data, Connectivity):
        samples *= data.windows
        shape = (len(data.measures), size.channels, size.channels)
    elif isinstance(model, ConnectivityNetwork):
        shape = (3, size.channels, size.channels)
    else:
        margin = data.margin if isinstance(data, Epoch) else 0
        shape = (size.channels, round(size.sfreq * (size.seconds - 2 * margin)))
    # Without its name and its epochs, variants of a network share one measurement.
    step = rates.step(replace(model, name="", epochs=None), size.sfreq, shape)
    steps = folds * epochs * math.ceil(samples * (folds - 1) / folds / 16)
    # Predicting the test fold after each epoch costs about half a step for each 16 trials.
    watching = epochs * samples / 32 if best_epoch else 0
    return step * (watching + steps)


def _decoding(stage: WithinSubject, decoding: Decoding) -> float:
    data, model = decoding.data, decoding.model
    size = decoding.size
    folds = stage.folds if decoding.split in ("trial", "window") else 3
    if isinstance(model, NetworkModel):
        return _loading(data) + _network(model, data, size, folds, stage.best_epoch)
    seconds = _loading(data) + _fit(model, data, size, folds)
    if decoding.gets_p_value:
        # About half of the permutations run, and each fit reuses what needs no label.
        seconds += stage.permutations / 2 * folds * rates.refit(model, size.channels, size.sfreq)
    return seconds


def _across_subjects(stage: FitAcrossSubjects) -> float:
    total = 0.0
    for transfer in stage.transfers:
        first, subjects = transfer.data[0], len(transfer.data)
        size = _task_size(first, transfer.task)
        pooled = replace(size, trials=size.trials * subjects)
        total += subjects * _loading(first) + _fit(transfer.model, first, pooled, folds=subjects)
    return total


def _work(stage: Stage) -> float:
    """Seconds on one core, after the imports."""
    signal = rates.signal_stage() * stage.largest_signal
    match stage:
        case WithinSubject():
            return sum(_decoding(stage, decoding) for decoding in stage.decodings)
        case FitAcrossSubjects():
            return _across_subjects(stage)
        case Ica():
            return signal + rates.ica()
        case Pool():
            return signal * 2 * min(len(stage.trials), stage.lenders)
        case Connectivity():
            size = stage.size
            seconds = min(stage.width, size.seconds)
            rate = rates.measures(
                stage.measures, size.channels, size.sfreq, seconds, surrogate=False
            )
            return signal + size.trials * stage.windows * rate
        case Surrogates():
            size = stage.trials.size
            rate = rates.measures(
                stage.measures, size.channels, size.sfreq, size.seconds, surrogate=True
            )
            return signal + size.trials * stage.count * rate
        case Wpli():
            size = stage.trials.size
            return signal + 2 * size.trials * stage.surrogates * rates.wpli(size.channels)
        case Output():
            return 0
    return signal


def disk_mb(stage: Stage) -> float:
    values: float = 0
    match stage:
        case Filter():
            values = stage.size.samples / 2
        case BeforeCue():
            values = replace(stage.size, seconds=stage.seconds).samples
        case RecordingStage() | TrialStage():
            values = stage.size.samples
        case Connectivity():
            size = stage.size
            values = size.trials * stage.windows * len(stage.measures) * size.channels**2 / 2
        case Surrogates():
            values = 6 * stage.trials.size.trials * stage.trials.size.channels**2
        case Wpli():
            values = stage.surrogates * stage.trials.size.channels**2
    return 4 * values / 1e6 + 0.05


def estimate(plan: Plan, cores: int) -> str:
    print("Measuring this machine; that can take a minute or two.", file=sys.stderr)
    with threadpool_limits(1):
        import torch

        torch.set_num_threads(1)
        seconds = {name: _start(stage) + _work(stage) for name, stage in plan.stages.items()}
    uncached = {fetch.name: fetch.remote.megabytes for fetch in plan.uncached()}

    def row(title: str, stages: dict[str, Stage]) -> str:
        download = sum(uncached.get(name, 0) for name in stages) / 1e3
        disk = sum(disk_mb(stage) for stage in stages.values()) / 1e3
        hours = sum(seconds[name] for name in stages) / 3600
        return f"{title:<10} {download:13.2f} {disk:9.2f} {len(stages):7} {hours:11.2f}"

    lines = [f"{'study':<10} {'download, GB':>13} {'disk, GB':>9} {'jobs':>7} {'core-hours':>11}"]
    exhibits = [output for output in plan.outputs if isinstance(output, Exhibit)]
    for study in plan.config.studies:
        own = [exhibit for exhibit in exhibits if exhibit.heading.study == study]
        lines.append(row(study, ancestry(own)))
    lines.append(row("total", plan.stages))
    hours = sum(seconds.values()) / 3600
    largest = max(memory_mb(stage) for stage in plan.stages.values())
    lines += [
        "",
        f"Budget: {plan.config.budget}. About {hours / cores:.2f} hours on {cores} cores, "
        f"from nothing but the download cache. The largest job asks for {largest / 1e3:.1f} GB.",
        "A stage that studies share counts for each, and once in the total.",
    ]
    if any(not fetch.remote.megabytes for fetch in plan.of_type(Fetch)):
        lines.append(
            "For MOABB datasets the download is unknown, and the trial counts are guesses."
        )
    return "\n".join(lines)
