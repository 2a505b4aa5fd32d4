"""Who can learn from whom. A subject keeps their own channels, and learns from those who have them.

Only the channels that the model reads count. Nobody learns from a subject who has fewer of them,
so a poorer cap changes nothing for the others.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from phasemi import channels
from phasemi.choices import ChannelSet
from phasemi.models.kinds import EnsembleModel
from phasemi.models.model import Model
from phasemi.preprocessing.trials import read_header
from phasemi.stages.data import TrialStage

#: The share of a cap that may be interpolated for a lender, whose dead channels are other ones.
MOST_INTERPOLATED = 0.2


@dataclass(frozen=True, kw_only=True)
class Cap:
    """The channels that a model reads of some subjects, in the order of the first of them."""

    channels: list[str]
    wearers: list[str]
    #: Whose trials can serve on these channels, the wearers among them. Those who lack none come
    #: first.
    members: list[str]

    def lenders(self, donors: int) -> list[str]:
        """So many that each wearer finds `donors` other subjects among them, if there are any."""
        able = [member for member in self.members if [member] != self.wearers]
        includes_wearer = not set(self.wearers).isdisjoint(able[:donors])
        return able[: donors + 1 if includes_wearer else donors]


def recorded_caps(subjects: Sequence[TrialStage], model: Model, which: ChannelSet) -> list[Cap]:
    """By the subjects' files of trials, which lack the channels that were flat."""
    headers = {trials.subject: read_header(trials.file("-epo.fif")) for trials in subjects}
    return caps_of(headers, model, which)


def caps_of(
    headers: Mapping[str, Mapping[str, Sequence[str]]], model: Model, which: ChannelSet
) -> list[Cap]:
    """`headers` has each subject's `eeg` and `eog` channels."""
    read: dict[str, list[str]] = {}
    wearers = defaultdict(list)
    for subject, header in headers.items():
        read[subject] = channels.select(which, header["eeg"], header["eog"])
        if isinstance(model, EnsembleModel) and model.motor_only is None:
            read[subject] = channels.off_forehead(read[subject])
        wearers[frozenset(read[subject])].append(subject)

    caps = []
    for names, own in wearers.items():
        lacking = {}
        for subject, header in headers.items():
            count = len(names.difference(header["eeg"], header["eog"]))
            is_poorer = len(read[subject]) < len(names)
            if count <= (0 if is_poorer else MOST_INTERPOLATED * len(names)):
                lacking[subject] = count
        members = sorted(lacking, key=lacking.__getitem__)
        caps.append(Cap(channels=read[own[0]], wearers=own, members=members))
    return caps
