"""A mixture of many laws of one family, such as one for each posterior draw, evaluated together."""

import math
from dataclasses import replace

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, is_finite
from knapsack_inf.batches.families import FamilyRows, shapes_of
from knapsack_inf.batches.windows import CELLS
from knapsack_inf.bounds import KnownShape
from knapsack_inf.enumerators.integers import Integers
from knapsack_inf.enumerators.union import Union, merged
from knapsack_inf.families.family import run_of_masses
from knapsack_inf.families.named import Named
from knapsack_inf.items.arrays import too_large_for_blocks
from knapsack_inf.laws.law import Structured
from knapsack_inf.laws.mixture import Mixture
from knapsack_inf.region.stored import stored
from knapsack_inf.search.options import Options
from knapsack_inf.stream.problem import Problem

# Laws whose modes are further apart than this many spreads, plus a few items, are searched apart.
_SPREADS, _ITEMS = 20, 200
# A mass costs about this much less in a batch than an item of a search does.
_CHEAPER = 8


@stored("blend", "law weights")
class Blend(Structured):
    """If every law is unimodal, the sum only falls beyond the range of their modes."""

    floats = True

    def __init__(self, law: Named, weights: Array) -> None:
        self.law, self.weights, self.cost = law, weights, len(weights) // _CHEAPER
        low, high, modes, spreads = _shapes(law)
        ends = [int(end) if is_finite(end) else float(end) for end in (low.min(), high.max())]
        first, last = int(modes.min()), int(modes.max())
        self.over = Integers(ends[0], ends[1], [(first + last) // 2])
        reach = (last - first) // 2 + int(min(3 * float(np.median(spreads)), 2**40)) + 4
        if np.all(law.family.unimodal()):
            self.bound = KnownShape(reach, flat=True, peaks=(first - 3, last + 3))

    def block(self, items: Array) -> Array:
        if items.dtype == object:
            raise too_large_for_blocks(max(items, key=abs))
        distinct, masses = np.unique(items), np.zeros(len(items))
        runs = np.split(distinct, np.flatnonzero(np.diff(distinct) > 1) + 1)
        if len(items):
            found = np.concatenate([self._run(int(run[0]), len(run)) for run in runs])
            masses = found[distinct.searchsorted(items)]
        return masses

    def support(self, problem: Problem, options: Options) -> Problem | None:
        if not self.law.family.positive:
            return None
        low, high, _, _ = _shapes(self.law)
        runs = merged(zip(map(int, low), map(int, high), strict=True))
        return replace(problem, over=Union([Integers(a, b, [a]) for a, b in runs]))

    def _run(self, first: int, width: int) -> Array:
        masses, size = np.zeros(width), max(1, CELLS // width)
        if self.law.custom and size < len(self.weights):  # its library evaluates all rows at once
            size = len(self.weights)
            if (part := max(1, CELLS // size)) < width:
                runs = [self._run(first + i, min(part, width - i)) for i in range(0, width, part)]
                return np.concatenate(runs)
        for row in range(0, len(self.weights), size):
            some = np.arange(row, min(row + size, len(self.weights)))
            laws = self.law.take(some[:, None])
            firsts = first - laws.loc.astype(np.int64)
            masses += self.weights[some] @ run_of_masses(laws.family, firsts, width)
        return masses


def blend(rows: FamilyRows, weights: Array) -> Problem | None:
    """Return the mixture of a batch, or None if its laws must be searched one by one."""
    if not (rows.plain() & (rows.law.custom is not None or rows.law.family.unimodal())).all():
        return None
    law, weights = rows.law.take(np.flatnonzero(weights)), weights[weights > 0]
    _, _, modes, spreads = _shapes(law)
    order = modes.argsort(kind="stable")
    apart = np.diff(modes[order]) > _SPREADS * spreads[order][1:] + _ITEMS
    clusters = np.split(order, np.flatnonzero(apart) + 1)
    shares = [math.fsum(weights[each]) for each in clusters]
    blends = [
        Blend(law.take(each), weights[each] / share)
        for each, share in zip(clusters, shares, strict=True)
    ]
    return (Mixture(blends, shares) if blends[1:] else blends[0]).problem()


def _shapes(law: Named) -> list[Array]:
    """Return the ends of the support, the mode and the spread of each law."""
    low, high, modes, spreads, _ = shapes_of(law)
    return [low + law.loc, high + law.loc, modes + law.loc, spreads]
