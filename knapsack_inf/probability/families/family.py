"""What is known of a family, and the arithmetic that lets one law and a batch share it."""

import math
from abc import ABC, abstractmethod
from fractions import Fraction
from typing import Any, ClassVar, TypeAlias

import numpy as np

from knapsack_inf.arithmetic.numbers import INT64_MAX, UNDERFLOW, Array, to_float

# One number or an array of them, which no type can say without a cast at every use.
Numbers: TypeAlias = Any
# The recurrence restarts from an exact mass this often. Its error then stays near 1e-14, far
# below what could move a tie.
_RESTART = 32
# A group of rows is cut to about this many cells, so that its temporaries stay in the cache.
CELLS = 2**16


class Family(ABC):
    """One law, with Fractions as parameters, or a batch, with arrays of floats.

    A subclass is a dataclass of scipy's parameters, in scipy's order. Every method broadcasts over
    a batch, and takes only points of the support. docs/method.md says why each shape holds.
    """

    # Whether the methods really take arrays of parameters. If not, each row is searched alone.
    broadcasts: ClassVar[bool] = True
    # Whether the masses never rise with the distance from `mode`, which is then exact.
    falling = False
    # Whether every point of the support is known to have a positive mass.
    positive = True
    # How many more items of a block one mass takes as long as.
    cost = 0
    # The relative error of the masses, if it is more than rounding.
    noise = 0.0

    def __call__(self, *parameters: Numbers) -> "Family":
        """Return its law for some parameters. A family that is not a stock one is its own maker."""
        return self

    def valid(self) -> Numbers:
        """Say whether the parameters are in range."""
        return self.support()[0] <= self.support()[1]

    @abstractmethod
    def support(self) -> tuple[Numbers, Numbers]:
        """Return the least and the greatest point of positive mass."""

    @abstractmethod
    def log_pmf(self, k: Array) -> Array:
        """Return the logarithms of the masses."""

    def pmf(self, k: Array) -> Array:
        """Return the masses."""
        return np.asarray(np.exp(self.log_pmf(k)))

    def mode(self) -> Numbers:
        """Return a number that lies within 2 of a peak, once it is moved into the support."""
        return self.support()[0]

    def spread(self) -> Numbers:
        """Return about a standard deviation, which sizes the first block of a search."""
        return 16

    def unimodal(self) -> Numbers:
        """Say whether it is a theorem that there is one peak, or none outside `peaks`."""
        return True

    def peaks(self) -> tuple[int, int]:
        """Return the modes of one law's first and last peak, which lie in its support."""
        low, high = self.support()
        mode = int(min(max(math.floor(self.mode()), low), high))
        return mode, mode

    def step(self, k: Array) -> Array | None:
        """Return pmf(k + 1) / pmf(k) at floats k, if that is far cheaper than a mass."""
        return None

    def log_step(self, k: Array) -> Array | None:
        """Return the logarithm of that ratio, if it keeps its digits however small the masses."""
        steps = self.step(k)
        return None if steps is None else np.asarray(np.log(steps))

    def within(self, low: float, high: float) -> tuple[str, tuple[Numbers, ...], int] | None:
        """Return the name, parameters and `loc` of the law given a range, if it has a family."""
        return None

    def halved(self) -> tuple[Numbers, ...] | None:
        """Return the parameters of the law of which this is the sum of two, if there is one."""
        return None

    def above(self, k: Array) -> Array | None:
        """Return the mass of all points above k, if it has a closed form."""
        return None


def exact(parameter: Numbers) -> Numbers:
    """Bring a finite parameter into a family's arithmetic."""
    if isinstance(parameter, np.ndarray):
        return parameter.astype(np.float64, copy=False)
    return Fraction(parameter)


def chances(p: Numbers, q: Numbers) -> tuple[Numbers, Numbers]:
    """Return a chance and its complement. That is given too where 1 − p would lose its digits."""
    if q is None:
        return p, 1 - p
    return where(q < p, 1 - q, p), where(q < p, q, 1 - p)


def rounded(number: Numbers) -> Numbers:
    """Round to floats, which is left to the last moment."""
    return number if isinstance(number, np.ndarray) else to_float(number)


def offset(k: Array, centre: Numbers) -> Array:
    """Return k − centre as floats, to the last digit however large both are."""
    if isinstance(centre, np.ndarray) or abs(nearest := round(centre)) >= INT64_MAX:
        return np.asarray(k - rounded(centre))
    return np.asarray((k - nearest) - float(centre - nearest))


def where(condition: Numbers, chosen: Numbers, otherwise: Numbers) -> Numbers:
    """Like `numpy.where`, but one law's numbers stay exact."""
    if isinstance(condition, np.ndarray):
        return np.where(condition, chosen, otherwise)
    return chosen if condition else otherwise


def is_count(number: Numbers) -> Numbers:
    """Say whether a parameter is a whole number, and not negative."""
    return (number >= 0) & (number % 1 == 0)


def is_chance(p: Numbers) -> Numbers:
    """Say whether a parameter is a probability."""
    return (p >= 0) & (p <= 1)


def run_of_masses(family: Family, firsts: Array, width: int) -> Array:
    """Return `width` masses from each of a column of first points, and 0 outside the support."""
    low, high = (rounded(end) for end in family.support())
    restarts = -(-width // _RESTART)
    length = -(-width // restarts)
    with np.errstate(all="ignore"):
        points = firsts + np.arange(-1.0, restarts * length - 1)
        masses = family.step(points) if (firsts >= low).all() and points.max() < 2**53 else None
        if masses is not None:
            masses = np.ascontiguousarray(masses)
            anchors = _inside(family, firsts + length * np.arange(restarts), low, high)
            # An anchor that underflows has lost the masses that rise from it.
            lost = (anchors < UNDERFLOW) & ~(masses[:, min(1, length - 1) :: length] <= 1)
            masses[:, ::length] = anchors
            segments = masses.reshape(-1, length)
            segments.cumprod(axis=1, out=segments)
            if not lost.any() and not np.isnan(masses[:, -1].sum()):
                return masses[:, :width]
        return _inside(family, firsts + np.arange(width), low, high)


def _inside(family: Family, points: Array, low: Numbers, high: Numbers) -> Array:
    inside = (points >= low) & (points <= high)
    if inside.all():
        return np.asarray(family.pmf(points), dtype=np.float64)
    nearest = np.clip(points, low, high).astype(np.int64)
    return np.where(inside, family.pmf(nearest), 0.0)
