"""A product too varied to count exactly, with each log mass rounded to a grid.

An item's *deficit* is how far its log mass lies below its component's best, and its *score* is that
in whole steps. An outcome's score is the sum of its items', so convolving the components gives the
number and the true mass of the outcomes with each score. The region is all outcomes up to the first
score that reaches the coverage. It may be larger than the smallest, by a gap that is bounded from
the range of masses within each score. docs/products.md has that proof.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from knapsack_inf.arithmetic.numbers import (
    ROUNDING,
    UNDERFLOW,
    Array,
    Real,
    log_of,
    ratio,
    to_float,
)
from knapsack_inf.arithmetic.sums import logs_of
from knapsack_inf.enumerators.cartesian import split_item
from knapsack_inf.items.arrays import Item, items_where, spread, to_items
from knapsack_inf.items.index import Index
from knapsack_inf.items.kinds import Kind
from knapsack_inf.probability.counting.halves import Shape
from knapsack_inf.probability.counting.product_halves import Factor, ProductSearch, coordinates_of
from knapsack_inf.region.members import Listed, Members
from knapsack_inf.region.proof import Certificate
from knapsack_inf.region.stored import stored
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.goals import Goal
from knapsack_inf.search.limits import Stalled
from knapsack_inf.search.prove import Finding
from knapsack_inf.search.selection import Selection

# The most additions that one convolution may take: some seconds' worth.
_MOST_WORK = 3 * 10**9
# The first grid has this many steps, and only finds the depth.
_COARSE_STEPS = 400
_ATTEMPTS = 6
# Sums of masses and of counts are precise to far better than this, relatively.
_SLACK = 1e-9


class _Scored:
    """One component's items down to a depth, with masses that sum to 1 over all its items."""

    def __init__(self, factor: Factor, step: float, top: int) -> None:
        share = math.exp(-(top + 1) * step)
        factor.deepen(Fraction(share) if factor.exact else share)
        factor.cursor.raise_if_spent()
        walk, (items, values) = factor.cursor.walk, factor.held()
        entire, logs = log_of(walk.problem.total or 1), logs_of(values)
        self.log_best = float(logs.max()) - entire
        deficits, masses = logs.max() - logs, np.exp(logs - entire)
        scores = np.rint(deficits / step).astype(np.int64)
        kept = scores <= top
        self.items, self.values = items_where(items, kept), values[kept].astype(np.float64)
        self.scores, self.masses, self.deficits = scores[kept], masses[kept], deficits[kept]
        self.errors = self.deficits - step * self.scores
        # The mass that is not kept, and how much of it may lie on items above the depth.
        unmet = to_float(walk.rest()) / math.exp(entire)
        self.beyond = float(masses[~kept].sum()) + unmet
        self.noise = min(unmet, 2 * ROUNDING)
        self.unknown = unmet if factor.cursor.ceiling > factor.best * share * 1.001 else 0.0


