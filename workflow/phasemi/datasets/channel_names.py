"""Channel names as amplifiers write them, mapped to the 10-05 system."""

import re
from collections.abc import Iterable
from functools import cache

from phasemi import montage

_OLD = {"t3": "T7", "t4": "T8", "t5": "P7", "t6": "P8"}
_PREFIX = re.compile(r"^EEG[\s:_.-]*", re.IGNORECASE)
_REFERENCE = re.compile(r"\s*[-_:/]\s*(REF|LE|RE|AR|AVG?|CAR|CPZREF|[AM][12]|A1A2)$", re.IGNORECASE)
_EOG = re.compile(r"EOG|^(LOC|ROC|[HV]EO[LRUG]?)\b", re.IGNORECASE)
_MARKER = re.compile(
    r"^(EEG\.)?(STI|STATUS|TRIG|MARK|MRK|EVENT|LABEL|CLASS|CUE|CONDITION|ELEMENTS)|(TARGET|STIMULUS)_?CODE",
    re.IGNORECASE,
)
_OTHER = re.compile(
    r"ECG|EKG|EMG|EXG|GSR|SP?A?O2|AUX|COUNT|BATTERY|QUALITY|IMPEDANCE|INTERPOL|RAW_?CQ"
    r"|^(EDA|RESP|PPG|PLET|PULSE|TEMP|ACC|GYR|MAG|PHOTIC|ERG|TIME|ORIGINALTIME|SYNC|INDEX|EPOCH|TRIAL"
    r"|NOT ?USED|UNUSED|SAMPL|PACKET|OTHER|ANALOG|DIGITAL|VALIDATION|HSI|(CQ|EQ|POW|MOT|PM)[._]"
    r"|(DELTA|THETA|ALPHA|BETA|GAMMA)_)",
    re.IGNORECASE,
)


@cache
def _standard() -> dict[str, str]:
    return {name.lower(): name for name in montage.standard_positions()} | _OLD


def standard_name(name: str) -> str:
    """`C3..`, `EEG C3-REF` and `c3` give `C3`, and `T3` gives `T7`. Others are only trimmed."""
    bare = _REFERENCE.sub("", _PREFIX.sub("", name.strip(" ."))).strip(" .")
    return _standard().get(bare.lower(), name.strip())


def standard_names(names: Iterable[str]) -> list[str]:
    """The `standard_name` of each. Channels that would then share a name keep their own."""
    given = [str(name) for name in names]
    standard = [standard_name(name) for name in given]
    pairs = zip(given, standard, strict=True)
    return [new if standard.count(new) == 1 else old for old, new in pairs]


def channel_type(name: str, declared: str) -> str:
    """ "eeg", "eog" or "other". Many formats declare every channel as EEG, so the name counts."""
    if declared == "eog" or _EOG.search(name):
        return "eog"
    other = _OTHER.search(name) or is_marker_name(name)
    return "eeg" if declared == "eeg" and not other else "other"


def is_marker_name(name: str) -> bool:
    """Whether a channel of this name usually holds event codes."""
    return bool(_MARKER.search(name)) and "index" not in name.lower()
