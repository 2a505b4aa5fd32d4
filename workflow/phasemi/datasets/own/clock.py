"""When each sample was taken, from time stamps that say when it arrived.

A sample's lateness is its stamp less its number over the rate. Packets and stalls make a sample
late, but never early, and the stream soon catches up. So the lower envelope of the lateness is the
true clock, and only a lasting step in that envelope is lost signal.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter, minimum_filter1d

from phasemi.datasets.own.file_errors import MissingSettingError

USUAL_RATES = (100, 125, 128, 160, 200, 220, 250, 256, 300, 500, 512, 600, 1000, 1024, 2000, 2048)
#: Two rates that differ by less than the first share count as the same. Samples that are lost
#: evenly can explain a difference up to the second.
SAME_RATE, NEAR_RATE = 0.01, 0.05
#: The stated rate holds if this share of the recording fits it, since lost samples can lower the
#: rest. Another rate is clear only if the second share fits that one.
FITS_STATED, FITS_MEASURED = 0.1, 0.6
#: In seconds: the longest wait between two packets, and until a stalled stream has caught up.
LONGEST_PACKET, LONGEST_STALL = 1.0, 20.0
#: Seconds. A loss of more is a break. Shorter ones only move the cues that follow.
BREAK = 0.1


@dataclass(frozen=True, kw_only=True)
class Clock:
    sfreq: float  # at which the signal is analysed
    times: np.ndarray  # of the samples, in seconds since the first
    breaks: list[int]  # the first sample after each
    measured_sfreq: float  # with the amplifier's drift
    start: float = 0  # the time of the first sample, on the clock of the stamps
    is_set_back: bool = False  # so that a time on that clock may mean two samples
    notes: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


def from_stamps(stamps: np.ndarray, *, stated: float | None, given: float | None) -> Clock:
    """`stamps` are in seconds. `stated` is the file's own rate, and `given` is the user's."""
    stamps, resets = _without_faults(stamps)
    is_short = stamps[-1] - stamps[0] < LONGEST_STALL
    rates = _short_rates(stamps, stated or given) if is_short else _local_rates(stamps)
    sfreq, measured, notes = _rate(rates, stated=stated, given=given)

    steady = np.arange(len(stamps)) / measured
    # The least lateness ahead of each sample removes packets and stalls. The greatest of those
    # behind it then restores a slow fall, as where the amplifier's rate wanders.
    half = round(LONGEST_STALL * measured / 2)
    ahead = minimum_filter1d(stamps - steady, 2 * half + 1, origin=-half, mode="nearest")
    envelope = maximum_filter1d(ahead, 2 * half + 1, origin=half, mode="nearest")
    # The last packet may be cut short, and then none of its samples is on time.
    last = max(0, len(stamps) - round(LONGEST_PACKET * measured))
    if envelope[-1] - envelope[last] < LONGEST_PACKET:
        envelope[last:] = envelope[last]

    # Where the envelope falls, time must still go forwards, if only by a hundredth of its pace.
    times = np.maximum.accumulate(0.99 * steady + envelope - envelope[0]) + 0.01 * steady
    steps = np.diff(envelope)
    lost_share = steps[(steps > 1.5 / measured) & (steps < LONGEST_PACKET)].sum() / times[-1]
    loss = f"{lost_share:.0%} of its samples were lost, in many short gaps."
    return Clock(
        sfreq=sfreq,
        times=times,
        breaks=sorted({*resets, *(np.flatnonzero(steps > BREAK) + 1).tolist()}),
        measured_sfreq=measured,
        start=float(envelope[0]),
        is_set_back=bool(resets),
        notes=notes,
        problems=[loss] if lost_share > NEAR_RATE else [],
    )


def _without_faults(stamps: np.ndarray) -> tuple[np.ndarray, list[int]]:
    """Mend single stamps that are missing or far off. Where the clock was set back, the later
    stamps are moved up to the earlier ones, and the first sample of those is returned too."""
    is_known = np.isfinite(stamps)
    if is_known.sum() < 2:
        raise MissingSettingError("sfreq", "its time stamps are no numbers. Export it again.")
    stamps = np.interp(np.arange(len(stamps)), np.flatnonzero(is_known), stamps[is_known])
    usual = median_filter(stamps, size=5, mode="mirror")
    stamps = np.where(np.abs(stamps - usual) > LONGEST_PACKET, usual, stamps)
    # This leaves rising stamps as they are, and removes a packet that is stamped too early.
    stamps = median_filter(stamps, size=25, mode="nearest")
    steps = np.diff(stamps, prepend=stamps[0])
    is_reset = steps < -LONGEST_PACKET
    return stamps - np.cumsum(steps * is_reset), np.flatnonzero(is_reset).tolist()


def _short_rates(stamps: np.ndarray, expected: float | None) -> np.ndarray:
    """The one rate of a short file, if the last samples of its packets lie on a line.

    Over a few seconds, a little jitter would otherwise pass for another rate.
    """
    steps = np.diff(stamps)
    punctual = np.flatnonzero(steps > steps.mean() / 2)
    if len(punctual) > 2:
        period, _ = np.polyfit(punctual, stamps[punctual], 1)
        scatter = np.ptp(stamps[punctual] - period * punctual)
        if scatter < SAME_RATE * np.ptp(stamps[punctual]):
            return np.array([1 / period])
    if expected:
        return np.array([expected])
    raise MissingSettingError(
        "sfreq", "it is too short for its uneven time stamps to give its rate. Set `sfreq`."
    )


def _local_rates(stamps: np.ndarray) -> np.ndarray:
    """The rate over stretches of some 3 s, each from one punctual sample to another."""
    stride = max(1, len(stamps) // 40)
    rough = stride / max(float(np.median(stamps[stride:] - stamps[:-stride])), 1e-9)
    size = max(1, round(min(1.5 * LONGEST_PACKET * rough, len(stamps) / 4)))
    count = len(stamps) // size
    lateness = (stamps - np.arange(len(stamps)) / rough)[: count * size].reshape(count, size)
    punctual = size * np.arange(count) + lateness.argmin(axis=1)
    apart = min(2, count - 1)
    first, last = punctual[:-apart], punctual[apart:]
    return (last - first) / np.maximum(stamps[last] - stamps[first], 1e-9)


def _rate(
    rates: np.ndarray, *, stated: float | None, given: float | None
) -> tuple[float, float, list[str]]:
    """The rate to use, the measured one, and notes."""

    def fitting(rate: float) -> np.ndarray:
        return rates[np.abs(rates / rate - 1) < SAME_RATE]

    expected = stated or given
    if expected and len(fitting(expected)) >= FITS_STATED * len(rates):
        return expected, float(np.median(fitting(expected))), []

    measured = float(np.median(rates))
    share = len(fitting(measured)) / len(rates)
    if share < FITS_MEASURED or not 10 < measured < 1e5:
        if expected:
            return expected, expected, []
        low, high = np.percentile(rates, (10, 90))
        raise MissingSettingError(
            "sfreq",
            f"its time stamps give no steady rate ({low:.4g} to {high:.4g} Hz). Set `sfreq`.",
        )

    nearest = min(USUAL_RATES, key=lambda rate: abs(rate - measured))
    is_usual = abs(nearest / measured - 1) < SAME_RATE
    rounded = float(nearest if is_usual else round(measured, 1))
    evidence = f"{share:.0%} of its time stamps give {rounded:g} Hz, to within {SAME_RATE:.0%}"
    if given and abs(given / measured - 1) < SAME_RATE:
        return given, measured, []
    full_rate = expected or nearest
    may_lose_samples = not is_usual and 0 < 1 - measured / full_rate < NEAR_RATE
    # Stamps at a usual rate may have been computed from a wrong one. Others are a real clock's.
    if not given and not may_lose_samples and not (stated and is_usual):
        says = f"{stated:g} Hz" if stated else "no rate"
        return rounded, measured, [f"The file states {says}, but {evidence}, which is used."]
    if expected and (may_lose_samples or stated == given):
        return expected, measured, [f"{expected:g} Hz is kept, although {evidence}."]
    if stated:
        otherwise = f"or to the {stated:g} that the file states if the time stamps are wrong"
    elif given:
        otherwise = f"not {given:g}, or remove the time stamps if they are wrong"
    else:
        otherwise = f"or to {nearest} if it is {nearest} Hz with lost samples"
    raise MissingSettingError(
        "sfreq",
        f"{evidence}. What is its rate? Set `sfreq` to {rounded:g}, {otherwise}.",
        example=rounded,
    )
