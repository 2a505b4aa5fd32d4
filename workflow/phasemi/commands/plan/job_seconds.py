"""The seconds that stages will take on one core, from this machine's rates."""

import math
from dataclasses import replace

from phasemi.commands.plan.machine_speed import MachineSpeed
from phasemi.models.kinds import ConnectivityNetwork, NetworkModel
from phasemi.models.model import Model
from phasemi.models.registry import MODELS
from phasemi.planning.cases import planned_order
from phasemi.report.figures import FigureStage
from phasemi.report.subject_page import SubjectPage
from phasemi.stages.across_subjects import FitAcrossSubjects, Transfer
from phasemi.stages.base import Output, Size, Stage
from phasemi.stages.before_cue import BeforeCue
from phasemi.stages.data import FeatureStage, TrialStage
from phasemi.stages.decoder_to_save import STEP, DecoderToSave
from phasemi.stages.epoch import Epoch
from phasemi.stages.fetch import Fetch
from phasemi.stages.filter import Filter
from phasemi.stages.ica import Ica
from phasemi.stages.pool import Pool
from phasemi.stages.read import Read
from phasemi.stages.replay import Replay
from phasemi.stages.save_decoder import SaveDecoder
from phasemi.stages.score import CohortScores, Score, ScoreAcrossSubjects
from phasemi.stages.train import Decoding, Train, WithinSubject
from phasemi.studies.benchmark.calibration import Calibration
from phasemi.studies.benchmark.patterns import Patterns
from phasemi.studies.phase.readings import Readings
from phasemi.studies.tfpf.connectivity import Connectivity, Surrogates
from phasemi.studies.wpli.connectivity import Wpli
from phasemi.studies.wpli.groups import Groups

MEASURED_TRIALS = 40  # in `MachineSpeed.decoder`
SECONDS_TO_REFIT = 0.002  # one reading in one fold, in units of `MachineSpeed.python`


def _imports(stage: Stage) -> float:
    """What a plain job spends on its imports, in units of `MachineSpeed.python`."""
    match stage:
        case FigureStage() | SubjectPage():
            return 4
        case Fetch() | Output() | Score() | ScoreAcrossSubjects() | CohortScores():
            return 1.5
    return 10 if isinstance(stage, Train) else 5


def _plain(model: Model) -> Model:
    """Variants that differ only in name, or in epochs, share one measurement."""
    if model.is_own:  # an error must name it
        return model
    if isinstance(model, NetworkModel):
        model = replace(model, epochs=None)
    return replace(model, name="", title="")


def _fold_counts(stage: WithinSubject, decoding: Decoding) -> list[int]:
    """Of each cross-validation. Whole runs or sessions give some three folds."""
    recorded = planned_order(decoding.data.description.order, decoding.task.labels)
    strict = "run" if recorded and recorded.level != "trial" else "trial"
    splits = {strict if split == "strict" else split for split in decoding.splits}
    folds = decoding.folds or stage.folds
    return [folds if split in ("trial", "window") else min(folds, 3) for split in splits]