class ScoreGrid:
    """For each score up to `top`: the outcomes' mass, their count and their greatest deficit."""

    def __init__(
        self,
        factors: Sequence[Factor],
        step: float,
        depth: float,
        budget: Budget,
        sized: bool = True,
    ) -> None:
        self.step, top = step, math.ceil(depth / step)
        found = {factor: _Scored(factor, step, top) for factor in dict.fromkeys(factors)}
        self.parts = [found[factor] for factor in factors]
        if top * sum(min(len(part.scores), top) for part in self.parts) > _MOST_WORK or top > 2**25:
            raise Stalled("the grid for this gap is too fine; allow a wider one")
        self.masses, self.counts, self.worst = np.ones(1), np.ones(1), np.zeros(1)
        self.beyond = 0.0  # the mass of all higher scores
        with np.errstate(over="ignore"):
            for part in self.parts:
                budget.check_time()
                self._convolve(part, top, sized)
        self.least_error = sum(float(part.errors.min()) for part in self.parts)
        self.most_error = sum(float(part.errors.max()) for part in self.parts)
        self.log_best = sum(part.log_best for part in self.parts)

    def _convolve(self, part: _Scored, top: int, sized: bool) -> None:
        scores, owners = np.unique(part.scores, return_inverse=True)
        masses, counts = np.bincount(owners, part.masses), np.bincount(owners)
        worst = np.zeros(len(scores))
        np.maximum.at(worst, owners, part.deficits)
        length = min(len(self.masses) + int(scores[-1]), top + 1)
        from_on = np.append(self.masses[::-1].cumsum()[::-1], 0)
        self.beyond += from_on[0] * part.beyond + float(
            masses @ from_on[np.minimum(length - scores, len(self.masses))]
        )
        new_masses, new_counts = np.zeros((2, length))
        new_worst = np.full(length, -math.inf)
        columns = (column.tolist() for column in (scores, masses, counts, worst))
        for score, mass, count, deficit in zip(*columns, strict=True):
            old = slice(min(len(self.masses), length - score))
            new = slice(score, score + old.stop)
            new_masses[new] += mass * self.masses[old]
            if sized:
                new_counts[new] += self.counts[old] if count == 1 else count * self.counts[old]
                np.maximum(new_worst[new], self.worst[old] + deficit, out=new_worst[new])
        self.masses, self.counts, self.worst = new_masses, new_counts, new_worst

    def reaching(self, coverage: float) -> int | None:
        """Return the least score up to which the outcomes have this mass."""
        score = int(self.masses.cumsum().searchsorted(coverage * (1 + ROUNDING)))
        return score if score < len(self.masses) else None

    def gap(self, score: int, coverage: float) -> float:
        """Bound by what share the outcomes up to `score` outnumber the smallest region."""
        size, excess = self.counts[: score + 1].sum(), self.masses[: score + 1].sum() - coverage
        excess += sum(part.unknown for part in self.parts)
        bins = np.flatnonzero(self.counts)
        least, best = -self.worst[bins], -(self.step * bins + self.least_error)
        fewest = 1.0
        for error in np.linspace(self.least_error, self.most_error + self.step, 9):
            level = -(self.step * score + error)  # the logarithm of λ, below the best outcome
            if level <= -(self.step * len(self.masses) + self.least_error):
                continue
            near = ((bins <= score) & (least < level)) | ((bins > score) & (best > level))
            low, high = np.exp(least[near] - level), np.exp(best[near] - level)
            counts, unit = self.counts[bins[near]], math.exp(self.log_best + level)
            shares = self.masses[bins[near]] / unit
            # The most by which the outcomes of a bin can exceed λ in all, in units of λ.
            above = (shares - counts * low) * np.maximum(high - 1, 0)
            above /= np.maximum(high - low, 1e-300)
            above = np.where(low >= 1, shares - counts, np.clip(above, 0, None))
            lost = above - np.where(bins[near] <= score, shares - counts, 0)
            fewest = max(fewest, size - excess / unit - lost.sum())
        return float(size / fewest - 1) + _SLACK


def rounded_regions(
    search: ProductSearch, goals: Sequence[Goal], total: Real, budget: Budget
) -> Finding:
    """Return regions within `gap` of the smallest, all from one grid."""
    factors, gap = search.factors, budget.options.gap
    coverages = [to_float(ratio(goal.amount, total)) for goal in goals]
    depth = 8.0 + len(factors) / 4
    while True:
        step = depth / _COARSE_STEPS / math.sqrt(len(factors))
        grid = ScoreGrid(factors=factors, step=step, depth=depth, budget=budget, sized=False)
        if (score := grid.reaching(max(coverages))) is not None:
            break
        if grid.log_best - depth < math.log(UNDERFLOW):
            raise Stalled("the masses underflow a float; use fewer components")
        depth *= 1.5
    depth = grid.step * (score + 1) + grid.most_error
    step = min(gap / 3, 1.5 * math.sqrt(gap) / len(factors))
    for _ in range(_ATTEMPTS):
        grid = ScoreGrid(factors, step, depth + step * (len(factors) + 2), budget)
        if grid.log_best - depth < math.log(UNDERFLOW) or not np.isfinite(grid.counts.sum()):
            raise Stalled("the masses underflow a float; use fewer components")
        scores = [grid.reaching(coverage) or 0 for coverage in coverages]
        found = max(map(grid.gap, scores, coverages))
        if found <= gap:
            search.audit()
            scale = math.exp(grid.log_best) * to_float(total)
            selections = [_select(grid, each, scale, total, search.shape) for each in scores]
            ceiling = scale * math.exp(-(step * (max(scores) + 1) + grid.least_error))
            return Finding(selections, Certificate(search.rule, budget.evaluated, ceiling, found))
        step /= 2
    raise Stalled(f"rounding gets no nearer to the smallest region than a gap of {found:.3g}")


