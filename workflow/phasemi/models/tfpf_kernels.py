"""Compiled passes over the 3D-CNN's wide layer: 19 million weights at 64 channels."""

import numba
import numpy as np
from numpy import float32, ndarray

from phasemi.models.manual import BETA1, BETA2, EPS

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
def _combine(out: ndarray, factors: ndarray, rows: ndarray, tile: slice) -> None:
    """out = Σ factors[n] rows[n, tile], passing over the factors that are 0."""
    out[:] = 0
    for n in range(len(factors)):
        factor, row = factors[n], rows[n, tile]
        if factor != 0:
            for i in range(len(row)):
                out[i] += factor * row[i]


@kernel
def first_layer(kernels: ndarray, patches: ndarray, maps: ndarray) -> None:
    """maps[b] = relu(kernels patches[b]), flattened."""
    for b in range(len(patches)):
        out = maps[b]
        np.dot(kernels, patches[b], out.reshape(len(kernels), -1))
        for i in range(len(out)):
            out[i] = max(out[i], float32(0))


@kernel
def first_layer_gradient(
    grad: ndarray, weight: ndarray, maps: ndarray, patches: ndarray
) -> ndarray:
    """The gradient of `first_layer`'s kernels, from `grad` of the wide layer's outputs."""
    back = np.empty(maps.shape[1], float32)
    by_map = back.reshape(-1, patches.shape[2])
    total = np.zeros((len(by_map), patches.shape[1]), float32)
    for b in range(len(grad)):
        for start in range(0, len(back), _TILE):
            tile = slice(start, start + _TILE)
            target, active = back[tile], maps[b, tile]
            _combine(target, grad[b], weight, tile)
            for i in range(len(target)):
                target[i] = target[i] if active[i] > 0 else float32(0)
        total += by_map @ patches[b].T
    return total


@kernel
def adam(state: tuple, x: ndarray, grad: ndarray, rows: ndarray, steps: int, lr: float) -> None:
    """Update `rows` of the weight and of its two moments, which make up `state`."""
    rate, root = float32(lr / (1 - BETA1**steps)), float32((1 - BETA2**steps) ** -0.5)
    pace1, pace2, eps = float32(1 - BETA1), float32(1 - BETA2), float32(EPS)
    g = np.empty(4 * _TILE, float32)
    for start in range(0, x.shape[1], len(g)):
        tile = slice(start, start + len(g))
        for row in rows:
            w, m, v = state[0][row, tile], state[1][row, tile], state[2][row, tile]
            _combine(g, grad[:, row], x, tile)
            for i in range(len(w)):
                first, second = m[i] + pace1 * (g[i] - m[i]), v[i] + pace2 * (g[i] * g[i] - v[i])
                m[i], v[i] = first, second
                w[i] -= rate * first / (np.sqrt(second) * root + eps)
