"""The parallel multiscale filter-bank CNN (Wu et al. 2019), rebuilt from an outline."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from phasemi.models.layers.blocks import LogPower, TemporalBank, at_rate, features_of
from phasemi.models.training import Network, NeuralDecoder


class MSFBCNN(Network):
    def __init__(self, channels: int, times: int, classes: int, sfreq: float) -> None:
        super().__init__()
        self.temporal = TemporalBank([at_rate(taps, sfreq) | 1 for taps in (65, 41, 27, 17)], 10)
        self.spatial = nn.Conv2d(40, 10, (channels, 1), bias=False)
        self.power = LogPower(10, at_rate(75, sfreq), at_rate(15, sfreq))
        self.classifier = nn.Linear(features_of(self.power, 10, times).numel(), classes)

    def filters(self, x: Tensor) -> Tensor:
        """The temporal and the spatial layer, as the one convolution that they amount to."""
        padded, spatial = self.temporal.padded(x), self.spatial.weight[..., 0]
        kernels, bias = self.temporal.affine(padded)
        merged = torch.einsum("omc,mk->ock", spatial, kernels)
        return functional.conv1d(padded, merged, spatial.sum(2) @ bias)

    def forward(self, x: Tensor) -> Tensor:
        return self.classifier(self.power(self.filters(x)).flatten(1))


class MSFBCNNClassifier(NeuralDecoder):
    """MSFBCNN: temporal filters at four scales, 10 spatial filters, and log power."""

    def build(self, shape: tuple[int, ...], classes: int) -> MSFBCNN:
        return MSFBCNN(shape[0], shape[1], classes, self.rate)