def _select(grid: ScoreGrid, score: int, scale: float, total: Real, shape: Shape) -> Selection:
    sizes = grid.counts[: score + 1].cumsum()
    floors = scale * np.exp(-np.maximum.accumulate(grid.worst[: score + 1]))
    shown = np.unique(np.linspace(0, score, 64).astype(int))
    marked = ((part, part.scores <= score) for part in grid.parts)
    parts = [(items_where(x.items, kept), x.values[kept], x.scores[kept]) for x, kept in marked]
    members = RoundedMembers(
        parts=parts,
        top=score,
        size=int(sizes[-1]),
        profile=(sizes[shown], floors[shown]),
        widths=shape.widths,
        kind=shape.kind,
        limit=shape.limit,
    )
    return Selection(
        members=members,
        total=float(grid.masses[: score + 1].sum()) * to_float(total),
        threshold=float(floors[-1]),
        tied=None,
        needed=0,
    )


def rounded_tail(factors: Sequence[Factor], level: Real, budget: Budget) -> float:
    """Return the share of the total on the values up to `level`, too large by at most `gap`."""
    gap = budget.options.gap
    depth = sum(log_of(factor.best) for factor in factors) - log_of(level)
    step = min(1.0, 10 * gap) / len(factors)
    for _ in range(_ATTEMPTS):
        grid = ScoreGrid(
            factors=factors,
            step=step,
            depth=max(depth, 0) + step * (len(factors) + 2),
            budget=budget,
            sized=False,
        )
        deficits = step * np.arange(len(grid.masses))
        most = grid.beyond + float(grid.masses[deficits + grid.most_error >= depth].sum())
        least = grid.beyond + float(grid.masses[deficits + grid.least_error >= depth].sum())
        least -= sum(part.noise + part.unknown for part in grid.parts)
        if least > 0 and (found := most * (1 + _SLACK) / least - 1) <= gap:
            return most * (1 + _SLACK)
        if least <= 0:
            break
        step *= min(0.7, 0.85 * math.log1p(gap) / math.log1p(found))
    raise Stalled(f"the p-value is below {most:.3g}, but rounding cannot pin it within the gap")


@stored("scored", "parts top size profile widths kind limit")
@dataclass(eq=False)
class RoundedMembers(Members):
    """Each component has its items, their values and their scores. Its best item scores 0."""

    parts: list[tuple[Array, Array, Array]]
    top: int
    size: int
    profile: tuple[Array, Array]  # some ranks, and the least value up to each
    widths: list[int]
    kind: Kind
    limit: float = math.inf
    approximate = True

    def __contains__(self, item: Item) -> bool:
        positions = list(map(Index.position, self._indexes, split_item(item, self.widths) or []))
        if min(positions, default=-1) < 0:
            return False
        scores = (int(part[2][at]) for part, at in zip(self.parts, positions, strict=True))
        return sum(scores) <= self.top

    def by_rank(self, most: int) -> tuple[Array, Array]:
        return self.profile

    def reached(self) -> list[Array]:
        pairs = zip(self.parts, self.widths, strict=True)
        return [row for (items, _, _), width in pairs for row in coordinates_of(items, width)]

    def _description(self) -> list[object]:
        return [self.top, *((to_items(items), scores.tolist()) for items, _, scores in self.parts)]

    @cached_property
    def _indexes(self) -> list[Index]:
        return [Index(items) for items, _, _ in self.parts]

    def _list(self) -> Listed:
        points = np.zeros((0, 1), dtype=np.int64)
        values = np.ones(1)
        used = np.zeros(1, dtype=np.int64)
        for (items, own, scores), width in zip(self.parts, self.widths, strict=True):
            order = scores.argsort(kind="stable")
            rows, ranks = spread(scores[order].searchsorted(self.top - used, "right"))
            chosen = order[ranks]
            points = np.vstack([points[:, rows], coordinates_of(items, width)[:, chosen]])
            values, used = values[rows] * own[chosen], used[rows] + scores[chosen]
        items = points if self.kind.numeric else self.kind.array(to_items(points))
        return Listed(items, values, self.kind)
