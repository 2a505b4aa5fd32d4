"""Combine the ensemble's Gaussian processes, and calibrate them, by left-out predictions."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls
from scipy.special import log_softmax, softmax

from phasemi.models.parts.gaussian_process import PersonalProcess, SharedProcess

#: The standard deviation of the prior on the logarithm of the softmax's slope.
SLOPE_SPREAD = 2
#: A left-out trial has still helped to centre the others, which flatters it where they are few.
#: So this many of each class count for nothing in the calibration.
TOO_FEW = 5
LARGEST_GAIN = 3


@dataclass(frozen=True, kw_only=True)
class Rule:
    """A linear decoder of (trials, parts, features)."""

    coefficients: np.ndarray  # (parts, features, classes)
    shares: np.ndarray  # of the classes
    left_out: np.ndarray  # (trials, classes): each training trial's `estimates` by all the others

    def estimates(self, vectors: np.ndarray) -> np.ndarray:
        """(trials, classes): the class probabilities as the regression gives them."""
        return self.shares + (vectors.swapaxes(0, 1) @ self.coefficients).sum(axis=0)


class Stack:
    """A process for each part of one person's vectors. All that needs no label is done at once.

    `shared` has one process for each part, or none. The person has `unlabelled` further trials.
    """

    def __init__(
        self, vectors: np.ndarray, shared: Sequence[SharedProcess], unlabelled: int
    ) -> None:
        self.shared, self.unlabelled = shared, unlabelled
        self.processes = [
            PersonalProcess(np.ascontiguousarray(part), shared[number] if shared else None)
            for number, part in enumerate(vectors.swapaxes(0, 1))
        ]

    def learn(self, members: np.ndarray) -> Rule:
        """`members` is (trials, classes), and true at each trial's class."""
        # A few first trials say little of the classes' shares, so the others count as equal.
        counts = members.sum(axis=0) + self.unlabelled / members.shape[1]
        targets = members - counts / counts.sum()
        fits = [process.learn(targets) for process in self.processes]
        weights, left_out = (np.stack(own) for own in zip(*fits, strict=True))
        trust = self._trust(left_out, targets)
        scores = np.tensordot(trust, left_out, axes=1)
        # The prior shrinks the scores, so that a rare class would never win. Where the left-out
        # trials show that, the scores are stretched again.
        gain = np.clip(np.sum(scores * targets) / (np.sum(scores**2) + 1e-12), 1, LARGEST_GAIN)
        gain = 1 + (gain - 1) * _credibility(*members.shape)
        shares = (counts + 1) / np.sum(counts + 1)  # Laplace's rule
        return Rule(
            coefficients=gain * trust[:, None, None] * weights,
            shares=shares,
            left_out=shares + gain * scores,
        )

    def _trust(self, left_out: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """Each part's weight. Lent trials take part, with their errors scaled down."""
        if self.shared:
            scale = self.shared[0].correlation
            lent = np.stack([process.left_out for process in self.shared])
            left_out = np.concatenate([left_out, scale * lent], axis=1)
            targets = np.concatenate([targets, scale * self.shared[0].targets])
        # The small term makes the parts equal where none predicts.
        trust = nnls(left_out.reshape(len(left_out), -1).T, targets.ravel())[0] + 1e-6
        return trust / trust.sum()


def _credibility(trials: int, classes: int) -> float:
    return max(trials - TOO_FEW * classes, 0) / max(trials, 1)


def calibrated_slope(left_out: np.ndarray, members: np.ndarray) -> float:
    """The factor before a softmax that fits `left_out` estimates of the class probabilities.

    This is temperature scaling (Guo et al. 2017). So that a few trials cannot make it extreme, its
    logarithm has a normal prior, around the slope that leaves small estimates as they are.
    """
    steps = np.linspace(-4, 4, 81)
    slopes = members.shape[1] * np.exp(steps)
    likelihood = log_softmax(slopes[:, None, None] * left_out, axis=-1)[:, members].sum(axis=1)
    posterior = softmax(_credibility(*members.shape) * likelihood - (steps / SLOPE_SPREAD) ** 2 / 2)
    return float(np.exp(posterior @ np.log(slopes)))
