"""EEG-TCNet (Ingolfsson et al. 2020)."""

from torch import Tensor, nn
from torch.nn import functional

from phasemi.models.eegnet import EEGNetFront
from phasemi.models.layers.blocks import at_rate, max_norm
from phasemi.models.training import Network, NeuralDecoder

FILTERS, KERNEL = 12, 4


class CausalBlock(nn.Module):
    def __init__(self, maps: int, dilation: int) -> None:
        super().__init__()
        self.skip = nn.Identity() if maps == FILTERS else nn.Conv1d(maps, FILTERS, 1)
        self.layers = nn.Sequential()
        for inputs in (maps, FILTERS):
            self.layers.append(nn.ConstantPad1d(((KERNEL - 1) * dilation, 0), 0))
            self.layers.append(nn.Conv1d(inputs, FILTERS, KERNEL, dilation=dilation))
            self.layers.extend([nn.BatchNorm1d(FILTERS), nn.ELU(), nn.Dropout(0.3)])

    def forward(self, x: Tensor) -> Tensor:
        return functional.elu(self.layers(x) + self.skip(x))


class EEGTCNet(Network):
    def __init__(self, channels: int, classes: int, sfreq: float) -> None:
        super().__init__()
        self.front = EEGNetFront(channels, at_rate(32, sfreq), 8, 0.2)
        self.blocks = nn.Sequential(CausalBlock(16, 1), CausalBlock(FILTERS, 2))
        self.classifier = nn.Linear(FILTERS, classes)

    def forward(self, x: Tensor) -> Tensor:
        return self.classifier(self.blocks(self.front(x))[..., -1])

    def constrain(self) -> None:
        max_norm(self.front.spatial.weight, 1)
        max_norm(self.classifier.weight, 0.25)


class EEGTCNetClassifier(NeuralDecoder):
    """EEG-TCNet: EEGNet's first layers, and two causal residual blocks.

    The last time step is classified.
    """

    def build(self, shape: tuple[int, ...], classes: int) -> EEGTCNet:
        return EEGTCNet(shape[0], classes, self.rate)
