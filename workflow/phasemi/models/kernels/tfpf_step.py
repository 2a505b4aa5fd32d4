"""A training step of the 3D-CNN on the CPU, which never stores the wide layer's gradient.

That gradient is the product of two thin matrices, the layer's inputs and its outputs' gradients.
A kernel forms it a tile at a time in the CPU's cache and applies Adam at once.
"""

from typing import Any

import numpy as np
import torch
from torch import Tensor

from phasemi.models.kernels import tfpf as kernels
from phasemi.models.kernels.manual import SmallAdam, cross_entropy

_SMALL = ("first.weight", "first.bias", "second.bias", "classifier.weight", "classifier.bias")


def hidden_units(network: Any, patches: Tensor) -> Tensor:
    """The wide layer's activations, for prediction. `patches` is (batch, taps, positions)."""
    state = {name: tensor.numpy() for name, tensor in network.state_dict().items()}
    first = np.column_stack([state["first.weight"], state["first.bias"]])
    with_ones = torch.cat([patches, torch.ones_like(patches[:, :1])], dim=1).numpy()
    maps = np.empty((len(patches), state["second.weight"].shape[1]), np.float32)
    kernels.first_layer(first, with_ones, maps)
    hidden = kernels.product(maps, state["second.weight"]) + state["second.bias"]
    return torch.from_numpy(hidden).relu()


class TFPFStep:
    def __init__(self, network: Any, lr: float) -> None:
        state = {name: tensor.numpy() for name, tensor in network.state_dict().items()}
        self.network, self.lr, self.wide = network, lr, state["second.weight"]
        self.small = [state[name] for name in _SMALL]
        self.adam = SmallAdam(self.small, lr)
        self.moments = [np.zeros(self.wide.shape, np.float32) for _ in range(2)]
        self.patches = self.maps = self.d_maps = torch.empty(0)

    def gradients(self, x: Tensor, y: Tensor) -> tuple[float, dict[str, np.ndarray], tuple]:
        """The loss, the small weights' gradients, and the two factors of the wide layer's."""
        weight, bias, wide_bias, classifier, classifier_bias = self.small
        view = self.network.patches(x)
        if len(x) > len(self.maps):  # a last row of ones carries the first layer's bias
            self.patches = torch.ones(len(x), weight.shape[1] + 1, view[0, 0, 0, 0].numel())
            self.maps, self.d_maps = torch.empty(2, len(x), self.wide.shape[1])
        self.patches[: len(x), :-1].view_as(view).copy_(view)
        patches, maps = self.patches[: len(x)].numpy(), self.maps[: len(x)].numpy()
        kernels.first_layer(np.column_stack([weight, bias]), patches, maps)
        hidden = np.maximum(kernels.product(maps, self.wide) + wide_bias, 0)
        loss, d_logits = cross_entropy(classifier @ hidden.T + classifier_bias[:, None], y.numpy())
        grad = (d_logits.T @ classifier) * (hidden > 0)
        kernels.maps_gradient(grad, self.wide, maps, d_maps := self.d_maps[: len(x)].numpy())
        first = (d_maps.reshape(len(x), len(bias), -1) @ patches.swapaxes(1, 2)).sum(axis=0)
        small = (first[:, :-1], first[:, -1], grad.sum(0), d_logits @ hidden, d_logits.sum(1))
        return loss, dict(zip(_SMALL, small, strict=True)), (maps, grad)

    def __call__(self, x: Tensor, y: Tensor) -> float:
        loss, small, (maps, grad) = self.gradients(x, y)
        self.adam.step(list(small.values()))
        kernels.adam((self.wide, *self.moments), maps, grad, self.adam.steps, self.lr)
        return loss
