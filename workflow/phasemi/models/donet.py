"""DoNet, the double-point observation network (Niu et al.), rebuilt from an outline."""

from phasemi.models.layers.filter_bank import even_bands, fir_bank
from phasemi.models.layers.transcoder import TranscoderNetwork
from phasemi.models.training import NeuralDecoder


class DoNetClassifier(NeuralDecoder):
    """DoNet: like PSNet, but each spatial filter's output is paired with itself 0.4 s later.

    It has 26 bands of 1.25 Hz, whose filters shorten a trial by 0.2 s. In trials under 1 s, the
    delay is half of the remaining length.
    """

    def build(self, shape: tuple[int, ...], classes: int) -> TranscoderNetwork:
        bank = fir_bank(self.rate, even_bands(self.rate, 2.5, 1.25, 26), shape[1])
        lag = min(round(0.4 * self.rate), (shape[1] - bank.shape[1] + 1) // 2)
        return TranscoderNetwork(shape[0], classes, bank, lag=lag)
