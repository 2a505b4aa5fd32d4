"""Compiled passes of the 3D-CNN, whose wide layer has 19 million weights at 64 channels.

Every matrix is float32, and the values of a row are adjacent in memory.
"""

from typing import Any

import numba
import numpy as np
from numpy import float32, ndarray

from phasemi.models.kernels.lanes import LANES, load, prefetch, splat, sqrt, store, total
from phasemi.models.kernels.lanes import where_positive as gated
from phasemi.models.kernels.manual import BETA1, BETA2, EPS

#: Columns that are treated at a time: four vectors, which keep the CPU busy while each waits for
#: its last sum.
TILE = 4 * LANES
_STRIP = 1024  # columns of `product`, whose part of x stays in the cache

kernel = numba.njit(cache=True, fastmath=True, error_model="numpy")
inlined = numba.njit(inline="always")


@inlined
def _zeros() -> tuple:
    zero = splat(0)
    return zero, zero, zero, zero


@inlined
def _along(matrix: ndarray, row: int, at: int) -> tuple:
    """Four consecutive vectors of a row."""
    return (
        load(matrix, row, at),
        load(matrix, row, at + LANES),
        load(matrix, row, at + 2 * LANES),
        load(matrix, row, at + 3 * LANES),
    )


@inlined
def _put(matrix: ndarray, row: int, at: int, four: tuple) -> None:
    """The reverse of `_along`."""
    store(matrix, row, at, four[0])
    store(matrix, row, at + LANES, four[1])
    store(matrix, row, at + 2 * LANES, four[2])
    store(matrix, row, at + 3 * LANES, four[3])


@inlined
def _plus(sums: tuple, factor: Any, four: tuple) -> tuple:
    """sums + factor × four."""
    return (
        sums[0] + factor * four[0],
        sums[1] + factor * four[1],
        sums[2] + factor * four[2],
        sums[3] + factor * four[3],
    )


@inlined
def _gated(gates: tuple, four: tuple) -> tuple:
    return (
        gated(gates[0], four[0]),
        gated(gates[1], four[1]),
        gated(gates[2], four[2]),
        gated(gates[3], four[3]),
    )


@inlined
def _four_rows(first: int, rows: int) -> tuple:
    """Past the end, the last row stands in."""
    return first, min(first + 1, rows - 1), min(first + 2, rows - 1), min(first + 3, rows - 1)


@inlined
def _add_totals(out: ndarray, row: int, column: int, four: tuple) -> None:
    out[row, column] += total(four[0])
    out[row, column + 1] += total(four[1])
    out[row, column + 2] += total(four[2])
    out[row, column + 3] += total(four[3])


