"""A training step of the 3D-CNN on the CPU, which never stores the wide layer's gradient.

That gradient is the product of two thin matrices, the layer's inputs and its outputs' gradients.
A kernel forms it a tile at a time in the CPU's cache and applies Adam at once.
"""

from typing import Any

import numpy as np
import torch
from torch import Tensor

from phasemi.models.kernels import tfpf as kernels
from phasemi.models.kernels.lanes import aligned_zeros
from phasemi.models.kernels.manual import BETA2, SmallAdam, cross_entropy

#: A unit that no sample has activated for so many steps rests until one does. Its momentum has
#: fallen to 0.5% by then, and is dropped.
PATIENCE = 50


def hidden_units(network: Any, patches: Tensor) -> Tensor:
    """The wide layer's activations, for prediction. `patches` is (batch, taps, positions)."""
    state = {name: tensor.numpy() for name, tensor in network.state_dict().items()}
    first = np.column_stack([state["first.weight"], state["first.bias"]])
    with_ones = torch.cat([patches, torch.ones_like(patches[:, :1])], dim=1).numpy()
    maps = np.empty((len(patches), state["second.weight"].shape[1]), np.float32)
    kernels.first_layer(first, with_ones, maps)
    hidden = kernels.product(maps, state["second.weight"]) + state["second.bias"]
    return torch.from_numpy(hidden).relu()


class WideAdam:
    """Adam for the wide layer, whose weights it moves into rows of whole tiles."""

    def __init__(self, layer: torch.nn.Linear, lr: float) -> None:
        units, inputs = layer.weight.shape
        tiles = -(-inputs // kernels.TILE)
        self.weight = aligned_zeros(units, tiles * kernels.TILE)
        self.weight[:, :inputs] = layer.weight.detach().numpy()
        layer.weight.data = torch.from_numpy(self.weight)[:, :inputs]
        self.moments = aligned_zeros(tiles * units, 2 * kernels.TILE)
        self.idle = np.full(units, PATIENCE)  # steps since each unit last had a gradient
        self.slept = np.zeros(units, int)  # and since it was last updated
        self.lr, self.steps = lr, 0

    def step(self, maps: np.ndarray, grad: np.ndarray, d_maps: np.ndarray) -> None:
        """Update by the gradient gradᵀ maps, and fill `d_maps` with the maps' own gradient."""
        self.steps += 1
        active = grad.any(axis=0)
        awake = active | (self.idle < PATIENCE)
        if awake.sum() % 2:  # the kernel takes them in pairs
            awake[np.argmin(awake)] = True
        for unit in np.flatnonzero(awake & (self.slept > 0)):
            self._wake(int(unit))
        self.idle = np.where(active, 0, self.idle + 1)
        self.slept = np.where(awake, 0, self.slept + 1)

        # Units that the same samples activate make the cheapest pairs.
        units = np.flatnonzero(awake)
        pairs = units[np.lexsort(grad[:, units] != 0)].reshape(-1, 2)
        scratch = aligned_zeros(2 * len(maps), kernels.TILE)
        kernels.update(
            self.weight, self.moments, pairs, maps, grad, d_maps, scratch, self.steps, self.lr
        )

    def _wake(self, unit: int) -> None:
        """Let its moments decay as they would have in the steps that it slept through."""
        own = self.moments[unit :: len(self.weight)]
        own[:, : kernels.TILE] = 0
        own[:, kernels.TILE :] *= BETA2 ** int(self.slept[unit])


class TFPFStep:
    def __init__(self, network: Any, lr: float) -> None:
        self.network, self.wide = network, WideAdam(network.second, lr)
        first, second, last = network.first, network.second, network.classifier
        small = (first.weight, first.bias, second.bias, last.weight, last.bias)
        self.small = [weight.detach().numpy() for weight in small]
        self.adam = SmallAdam(self.small, lr)
        self.patches = torch.empty(0)
        self.maps = self.d_maps = np.empty(0, np.float32)

    def __call__(self, x: Tensor, y: Tensor) -> float:
        weight, bias, wide_bias, classifier, classifier_bias = self.small
        patches = self._patches(x)
        maps, d_maps = self.maps[: len(x)], self.d_maps[: len(x)]
        kernels.first_layer(np.column_stack([weight, bias]), patches, maps)
        hidden = np.maximum(kernels.product(maps, self.wide.weight) + wide_bias, 0)
        loss, d_logits = cross_entropy(classifier @ hidden.T + classifier_bias[:, None], y.numpy())

        grad = (d_logits.T @ classifier) * (hidden > 0)
        self.wide.step(maps, grad, d_maps)
        inputs = self.network.second.in_features
        first = np.zeros((len(bias), patches.shape[1]), np.float32)
        for own, taps in zip(d_maps, patches, strict=True):
            first += kernels.product(own[:inputs].reshape(len(bias), -1), taps)
        self.adam.step(
            [first[:, :-1], first[:, -1], grad.sum(axis=0), d_logits @ hidden, d_logits.sum(axis=1)]
        )
        return loss

    def _patches(self, x: Tensor) -> np.ndarray:
        """(batch, taps + 1, positions). A last row of ones carries the first layer's bias."""
        view = self.network.patches(x)
        if len(x) > len(self.patches):
            taps, positions = self.network.first.in_features, view[0, 0, 0, 0].numel()
            self.patches = torch.ones(len(x), taps + 1, positions)
            self.maps = aligned_zeros(len(x), self.wide.weight.shape[1])
            self.d_maps = aligned_zeros(len(x), self.wide.weight.shape[1])
        self.patches[: len(x), :-1].view_as(view).copy_(view)
        return self.patches[: len(x)].numpy()
