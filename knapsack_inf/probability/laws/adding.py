"""Adding up the heads of independent laws, with an account of all that they leave out."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import reduce
from typing import NamedTuple, Self

import numpy as np

from knapsack_inf.arithmetic.numbers import ROUNDING, Array, Real, to_float
from knapsack_inf.arithmetic.sums import sums_by, value_array
from knapsack_inf.arithmetic.words import brief
from knapsack_inf.enumerators.integers import int64_range
from knapsack_inf.items.arrays import items_where, to_items, too_large_for_blocks
from knapsack_inf.items.index import distinct
from knapsack_inf.items.kinds import INTEGERS, Points, narrowed
from knapsack_inf.probability.laws.convolution import (
    Convolution,
    convolution,
    exact_convolution,
    reachable,
)
from knapsack_inf.probability.laws.law import Law
from knapsack_inf.probability.laws.truncation import Head, log_missing, together, with_blurs
from knapsack_inf.search.budget import Budget, Stalled
from knapsack_inf.stream.problem import Doubt

# A first sum is tried once its parts lack no more than this, or their heads have this many items.
_DEEP, _LONG_HEAD = 1e-13, 2**12
# Masses below these are dropped. The first stage is quick, and the others are precise.
_LEAST_MASSES = 1e-22, 1e-30, 1e-60, 1e-140, 0.0
# Parts that lack more than this have heavy tails. They get this many stages before precise ones.
_HEAVY, _QUICK_STAGES = 1e-9, 8
# The upper end of a sum is cut off while it holds under this share of what is unlisted anyway.
_CUT_SHARE = 1 / 16
# What one cell takes while it is convolved, and how many cells cost as much as an item of a block.
_CELL_BYTES, _CELLS_AN_ITEM = 48, 2
# A precise sum of points takes up to this many pairs one by one.
_MOST_PAIRS = 5 * 10**6


class Lack(NamedTuple):
    """Some mass that a term has not counted."""

    whole: float = 0
    most: float = 0  # that lies on one item
    onset: float = math.inf  # none of it has a first coordinate below this

    @classmethod
    def of(cls, points: Array, masses: Array) -> "Lack":
        """Return the lack of some masses."""
        return cls(float(masses.sum()), float(masses.max()), int(points[0].min()))

    def plus(self, other: "Lack") -> "Lack":
        return Lack(self.whole + other.whole, self.most + other.most, min(self.onset, other.onset))

    def times(self, weight: Real) -> "Lack":
        return Lack(self.whole * float(weight), self.most * float(weight), self.onset)

    def spread(self, other: "Term") -> "Lack":
        """Add an independent law."""
        if not self.whole:
            return self
        points, lack = other.points, other.fuzz.plus(other.blur)
        peak = float(other.masses.max(initial=0)) + lack.most
        least = min(_extent(points)[0][0], lack.onset) if points.size else lack.onset
        return Lack(self.whole, min(self.most, self.whole * peak), self.onset + least)


class Term(NamedTuple):
    """A head whose items are the columns of an array, ascending if they are integers."""

    points: Array
    masses: Array  # floats, or else ints over `denominator`
    fuzz: Lack = Lack()  # from rounding, and from light tails
    blur: Lack = Lack()  # from an upper tail that is not listed, and may be heavy
    noise: float = 0
    denominator: int = 1

    @classmethod
    def of(cls, head: Head, low: float, dim: int) -> Self:
        """Take the head of a law that has no item below `low`."""
        points, masses, doubt = points_of(head.items, dim), head.masses, head.doubt
        if dim < 2 and (points[0, 1:] < points[0, :-1]).any():
            order = points[0].argsort(kind="stable")
            points, masses = points[:, order], masses[order]
        if masses.dtype.kind != "f" and not doubt.missing:
            pairs = [mass.as_integer_ratio() for mass in masses.tolist()]
            common = math.lcm(*(below for _, below in pairs))
            wholes = np.array([above * (common // below) for above, below in pairs], dtype=object)
            return cls(points, wholes, denominator=common)
        term = cls(points, masses.astype(np.float64, copy=False), noise=doubt.noise)
        own, missing = head.lacks(), to_float(doubt.missing)
        if not missing:
            return term
        unlisted, most = to_float(doubt.unlisted), float(own.max(initial=0))
        if dim < 2 and len(masses) and int(points[0, -1]) - low + 1 == len(masses):
            fuzz = Lack(min(float(own.sum()), missing), most, low) if most else Lack()
            tail = Lack(missing, unlisted, int(points[0, -1]) + 1)
            if missing <= _DEEP:  # a light tail
                return term._replace(fuzz=fuzz.plus(tail))
            return term._replace(fuzz=fuzz, blur=tail)
        return term._replace(fuzz=Lack(missing, max(most, unlisted), low))

    def floats(self) -> "Term":
        """Return the same with floats as masses."""
        if self.masses.dtype != object:
            return self
        masses = np.array([whole / self.denominator for whole in self.masses.tolist()])
        return self._replace(masses=masses, denominator=1)

    def conserved(self) -> "Term":
        """Undo any rounding of the sum of a whole law, which each doubling would double."""
        if self.masses.dtype == object or not (found := float(self.masses.sum())):
            return self
        least = 1 - self.fuzz.whole - self.blur.whole
        wanted = min(max(found, least), 1)
        return self if found == wanted else self._replace(masses=self.masses * (wanted / found))

    def head(self, dim: int, rule: str) -> Head:
        """Return it as the head of a law."""
        items, masses, fuzz = self.points if dim else self.points[0], self.masses, self.fuzz
        if masses.dtype == object:
            fractions = [Fraction(whole, self.denominator) for whole in masses.tolist()]
            return Head(items, value_array(fractions))
        lack = fuzz.plus(self.blur)
        doubt = Doubt(lack.whole, lack.most, noise=self.noise if self.noise > ROUNDING else 0)
        blurs = sum(x.most * (self.points[0] >= x.onset) for x in (fuzz, self.blur))
        return with_blurs(Head(items, masses, doubt, rule, sure=lack.onset), np.asarray(blurs))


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


class Adder:
    """Adds terms at one stage's precision. With `marks`, a mass only says that a sum can occur."""

    def __init__(self, budget: Budget, stage: int, marks: bool = False) -> None:
        self._budget, self._precise, self._marks = budget, stage > 0, marks
        self._least = _LEAST_MASSES[min(stage, len(_LEAST_MASSES) - 1)]

    def total(self, terms: Sequence[Term]) -> Term:
        """Add terms in pairs, so that most of the sums are short."""
        queue = deque(sorted(terms, key=lambda term: len(term.masses)))
        while len(queue) > 1:
            queue.append(self.add(queue.popleft(), queue.popleft()))
        return queue[0]

    def power(self, term: Term, count: int) -> Term:
        """Add up `count` independent copies of a term."""
        if count < 2:
            one = np.ones(1, dtype=term.masses.dtype)
            return term if count else Term(np.zeros((len(term.points), 1), np.int64), one)
        half = self.power(term, count // 2)
        twice = self.add(half, half)
        return self.add(twice, term) if count % 2 else twice

    def add(self, a: Term, b: Term) -> Term:
        """Return the law of the sum of two."""
        term = self.convolve(a, b)
        return term if self._marks else term.conserved()

    def convolve(self, a: Term, b: Term) -> Term:
        """Add a law to a term that may be only a part of one."""
        if a.masses.dtype != b.masses.dtype:
            a, b = a.floats(), b.floats()
        points, found = self._convolved(a, b)
        if found.entries.dtype == object:
            return Term(points, found.entries, denominator=a.denominator * b.denominator)
        if self._marks:
            return Term(points, np.ones(points.shape[1]))
        fuzz = a.fuzz.spread(b).plus(b.fuzz.spread(a))
        if found.lost:
            first = _extent(a.points)[0][0] + _extent(b.points)[0][0]
            fuzz = fuzz.plus(Lack(found.lost, found.most, first))
        blur, noise = a.blur.spread(b).plus(b.blur.spread(a)), a.noise + b.noise + found.noise
        return self._trimmed(Term(points, found.entries, fuzz, blur, noise))

    def mix(self, terms: Sequence[Term], weights: Sequence[Real]) -> Term:
        """Return a weighted sum of terms."""
        points, owners = distinct(np.hstack([term.points for term in terms]))
        self._budget.charge(len(owners) // _CELLS_AN_ITEM)
        pairs = list(zip(terms, weights, strict=True))
        if all(x.masses.dtype == object and not isinstance(w, float) for x, w in pairs):
            shares = [Fraction(weight) / term.denominator for term, weight in pairs]
            common = math.lcm(*(share.denominator for share in shares))
            wholes = [x.masses * int(y * common) for x, y in zip(terms, shares, strict=True)]
            return Term(points, sums_by(owners, np.concatenate(wholes)), denominator=common)
        weighted = [term.floats().masses * float(weight) for term, weight in pairs]
        masses = np.bincount(owners, np.concatenate(weighted))
        fuzz = reduce(Lack.plus, (term.fuzz.times(weight) for term, weight in pairs))
        blur = reduce(Lack.plus, (term.blur.times(weight) for term, weight in pairs))
        return Term(points, masses, fuzz, blur, max(term.noise for term in terms))

    def _convolved(self, a: Term, b: Term) -> tuple[Array, Convolution]:
        """Number the cells of the sum's box, so that points add as their numbers do."""
        if not len(a.masses) or not len(b.masses):
            return a.points[:, :0], Convolution(a.masses[:0])
        (low_a, span_a), (low_b, span_b) = _extent(a.points), _extent(b.points)
        lows = [x + y for x, y in zip(low_a, low_b, strict=True)]
        sides = [x + y + 1 for x, y in zip(span_a, span_b, strict=True)]
        for low, side in zip(lows, sides, strict=True):
            int64_range(low, 1), int64_range(low + side, 1)
        volume, pairs = math.prod(sides), len(a.masses) * len(b.masses)
        cells = min(volume, pairs)
        self._budget.hold(cells * _CELL_BYTES)
        self._budget.charge(cells // _CELLS_AN_ITEM)
        self._budget.spend(0)
        if pairs < volume or (len(sides) > 1 and self._precise and pairs < _MOST_PAIRS):
            sums = (a.points[:, :, None] + b.points[:, None, :]).reshape(len(sides), -1)
            points, owners = distinct(sums)
            return points, Convolution(sums_by(owners, np.outer(a.masses, b.masses).ravel()))
        dense = _dense(a, low_a, sides)
        both = dense, dense if a is b else _dense(b, low_b, sides)
        if dense.dtype == object:
            self._budget.charge(cells * (a.denominator * b.denominator).bit_length())
            self._budget.spend(0)
            found = Convolution(exact_convolution(*both))
        elif self._marks:
            found = Convolution(reachable(*both))
        else:
            found = convolution(*both, self._precise)
        keys = found.entries.nonzero()[0]
        points = np.array(np.unravel_index(keys, sides)) if sides[1:] else keys[None]
        return points + np.array(lows)[:, None], found._replace(entries=found.entries[keys])

    def _trimmed(self, term: Term) -> Term:
        points, masses, fuzz, blur, noise, _ = term
        if (small := masses <= self._least).any():
            fuzz = fuzz.plus(Lack.of(items_where(points, small), masses[small]))
            points, masses = items_where(points, ~small), masses[~small]
        if blur.whole > _HEAVY:
            cut = int(masses[::-1].cumsum().searchsorted(blur.whole * _CUT_SHARE))
            if 0 < cut < len(masses):
                blur = blur.plus(Lack.of(points[:, -cut:], masses[-cut:]))
                points, masses = points[:, :-cut], masses[:-cut]
        return Term(points, masses, fuzz, blur, noise)


def _extent(points: Array) -> tuple[list[int], list[int]]:
    """Return the least coordinates, and how far the greatest lie from them."""
    ends = (points[:, 0], points[:, -1]) if len(points) == 1 else (points.min(1), points.max(1))
    low, high = (end.tolist() for end in ends)
    return low, [b - a for a, b in zip(low, high, strict=True)]


def _dense(term: Term, low: list[int], sides: list[int]) -> Array:
    if len(sides) == 1 and int(term.points[0, -1]) - low[0] + 1 == len(term.masses):
        return term.masses
    keys = np.ravel_multi_index(tuple(term.points - np.array(low)[:, None]), sides)
    dense = np.zeros(keys.max() + 1, dtype=term.masses.dtype)
    dense[keys] = term.masses
    return dense


def staged(laws: Sequence[Law], budget: Budget) -> Iterator[tuple[list[Head], Adder]]:
    """Yield ever deeper heads of some laws, each time with an adder that is precise enough."""
    stage = -1
    for depth, heads in enumerate(together([_deep(x.heads(budget)) for x in laws], log_missing)):
        heavy = max(head.doubt.missing for head in heads) > _HEAVY
        stage = int(depth >= _QUICK_STAGES) if heavy else stage + 1
        yield heads, Adder(budget, stage)
    for later in range(stage + 1, len(_LEAST_MASSES)):
        yield heads, Adder(budget, later)


def _deep(heads: Iterator[Head]) -> Iterator[Head]:
    """Skip the first heads while the next is cheap, or far better."""
    before: Real = math.inf
    head = None
    try:
        for head in heads:
            missing = head.doubt.missing
            if missing <= _DEEP or (len(head.masses) >= _LONG_HEAD and 10 * missing > before):
                break
            before = missing
    except Stalled:
        if head is None:
            raise
    if head is not None:
        yield head
    yield from heads
