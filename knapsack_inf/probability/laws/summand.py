"""A truncation in the form that convolution needs."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple, Self

import numpy as np

from knapsack_inf.arithmetic.numbers import ROUNDING, Array, to_float
from knapsack_inf.arithmetic.sums import value_array
from knapsack_inf.arithmetic.words import brief
from knapsack_inf.items.arrays import to_items, too_large_for_blocks
from knapsack_inf.items.kinds import INTEGERS, Points, narrowed
from knapsack_inf.probability.laws.error_bound import NO_ERROR, ErrorBound
from knapsack_inf.probability.laws.truncation import Truncation, with_item_errors

# A tail that holds no more than this is *light*: it is counted with the rounding.
LIGHT = 1e-13


class Summand(NamedTuple):
    """A truncation whose items are the columns of an array, ascending if they are integers."""

    points: Array
    masses: Array  # floats, or else ints over `denominator`
    light: ErrorBound = NO_ERROR  # from rounding, and from light tails
    heavy: ErrorBound = NO_ERROR  # from an upper tail that is not listed, and may be heavy
    noise: float = 0
    denominator: int = 1

    @classmethod
    def of(cls, truncation: Truncation, low: float, dim: int) -> Self:
        """Take the truncation of a law that has no item below `low`."""
        points, masses = points_of(truncation.items, dim), truncation.masses
        bound = truncation.error_bound
        if dim < 2 and (points[0, 1:] < points[0, :-1]).any():
            order = points[0].argsort(kind="stable")
            points, masses = points[:, order], masses[order]
        if masses.dtype.kind != "f" and not bound.missing:
            pairs = [mass.as_integer_ratio() for mass in masses.tolist()]
            common = math.lcm(*(below for _, below in pairs))
            wholes = np.array([above * (common // below) for above, below in pairs], dtype=object)
            return cls(points, wholes, denominator=common)
        summand = cls(points, masses.astype(np.float64, copy=False), noise=bound.noise)
        if not bound.missing:
            return summand
        missing, unlisted = to_float(bound.missing), to_float(bound.unlisted)
        errors = truncation.errors()
        most = float(errors.max(initial=0))
        after = int(points[0, -1]) + 1 if len(masses) else low
        no_gaps = len(masses) and after - low == len(masses)
        if dim >= 2 or not (no_gaps or bound.onset >= after):
            return summand._replace(light=ErrorBound.of_tail(missing, max(most, unlisted), low))
        # What is not listed lies beyond all that is.
        light = ErrorBound.of_tail(min(float(errors.sum()), missing), most, low)
        tail = ErrorBound.of_tail(missing, unlisted, max(after, bound.onset))
        if missing <= LIGHT and bound.onset < after:
            return summand._replace(light=light.plus(tail))
        return summand._replace(light=light, heavy=tail)

    @property
    def is_exact(self) -> bool:
        """Whether its masses are ints over `denominator`."""
        return bool(self.masses.dtype == object)

    @property
    def error(self) -> ErrorBound:
        """All that it lacks."""
        return self.light.plus(self.heavy)

    def floats(self) -> "Summand":
        """Return the same with floats as masses."""
        if not self.is_exact:
            return self
        masses = np.array([whole / self.denominator for whole in self.masses.tolist()])
        return self._replace(masses=masses, denominator=1)

    def conserved(self) -> "Summand":
        """Undo any rounding of the sum of a whole law, which each doubling would double."""
        if self.is_exact or not (found := float(self.masses.sum())):
            return self
        least = float(1 - self.error.missing)
        wanted = min(max(found, least), 1)
        return self if found == wanted else self._replace(masses=self.masses * (wanted / found))

    def truncation(self, dim: int, rule: str) -> Truncation:
        """Return it as the truncation of a law."""
        items = self.points if dim else self.points[0]
        if self.is_exact:
            fractions = [Fraction(whole, self.denominator) for whole in self.masses.tolist()]
            return Truncation(items, value_array(fractions))
        error_bound = self.error._replace(noise=self.noise if self.noise > ROUNDING else 0)
        errors = np.zeros(len(self.masses))
        for error in (self.light, self.heavy):
            if error.per_item:
                errors[self.points[0] >= error.onset] += error.per_item
        return with_item_errors(Truncation(items, self.masses, error_bound, rule), errors)


def points_of(items: Array, dim: int) -> Array:
    """Return integers, or points with `dim` coordinates, as the columns of an array."""
    kind = Points(dim) if dim else INTEGERS
    if items.dtype == object or narrowed(items)[1] != kind:
        listed = to_items(items)
        if None in (points := list(map(kind.convert, listed))):
            item = listed[points.index(None)]
            raise TypeError(f"only {kind} can be added up here, and {brief(item)} is not one")
        items = kind.array(points)
    if items.dtype == object:
        raise too_large_for_blocks(max(items.flat, key=abs))
    return np.atleast_2d(items)


def extent_of(points: Array) -> tuple[list[int], list[int]]:
    """Return the least coordinates, and how far the greatest lie from them."""
    ends = (points[:, 0], points[:, -1]) if len(points) == 1 else (points.min(1), points.max(1))
    low, high = (end.tolist() for end in ends)
    return low, [b - a for a, b in zip(low, high, strict=True)]


def step_of(summands: Sequence[Summand]) -> list[int]:
    """Return, for each axis, the greatest step that divides the distances within each summand."""
    steps = [0] * len(summands[0].points)
    for summand in summands:
        points = summand.points
        if len(points) == 1 and points.size > 1 and points.item(1) - points.item(0) == 1:
            return [1]
        own = np.gcd.reduce(points - points[:, :1], axis=1).tolist()
        steps = list(map(math.gcd, steps, own))
    return [step or 1 for step in steps]
