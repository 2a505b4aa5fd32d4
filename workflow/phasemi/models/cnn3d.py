"""The multi-branch 3-D CNN (Zhao et al. 2019), rebuilt from an outline."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import torch
from torch import Tensor, nn

from phasemi.models.layers.blocks import features_of
from phasemi.models.training import Network, NeuralDecoder

_ROWS = [("Fp",), ("AF",), ("F",), ("FC", "FT"), ("C", "T"), ("CP", "TP"), ("P",), ("PO",), ("O",)]
_ROW_OF = {prefix: row for row, names in enumerate([*_ROWS, ("I",)]) for prefix in names}


def grid_cells(names: Sequence[str]) -> list[tuple[int, int]]:
    """Each channel's (row, column) as on the scalp; a plain square if a name is not 10-10."""
    cells = []
    for name in names:
        parts = re.fullmatch(r"([A-Za-z]+?)(z|\d+)", name)
        if not parts or parts[1] not in _ROW_OF:
            return [divmod(n, math.ceil(len(names) ** 0.5)) for n in range(len(names))]
        number = 0 if parts[2] == "z" else int(parts[2])
        cells.append((_ROW_OF[parts[1]], -(number + 1) // 2 if number % 2 else number // 2))
    rows, columns = (sorted(set(axis)) for axis in zip(*cells, strict=True))
    return [(rows.index(row), columns.index(column)) for row, column in cells]


def _convolution(inputs: int, maps: int, space: int, time: int, stride: int) -> list[nn.Module]:
    """Halves the grid. Padded as for "same", so that any grid and length fit."""
    pads = [side for size in (time, space, space) for side in ((size - 1) // 2, size // 2)]
    convolution = nn.Conv3d(inputs, maps, (space, space, time), (2, 2, stride), bias=False)
    return [nn.ConstantPad3d(tuple(pads), 0), convolution, nn.BatchNorm3d(maps), nn.ELU()]  # type: ignore[arg-type]


class MultiBranch3D(Network):
    def __init__(self, cells: list[tuple[int, int]], times: int, classes: int) -> None:
        super().__init__()
        self.rows, self.columns = (list(axis) for axis in zip(*cells, strict=True))
        self.grid = (max(self.rows) + 1, max(self.columns) + 1)
        self.shared = nn.Sequential(*_convolution(1, 16, 3, 5, 4))
        shape = features_of(self.shared, 1, *self.grid, times)
        self.branches = nn.ModuleList()
        for time, stride in ((1, 1), (3, 2), (5, 4)):
            branch = nn.Sequential(
                *_convolution(16, 32, 2, time, stride), *_convolution(32, 64, 2, time, stride)
            ).append(nn.Flatten())
            for inputs in (features_of(branch, *shape).numel(), 32):
                branch.extend([nn.Linear(inputs, 32), nn.BatchNorm1d(32), nn.ReLU()])
            self.branches.append(branch.append(nn.Linear(32, classes)))

    def forward(self, x: Tensor) -> Tensor:
        volume = x.new_zeros(len(x), *self.grid, x.shape[-1])
        volume[:, self.rows, self.columns] = x
        shared = self.shared(volume[:, None])
        return torch.stack([branch(shared) for branch in self.branches]).sum(dim=0)


@dataclass(eq=False, repr=False)
class MultiBranch3DClassifier(NeuralDecoder):
    """A 3-D CNN with three receptive fields, on a zero-filled grid of the electrodes.

    Parameters
    ----------
    ch_names : list of str | None
        The channels' 10-10 names, which place them on the grid; `mne.Epochs` bring their own.
        Without names, or if one is not a 10-10 name, the channels fill a square in their order.
    """

    weight_decay: float = 1e-4
    ch_names: Sequence[str] | None = None

    def build(self, shape: tuple[int, ...], classes: int) -> MultiBranch3D:
        return MultiBranch3D(grid_cells(self.names or [""] * shape[0]), shape[1], classes)
