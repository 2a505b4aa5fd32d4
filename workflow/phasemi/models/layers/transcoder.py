"""The network that PSNet, Phaser-PSNet and DoNet share, layer by layer."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from phasemi.models.kernels.transcoder_step import FusedPasses, FusedStep
from phasemi.models.training import Network, Step

COMPONENTS = 16
#: Under the root, so that the gradient is finite where the amplitude is 0.
GUARD = 1e-6


def transcode(first: Tensor, second: Tensor, maps: Tensor) -> Tensor:
    """Niu et al., eq. 7: signals (..., times) and maps (..., 2, 2) to amplitudes (..., times)."""
    p = maps[..., 0, 0, None] * first + maps[..., 0, 1, None] * second
    q = maps[..., 1, 0, None] * first + maps[..., 1, 1, None] * second
    return torch.sqrt(p * p + q * q + GUARD)


class TranscoderNetwork(Network):
    """Spatial filters, a frozen FIR bank, pairs turned into amplitudes, a classifier per sample.

    With `lag=0` (PSNet) adjacent components pair up, each pair has its own map, and one batch norm
    covers all amplitudes. With a `lag` in samples (DoNet) each component pairs with its later
    self, a band has one map, and each amplitude has its own batch norm.

    On the CPU, training and prediction run as compiled kernels. The plain layers are their
    reference, and the path for a GPU.
    """

    bank: Tensor

    def __init__(
        self, channels: int, classes: int, bank: Tensor, lag: int = 0, shifter: bool = False
    ) -> None:
        super().__init__()
        bands, taps = bank.shape
        self.lag = lag
        self.pairs = COMPONENTS if lag else COMPONENTS // 2
        self.spatial = nn.Conv1d(channels, COMPONENTS, 1, bias=False)
        self.register_buffer("bank", bank)
        self.band_norm = nn.BatchNorm2d(bands)
        self.maps = nn.Parameter(torch.empty(bands, 1 if lag else self.pairs, 2, 2))
        nn.init.uniform_(self.maps, -(0.5**0.5), 0.5**0.5)  # as torch starts a 2-tap convolution
        self.amplitude_norm = nn.BatchNorm1d(bands * self.pairs if lag else 1)
        self.classifier = nn.Conv1d(bands * self.pairs, classes, 1, bias=False)
        impulse = torch.eye(taps)[taps // 2].repeat(COMPONENTS // 2, 1)  # eq. 19
        self.shifter = nn.Parameter(impulse) if shifter else None

    def components(self, x: Tensor) -> Tensor:
        """(batch, channels, times) to (batch, bands, components, times - taps + 1)."""
        sources = self.spatial(x)
        if self.shifter is not None:
            sources = self.shifted(sources, self.shifter)
        return functional.conv2d(sources[:, None], self.bank[:, None, None])

    @staticmethod
    def shifted(sources: Tensor, kernels: Tensor) -> Tensor:
        """Eq. 18: the second component of each pair passes through that pair's kernel."""
        second = functional.conv1d(
            sources[:, 1::2], kernels[:, None], padding="same", groups=len(kernels)
        )
        return torch.stack([sources[:, 0::2], second], dim=2).flatten(1, 2)

    def amplitudes(self, x: Tensor) -> Tensor:
        """(batch, bands × pairs, times)."""
        u = self.band_norm(self.components(x))
        if self.lag:
            return transcode(u[..., : -self.lag], u[..., self.lag :], self.maps).flatten(1, 2)
        return transcode(u[:, :, 0::2], u[:, :, 1::2], self.maps).flatten(1, 2)

    def forward(self, x: Tensor) -> Tensor:
        if x.device.type == "cpu" and not self.training and not torch.is_grad_enabled():
            return FusedPasses(self, GUARD).logits(x)
        amplitudes = self.amplitudes(x)
        grouped = amplitudes.reshape(len(x), self.amplitude_norm.num_features, -1)
        return self.classifier(self.amplitude_norm(grouped).view_as(amplitudes))

    def trainer(self, lr: float, weight_decay: float, fused: bool = True) -> Step:
        if fused and self.bank.device.type == "cpu":
            return FusedStep(self, GUARD, lr, weight_decay)
        return super().trainer(lr, weight_decay)