class JobSeconds:
    """A `forked` job has its libraries loaded already."""

    def __init__(self, rates: MachineSpeed, forked: bool) -> None:
        self.rates, self.forked = rates, forked
        self.unit = rates.python()

    def of(self, stage: Stage) -> float:
        """The stage's work, and what it takes to start its job."""
        start = 0.1 if self.forked else _imports(stage)
        return self._work(stage) + start * self.unit

    def _work(self, stage: Stage) -> float:
        rates = self.rates
        signal = rates.signal_stage() * stage.largest_signal
        match stage:
            case WithinSubject():
                return sum(
                    self._decoding(stage, decoding, folds)
                    for decoding in stage.decodings
                    for folds in _fold_counts(stage, decoding)
                )
            case FitAcrossSubjects():
                return sum(self._transfer(transfer) for transfer in stage.transfers)
            case Calibration():  # some five counts
                return sum(self._fitted(decoding, fits=5) for decoding in stage.decodings)
            case Patterns():
                return self._fitted(stage.decoding, fits=1)
            case Replay() | SaveDecoder():
                return signal + self._saving(stage.decoder)
            case Ica():
                return signal + rates.ica()
            case Read() | Filter():
                return signal
            case Pool():
                lenders = [data for cap in stage.expected_caps() for data in stage.lenders(cap)]
                return sum(self._fits(stage.model, data, data.size, folds=1) for data in lenders)
            case Connectivity():
                window = replace(stage.size, trials=1, seconds=min(stage.width, stage.size.seconds))
                rate = rates.connectivity(stage.measures, window, surrogates=False)
                return signal + stage.size.trials * stage.windows * rate
            case Surrogates():
                size = stage.trials.size
                rate = rates.connectivity(stage.measures, replace(size, trials=1), surrogates=True)
                return signal + size.trials * stage.count * rate
            case Wpli():
                size = stage.trials.size
                return signal + 2 * size.trials * stage.surrogates * rates.wpli(size.channels)
            case Readings():  # a cut has two references, and sixteen decoders for each
                cuts, trials = len(stage.recordings) * len(stage.windows), stage.trial_count
                fits = 32 * cuts * stage.folds * (1.5 + stage.permutations)
                return signal + fits * (1 + trials / 150) * SECONDS_TO_REFIT * self.unit
            case Groups():
                return stage.resamples * 0.4 * self.unit
            case FigureStage() | SubjectPage():
                return 3 * self.unit
            case Output() | Score():
                return self.unit / 3
        return signal / 3  # it only cuts or combines signals

    def _fits(self, model: Model, data: Stage, size: Size, folds: int) -> float:
        """Loading, the features, and the folds."""
        rate = self.rates.decoder(_plain(model), size.channels, size.sfreq)
        if isinstance(data, FeatureStage):  # a fit to so few features hardly grows with the trials
            return folds * rate["fit"] * (1 + size.trials / 400)
        loading = self.rates.signal_stage() * data.size.samples / 3
        extracting = rate["extract"] * size.trials * size.seconds
        return loading + extracting + folds * rate["fit"] * 0.8 * size.trials / MEASURED_TRIALS

    def _fitted(self, decoding: Decoding, fits: int) -> float:
        seconds = self._fits(decoding.model, decoding.data, decoding.size, fits)
        if decoding.pool:  # learning from the lent trials, once
            seconds += (decoding.pool.lent_trials / 800) ** 2 * self.unit
        return seconds

    def _saving(self, decoder: DecoderToSave) -> float:
        """The ensemble's features of every step, which the gate needs whatever the model is."""
        size = decoder.recording.size
        rate = self.rates.decoder(_plain(MODELS["ensemble"]), size.channels, size.sfreq)
        steps, window = size.seconds / STEP, decoder.window[1] - decoder.window[0]
        return 1.5 * steps * window * rate["extract"] + 2 * rate["fit"] + self.unit

    def _decoding(self, stage: WithinSubject, decoding: Decoding, folds: int) -> float:
        model, size = decoding.model, decoding.size
        if isinstance(model, NetworkModel):
            share = min(folds, decoding.first_folds or folds) / folds
            return share * self._network(model, decoding.data, size, folds, stage.best_epoch)
        seconds = self._fitted(decoding, fits=folds)
        if decoding.gets_p_value and stage.permutations:
            # The test stops early at chance, so about half of the permutations run.
            rate = self.rates.decoder(_plain(model), size.channels, size.sfreq)
            seconds += folds * (rate["fit"] + stage.permutations / 2 * rate["refit"])
        return seconds

    def _transfer(self, transfer: Transfer) -> float:
        first, subjects = transfer.data[0], len(transfer.data)
        size = Decoding(data=first, task=transfer.task, model=transfer.model).size
        everyone = replace(size, trials=size.trials * subjects)
        return self._fits(transfer.model, first, everyone, folds=subjects)

    def _network(
        self,
        model: NetworkModel,
        data: TrialStage | FeatureStage,
        size: Size,
        folds: int,
        best_epoch: bool,
    ) -> float:
        epochs, samples = model.epochs or 0, size.trials
        shape: tuple[int, ...]
        if isinstance(data, Connectivity):
            planes, channels = len(data.measures), data.size.channels
            if isinstance(model, ConnectivityNetwork) and model.stacked:
                planes *= data.windows
            else:
                samples *= data.windows
            shape = (planes, channels, channels)
        elif isinstance(model, ConnectivityNetwork):
            shape = (3, size.channels, size.channels)
            if model.width and model.step:
                samples *= 1 + max(0, int((size.seconds - model.width) / model.step))
        else:
            margin = data.margin if isinstance(data, Epoch | BeforeCue) else 0
            shape = (size.channels, round(size.sfreq * (size.seconds - 2 * margin)))
        steps = folds * epochs * math.ceil(samples * (folds - 1) / folds / 16)
        # Predicting a test fold costs a step, and half of one for each 16 samples. Building a
        # network costs some ten.
        watched = epochs if best_epoch else min(epochs, 8)
        steps += watched * (folds + samples // 32) + 10 * folds
        return steps * self.rates.step(_plain(model), size.sfreq, shape)
