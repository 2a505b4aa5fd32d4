"""KFCNet (Niu, Lu, Kang and Cui 2022), reconstructed from its abstract and from PSNet."""

from torch import Tensor, nn
from torch.nn import functional

from phasemi.models.layers.filter_bank import even_bands, fir_bank
from phasemi.models.layers.transcoder import COMPONENTS
from phasemi.models.training import Network, NeuralDecoder


class KFCNet(Network):
    def __init__(self, channels: int, times: int, classes: int, bank: Tensor) -> None:
        super().__init__()
        bands, taps = bank.shape
        self.spatial = nn.Conv1d(channels, COMPONENTS, 1, bias=False)
        self.kernels = nn.Parameter(bank)
        self.norm = nn.BatchNorm2d(bands)
        self.pool = min(2 * taps, times - taps + 1)
        self.classifier = nn.Conv1d(bands * COMPONENTS, classes, 1)

    def forward(self, x: Tensor) -> Tensor:
        bands = functional.conv2d(self.spatial(x)[:, None], self.kernels[:, None, None])
        power = self.norm(bands).square().flatten(1, 2)
        return self.classifier(functional.avg_pool1d(power, self.pool, max(1, self.pool // 4)))

    def loss(self, logits: Tensor, y: Tensor) -> Tensor:
        """Symmetric kernels have linear phase, and so stay band-pass filters."""
        return super().loss(logits, y) + (self.kernels - self.kernels.flip(1)).square().sum()


class KFCNetClassifier(NeuralDecoder):
    """KFCNet: spatial filters, a trainable FIR bank, and a vote on the pooled power."""

    def build(self, shape: tuple[int, ...], classes: int) -> KFCNet:
        bank = fir_bank(self.rate, even_bands(self.rate), shape[1])
        return KFCNet(shape[0], shape[1], classes, bank)
