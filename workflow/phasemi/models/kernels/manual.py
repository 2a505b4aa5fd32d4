"""The loss and the optimiser of the networks whose gradients come from compiled kernels.

Their steps are so short that autograd and `torch.optim` would take as long as the arithmetic.
"""

from collections.abc import Sequence

import numpy as np

BETA1, BETA2, EPS = 0.9, 0.999, 1e-8  # torch's defaults


def cross_entropy(logits: np.ndarray, y: np.ndarray) -> tuple[float, np.ndarray]:
    """The mean loss and its gradient, for logits of (classes, ..., batch) and codes of (batch,)."""
    shifted = logits - logits.max(axis=0)
    grad = np.exp(shifted)
    totals = grad.sum(axis=0)
    true = (y, ..., np.arange(len(y)))
    loss = np.log(totals).mean() - shifted[true].mean()
    grad /= totals
    grad[true] -= 1
    return float(loss), grad / np.float32(totals.size)


class SmallAdam:
    """`torch.optim.Adam` for a few thousand weights, which it updates in place."""

    def __init__(self, weights: Sequence[np.ndarray], lr: float, weight_decay: float = 0) -> None:
        self.weights = [weight.reshape(-1, copy=False) for weight in weights]
        self.ends = np.cumsum([weight.size for weight in weights]).tolist()
        self.first, self.second = np.zeros((2, self.ends[-1]), np.float32)
        self.lr, self.weight_decay, self.steps = lr, weight_decay, 0

    def step(self, gradients: Sequence[np.ndarray]) -> None:
        self.steps += 1
        grad = np.concatenate(gradients, axis=None)
        grad += self.weight_decay * np.concatenate(self.weights)
        self.first += (1 - BETA1) * (grad - self.first)
        self.second += (1 - BETA2) * (grad * grad - self.second)
        scale = np.sqrt(self.second / (1 - BETA2**self.steps)) + EPS
        update = self.lr / (1 - BETA1**self.steps) * self.first / scale
        for weight, end in zip(self.weights, self.ends, strict=True):
            weight -= update[end - weight.size : end]
