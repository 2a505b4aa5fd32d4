"""A user's own estimator, made to behave as our decoders do."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from copy import deepcopy
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from phasemi.datasets.channel_names import standard_names
from phasemi.errors import PhasemiError
from phasemi.models.base import Decoder
from phasemi.models.user_code import Factory, blamed_on
from phasemi.preprocessing.mne_epochs import require_names, require_rate


@dataclass(eq=False, repr=False)
class OwnDecoder(Decoder):
    """`make` returns a new, unfitted estimator for each fit.

    That estimator gets volts in double precision, or in single precision if it holds a skorch
    network, and the classes as 0, 1 and so on. NumPy and torch are seeded for it.
    """

    make: Callable[[], Any]
    name: str
    random_state: int = 0

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        x = self._signals(X, fitting=True)
        codes = self._encode(y, len(x)).astype(np.int64)
        with _seeded(self.random_state):
            made = self.make()
            with blamed_on(self.name):
                # A factory may hand out one object twice, which would keep what it has learned.
                self.estimator_ = deepcopy(made)
            self.dtype_ = np.float32 if _holds_skorch(self.estimator_) else np.float64
            with blamed_on(self.name):
                self.estimator_.fit(x.astype(self.dtype_), codes)
        return self

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        """Its `predict` decides. Where it has no probabilities that agree, they are 0 and 1."""
        x = self._signals(X)
        with _seeded(self.random_state), blamed_on(self.name):
            predicted = np.asarray(self.estimator_.predict(x.astype(self.dtype_)))
            has_probabilities = hasattr(self.estimator_, "predict_proba")
            own = self.estimator_.predict_proba(x.astype(self.dtype_)) if has_probabilities else 0
        if predicted.shape != (len(x),) or not np.isin(predicted, range(len(self.classes_))).all():
            raise PhasemiError(
                f"Your decoder `{self.name}` must predict one class for each trial, out of the "
                f"numbers that `fit` got. For {len(x)} trials it returned {predicted!r:.100}."
            )
        certain, own = np.eye(len(self.classes_))[predicted.astype(int)], np.asarray(own, float)
        if own.shape != certain.shape:
            return certain
        is_sound = (own >= 0).all(axis=1) & np.isclose(own.sum(axis=1), 1, atol=1e-3)
        return np.where((is_sound & (own.argmax(axis=1) == predicted))[:, None], own, certain)


def from_factory(
    factory: Factory,
    label: str,
    sfreq: float,
    ch_names: Sequence[str],
    is_frontal: bool = False,
    random_state: int = 0,
) -> OwnDecoder:
    """`label` is the decoder's name in the config."""

    def make() -> Any:
        made = factory.make(label, sfreq=sfreq, ch_names=list(ch_names))
        return prepared(made, sfreq=sfreq, names=list(ch_names), is_control=is_frontal)

    make()  # so that torch is imported, if it is needed, by the time that it is seeded
    return OwnDecoder(make, name=label, random_state=random_state)


def fill_in(estimator: Any, *, sfreq: float, names: list[str], is_control: bool) -> None:
    """Set every `sfreq` and `ch_names` in it, since it will only get arrays.

    What it already says must agree. Its `ch_names` may also list channels that are not used.
    """
    for key, stated in _parameters(estimator).items():
        kind, whose = key.rpartition("__")[2], f"the estimator's `{key}`"
        if kind == "sfreq" and stated is None:
            estimator.set_params(**{key: sfreq})
        elif kind == "sfreq" and stated:
            require_rate(sfreq, stated, whose)
        elif kind == "ch_names":
            if stated is not None and not is_control:
                used = standard_names(names)
                require_names(used, [n for n in standard_names(stated) if n in used], whose)
            estimator.set_params(**{key: names})


def prepared(made: Any, *, sfreq: float, names: list[str], is_control: bool) -> Any:
    """An estimator, with any of our decoders in it set up for these trials.

    Only one that stands alone is filled in, since a step before it might resample or pick channels.
    """
    if not any(isinstance(part, Decoder) for part in parts_of(made)):
        return made
    made = deepcopy(made)
    if isinstance(made, Decoder):
        fill_in(made, sfreq=sfreq, names=names, is_control=is_control)
    for part in parts_of(made):
        if is_control and isinstance(part, Decoder) and part.names:
            part.set_params(**part.params_for_control(part.names))
    return made


def parts_of(estimator: Any) -> list[Any]:
    """The estimator and its parameters' values, among which are the steps of a pipeline."""
    return [estimator, *_parameters(estimator).values()]


def _parameters(estimator: Any) -> dict[str, Any]:
    """A user's estimator need not have `get_params`."""
    return estimator.get_params() if hasattr(estimator, "get_params") else {}


def _holds_skorch(estimator: Any) -> bool:
    kinds = [kind for part in parts_of(estimator) for kind in type(part).__mro__]
    return any(kind.__module__.startswith("skorch.") for kind in kinds)


@contextmanager
def _seeded(seed: int) -> Iterator[None]:
    """Seed the global generators, and give the caller's state back afterwards."""
    with ExitStack() as stack:
        stack.callback(np.random.set_state, np.random.get_state())
        np.random.seed(seed)
        if torch := sys.modules.get("torch"):
            stack.enter_context(torch.random.fork_rng(devices=[]))
            torch.manual_seed(seed)
        yield
