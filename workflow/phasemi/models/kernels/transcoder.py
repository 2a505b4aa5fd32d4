"""Compiled forward and backward passes of `TranscoderNetwork`.

A signal is one row that holds the whole batch, time-major: sample t of trial b is at
t * batch + b. A delay is then an offset, and every loop runs over contiguous memory that fits the
CPU's first cache. The kernels are cached on disk after their first use.
"""

import numba
import numpy as np
from numpy import float32, ndarray

kernel = numba.njit(cache=True, fastmath=True, error_model="numpy")


@kernel
def _add_scaled(out: ndarray, scale: float32, row: ndarray) -> None:
    for i in range(len(out)):
        out[i] += scale * row[i]


@kernel
def _dot(a: ndarray, b: ndarray) -> float32:
    total = float32(0)
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@kernel
def _filter_bank(sources: ndarray, bank: ndarray, batch: int, filtered: ndarray) -> None:
    """The filters are symmetric, so mirrored samples are added first, which halves the product."""
    taps, width = bank.shape[1], filtered.shape[2]
    half = np.ascontiguousarray(bank[:, : taps // 2 + 1])
    half[:, -1] /= 2
    folded = np.empty((half.shape[1], width), float32)
    for component in range(len(sources)):
        for k in range(len(folded)):
            early, late = (
                sources[component, k * batch :],
                sources[component, (taps - 1 - k) * batch :],
            )
            out = folded[k]
            for i in range(width):
                out[i] = early[i] + late[i]
        np.dot(half, folded, filtered[component])


@kernel
def _filter_bank_backward(d_filtered: ndarray, bank: ndarray, batch: int, out: ndarray) -> None:
    taps, width = bank.shape[1], d_filtered.shape[2]
    half = np.ascontiguousarray(bank[:, : taps // 2 + 1].T)
    folded = np.empty((len(half), width), float32)
    out[:] = 0
    for component in range(len(out)):
        np.dot(half, d_filtered[component], folded)
        for k in range(taps):
            target = out[component, k * batch : k * batch + width]
            _add_scaled(target, float32(1), folded[min(k, taps - 1 - k)])


@kernel
def _normalise(sums: ndarray, count: int, norm: tuple, group: int, training: bool) -> tuple:
    """A batch norm's mean and 1/σ, from Σx and Σx². Updates its running statistics."""
    means, variances = norm[2], norm[3]
    mean, variance = 1.0 * means[group], 1.0 * variances[group]
    if training:
        mean = sums[0] / count
        variance = max(sums[1] / count - mean * mean, 0.0)
        means[group] += 0.1 * (mean - means[group])  # momentum and ε are torch's defaults
        variances[group] += 0.1 * (variance * count / max(count - 1, 1) - variances[group])
    return mean, 1 / np.sqrt(variance + 1e-5)


@kernel
def _add_moments(sums: ndarray, row: ndarray) -> None:
    total = squares = float32(0)
    for i in range(len(row)):
        total += row[i]
        squares += row[i] * row[i]
    sums[0] += total
    sums[1] += squares


@kernel
def _pair(rows: ndarray, band: int, pair: int, offset: int) -> tuple:
    if offset:
        return rows[pair, band, : rows.shape[2] - offset], rows[pair, band, offset:]
    return rows[2 * pair, band, :], rows[2 * pair + 1, band, :]


@kernel
def _fold(weights: ndarray, scale: float, shift: float) -> tuple:
    """A 2×2 map that takes raw signals, with the batch norm before it folded in."""
    a, b, c, d = weights[0, 0], weights[0, 1], weights[1, 0], weights[1, 1]
    p = float32(a * scale), float32(b * scale), float32((a + b) * shift)
    return p, (float32(c * scale), float32(d * scale), float32((c + d) * shift))


@kernel
def forward(
    sources: ndarray,  # (components, times × batch)
    bank: ndarray,
    norm1: tuple,  # weight, bias, running mean, running variance
    maps: ndarray,
    norm2: tuple,
    classifier: ndarray,  # (classes, amplitudes)
    batch: int,
    training: bool,
    guard: float,
    filtered: ndarray,  # the rest is written here: (components, bands, row)
    amplitudes: ndarray,  # (bands × pairs, row)
    logits: ndarray,  # (classes, row)
) -> tuple:
    """Returns the (mean, 1/σ) that each batch norm used."""
    offset, pairs = filtered.shape[2] - amplitudes.shape[1], len(amplitudes) // len(bank)
    stats1, stats2 = np.empty((len(bank), 2)), np.empty((len(norm2[0]), 2))
    floor, size = float32(guard), len(amplitudes) // len(stats2)
    sums1, sums2 = np.zeros_like(stats1), np.zeros_like(stats2)
    _filter_bank(sources, bank, batch, filtered)
    for band in range(len(bank)):
        for component in range(len(sources)):
            _add_moments(sums1[band], filtered[component, band])
        mean, inverse = _normalise(sums1[band], filtered.size // len(bank), norm1, band, training)
        stats1[band, 0], stats1[band, 1] = mean, inverse
        scale = norm1[0][band] * inverse
        for pair in range(pairs):
            weights = maps[band, pair % maps.shape[1]]
            (a, b, p0), (c, d, q0) = _fold(weights, scale, norm1[1][band] - mean * scale)
            x, y = _pair(filtered, band, pair, offset)
            out = amplitudes[band * pairs + pair]
            for i in range(len(out)):
                p, q = a * x[i] + b * y[i] + p0, c * x[i] + d * y[i] + q0
                out[i] = np.sqrt(p * p + q * q + floor)
            _add_moments(sums2[(band * pairs + pair) // size], out)

    scales, shifts = np.empty(len(amplitudes), float32), np.empty(len(amplitudes), float32)
    for group in range(len(stats2)):
        mean, inverse = _normalise(sums2[group], size * amplitudes.shape[1], norm2, group, training)
        stats2[group, 0], stats2[group, 1] = mean, inverse
        members = slice(group * size, (group + 1) * size)
        scales[members] = norm2[0][group] * inverse
        shifts[members] = norm2[1][group] - mean * norm2[0][group] * inverse
    np.dot(classifier * scales, amplitudes, logits)
    for k in range(len(logits)):
        logits[k] += _dot(classifier[k], shifts)
    return stats1, stats2


@kernel
def _classifier_backward(
    grad: ndarray, amplitudes: ndarray, classifier: ndarray, norm2: tuple, stats2: ndarray
) -> tuple:
    """Gradients of the classifier and of the second norm, and per group (s, c0, c1) such that
    an amplitude's gradient is s Σ_k classifier[k] grad[k] + c0 + c1 amplitude."""
    d_classifier = np.empty_like(classifier)
    d_norm, terms = np.empty((2, len(stats2)), float32), np.empty((len(stats2), 3), float32)
    totals, products = grad.sum(axis=1), amplitudes @ grad.T
    size = len(amplitudes) // len(stats2)
    for group in range(len(stats2)):
        mean, inverse = stats2[group]
        d_weight = d_bias = 0.0
        for f in range(group * size, (group + 1) * size):
            for k in range(len(grad)):
                product = (products[f, k] - mean * totals[k]) * inverse
                d_classifier[k, f] = norm2[0][group] * product + norm2[1][group] * totals[k]
                d_weight += classifier[k, f] * product
                d_bias += classifier[k, f] * totals[k]
        d_norm[0, group], d_norm[1, group] = d_weight, d_bias
        scale, count = norm2[0][group] * inverse, size * amplitudes.shape[1]
        slope = -scale * inverse * d_weight / count
        terms[group, 0], terms[group, 2] = scale, slope
        terms[group, 1] = -scale * d_bias / count - slope * mean
    return d_classifier, d_norm, terms


@kernel
def _pair_backward(
    pair: tuple, amplitude: ndarray, slope: float32, folded: tuple, dx: ndarray, dy: ndarray
) -> tuple:
    """`dx` arrives as the amplitude's gradient less its `slope` term; `dx` and `dy` leave as the
    gradients of the pair. Returns, for each row g of the map's output gradient, Σg, Σgx and Σgy."""
    (x, y), ((a, b, p0), (c, d, q0)) = pair, folded
    p1 = px = py = q1 = qx = qy = float32(0)
    for i in range(len(dx)):
        u, v, ratio = x[i], y[i], dx[i] / amplitude[i] + slope
        p, q = ratio * (a * u + b * v + p0), ratio * (c * u + d * v + q0)
        p1, px, py, q1, qx, qy = p1 + p, px + p * u, py + p * v, q1 + q, qx + q * u, qy + q * v
        dx[i], dy[i] = a * p + c * q, b * p + d * q
    return (p1, px, py), (q1, qx, qy)


@kernel
def backward(
    grad: ndarray,  # of the logits
    bank: ndarray,
    norm1: tuple,
    maps: ndarray,
    norm2: tuple,
    classifier: ndarray,
    batch: int,
    filtered: ndarray,
    amplitudes: ndarray,
    stats1: ndarray,
    stats2: ndarray,
    d_pairs: ndarray,  # scratch: (2, pairs, amplitude row)
    d_sources: ndarray,
) -> tuple:
    """Returns the gradients of norm 1, the maps, norm 2 and the classifier.

    Writes `d_sources`, and overwrites `filtered` with its own gradient.
    """
    offset, pairs = filtered.shape[2] - amplitudes.shape[1], len(amplitudes) // len(bank)
    d_classifier, d_norm2, terms = _classifier_backward(grad, amplitudes, classifier, norm2, stats2)
    d_norm1, d_maps = np.empty((2, len(bank)), float32), np.zeros_like(maps)
    # One product per band gives each amplitude's gradient; a row of ones carries the constant.
    extended = np.ones((len(grad) + 1, grad.shape[1]), float32)
    extended[:-1] = grad
    mixing, count = np.empty((pairs, len(extended)), float32), filtered.size // len(bank)
    for band in range(len(bank)):
        mean, inverse = stats1[band]
        scale = norm1[0][band] * inverse
        shift = norm1[1][band] - mean * scale
        groups = (band * pairs + np.arange(pairs)) * len(terms) // len(amplitudes)
        for pair in range(pairs):
            mixing[pair, :-1] = terms[groups[pair], 0] * classifier[:, band * pairs + pair]
            mixing[pair, -1] = terms[groups[pair], 1]
        np.dot(mixing, extended, d_pairs[0])
        d_weight = d_bias = 0.0
        for pair in range(pairs):
            which = pair % maps.shape[1]
            weights = maps[band, which]
            sums = _pair_backward(
                _pair(filtered, band, pair, offset),
                amplitudes[band * pairs + pair],
                terms[groups[pair], 2],
                _fold(weights, scale, shift),
                d_pairs[0, pair],
                d_pairs[1, pair],
            )
            for row in range(2):
                total, with_x, with_y = sums[row]
                d_maps[band, which, row, 0] += scale * with_x + shift * total
                d_maps[band, which, row, 1] += scale * with_y + shift * total
                d_bias += (weights[row, 0] + weights[row, 1]) * total
                d_weight += weights[row, 0] * with_x + weights[row, 1] * with_y
        d_weight = (d_weight - mean * d_bias) * inverse
        d_norm1[0, band], d_norm1[1, band] = d_weight, d_bias
        # The batch's own mean and variance add a term that is linear in the signal.
        slope = float32(-scale * inverse * d_weight / count)
        constant = float32(-scale * d_bias / count - slope * mean)
        for component in range(len(filtered)):
            signal = filtered[component, band]
            for i in range(len(signal)):
                signal[i] = slope * signal[i] + constant
        for pair in range(pairs):
            x, y = _pair(filtered, band, pair, offset)
            _add_scaled(x, float32(1), d_pairs[0, pair])
            _add_scaled(y, float32(1), d_pairs[1, pair])
    _filter_bank_backward(filtered, bank, batch, d_sources)
    return d_norm1, d_maps, d_norm2, d_classifier


@kernel
def transpose(matrix: ndarray, out: ndarray) -> None:
    """Between trial-major and time-major order, several times as fast as NumPy's copy."""
    for first in range(0, matrix.shape[0], 64):
        for column in range(matrix.shape[1]):
            for row in range(first, min(first + 64, matrix.shape[0])):
                out[column, row] = matrix[row, column]


@kernel
def shift(sources: ndarray, taps: ndarray, batch: int) -> ndarray:
    """Filter every second row with its own zero-padded `taps` (Niu et al., eq. 18)."""
    out, pad = sources.copy(), taps.shape[1] // 2 * batch
    padded = np.zeros(sources.shape[1] + 2 * pad, float32)
    for pair in range(len(taps)):
        padded[pad : len(padded) - pad] = sources[2 * pair + 1]
        out[2 * pair + 1] = 0
        for k in range(taps.shape[1]):
            _add_scaled(out[2 * pair + 1], taps[pair, k], padded[k * batch :])
    return out


@kernel
def shift_gradient(sources: ndarray, grad: ndarray, length: int, batch: int) -> ndarray:
    """The gradient of `shift`'s taps."""
    out, pad = np.empty((len(sources) // 2, length), float32), length // 2 * batch
    padded = np.zeros(sources.shape[1] + 2 * pad, float32)
    for pair in range(len(out)):
        padded[pad : len(padded) - pad] = sources[2 * pair + 1]
        for k in range(length):
            out[pair, k] = _dot(grad[2 * pair + 1], padded[k * batch :])
    return out
