"""ShallowNet (Schirrmeister et al. 2017)."""

from torch import Tensor, nn

from phasemi.models.layers.blocks import LogPower, TemporalSpatial, at_rate, features_of
from phasemi.models.training import Network, NeuralDecoder


def shallow_front(channels: int, sfreq: float, maps: int, pool: int, stride: int) -> nn.Sequential:
    """Log band power of `maps` learned filters. `pool` and `stride` are samples at `sfreq`."""
    return nn.Sequential(
        TemporalSpatial(channels, maps, at_rate(25, sfreq)), LogPower(maps, pool, stride)
    )


class ShallowNet(Network):
    def __init__(self, channels: int, times: int, classes: int, sfreq: float) -> None:
        super().__init__()
        self.front = shallow_front(channels, sfreq, 40, at_rate(75, sfreq), at_rate(15, sfreq))
        self.classifier = nn.Linear(features_of(self.front, channels, times).numel(), classes)

    def forward(self, x: Tensor) -> Tensor:
        return self.classifier(self.front(x).flatten(1))


class ShallowNetClassifier(NeuralDecoder):
    """ShallowNet: 40 temporal and 40 spatial filters, log power, and a linear classifier."""

    def build(self, shape: tuple[int, ...], classes: int) -> ShallowNet:
        return ShallowNet(shape[0], shape[1], classes, self.rate)
