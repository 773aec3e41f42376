"""Convolving arrays that are not negative, with the error known.

A direct sum keeps the digits of every entry, however small. An FFT is wrong by about the same
amount everywhere, which drowns the tails. That amount is taken off, so no entry is too high.
"""

import math
import sys
from typing import NamedTuple

import numpy as np

from knapsack_inf.arithmetic.numbers import Array

# Direct sums take up to this many products: when they are as quick, and when digits matter more.
_QUICK_PRODUCTS, _MOST_PRODUCTS = 2 * 10**6, 5 * 10**8
# An array this short is always summed directly, and so is this much around a sharp peak.
_SHORT = 100
# A tilted FFT is trusted where its error is under this share of the entry.
_TRUSTED = 1e-11
_MOST_TILTS = 40


class Convolution(NamedTuple):
    """The entries, the sum and the most of what they may lack, and their relative error."""

    entries: Array
    lost: float = 0
    most: float = 0
    noise: float = sys.float_info.epsilon


def convolution(a: Array, b: Array, precise: bool) -> Convolution:
    """Convolve floats. If `precise`, take the time to get the tails right."""
    products = _MOST_PRODUCTS if precise else _QUICK_PRODUCTS
    direct = max(_SHORT, products // max(len(a), len(b)))
    if min(len(a), len(b)) <= direct:
        return Convolution(np.convolve(a, b))
    found = _peeled(a, b, direct)
    if found is None and precise:
        return _tilted(a, b)
    entries, error = found or _by_fft(a, b)
    return Convolution(np.maximum(entries - error, 0), 2 * error * len(entries), 2 * error)


def reachable(a: Array, b: Array) -> Array:
    """Mark the entries of a convolution that have any terms."""
    return np.asarray(convolution((a > 0) * 1.0, (b > 0) * 1.0, False).entries > 0.5)


def shifted_sum(dense: Array, offsets: Array, masses: Array) -> Array:
    """Convolve an array with a few masses at ascending offsets from 0, which keeps every digit."""
    total = np.zeros(len(dense) + int(offsets[-1]))
    for offset, mass in zip(offsets.tolist(), masses.tolist(), strict=True):
        total[offset : offset + len(dense)] += mass * dense
    return total


def exact_convolution(a: Array, b: Array) -> Array:
    """Convolve integers of any size, as the digits of two numbers that are multiplied."""
    width = (sum(a.tolist()) * sum(b.tolist())).bit_length() // 8 + 1

    def packed(digits: Array) -> int:
        parts = (digit.to_bytes(width, "little") for digit in digits.tolist())
        return int.from_bytes(b"".join(parts), "little")

    count, first = len(a) + len(b) - 1, packed(a)
    data = (first * (first if a is b else packed(b))).to_bytes(count * width, "little")
    digits = (int.from_bytes(data[at : at + width], "little") for at in range(0, len(data), width))
    return np.fromiter(digits, object, count)


def _by_fft(a: Array, b: Array) -> tuple[Array, float]:
    from scipy import fft

    count = len(a) + len(b) - 1
    size = fft.next_fast_len(count, real=True)  # never shorter, so nothing wraps round
    spectrum = fft.rfft(a, size)
    spectrum *= spectrum if a is b else fft.rfft(b, size)
    # The error of each of the log₂ passes is a rounding of the product of the norms.
    error = sys.float_info.epsilon * math.log2(size) * _norm(a) * _norm(b)
    return fft.irfft(spectrum, size)[:count], error


def _norm(entries: Array) -> float:
    top = float(entries.max())
    return top * math.sqrt(np.square(entries / top).sum()) if top else 0


def _peeled(a: Array, b: Array, width: int) -> tuple[Array, float] | None:
    """Sum the peaks directly, if that leaves the FFT only low tails, as with a power law."""
    firsts = [max(0, int(x.argmax()) - width // 2) for x in (a, b)]
    peak_a, peak_b = (x[first : first + width] for x, first in zip((a, b), firsts, strict=True))
    if peak_a.sum() < 0.9 * a.sum() or peak_b.sum() < 0.9 * b.sum():
        return None
    rest_a, rest_b = a.copy(), b.copy()
    rest_a[firsts[0] : firsts[0] + width] = rest_b[firsts[1] : firsts[1] + width] = 0
    if min(rest_a[-1], rest_b[-1]) < 1e-40:  # a light tail, which a tilt serves better
        return None
    entries, error = _by_fft(rest_a, rest_b)
    parts = np.convolve(peak_a, b), np.convolve(rest_a, peak_b)
    for first, part in zip(firsts, parts, strict=True):
        entries[first : first + len(part)] += part
    return entries, error


def _tilted(a: Array, b: Array) -> Convolution:
    """Multiplying both by exp(t·k) moves the peak into a tail, where an FFT then has its digits."""
    with np.errstate(divide="ignore"):
        logs = np.log(a), np.log(b)
    centres = int(a.argmax()), int(b.argmax())
    steps = np.arange(len(a) + len(b) - 1) - sum(centres)
    entries, errors = np.zeros(len(steps)), np.where(reachable(a, b), math.inf, 0)

    def tilt(slope: float) -> Array:
        """Keep the entries that this tilt gives best, and return where they can be trusted."""
        both = [x + slope * (np.arange(len(x)) - at) for x, at in zip(logs, centres, strict=True)]
        found, error = _by_fft(*(np.exp(x - x.max()) for x in both))
        units = np.exp(np.minimum(sum(x.max() for x in both) - slope * steps, 600))
        better = error * units < errors
        entries[better], errors[better] = (found * units)[better], (error * units)[better]
        return np.flatnonzero((errors <= _TRUSTED * entries) & (entries > sys.float_info.min))

    trusted = tilt(0)
    for side in (-1, 1):
        for _ in range(_MOST_TILTS if len(trusted) > 1 else 0):
            inner, edge = trusted[::side][[-min(len(trusted), _SHORT), -1]]
            trusted = tilt(math.log(entries[inner] / entries[edge]) / (edge - inner))
            if len(trusted) < 2 or trusted[::side][-1] == edge:
                break
    errors[trusted] = 0
    total_error = 2 * errors
    return Convolution(
        np.maximum(entries - errors, 0), total_error.sum(), total_error.max(), _TRUSTED
    )
