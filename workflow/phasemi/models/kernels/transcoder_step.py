"""`TranscoderNetwork` on the CPU: its compiled passes, working on the module's own weights."""

from typing import Any

import numpy as np
import torch
from torch import Tensor

from phasemi.models.kernels import transcoder as kernels
from phasemi.models.kernels.manual import SmallAdam, cross_entropy


class FusedPasses:
    def __init__(self, network: Any, guard: float) -> None:
        self.guard, self.lag = guard, network.lag
        self.state = state = {name: t.numpy() for name, t in network.state_dict().items()}
        self.spatial, self.shifter = state["spatial.weight"][..., 0], state.get("shifter")
        parts = ("weight", "bias", "running_mean", "running_var")
        self.model = (
            state["bank"],
            tuple(state[f"band_norm.{part}"] for part in parts),
            state["maps"],
            tuple(state[f"amplitude_norm.{part}"] for part in parts),
            state["classifier.weight"][..., 0],
        )
        self.buffers: dict[tuple[object, ...], np.ndarray] = {}

    def _buffer(self, name: str, *shape: int) -> np.ndarray:
        """Kept between steps. torch aligns it to a cache line, which NumPy does not promise."""
        if (name, *shape) not in self.buffers:
            self.buffers[name, *shape] = torch.empty(shape).numpy()
        return self.buffers[name, *shape]

    def _forward(self, x: np.ndarray, training: bool) -> tuple[np.ndarray, np.ndarray, tuple]:
        """The logits as (classes, times, batch), and what the backward pass needs."""
        (batch, _, times), (bands, taps) = x.shape, self.model[0].shape
        classes, features = self.model[4].shape
        sources = shifted = self._buffer("sources", len(self.spatial), times * batch)
        kernels.transpose((self.spatial @ x).reshape(batch, -1), sources.reshape(-1, batch))
        if self.shifter is not None:
            shifted = kernels.shift(sources, self.shifter, batch)
        filtered = self._buffer("filtered", len(sources), bands, (times - taps + 1) * batch)
        amplitudes = self._buffer("amplitudes", features, filtered.shape[2] - self.lag * batch)
        logits = np.empty((classes, amplitudes.shape[1]), np.float32)
        stats = kernels.forward(
            shifted, *self.model, batch, training, self.guard, filtered, amplitudes, logits
        )
        return logits.reshape(classes, -1, batch), sources, (filtered, amplitudes, *stats)

    def logits(self, x: Tensor) -> Tensor:
        """(batch, classes, times), with the batch norms' running statistics."""
        return torch.from_numpy(self._forward(x.numpy(), False)[0]).permute(2, 0, 1)

    def gradients(self, x: np.ndarray, y: np.ndarray) -> tuple[float, dict[str, np.ndarray]]:
        """The training loss, and its gradient by weight. Updates the running statistics."""
        logits, sources, kept = self._forward(x, True)
        self.state["band_norm.num_batches_tracked"] += 1
        self.state["amplitude_norm.num_batches_tracked"] += 1
        loss, grad = cross_entropy(logits, y)
        grad, batch = grad.reshape(len(grad), -1), len(x)
        d_sources = self._buffer("d_sources", *sources.shape)
        d_pairs = self._buffer("d_pairs", 2, len(kept[1]) // len(self.model[0]), grad.shape[1])
        norm1, maps, norm2, classifier = kernels.backward(
            grad, *self.model, batch, *kept, d_pairs, d_sources
        )
        gradients = {"maps": maps, "classifier.weight": classifier}
        for name, (weight, bias) in (("band_norm", norm1), ("amplitude_norm", norm2)):
            gradients |= {f"{name}.weight": weight, f"{name}.bias": bias}
        if self.shifter is not None:
            taps = self.shifter.shape[1]
            gradients["shifter"] = kernels.shift_gradient(sources, d_sources, taps, batch)
            d_sources = kernels.shift(d_sources, self.shifter[:, ::-1].copy(), batch)
        by_trial = self._buffer("by_trial", batch, len(sources), x.shape[2])
        kernels.transpose(d_sources.reshape(-1, batch), by_trial.reshape(batch, -1))
        gradients["spatial.weight"] = (by_trial @ x.swapaxes(1, 2)).sum(axis=0)
        return loss, gradients


class FusedStep(FusedPasses):
    """One Adam update on a batch."""

    def __init__(self, network: Any, guard: float, lr: float, weight_decay: float) -> None:
        super().__init__(network, guard)
        self.names = [name for name, _ in network.named_parameters()]
        self.adam = SmallAdam([self.state[name] for name in self.names], lr, weight_decay)

    def __call__(self, x: Tensor, y: Tensor) -> float:
        loss, gradients = self.gradients(x.numpy(), y.numpy())
        self.adam.step([gradients[name] for name in self.names])
        return loss
