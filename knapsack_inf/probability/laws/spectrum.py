"""A compound law in the frequency domain, with a proved bound on its error.

Let φ be the Fourier transform of the severity, and G(z) = Σ pₙ·zⁿ the polynomial of the count. The
sum has the transform G(φ), so two FFTs give all its masses. At most frequencies |φ| is so small
that a few terms of G are enough. Three things go wrong, and each is bounded:

- Sums outside the window wrap round into it. Chernoff's bound, P(S ≥ s) ≤ G(E[exp(tX)])·exp(−ts)
  for any t > 0, says how wide the window must be for that mass to be negligible.
- An error δ in φ moves G(φ) by at most δ·G′(|φ| + δ), since no pₙ is negative.
- The inverse FFT gives each mass the mean of those errors, and a rounding of its own.

That bound is taken off every mass, so none is too high. It is about the same everywhere, and so
drowns the far tails, which `adding.py` is then left to find.
"""

import math
import sys
from collections.abc import Iterator

import numpy as np

from knapsack_inf.arithmetic.numbers import LENIENCY, ROUNDING, Array
from knapsack_inf.arithmetic.sums import log_sum
from knapsack_inf.enumerators.integers import int64_range
from knapsack_inf.probability.laws.error_bound import ErrorBound
from knapsack_inf.probability.laws.summand import Summand, step_of
from knapsack_inf.search.budget import Budget

# Each of an FFT's log₂ N passes errs by at most this many ε (N. Higham, Accuracy and Stability of
# Numerical Algorithms, chapter 24). A power or a step of Horner's rule errs by at most the next.
_FFT_ROUNDINGS, _POWER_ROUNDINGS = 3.5, 4
# What wraps round, and the terms of G that are left out, are at most these shares of ε.
_WRAPPED, _LEFT_OUT = 1 / 16, 1e-5
# Frequencies are grouped by −log|φ|, in this many classes for each doubling.
_CLASSES = 8
# The first class holds all that are nearer to 1 than this.
_SHALLOWEST = 1e-12
# A polynomial is evaluated in pieces of this many numbers, which fit a processor's cache.
_PIECE = 2**15
# A cell of the window holds this many floats at once, and costs as much as an item of a block.
_CELL_FLOATS = 6
# A wider window is not tried, whatever the limits, as the sums may well be sparse.
_MOST_BYTES = 2**34
# Chernoff's t is sought this many steps, which brings the window within a few percent of the best.
_CHERNOFF_STEPS = 10


def compounds_by_fft(counts: Summand, draw: Summand, budget: Budget) -> Iterator[Summand]:
    """Yield the compound of listed counts: in doubles, and then in any longer floats there are."""
    step = math.gcd(*step_of([draw]), draw.points.item(0))
    cells, numbers = draw.points[0] // step, counts.points[0]
    terms = int(numbers[-1]) - int(numbers[0]) + 1
    for dtype in (np.float64, np.longdouble):
        epsilon = float(np.finfo(dtype).eps)
        if dtype is np.longdouble and epsilon >= sys.float_info.epsilon:
            return
        wrapped = _WRAPPED * epsilon
        low = -_end(counts, -cells, draw.masses, wrapped / 2)
        high = _end(counts, cells, draw.masses, wrapped / 2)
        size = high - low + 1
        needed_bytes = max(size, terms) * _CELL_FLOATS * np.dtype(dtype).itemsize
        if needed_bytes > min(budget.most_bytes, _MOST_BYTES):
            return
        int64_range(low * step, 1), int64_range(high * step, 1)
        budget.charge(size)
        budget.spend(0)
        masses, error = _window(counts, draw, step, range(low, high + 1), dtype, budget)
        error += wrapped
        masses -= error
        keys = np.flatnonzero(masses > 0)
        light = ErrorBound.of_tail(2 * error * size + wrapped, 2 * error, -math.inf)
        mean = float(numbers @ counts.masses)
        yield Summand(
            points=(keys[None] + low) * step,
            masses=masses[keys].astype(np.float64, copy=False),
            light=light.plus(_of_any_draw(draw.error, mean)),
            noise=counts.noise + ROUNDING + mean * draw.noise,
        )


def _of_any_draw(error: ErrorBound, mean: float) -> ErrorBound:
    """Return what a sum lacks because any one of its draws may lie in the mass that is missing."""
    return error.times(mean)._replace(onset=-math.inf)


def _end(counts: Summand, cells: Array, masses: Array, beyond: float) -> int:
    """Return a sum above which there is no more mass than `beyond`."""
    from scipy.optimize import minimize_scalar

    numbers, top = counts.points[0], int(cells.max())
    greatest = top * int(numbers[-1 if top > 0 else 0])
    with np.errstate(divide="ignore"):
        log_counts, log_masses = np.log(counts.masses), np.log(masses)

    def chernoff(log_t: float) -> float:
        t = math.exp(log_t)
        # Both sums are raised by more than their rounding.
        log_draw = log_sum(log_masses + t * cells) + ROUNDING * (1 + t * abs(top))
        return (log_sum(log_counts + numbers * log_draw) + LENIENCY - math.log(beyond)) / t

    widest = (int(cells.max()) - int(cells.min()) + 1) * int(numbers[-1])
    bounds = -math.log(widest), 1
    best = minimize_scalar(chernoff, bounds=bounds, options={"maxiter": _CHERNOFF_STEPS})
    return min(math.ceil(best.fun), greatest)


