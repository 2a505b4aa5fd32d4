"""What all decoders share: input checks, labels, and the split into features and a head."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.validation import check_is_fitted

from phasemi.errors import PhasemiError
from phasemi.preprocessing.mne_epochs import good_channels, good_eeg, info_of


class Decoder(ClassifierMixin, BaseEstimator):
    """A classifier of (trials, channels, times) in volts, or of the good EEG in `mne.Epochs`."""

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

    def _checked(self, X: Any) -> np.ndarray:
        eeg = good_eeg(X)
        x = np.asarray(eeg.data if eeg else X)
        if x.ndim < 3 or not x.size:
            raise PhasemiError(f"X must be (trials, channels, times), but its shape is {x.shape}.")
        if not np.isfinite(x).all():
            channel = np.argwhere(~np.isfinite(x))[0, 1]
            raise PhasemiError(f"X holds non-finite samples in channel {channel}. Drop it first.")
        rate = getattr(self, "sfreq", None)
        if eeg and rate and not np.isclose(eeg.sfreq, rate, rtol=0.01):
            raise PhasemiError(
                f"These epochs have {eeg.sfreq:g} Hz, but the decoder {rate:g}. Pass `sfreq`."
            )
        return x

    def _require_same_channels(self, X: Any) -> None:
        known, info = getattr(self, "epochs_names_", None), info_of(X)
        if known and info and good_channels(info) != known:
            raise PhasemiError(
                "These epochs' good EEG channels are not those of the fit. Use `reorder_channels`, "
                "and mark the same channels as bad."
            )

    def _given_names(self) -> list[str] | None:
        """`ch_names`. If those name all the channels of the fit's epochs, only the good EEG's."""
        given, is_used = getattr(self, "ch_names", None), getattr(self, "is_used_", ())
        if given is not None and len(given) == len(is_used):
            return [name for name, used in zip(given, is_used, strict=True) if used]
        return None if given is None else list(given)

    def _signals(self, X: Any, fitting: bool = False) -> np.ndarray:
        x = self._checked(X)
        if fitting:
            info = info_of(X)
            self.epochs_names_ = names = good_channels(info) if info else None
            self.is_used_ = [name in names for name in info.ch_names] if info and names else []
            self.input_shape_ = x.shape[1:]
            return x
        check_is_fitted(self, "classes_")
        self._require_same_channels(X)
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
