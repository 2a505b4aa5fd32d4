"""Which edges of symmetric (..., channels, channels) matrices to keep."""

import numpy as np
import scipy


def edges(matrices: np.ndarray) -> np.ndarray:
    """The upper triangle, as (..., edges)."""
    rows, columns = np.triu_indices(matrices.shape[-1], 1)
    return matrices[..., rows, columns]


def matrices(values: np.ndarray, channels: int) -> np.ndarray:
    """The inverse of `edges`, with zeros on the diagonal."""
    out = np.zeros((*values.shape[:-1], channels, channels), values.dtype)
    rows, columns = np.triu_indices(channels, 1)
    out[..., rows, columns] = out[..., columns, rows] = values
    return out


def significant(p: np.ndarray, alpha: float = 0.05, fdr: bool = False) -> np.ndarray:
    """Edges with p < `alpha`; with `fdr`, after Benjamini-Hochberg within each matrix."""
    values = edges(p)
    if fdr:
        values = scipy.stats.false_discovery_control(values, axis=-1)
    return matrices(values < values.dtype.type(alpha), p.shape[-1])


def above_quantile(weights: np.ndarray, q: float) -> np.ndarray:
    """Edges at or above the `q` quantile of their own matrix."""
    values = edges(weights)
    return matrices(values >= np.quantile(values, q, axis=-1, keepdims=True), weights.shape[-1])


def strength(weights: np.ndarray) -> np.ndarray:
    """C times a node's mean weight to the other nodes (Zapata et al., eq. 2): (..., channels)."""
    channels = weights.shape[-1]
    return (weights.sum(axis=-1) - np.einsum("...ii->...i", weights)) * channels / (channels - 1)
