"""Channel sets, by 10-05 name."""

import re
from collections.abc import Sequence

from phasemi.errors import unknown

FRONTAL = ("Fp1", "Fp2", "AF7", "AF8", "F7", "F8")
#: In this order, their pairs are C3-C4, C3-Cz and C4-Cz.
MOTOR_SITES = ("C3", "C4", "Cz")
_MOTOR_ROWS = re.compile(r"(FC|FCC|C|CCP|CP)(z|\d)h?")
_FOREHEAD = re.compile(r"(EEG\W*)?(Nz|N\d|Fp|AF|F(z|\d)|FF?T(9|10)|.*EOG).*", re.IGNORECASE)


def select(which: str, eeg: Sequence[str], eog: Sequence[str] = ()) -> list[str]:
    """The channels of a set, in recording order.

    `all` is every EEG channel. `motor` is the FC, C and CP rows. `frontal` is the EOG channels
    where there are at least two, else they and the six EEG channels nearest the eyes.
    """
    if which == "all":
        return list(eeg)
    if which == "motor":
        return [name for name in eeg if _MOTOR_ROWS.fullmatch(name)]
    if which == "frontal":
        return list(eog) if len(eog) >= 2 else [n for n in eeg if n in FRONTAL] + list(eog)
    raise unknown("channel set", which, ["all", "motor", "frontal"])


def off_forehead(eeg: Sequence[str]) -> list[str]:
    """All but those named for a place near the eyes: the F row and forwards, FT9 and FT10."""
    return [name for name in eeg if not _FOREHEAD.fullmatch(name)]


def phase_sites(names: Sequence[str]) -> list[str]:
    """C3, C4 and Cz; lacking two of them, up to six channels, from the motor rows if possible."""
    sites = [name for name in MOTOR_SITES if name in names]
    if len(sites) >= 2:
        return sites
    motor = select("motor", names)
    return (motor if len(motor) >= 2 else list(names))[:6]


def mirrored(names: Sequence[str]) -> list[int]:
    """For each channel, the position of its twin in the other hemisphere, or its own."""

    def twin(number: re.Match[str]) -> str:
        return str(int(number[0]) + (1 if int(number[0]) % 2 else -1))

    twins = [re.sub(r"(?<=[FCTPOp])\d+(?=h?$)", twin, name) for name in names]
    return [names.index(other) if other in names else own for own, other in enumerate(twins)]
