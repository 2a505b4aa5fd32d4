"""EEGNet-8,2 (Lawhern et al. 2018)."""

from scipy.fft import next_fast_len
from torch import Tensor, fft, nn

from phasemi.models.layers.blocks import MeanPool, TemporalBank, features_of, max_norm
from phasemi.models.training import Network, NeuralDecoder


class EEGNetFront(nn.Module):
    """(batch, channels, times) to (batch, 16, times / (pool × 8))."""

    def __init__(self, channels: int, taps: int, pool: int, dropout: float) -> None:
        super().__init__()
        self.temporal = TemporalBank([taps], 8)
        self.spatial = nn.Conv2d(8, 16, (channels, 1), groups=8, bias=False)
        self.rest = nn.Sequential(
            nn.BatchNorm1d(16),
            nn.ELU(),
            MeanPool(pool),
            nn.Dropout(dropout),
            nn.ConstantPad1d((7, 8), 0),
            nn.Conv1d(16, 16, 16, groups=16, bias=False),
            nn.Conv1d(16, 16, 1, bias=False),
            nn.BatchNorm1d(16),
            nn.ELU(),
            MeanPool(8),
            nn.Dropout(dropout),
        )

    def filters(self, x: Tensor) -> Tensor:
        """The temporal and the depthwise spatial layer. They commute, so spatial goes first."""
        padded, spatial = self.temporal.padded(x), self.spatial.weight[:, 0, :, 0]
        kernels, bias = (part.repeat_interleave(2, 0) for part in self.temporal.affine(padded))
        # A depthwise `conv1d`, by the FFT: torch's own gradient of it takes most of a step.
        length, times = next_fast_len(padded.shape[-1], real=True), x.shape[-1]
        spectra = fft.rfft(spatial @ padded, length) * fft.rfft(kernels, length).conj()
        return fft.irfft(spectra, length)[..., :times] + (bias * spatial.sum(1))[:, None]

    def forward(self, x: Tensor) -> Tensor:
        return self.rest(self.filters(x))


class EEGNet(Network):
    def __init__(self, channels: int, times: int, classes: int, sfreq: float) -> None:
        super().__init__()
        self.front = EEGNetFront(channels, round(sfreq / 2), 4, 0.5)
        self.classifier = nn.Linear(features_of(self.front, channels, times).numel(), classes)

    def forward(self, x: Tensor) -> Tensor:
        return self.classifier(self.front(x).flatten(1))

    def constrain(self) -> None:
        max_norm(self.front.spatial.weight, 1)
        max_norm(self.classifier.weight, 0.25)


class EEGNetClassifier(NeuralDecoder):
    """EEGNet: 8 temporal filters of 0.5 s, 2 spatial filters each, and a separable convolution."""

    def build(self, shape: tuple[int, ...], classes: int) -> EEGNet:
        return EEGNet(shape[0], shape[1], classes, self.rate)
