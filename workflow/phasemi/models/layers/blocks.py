"""Layers that several baselines share."""

import torch
from torch import Tensor, nn
from torch.nn import functional


def at_rate(samples: int, sfreq: float) -> int:
    """A length given for 250 Hz, at `sfreq`, so that it spans the same time."""
    return max(1, round(samples * sfreq / 250))


def features_of(layers: nn.Module, *shape: int) -> torch.Size:
    """The shape that `layers` give one sample, without disturbing their batch norms."""
    layers.eval()
    with torch.no_grad():
        size = layers(torch.zeros(1, *shape)).shape[1:]
    layers.train()
    return size


@torch.no_grad()
def max_norm(weight: Tensor, limit: float) -> None:
    weight.renorm_(2, 0, limit)


class MeanPool(nn.Module):
    """Mean pooling over time that shrinks to fit a short trial."""

    def __init__(self, length: int, stride: int | None = None) -> None:
        super().__init__()
        self.length, self.stride = length, stride or length

    def forward(self, x: Tensor) -> Tensor:
        return functional.avg_pool1d(x, min(self.length, x.shape[-1]), self.stride)


class LogPower(nn.Module):
    """Batch norm, square, mean pool, log and dropout, on (batch, maps, times)."""

    def __init__(self, maps: int, pool: int, stride: int) -> None:
        super().__init__()
        self.norm, self.pool, self.drop = nn.BatchNorm1d(maps), MeanPool(pool, stride), nn.Dropout()

    def forward(self, x: Tensor) -> Tensor:
        return self.drop(self.pool(self.norm(x).square()).clamp(min=1e-6).log())


class TemporalSpatial(nn.Module):
    """Temporal filters, then spatial filters across all of their outputs.

    Nothing lies between the two, so their product runs as one convolution, which gives the same
    result without the (maps, channels, times) tensor. A bias would cancel in the next batch norm.
    """

    def __init__(self, channels: int, maps: int, taps: int) -> None:
        super().__init__()
        self.temporal = nn.Conv2d(1, maps, (1, taps), bias=False)
        self.spatial = nn.Conv2d(maps, maps, (channels, 1), bias=False)

    def forward(self, x: Tensor) -> Tensor:
        spatial, temporal = self.spatial.weight[..., 0], self.temporal.weight[:, 0, 0]
        return functional.conv1d(x, torch.einsum("omc,mk->ock", spatial, temporal))


class TemporalBank(nn.Module):
    """Temporal filters with "same" padding, and a batch norm. Its users apply `affine`."""

    def __init__(self, lengths: list[int], maps_each: int) -> None:
        super().__init__()
        self.filters = nn.ModuleList(nn.Conv1d(1, maps_each, n, bias=False) for n in lengths)
        self.norm = nn.BatchNorm1d(maps_each * len(lengths))
        self.longest = max(lengths)

    def kernels(self) -> Tensor:
        """(maps, longest): every filter, centred among zeros."""
        weights = [w[:, 0] for w in self.filters.parameters()]
        spare = [self.longest - w.shape[1] for w in weights]
        pads = [(n // 2, n - n // 2) for n in spare]
        return torch.cat([functional.pad(w, pad) for w, pad in zip(weights, pads, strict=True)])

    def padded(self, x: Tensor) -> Tensor:
        return functional.pad(x, ((self.longest - 1) // 2, self.longest // 2))

    def affine(self, padded: Tensor) -> tuple[Tensor, Tensor]:
        """Kernels and biases with the batch norm folded in, for use after the spatial filters.

        A filter's output has mean h·m and mean square hᵀRh, where m and R are the moments of the
        input's lagged copies. So no channel has to be filtered to get the batch's statistics.
        """
        kernels, norm = self.kernels(), self.norm
        assert norm.running_mean is not None and norm.running_var is not None
        mean, variance = norm.running_mean, norm.running_var
        if self.training:
            rows = padded.flatten(0, 1)
            times = rows.shape[1] - self.longest + 1
            count, gram = len(rows) * times, rows.T @ rows
            lagged = gram.as_strided(
                (self.longest, self.longest, times), (len(gram), 1, len(gram) + 1)
            )
            mean = kernels @ rows.sum(0).unfold(0, times, 1).sum(1) / count
            variance = ((kernels @ lagged.sum(2)) * kernels).sum(1) / count - mean**2
            variance = variance.clamp(min=0)
            with torch.no_grad():
                norm.running_mean.lerp_(mean, 0.1)
                norm.running_var.lerp_(variance * count / (count - 1), 0.1)
        scale = norm.weight * (variance + norm.eps).rsqrt()
        return kernels * scale[:, None], norm.bias - mean * scale
