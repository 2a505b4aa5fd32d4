"""The one training loop, and the estimator that every network sits in."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import torch
from numpy.typing import ArrayLike
from torch import Tensor, nn
from torch.nn import functional

from phasemi.errors import PhasemiError
from phasemi.models.base import Decoder
from phasemi.models.devices import deterministic, device_name, resolve_device

log = logging.getLogger(__name__)

#: Updates a network on a batch and its class codes, and returns the loss.
Step = Callable[[Tensor, Tensor], Tensor | float]


class Network(nn.Module):
    """Maps a batch to logits: (batch, classes), or (batch, classes, times) to vote over."""

    def loss(self, logits: Tensor, y: Tensor) -> Tensor:
        if logits.ndim == 3:
            y = y[:, None].expand(-1, logits.shape[2])
        return functional.cross_entropy(logits, y)

    def trainer(self, lr: float, weight_decay: float, fused: bool = True) -> Step:
        """A function that makes one Adam update. A network with compiled kernels overrides it."""
        optimiser = torch.optim.Adam(self.parameters(), lr, weight_decay=weight_decay, fused=fused)

        def step(x: Tensor, y: Tensor) -> Tensor:
            optimiser.zero_grad()
            loss = self.loss(self(x), y)
            loss.backward()
            optimiser.step()
            self.constrain()
            return loss.detach()

        return step

    def constrain(self) -> None:
        """Called after each step, to project weights onto a constraint."""


def vote(probabilities: Tensor) -> Tensor:
    """Vote shares from (batch, classes, voters). Mean probability breaks ties, and only ties."""
    _, classes, voters = probabilities.shape
    votes = functional.one_hot(probabilities.argmax(dim=1), classes).sum(dim=1)
    return (votes + 0.5 * probabilities.mean(dim=2)) / (voters + 0.5)


@contextmanager
def _seeded(seed: int | None, device: torch.device) -> Iterator[None]:
    """Seed torch without touching the caller's random state."""
    with torch.random.fork_rng([device] if device.type == "cuda" else []):
        torch.manual_seed(np.random.randint(2**31) if seed is None else seed)
        # Adam's moments of dead units decay into denormal numbers, which are very slow.
        torch.set_flush_denormal(True)
        try:
            yield
        finally:
            torch.set_flush_denormal(False)


@dataclass(eq=False, repr=False)
class NeuralDecoder(Decoder):
    """Trains `build`'s network with Adam, for a fixed number of epochs, on signals in µV.

    It takes trials as (trials, channels, times) in volts, or as `mne.Epochs`.

    Parameters
    ----------
    sfreq : float | None
        The sampling rate, in Hz. Arrays need it; `mne.Epochs` bring their own.
    epochs : int
        The number of passes through the training trials.
    random_state : int | None
        The seed of the starting weights and of the batches.
    lr : float
        Adam's learning rate.
    batch_size : int
        The number of trials in a batch.
    weight_decay : float
        Adam's weight decay.
    device : str
        "auto", "cpu" or "cuda".
    """

    sfreq: float | None = None
    epochs: int = 200
    random_state: int | None = 0
    lr: float = 1e-3
    batch_size: int = 16
    weight_decay: float = 0.0
    device: str = "auto"

    def build(self, shape: tuple[int, ...], classes: int) -> Network:
        """The untrained network for samples of `shape`."""
        raise NotImplementedError

    def prepare(self, x: np.ndarray) -> Tensor:
        return torch.from_numpy(np.ascontiguousarray(x * 1e6, np.float32))

    def fit(
        self, X: ArrayLike, y: ArrayLike, after_epoch: Callable[[int], None] | None = None
    ) -> Self:
        """Train a new network.

        Parameters
        ----------
        X : mne.Epochs | array, shape (trials, channels, times)
            The signals, in volts. From `mne.Epochs`, only the good EEG channels are used.
        y : array, shape (trials,)
            Each trial's class.
        after_epoch : callable | None
            A function that is called after each training epoch with that epoch's number (1, 2 and
            so on). It may call the decoder's `predict`.

        Returns
        -------
        self
        """
        signals = self._signals(X, fitting=True)
        device = resolve_device(self.device)
        codes = torch.from_numpy(self._encode(y, len(signals))).to(device)
        x = self.prepare(signals).to(device)
        self.device_name_ = device_name(device)
        with _seeded(self.random_state, device), deterministic(device):
            self.network_ = network = self.build(tuple(x.shape[1:]), len(self.classes_)).to(device)
            step = network.trainer(self.lr, self.weight_decay)
            self.loss_curve_: list[float] = []
            for epoch in range(1, self.epochs + 1):
                network.train()
                batches = list(torch.randperm(len(x)).to(device).split(self.batch_size))
                if len(batches) > 1 and len(batches[-1]) == 1:  # batch norm needs two samples
                    batches[-2:] = [torch.cat(batches[-2:])]
                loss = float(sum(step(x[batch], codes[batch]) for batch in batches)) / len(batches)
                if not np.isfinite(loss):
                    raise PhasemiError(
                        f"Training diverged in epoch {epoch}. Check that the signals are in "
                        "volts, or lower `lr`."
                    )
                self.loss_curve_.append(loss)
                if epoch % max(1, self.epochs // 10) == 0:
                    log.info("epoch %d of %d: loss %.4f", epoch, self.epochs, loss)
                if after_epoch:
                    after_epoch(epoch)
        network.eval()
        return self

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        x = self.prepare(self._signals(X))
        device = next(self.network_.parameters()).device
        self.network_.eval()
        with torch.no_grad():
            logits = torch.cat([self.network_(batch.to(device)) for batch in x.split(32)])
        probabilities = logits.double().softmax(dim=1)
        return (vote(probabilities) if logits.ndim == 3 else probabilities).cpu().numpy()

    def state(self) -> dict[str, Any]:
        """What `restore` needs, in types that `torch.load(weights_only=True)` accepts."""
        return {
            "classes": self.classes_.tolist(),
            "shape": list(self.input_shape_),
            "weights": {name: w.cpu() for name, w in self.network_.state_dict().items()},
        }

    def restore(self, state: dict[str, Any]) -> Self:
        """Become the fitted decoder that `state` came from; the parameters must be the same."""
        self.classes_, self.input_shape_ = np.array(state["classes"]), tuple(state["shape"])
        self.network_ = self.build(self.input_shape_, len(self.classes_)).eval()
        self.network_.load_state_dict(state["weights"])
        return self
