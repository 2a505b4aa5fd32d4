"""One use of a decoder: windows of a new recording or stream go in, and decisions come out."""

from dataclasses import dataclass

import numpy as np
from scipy import signal

from phasemi.errors import PhasemiError
from phasemi.live import checks
from phasemi.live.decoder import Decoder, Layout
from phasemi.live.gain import Gain
from phasemi.live.recentring import Recentring

#: In Hz. The decoders read up to 30 Hz, which a lower rate does not hold faithfully.
LOWEST_RATE = 80
WARMING_UP = "re-centring needs more signal"


@dataclass(frozen=True, kw_only=True)
class Decision:
    """Where the decoder abstains, `note` says why, and the numbers are NaN."""

    probabilities: np.ndarray  # (classes,)
    gate_score: float  # high in a task and low in a pause; NaN if the decoder has no gate
    note: str = ""

    @classmethod
    def abstention(cls, layout: Layout, why: str) -> "Decision":
        return cls(probabilities=np.full(len(layout.classes), np.nan), gate_score=np.nan, note=why)

    def answer(self, layout: Layout) -> str:
        """The likeliest class, or an empty text for an abstention."""
        return "" if self.note else layout.classes[np.argmax(self.probabilities)]


class Session:
    """Decides on windows at the rate `sfreq`, in the order of their time, in any unit and gain."""

    def __init__(self, decoder: Decoder, *, sfreq: float, recentre: bool = False) -> None:
        if sfreq < min(LOWEST_RATE, decoder.layout.sfreq):
            raise PhasemiError(
                f"A rate of {sfreq:g} Hz is too low for rhythms of up to 30 Hz. Record at "
                f"{decoder.layout.sfreq:g} Hz or more, as in training."
            )
        self.decoder, self.sfreq = decoder, sfreq
        self.window_samples = round(decoder.layout.window_seconds * sfreq)
        #: The factor to volts, as of the last window that passed the checks.
        self.to_volts = 1.0
        self._follower = (
            Recentring(decoder.training_range.covariance) if recentre else Gain(decoder)
        )

    def observe(self, window: np.ndarray) -> None:
        """Let the gain or the re-centring follow a window on which no decision is wanted."""
        layout = self.decoder.layout
        if not checks.without_signal(window, self.sfreq, layout.used_channels):
            (covariance,) = checks.covariances_of(self._resampled(window)[None], layout.sfreq)
            self._follower.observe(covariance, layout.window_seconds)

    def decide(self, window: np.ndarray, new_seconds: float) -> Decision:
        """`window` is (used channels, `window_samples`). `new_seconds` of it were not in the last
        window."""
        layout = self.decoder.layout
        if fault := checks.without_signal(window, self.sfreq, layout.used_channels):
            return Decision.abstention(layout, fault)
        window = self._resampled(window)
        (covariance,) = checks.covariances_of(window[None], layout.sfreq)
        self._follower.observe(covariance, new_seconds)
        if isinstance(self._follower, Gain):
            return self._decide_scaled(window, covariance, self._follower)
        return self._decide_recentred(window, covariance, self._follower)

    def _decide_scaled(self, window: np.ndarray, covariance: np.ndarray, gain: Gain) -> Decision:
        to_volts, to_usual_gain = gain.correction()
        factor = to_volts * to_usual_gain
        if abstention := self._abstention_if_unusual(covariance * factor**2):
            return abstention
        self.to_volts = to_volts
        return self._classified(window * factor)

    def _decide_recentred(
        self, window: np.ndarray, covariance: np.ndarray, recentring: Recentring
    ) -> Decision:
        if not recentring.is_ready:
            return Decision.abstention(self.decoder.layout, WARMING_UP)
        gains, mixing = recentring.correction()  # the gains also convert the unit
        # The check comes before the mixing, which would spread a bad channel over the others.
        if abstention := self._abstention_if_unusual(covariance * np.outer(gains, gains)):
            return abstention
        return self._classified(mixing @ (window * gains[:, None]))

    def _abstention_if_unusual(self, covariance: np.ndarray) -> Decision | None:
        layout = self.decoder.layout
        fault = self.decoder.training_range.departure(covariance, layout.used_channels)
        return Decision.abstention(layout, fault) if fault else None

    def _classified(self, window: np.ndarray) -> Decision:
        probabilities, gate_score = self.decoder.model.probabilities(window)
        return Decision(probabilities=probabilities, gate_score=gate_score)

    def _resampled(self, window: np.ndarray) -> np.ndarray:
        """At the decoder's rate, and without its offset."""
        window = window - window.mean(axis=1, keepdims=True, dtype=float)
        samples = self.decoder.layout.window_samples
        if window.shape[1] == samples:
            return window
        return signal.resample_poly(window, samples, window.shape[1], axis=1, padtype="line")
