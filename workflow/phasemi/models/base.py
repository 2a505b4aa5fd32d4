"""What all decoders share: input checks, labels, and the split into features and a head."""

from inspect import cleandoc
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.validation import check_is_fitted

from phasemi.datasets.channel_names import standard_names
from phasemi.errors import PhasemiError
from phasemi.preprocessing.mne_epochs import (
    good_channels,
    good_eeg,
    info_of,
    require_names,
    require_rate,
)

NO_RATE = (
    "An array does not say its sampling rate. Give the decoder `sfreq` in Hz, or give it "
    "`mne.Epochs` directly."
)
_PARAMETERS = "\n\nParameters\n----------\n"


class Decoder(ClassifierMixin, BaseEstimator):
    """A classifier of (trials, channels, times) in volts, or of the good EEG in `mne.Epochs`.

    A subclass may take the parameters `sfreq` and `ch_names`. It reads them as `rate` and `names`,
    which also know what the epochs of the fit said. Parameters are declared in `__init__`, or as
    the fields of a dataclass that keeps scikit-learn's `repr` and equality.
    """

    def __init_subclass__(cls, **kwargs: Any) -> None:
        """Let `help()` of a subclass also describe the parameters that it inherits."""
        super().__init_subclass__(**kwargs)
        _, _, inherited = cleandoc(cls.__bases__[0].__doc__ or "").partition("\n\n")
        if _PARAMETERS in inherited and "__init__" not in vars(cls):
            about, _, added = cleandoc(cls.__doc__ or "").partition(_PARAMETERS)
            cls.__doc__ = f"{about}\n\n{inherited}\n{added}".strip()

    @property
    def rate(self) -> float:
        """The sampling rate, in Hz."""
        if not (rate := self._known_rate()):
            raise PhasemiError(NO_RATE)
        return rate

    @property
    def names(self) -> list[str]:
        """The channels' standard names; empty if they are not known."""
        given = getattr(self, "epochs_names_", None) or getattr(self, "ch_names", None)
        return [] if given is None else standard_names(given)

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        """Give each trial's probabilities. Only those of `EnsembleClassifier` are calibrated.

        Parameters
        ----------
        X : mne.Epochs | array, shape (trials, channels, times)
            The signals, in volts. From `mne.Epochs`, only the good EEG channels are used.

        Returns
        -------
        probabilities : array, shape (trials, classes)
            In the order of `classes_`.
        """
        raise NotImplementedError

    def predict(self, X: ArrayLike) -> np.ndarray:
        """Give each trial's most probable class.

        Parameters
        ----------
        X : mne.Epochs | array, shape (trials, channels, times)
            The signals, in volts. From `mne.Epochs`, only the good EEG channels are used.

        Returns
        -------
        classes : array, shape (trials,)
        """
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]

    def params_for_control(self, names: list[str]) -> dict[str, Any]:
        """The parameters to change, so that it reads the few channels that a control leaves."""
        return {}

    def _known_rate(self) -> float | None:
        return getattr(self, "sfreq", None) or getattr(self, "epochs_rate_", None)

    def _checked(self, X: Any) -> np.ndarray:
        """The signals. Epochs must have the rate and the names that the decoder knows."""
        x = good_eeg(X)
        if x.ndim < 3 or not x.size:
            raise PhasemiError(f"X must be (trials, channels, times), but its shape is {x.shape}.")
        if not np.isfinite(x).all():
            channel = np.argwhere(~np.isfinite(x))[0, 1]
            raise PhasemiError(f"X holds non-finite samples in channel {channel}. Drop it first.")
        if not (info := info_of(X)):
            return x
        names = good_channels(info)
        if rate := self._known_rate():
            require_rate(info["sfreq"], rate, "the decoder's `sfreq`")
        if fitted := getattr(self, "epochs_names_", None):
            require_names(names, fitted, "the epochs of the fit")
        elif self.names:
            # `ch_names` may also list the epochs' other channels, such as the trigger.
            others = set(standard_names(info.ch_names)) - set(standard_names(names))
            stated = [name for name in self.names if name not in others]
            require_names(names, stated, "the decoder's `ch_names`")
        return x

    def _start_fit(self, X: Any) -> np.ndarray:
        """The signals. What they say of their rate, names and shape replaces an earlier fit's."""
        self.epochs_rate_: float | None = None
        self.epochs_names_: list[str] | None = None
        x = self._checked(X)
        if info := info_of(X):
            self.epochs_rate_, self.epochs_names_ = info["sfreq"], good_channels(info)
        elif hasattr(self, "sfreq") and self.sfreq is None:
            raise PhasemiError(NO_RATE)
        if self.names and len(self.names) != x.shape[1]:
            raise PhasemiError(f"X has {x.shape[1]} channels, but `ch_names` {len(self.names)}.")
        self.input_shape_ = x.shape[1:]
        return x

    def _signals(self, X: Any, fitting: bool = False) -> np.ndarray:
        if fitting:
            return self._start_fit(X)
        check_is_fitted(self, "classes_")
        x = self._checked(X)
        if x.shape[1:] != self.input_shape_:
            raise PhasemiError(
                f"The decoder was fitted on trials of shape {self.input_shape_}, but these have "
                f"{x.shape[1:]}. Use the same channels and window."
            )
        return x

    def _encode(self, y: ArrayLike, trials: int) -> np.ndarray:
        """Set `classes_`, and return each trial's position in it."""
        if np.shape(y) != (trials,):
            raise PhasemiError(f"y must hold one label for each of the {trials} trials.")
        self.classes_, codes = np.unique(y, return_inverse=True)
        if len(self.classes_) < 2:
            raise PhasemiError("y holds one class only; a decoder needs two.")
        return codes


class FeatureDecoder(Decoder):
    """A decoder in two parts.

    `extract` treats each trial on its own and sees no label, so the workflow runs it once for
    all folds. `head` returns the unfitted estimator that learns from those features.
    """

    def extract(self, x: np.ndarray) -> np.ndarray:
        """Compute the features of each trial on its own, without labels.

        Parameters
        ----------
        x : array, shape (trials, channels, times)
            The signals, in volts.

        Returns
        -------
        features : array, shape (trials, ...)
        """
        raise NotImplementedError

    def head(self) -> Any:
        """Make the estimator that learns from the features of `extract`.

        Returns
        -------
        estimator : scikit-learn classifier
            It is not fitted.
        """
        raise NotImplementedError

    def fit(self, X: ArrayLike, y: ArrayLike, **head_params: Any) -> Self:
        """Extract the trials' features, and learn the classes from them.

        Parameters
        ----------
        X : mne.Epochs | array, shape (trials, channels, times)
            The signals, in volts. From `mne.Epochs`, only the good EEG channels are used.
        y : array, shape (trials,)
            Each trial's class.
        **head_params
            Further arguments for the `fit` of the estimator that `head` returns.

        Returns
        -------
        self
        """
        x = self._signals(X, fitting=True)
        self._encode(y, len(x))
        if len(flat := np.flatnonzero(np.ptp(x, axis=-1).reshape(len(x), -1).max(axis=1) == 0)):
            raise PhasemiError(f"Trial {flat[0]} of X is flat on every channel. Drop it first.")
        self.head_ = self.head().fit(self.extract(x), np.asarray(y), **head_params)
        return self

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        features = self.extract(self._signals(X))
        return self.head_.predict_proba(features)