def _window(
    counts: Summand, draw: Summand, step: int, window: range, dtype: type, budget: Budget
) -> tuple[Array, float]:
    """Return the masses of a window of sums, and the most by which rounding has changed any."""
    from scipy import fft

    size = fft.next_fast_len(len(window), real=True)
    epsilon = float(np.finfo(dtype).eps)
    rounding = _FFT_ROUNDINGS * epsilon * math.log2(max(size, 2))
    severity: Array = np.zeros(size, dtype)
    np.add.at(severity, draw.points[0] // step % size, draw.masses)
    # Any rounding of their sum would be raised to the power of the count.
    severity /= max(severity.sum(), 1) if draw.error.missing else severity.sum()
    spectrum = fft.rfft(severity)
    norm = math.sqrt(severity @ severity)
    del severity
    polynomial = _Polynomial(counts, dtype)
    classes, radii = _classes(abs(spectrum).astype(np.float64, copy=False) + rounding)
    shares = np.bincount(classes, minlength=len(radii)) * 2 / size  # half the spectrum is held
    polynomial.apply(spectrum, classes, radii, _LEFT_OUT * epsilon, budget)
    sums = np.roll(fft.irfft(spectrum, size, overwrite_x=True), -window.start % size)
    values, slopes = polynomial.bounds(radii)
    # The errors of φ are bounded one by one, and also in the mean of their squares.
    from_fft = rounding * min(shares @ slopes, norm * math.sqrt(shares @ slopes**2))
    # The term pₙ·zⁿ goes through about n products, and the additions of one block.
    from_terms = epsilon * (
        shares @ (_POWER_ROUNDINGS * radii * slopes + polynomial.width * values)
    )
    from_inverse = rounding * (shares @ values)
    return sums[: len(window)], float(from_fft + from_terms + from_inverse + _LEFT_OUT * epsilon)


def _classes(radii: Array) -> tuple[Array, Array]:
    """Group numbers from 0 to about 1. Return the class of each, and a bound for each class."""
    greatest = max(float(radii.max()), 1)
    with np.errstate(divide="ignore"):
        depths = np.log2(np.maximum(-np.log(radii), _SHALLOWEST)) - math.log2(_SHALLOWEST)
    classes = (depths * _CLASSES).astype(np.intp)
    bounds = np.exp(-_SHALLOWEST * 2 ** (np.arange(classes.max() + 1) / _CLASSES) * (1 - LENIENCY))
    bounds[0] = greatest
    return classes, bounds


class _Polynomial:
    """G(z), whose coefficients are the masses of the counts from `fewest` on."""

    def __init__(self, counts: Summand, dtype: type) -> None:
        numbers = counts.points[0]
        self.fewest = int(numbers[0])
        self.coefficients: Array = np.zeros(int(numbers[-1]) - self.fewest + 1, dtype)
        self.coefficients[numbers - self.fewest] = counts.masses
        self.width = math.isqrt(len(self.coefficients)) + 1  # of the largest block of terms

    def apply(
        self, spectrum: Array, classes: Array, radii: Array, left_out: float, budget: Budget
    ) -> None:
        """Replace each z by G(z), without the terms that sum to less than `left_out` there."""
        with np.errstate(divide="ignore"):
            needed = math.log(left_out) / np.minimum(np.log(radii), -_SHALLOWEST) - self.fewest
        needed = np.clip(np.ceil(needed), 0, len(self.coefficients))
        needed[0] = len(self.coefficients)
        # Classes that need about as many terms go together.
        groups = np.ceil(np.log2(needed + 1)).astype(np.int8)
        group_of = groups[classes]
        for group in np.unique(groups).tolist():
            positions = np.flatnonzero(group_of == group)
            coefficients = self.coefficients[: int(needed[groups == group].max())]
            size = _PIECE // (math.isqrt(len(coefficients)) + 1) + 1
            for first in range(0, len(positions), size):
                budget.spend(0)
                some = positions[first : first + size]
                spectrum[some] = self._at(spectrum[some], coefficients)

    def bounds(self, radii: Array) -> tuple[Array, Array]:
        """Return G and G′ at some positive numbers."""
        coefficients = self.coefficients.astype(np.float64)
        numbers = self.fewest + np.arange(len(coefficients))
        return self._at(radii, coefficients), self._at(radii, coefficients * numbers) / radii

    def _at(self, z: Array, coefficients: Array) -> Array:
        """Take the terms in blocks: one product of matrices, and Horner's rule over the blocks."""
        width = math.isqrt(len(coefficients)) + 1
        powers = np.ones((width + 1, len(z)), z.dtype)
        for power in range(1, width + 1):
            np.multiply(powers[power - 1], z, out=powers[power])
        blocks = np.pad(coefficients, (0, -len(coefficients) % width)).reshape(-1, width)
        sums = (blocks @ powers[:-1].view(coefficients.dtype)).view(z.dtype)
        total = np.zeros_like(z)
        for block in sums[::-1]:
            total *= powers[-1]
            total += block
        return total * _power(z, self.fewest) if self.fewest and len(sums) else total


def _power(z: Array, exponent: int) -> Array:
    """Square and multiply, whose rounding is known, as that of `numpy.power` is not."""
    result = z
    for bit in bin(exponent)[3:]:
        result = result * result * z if bit == "1" else result * result
    return result