@kernel
def product(x: ndarray, weight: ndarray) -> ndarray:
    """x Wᵀ in blocks of 4 by 4. BLAS would first copy all of W, which takes as long again."""
    out = np.zeros((len(x) + 3, len(weight) + 3), float32)
    whole = x.shape[1] // LANES * LANES
    for start in range(0, whole, _STRIP):
        for unit in range(0, len(weight), 4):
            u0, u1, u2, u3 = _four_rows(unit, len(weight))
            for sample in range(0, len(x), 4):
                s0, s1, s2, s3 = _four_rows(sample, len(x))
                a = b = c = d = _zeros()
                for at in range(start, min(start + _STRIP, whole), LANES):
                    prefetch(weight, unit + 4 + sample // 4, at)  # a row of the next block
                    w = (
                        load(weight, u0, at),
                        load(weight, u1, at),
                        load(weight, u2, at),
                        load(weight, u3, at),
                    )
                    a, b = _plus(a, load(x, s0, at), w), _plus(b, load(x, s1, at), w)
                    c, d = _plus(c, load(x, s2, at), w), _plus(d, load(x, s3, at), w)
                _add_totals(out, sample, unit, a)
                _add_totals(out, sample + 1, unit, b)
                _add_totals(out, sample + 2, unit, c)
                _add_totals(out, sample + 3, unit, d)
    for at in range(whole, x.shape[1]):
        for sample in range(len(x)):
            for unit in range(len(weight)):
                out[sample, unit] += x[sample, at] * weight[unit, at]
    return out[: len(x), : len(weight)]


@kernel
def first_layer(kernels: ndarray, patches: ndarray, maps: ndarray) -> None:
    """Each row of `maps` starts with relu(kernels patches[sample]), flattened."""
    taps, positions = patches.shape[1:]
    whole = positions // TILE * TILE
    for sample in range(len(patches)):
        own = patches[sample]
        for at in range(0, whole, TILE):
            for one in range(0, len(kernels), 2):
                other = min(one + 1, len(kernels) - 1)
                a = b = _zeros()
                for tap in range(taps):
                    values = _along(own, tap, at)
                    a = _plus(a, splat(kernels[one, tap]), values)
                    b = _plus(b, splat(kernels[other, tap]), values)
                _put(maps, sample, one * positions + at, _gated(a, a))
                _put(maps, sample, other * positions + at, _gated(b, b))
        for at in range(whole, positions):
            for one in range(len(kernels)):
                value = float32(0)
                for tap in range(taps):
                    value += kernels[one, tap] * own[tap, at]
                maps[sample, one * positions + at] = max(value, float32(0))


@inlined
def _adam(weight: Any, gradient: Any, moments: ndarray, row: int, at: int, scales: tuple) -> Any:
    """The new weights of one vector."""
    rate, root = scales
    first, second = load(moments, row, at), load(moments, row, TILE + at)
    first = first + splat(1 - BETA1) * (gradient - first)
    second = second + splat(1 - BETA2) * (gradient * gradient - second)
    store(moments, row, at, first)
    store(moments, row, TILE + at, second)
    return weight - rate * first / (sqrt(second) * root + splat(EPS))


@inlined
def _adam_of_tile(w: tuple, g: tuple, moments: ndarray, row: int, scales: tuple) -> tuple:
    return (
        _adam(w[0], g[0], moments, row, 0, scales),
        _adam(w[1], g[1], moments, row, LANES, scales),
        _adam(w[2], g[2], moments, row, 2 * LANES, scales),
        _adam(w[3], g[3], moments, row, 3 * LANES, scales),
    )


@inlined
def _prefetch_tile(matrix: ndarray, row: int, start: int) -> None:
    for at in range(0, TILE, 16):  # a cache line holds 16 values
        prefetch(matrix, row, start + at)


@kernel
def _reaching(grad: ndarray, pairs: ndarray) -> tuple[ndarray, ndarray]:
    """For each pair of units, the samples that give either a gradient, and how many they are."""
    samples, counts = np.zeros((len(pairs), len(grad)), np.intp), np.zeros(len(pairs), np.intp)
    for pair in range(len(pairs)):
        for sample in range(len(grad)):
            if grad[sample, pairs[pair, 0]] != 0 or grad[sample, pairs[pair, 1]] != 0:
                samples[pair, counts[pair]] = sample
                counts[pair] += 1
    return samples, counts


@kernel
def update(
    weight: ndarray,
    moments: ndarray,
    pairs: ndarray,
    maps: ndarray,
    grad: ndarray,
    d_maps: ndarray,
    scratch: ndarray,
    steps: int,
    lr: float,
) -> None:
    """One pass over the wide layer: Adam's step by the gradient gradᵀ maps, and `grad` taken back
    through the old weights and the first ReLU into `d_maps`.

    `weight` is (units, columns), `maps` and `d_maps` are (samples, columns), and `grad` is
    (samples, units). The columns fill whole tiles. `moments` has a row for each tile and unit:
    `TILE` first moments, then `TILE` second ones. Only the units in `pairs` are visited, two at a
    time so that they share the loads of the maps. `scratch` is (2 × samples, `TILE`).
    """
    scales = splat(lr / (1 - BETA1**steps)), splat((1 - BETA2**steps) ** -0.5)
    reaching, counts = _reaching(grad, pairs)
    units = len(weight)
    x, d_x = scratch[: len(maps)], scratch[len(maps) :]
    for start in range(0, weight.shape[1], TILE):
        first_row = start // TILE * units
        for sample in range(len(maps)):
            _put(x, sample, 0, _along(maps, sample, start))
            _put(d_x, sample, 0, _zeros())
        for pair in range(len(pairs)):
            one, other = pairs[pair, 0], pairs[pair, 1]
            if pair < len(maps):
                _prefetch_tile(maps, pair, start + TILE)
                _prefetch_tile(d_maps, pair, start)
            _prefetch_tile(weight, one, start + TILE)
            _prefetch_tile(moments, first_row + units + one, 0)
            _prefetch_tile(moments, first_row + units + one, TILE)

            w_one, w_other = _along(weight, one, start), _along(weight, other, start)
            g_one = g_other = _zeros()
            for number in range(counts[pair]):
                sample = reaching[pair, number]
                a, b = splat(grad[sample, one]), splat(grad[sample, other])
                values = _along(x, sample, 0)
                g_one, g_other = _plus(g_one, a, values), _plus(g_other, b, values)
                _put(d_x, sample, 0, _plus(_plus(_along(d_x, sample, 0), a, w_one), b, w_other))

            _prefetch_tile(weight, other, start + TILE)
            _prefetch_tile(moments, first_row + units + other, 0)
            _prefetch_tile(moments, first_row + units + other, TILE)
            w_one = _adam_of_tile(w_one, g_one, moments, first_row + one, scales)
            w_other = _adam_of_tile(w_other, g_other, moments, first_row + other, scales)
            _put(weight, one, start, w_one)
            _put(weight, other, start, w_other)
        for sample in range(len(maps)):
            _put(d_maps, sample, start, _gated(_along(x, sample, 0), _along(d_x, sample, 0)))
