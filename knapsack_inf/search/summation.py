"""Adding up all the values of a problem, in logarithms, with a bound on the sum of the rest."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from itertools import islice, pairwise

import numpy as np

from knapsack_inf.arithmetic.numbers import ROUNDING, UNDERFLOW, Array, log_of, to_float, to_real
from knapsack_inf.arithmetic.sums import log_sum, value_array
from knapsack_inf.arithmetic.words import brief, show
from knapsack_inf.bounds import Decay, Remainder
from knapsack_inf.enumerators.integers import LARGEST_BLOCK
from knapsack_inf.enumerators.shells import in_bulk, shells_of
from knapsack_inf.errors import StreamError
from knapsack_inf.items.arrays import item_at, to_items
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.evaluator import Evaluator
from knapsack_inf.search.promises import negative_value
from knapsack_inf.stream.problem import Problem
from knapsack_inf.stream.rescaled import noise_of, scale_of

# With `decay`: the least items, the groups in a row that must shrink, and the last one's share.
_DECAY_ITEMS, _SHRINKING_GROUPS, _LAST_SHARE = 1000, 3, 1e-3
# With `remainder`, so many items are met before it counts, to give it a chance to fail.
_REMAINDER_ITEMS = 32


class Summation:
    """Yields arrays of items, with what the user's function returned and its logarithm.

    After each, `log_seen` and `log_rest` are of the sum met and of the most that is left, on the
    scale of the user's function. Without a bound the rest is unknown until the items end.
    """

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self.problem, self.scale = problem, scale_of(problem)
        self._budget, self._evaluator = budget, Evaluator(self.scale.raw, budget)
        self.count, self.log_seen, self.log_rest = 0, -math.inf, math.inf
        self._log_block = -math.inf  # of the sum of the last array

    def __iter__(self) -> Iterator[tuple[Array, Array, Array]]:
        for items, cheap in self._blocks():
            results = self._evaluate(items, cheap)
            logs = self.scale.logs(results)
            self.count, self._log_block = self.count + len(logs), log_sum(logs)
            self.log_seen = float(np.logaddexp(self.log_seen, self._log_block))
            self._update()
            yield items, results, logs
        self.log_rest = -math.inf

    def obstacle(self) -> str:
        """Say what has kept the bound from pinning the total."""
        return "the items have not ended"

    def _blocks(self) -> Iterator[tuple[Array, bool]]:
        """Yield the items in the enumerator's own order, and whether they were cheap to list."""
        over = self.problem.over
        if self.scale.raw.vectorized and hasattr(over, "blocks"):
            yield from ((items, True) for items in over.blocks())
        elif self.scale.raw.vectorized and self.problem.bound is None and in_bulk(over):
            yield from ((items, True) for items in shells_of(over)(0, 2**61))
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
        if not self.scale.log and (negative := results < 0).any():
            raise negative_value(item_at(items, negative.argmax()), results.item(negative.argmax()))
        return results


class _ByRemainder(Summation):
    def __init__(self, problem: Problem, budget: Budget, bound: Remainder) -> None:
        super().__init__(problem, budget)
        self._bound = bound
        # The tightest promise so far: where it was made, its sum, and what has come since.
        self._at, self._log_promised, self._log_since = 0, math.inf, -math.inf

    def obstacle(self) -> str:
        return "remainder(h) is still too large a share of the sum"

    def _update(self) -> None:
        self._log_since = float(np.logaddexp(self._log_since, self._log_block))
        slack = self.problem.leniency(self.count) + noise_of(self._log_since)
        # A plain h underflows to 0 about where the values do.
        floor = -math.inf if self._bound.log else math.log(UNDERFLOW)
        if self._log_since > max(self._log_promised + slack, floor):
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


class _ByDecay(Summation):
    """Meets each group in quarters, to see whether the values rise again at its far end."""

    def __init__(self, problem: Problem, budget: Budget, bound: Decay) -> None:
        super().__init__(problem, budget)
        self._ratio = bound.ratio
        self._groups: list[float] = []  # the logarithms of their sums
        self._rose = False

    def obstacle(self) -> str:
        if self.log_rest < math.inf:
            return "the tail that decay() allows is still too large a share of the sum"
        shrink = math.exp(min(np.diff(self._groups)[-1], 100)) if self._ends_finite() else math.nan
        return (
            f"decay() has not seen the tail shrink: the last group held {shrink:.3g} times the one "
            f"before, and ratio={self._ratio}. The sum may be infinite. If it is not, give "
            "remainder(h), a larger ratio, or a start nearer the peak"
        )

    def _ends_finite(self) -> bool:
        return len(self._groups) > 1 and self._groups[-2] > -math.inf

    def _blocks(self) -> Iterator[tuple[Array, bool]]:
        shells, cheap = shells_of(self.problem.over), in_bulk(self.problem.over)
        for width in (2**power for power in itertools.count()):
            quarters, quarter = [], max(1, width // 4)
            for first in range(width - 1, 2 * width - 1, quarter):
                before = self.count
                quarters.append(-math.inf)
                for items in shells(first, first + quarter - 1):
                    yield items, cheap
                    quarters[-1] = float(np.logaddexp(quarters[-1], self._log_block))
                if self.count == before:
                    return
            self._close(quarters)

    def _close(self, quarters: list[float]) -> None:
        groups, log_ratio = self._groups, math.log(self._ratio)
        groups.append(log_sum(np.array(quarters)))
        recent = pairwise(groups[-_SHRINKING_GROUPS - 1 :])
        shrinking = sum(b <= a + log_ratio + ROUNDING for a, b in recent) == _SHRINKING_GROUPS
        small = groups[-1] < self.log_seen + math.log(_LAST_SHARE)
        # A rise may be the foot of another peak. One in group after group is only a ripple.
        rising = len(quarters) > 1 and quarters[-1] > quarters[-2] and not self._rose
        self._rose = len(quarters) > 1 and quarters[-1] > quarters[-2]
        self.log_rest = math.inf
        if shrinking and small and not rising and self.count >= _DECAY_ITEMS:
            self.log_rest = groups[-1] + log_ratio - math.log1p(-self._ratio)


def summation_of(problem: Problem, budget: Budget) -> Summation:
    """Return the summation that a problem's bound allows."""
    if isinstance(problem.bound, Remainder):
        return _ByRemainder(problem, budget, problem.bound)
    if isinstance(problem.bound, Decay):
        return _ByDecay(problem, budget, problem.bound)
    return Summation(replace(problem, bound=None), budget)
