"""Compiled passes over the 3D-CNN's wide layer: 19 million weights at 64 channels."""

import numba
import numpy as np
from numpy import float32, ndarray

from phasemi.models.kernels.manual import BETA1, BETA2, EPS

_TILE = 1024

kernel = numba.njit(cache=True, fastmath=True, error_model="numpy")


@kernel
def product(x: ndarray, weight: ndarray) -> ndarray:
    """x Wᵀ in blocks of 4 by 4. BLAS would first copy all of W, which takes as long again."""
    last_x, last_w = len(x) - 1, len(weight) - 1
    out = np.zeros((len(x) + 3, len(weight) + 3), float32)
    for start in range(0, x.shape[1], 4 * _TILE):
        tile = slice(start, start + 4 * _TILE)
        for j in range(0, len(weight), 4):
            w0, w1 = weight[j, tile], weight[min(j + 1, last_w), tile]
            w2, w3 = weight[min(j + 2, last_w), tile], weight[min(j + 3, last_w), tile]
            for b in range(0, len(x), 4):
                x0, x1 = x[b, tile], x[min(b + 1, last_x), tile]
                x2, x3 = x[min(b + 2, last_x), tile], x[min(b + 3, last_x), tile]
                a0 = a1 = a2 = a3 = b0 = b1 = b2 = b3 = float32(0)
                c0 = c1 = c2 = c3 = d0 = d1 = d2 = d3 = float32(0)
                for i in range(len(w0)):
                    p, q, r, s = w0[i], w1[i], w2[i], w3[i]
                    a, e, c, d = x0[i], x1[i], x2[i], x3[i]
                    a0, a1, a2, a3 = a0 + a * p, a1 + a * q, a2 + a * r, a3 + a * s
                    b0, b1, b2, b3 = b0 + e * p, b1 + e * q, b2 + e * r, b3 + e * s
                    c0, c1, c2, c3 = c0 + c * p, c1 + c * q, c2 + c * r, c3 + c * s
                    d0, d1, d2, d3 = d0 + d * p, d1 + d * q, d2 + d * r, d3 + d * s
                sums = (a0, a1, a2, a3, b0, b1, b2, b3, c0, c1, c2, c3, d0, d1, d2, d3)
                for n in range(16):
                    out[b + n // 4, j + n % 4] += sums[n]
    return out[: len(x), : len(weight)].copy()


@kernel
def _sparse(matrix: ndarray) -> tuple:
    """Per row: where its non-zero entries are, their values, and their count. Zeros pad both."""
    shape = (len(matrix), matrix.shape[1] + 3)
    where, values, counts = np.zeros(shape, np.intp), np.zeros(shape, float32), []
    for row in range(len(matrix)):
        found = np.flatnonzero(matrix[row])
        where[row, : len(found)], values[row, : len(found)] = found, matrix[row][found]
        counts.append(len(found))
    return where, values, np.array(counts)


@kernel
def _combine(out: ndarray, sparse: tuple, which: int, rows: ndarray, tile: slice) -> None:
    """out = matrix[which] @ rows[:, tile], four rows to a pass. ReLUs leave many factors at 0."""
    at, factors = sparse[0][which], sparse[1][which]
    out[:] = 0
    for n in range(0, sparse[2][which], 4):
        a, b, c, d = factors[n], factors[n + 1], factors[n + 2], factors[n + 3]
        p, q = rows[at[n], tile], rows[at[n + 1], tile]
        r, s = rows[at[n + 2], tile], rows[at[n + 3], tile]
        for i in range(len(p)):
            out[i] += a * p[i] + b * q[i] + c * r[i] + d * s[i]


@kernel
def first_layer(kernels: ndarray, patches: ndarray, maps: ndarray) -> None:
    """maps[b] = relu(kernels patches[b]), flattened."""
    for b in range(len(patches)):
        out = maps[b]
        np.dot(kernels, patches[b], out.reshape(len(kernels), -1))
        for i in range(len(out)):
            out[i] = max(out[i], float32(0))


@kernel
def maps_gradient(grad: ndarray, weight: ndarray, maps: ndarray, out: ndarray) -> None:
    """`grad` of the wide layer's outputs, taken back through it and through the first ReLU."""
    sparse = _sparse(grad)
    for start in range(0, maps.shape[1], _TILE):
        tile = slice(start, start + _TILE)
        for b in range(len(grad)):
            target, active = out[b, tile], maps[b, tile]
            _combine(target, sparse, b, weight, tile)
            for i in range(len(target)):
                target[i] = target[i] if active[i] > 0 else float32(0)


@kernel
def adam(state: tuple, x: ndarray, grad: ndarray, steps: int, lr: float) -> None:
    """Update the weight and its two moments, which make up `state`, by the gradient gradᵀ x."""
    rate, root = float32(lr / (1 - BETA1**steps)), float32((1 - BETA2**steps) ** -0.5)
    pace1, pace2, eps = float32(1 - BETA1), float32(1 - BETA2), float32(EPS)
    sparse, g = _sparse(grad.T.copy()), np.empty(4 * _TILE, float32)
    for start in range(0, x.shape[1], len(g)):
        tile = slice(start, start + len(g))
        for row in range(grad.shape[1]):
            w, m, v = state[0][row, tile], state[1][row, tile], state[2][row, tile]
            _combine(g, sparse, row, x, tile)
            for i in range(len(w)):
                first, second = m[i] + pace1 * (g[i] - m[i]), v[i] + pace2 * (g[i] * g[i] - v[i])
                m[i], v[i] = first, second
                w[i] -= rate * first / (np.sqrt(second) * root + eps)
