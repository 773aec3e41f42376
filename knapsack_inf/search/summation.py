"""Adding up all the values of a problem, with a bound on the sum of the rest.

`remainder` and `decay` are promises about that rest. No unmet value exceeds it, so it is a ceiling,
which is how `SumWalk` uses it. It also pins a total that is not known, and for that an application
needs only the `PartialSum`s that a `Summation` yields. Sums are kept in logarithms, since a
function with no known total may be far too large or small for floats.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from knapsack_inf.arithmetic.numbers import ROUNDING, UNDERFLOW, Array, log_of, to_float, to_real
from knapsack_inf.arithmetic.sums import log_sum, value_array
from knapsack_inf.arithmetic.words import brief, show
from knapsack_inf.bounds import Decay, Remainder, frontier_bound, rule_of, sum_bound
from knapsack_inf.enumerators.base import Connected
from knapsack_inf.enumerators.integers import LARGEST_BLOCK, Integers
from knapsack_inf.enumerators.lattice import Lattice, Point, as_box, with_start
from knapsack_inf.enumerators.shells import beyond, box_shells, in_bulk, shells_of, steps_from
from knapsack_inf.errors import StreamError
from knapsack_inf.items.arrays import to_items
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.evaluator import Evaluator
from knapsack_inf.search.limits import Stalled
from knapsack_inf.search.peak_finding import Peak, peak_finder_for
from knapsack_inf.search.promises import require_nonnegative
from knapsack_inf.stream.problem import Problem
from knapsack_inf.stream.rescaled import noise_of, scale_of

# With `decay`: the least items, the groups in a row that must shrink, and the last one's share.
_DECAY_ITEMS, _SHRINKING_GROUPS, _LAST_SHARE = 1000, 3, 1e-3
# With `remainder`, so many items are met before it counts, to give it a chance to fail.
_REMAINDER_ITEMS = 32
# A far peak with less than this share of the sum may be rounding noise, and changes no region.
_NOTICED = 1e-12


class PartialSum(NamedTuple):
    """The next items, and the logarithms of the sum and of the best of all later ones."""

    items: Array
    results: Array  # the values or, if `log`, their logarithms
    log: bool
    log_rest: float
    log_most: float
    rule: str
    onset: float = -math.inf  # if they are integers: no later one is below this


class Summation:
    """Yields parts, which like `log_seen` are on the scale of the user's function.

    Without a bound the rest is unknown until the items end.
    """

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self.problem, self.scale = problem, scale_of(problem)
        self._budget, self._evaluator = budget, Evaluator(self.scale.raw, budget)
        self.count, self.log_seen, self.log_rest = 0, -math.inf, math.inf
        self.log_most = math.inf  # of the best value that is left, if more is known of that
        self._log_block = -math.inf  # of the sum of the last array

    def __iter__(self) -> Iterator[PartialSum]:
        rule = rule_of(frontier_bound(bound := sum_bound(self.problem.bound)) or bound)
        for items, results in self._results():
            logs = self.scale.logs(results)
            self.count, self._log_block = self.count + len(logs), log_sum(logs)
            self.log_seen = float(np.logaddexp(self.log_seen, self._log_block))
            self._update()
            log_most = min(self.log_rest, self.log_most)
            yield PartialSum(
                items=items,
                results=results,
                log=self.scale.log,
                log_rest=self.log_rest,
                log_most=log_most,
                rule=rule,
            )

    def obstacle(self) -> str:
        """Say what has kept the bound from pinning the total."""
        return "the items have not ended"

    def _results(self) -> Iterator[tuple[Array, Array]]:
        return ((items, self._evaluate(items, cheap)) for items, cheap in self._blocks())

    def _blocks(self) -> Iterator[tuple[Array, bool]]:
        """Yield the items in the enumerator's own order, and whether they were cheap to list."""
        over = self.problem.over
        if self.scale.raw.vectorized and self.problem.bound is None and in_bulk(over):
            yield from ((items, True) for items in shells_of(over)(0, 2**61))
        elif self.scale.raw.vectorized and hasattr(over, "blocks"):
            yield from ((items, True) for items in over.blocks())
        else:
            rest = iter(over)
            while some := list(islice(rest, min(max(16, self.count // 8), LARGEST_BLOCK))):
                yield over.kind.array(some), False

    def _update(self) -> None:
        """Set `log_rest`, after an array has been counted."""

    def _evaluate(self, items: Array, cheap: bool) -> Array:
        raw = self.scale.raw
        if cheap and raw.vectorized:
            results = self._evaluator.block(items)
        else:
            pairs = self._evaluator.each(iter(to_items(items)))
            results = value_array(list(itertools.starmap(raw.checked, pairs)))
        if not self.scale.log:
            require_nonnegative(items, results)
        return results


class ByRemainder(Summation):
    """Checks each promise of `remainder` against the values that come after it."""

    def __init__(self, problem: Problem, budget: Budget, bound: Remainder) -> None:
        super().__init__(problem, budget)
        self._bound = bound
        # The tightest promise so far: where it was made, its sum, and what has come since.
        self._at, self._log_promised, self._log_since = 0, math.inf, -math.inf

    def obstacle(self) -> str:
        return "remainder(h) is still too large a share of the sum"

    def _update(self) -> None:
        self._log_since = float(np.logaddexp(self._log_since, self._log_block))
        leniency = self.problem.leniency(self.count) + noise_of(self._log_since)
        # A plain h underflows to 0 about where the values do.
        floor = -math.inf if self._bound.log else math.log(UNDERFLOW)
        if self._log_since > max(self._log_promised + leniency, floor):
            sums = [self._shown(log) for log in (self._log_promised, self._log_since)]
            raise StreamError(
                f"bound=remainder(h) is broken: h({self._at}) is {sums[0]}, but the "
                f"{self.count - self._at:,} items after those already come to {sums[1]}"
            )
        promised = self._ask()
        if np.logaddexp(promised, self._log_since) <= self._log_promised:
            self._at, self._log_promised, self._log_since = self.count, promised, -math.inf
        if self.count >= _REMAINDER_ITEMS:
            self.log_rest = min(promised, self._log_promised)

    def _shown(self, log: float) -> str:
        return show(log) if self._bound.log else f"{Decimal(log).exp():.6g}"

    def _ask(self) -> float:
        try:
            answer = self._bound.function(self.count)
        except Exception as error:
            error.add_note(f"while asking remainder(h) for h({self.count})")
            raise
        number = to_real(answer)
        if number is None or number != number or (number < 0 and not self._bound.log):
            raise StreamError(
                f"remainder(h) gave h({self.count}) = {brief(answer)}, which no sum can be"
            )
        return to_float(number) if self._bound.log else log_of(number)


class ByDecay(Summation):
    """Meets each group in quarters, to see whether the values rise again at its far end."""

    def __init__(self, problem: Problem, budget: Budget, bound: Decay) -> None:
        super().__init__(problem, budget)
        self._ratio, self._over = bound.ratio, problem.over
        self._finder = peak_finder_for(problem, budget) if in_bulk(problem.over) else None
        self._peaks: list[Peak] = []  # that have been found beyond the items met
        self._faint: set[Point] = set()
        self._groups: list[list[float]] = []  # the logarithms of the sums of their quarters
        self._log_since = -math.inf  # of the sum met since the last group closed
        self._unmet = "has met too few groups"

    def obstacle(self) -> str:
        if self.log_rest < math.inf:
            return (
                f"the tail that decay() allows is still too large a share of the sum{self._pair()}"
            )
        return f"decay() {self._unmet}{self._pair()}"

    def _pair(self) -> str:
        advice = ". If there is one peak, bound=[unimodal(), decay()] follows its shape"
        return advice if isinstance(self._over, Connected) else ""

    def _update(self) -> None:
        self._log_since = float(np.logaddexp(self._log_since, self._log_block))
        if self._log_since > self.log_rest:
            self.log_rest = math.inf
            self._unmet = "has met more since the last group than the whole tail should hold"

    def _blocks(self) -> Iterator[tuple[Array, bool]]:
        shells = shells_of(self._over)
        for width in (2**power for power in itertools.count()):
            self._groups.append([-math.inf] * min(4, width))
            for quarter, (first, last) in enumerate(quarters(width)):
                before = self.count
                yield from self._add(shells(first, last), -1, quarter)
                if self.count == before:
                    return
            self._close()
            while self.log_rest < math.inf and (point := self._far_peak(last)):
                self.log_rest = math.inf
                yield from self._catch_up(point, last)
                shells = shells_of(self._over)
                self._close()

    def _add(
        self, blocks: Iterator[Array], group: int, quarter: int
    ) -> Iterator[tuple[Array, bool]]:
        sums = self._groups[group]
        for items in blocks:
            yield items, in_bulk(self._over)
            sums[quarter] = float(np.logaddexp(sums[quarter], self._log_block))

    def _close(self) -> None:
        """Bound the rest by the groups so far, or note the condition that they do not meet."""
        self.log_rest, self._log_since = math.inf, -math.inf
        self._unmet = unmet_condition(self._groups, self._ratio, self.log_seen, self.count)
        if not self._unmet:
            self.log_rest = decayed_rest(self._groups, self._ratio)

    def _far_peak(self, reach: int) -> Point | None:
        """Return a peak beyond the items met, if it breaks the bound by enough to matter."""
        if not self._finder or not isinstance(self._over, Integers | Lattice):
            return None
        starts = as_box(self._over).start
        self._peaks += self._finder.probe(starts, reach)
        noticed = max(self.log_rest, self.log_seen + math.log(_NOTICED))
        faint = []
        for point, log_mass, _ in self._peaks:
            if log_mass > self.log_rest and steps_from(point, np.array(starts).T).min() > reach:
                if log_mass > noticed or point in self._faint:
                    return point
                faint.append((point, log_mass))
        # A faint peak counts in the rest, and is met only if the caller needs to go on.
        self._faint = {point for point, _ in faint}
        self.log_rest = log_sum(np.array([self.log_rest, *(log + 1 for _, log in faint)]))
        return None

    def _catch_up(self, point: Point, reach: int) -> Iterator[tuple[Array, bool]]:
        """Make a point a start, and add the new items around it to the groups so far."""
        assert isinstance(self._over, Integers | Lattice)
        old = as_box(self._over).start
        self._over = over = with_start(self._over, point)
        if not in_bulk(over):
            raise Stalled(f"decay() has found over {len(old)} peaks; give bound=remainder(h)")
        alone = replace(over, start=over.start[-1:])  # type: ignore[arg-type]
        for group in range(len(self._groups)):
            for quarter, steps in enumerate(quarters(2**group)):
                blocks = (beyond(old, reach, items) for items in box_shells(alone, *steps))
                yield from self._add((x for x in blocks if x.size), group, quarter)


def quarters(width: int) -> list[tuple[int, int]]:
    """Return the first and last steps of each quarter of a group."""
    size = max(1, width // 4)
    return [(first, first + size - 1) for first in range(width - 1, 2 * width - 1, size)]


def unmet_condition(groups: list[list[float]], ratio: float, log_seen: float, count: int) -> str:
    """Say why groups do not yet show a decaying tail, or return nothing if they do."""
    sums = [log_sum(np.array(group)) for group in groups[-_SHRINKING_GROUPS - 1 :]]
    if count < _DECAY_ITEMS or len(sums) <= _SHRINKING_GROUPS:
        return f"needs {_DECAY_ITEMS:,} items in {_SHRINKING_GROUPS + 1} whole groups first"
    if log_seen == -math.inf:
        return "has met only values of 0. Give a start near the peak, or use log=True"
    for before, after in pairwise(sums):
        if after > before + math.log(ratio) + ROUNDING:
            return (
                f"has not seen the tail shrink: one of the last {_SHRINKING_GROUPS} groups held "
                f"{math.exp(min(after - before, 100)):.3g} times the one before, and "
                f"ratio={ratio}. The sum may be infinite. If it is not, give remainder(h), a "
                "larger ratio, or a start nearer the peak"
            )
    if sums[-1] >= log_seen + math.log(_LAST_SHARE):
        share = math.exp(sums[-1] - log_seen)
        return f"needs a group with under {_LAST_SHARE} of the sum, and the last held {share:.3g}"
    if _rises(groups[-2], groups[-1], ratio):
        return "sees the values rise at the far end of the last group"
    return ""


def _rises(before: list[float], last: list[float], ratio: float) -> bool:
    """Say whether the last group may end on the foot of another peak.

    A rise is only a ripple if the group before had one too, and their far ends shrink as they do.
    """
    ripple = before[-1] > before[-2] and last[-1] <= before[-1] + math.log(ratio)
    return last[-1] > last[-2] and not ripple


def decayed_rest(groups: list[list[float]], ratio: float) -> float:
    """Return the logarithm of the sum of all later groups, if each shrinks by `ratio`."""
    return log_sum(np.array(groups[-1])) + math.log(ratio) - math.log1p(-ratio)
