"""The halves of a product of independent laws, deepened until they prove a goal.

An outcome is worth the product of its parts. If one part, or one group of parts, is under a share
s of its own best, the outcome is under s of the best outcome. So each component and each node of
the tree keeps only what reaches s of its best, and s times the best outcome is a ceiling on all
that is omitted. The share falls until the goal's threshold is above that ceiling.
"""

import math
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from functools import cache, partial
from typing import Any, TypeAlias

import numpy as np

from knapsack_inf.arithmetic.numbers import UNDERFLOW, Array, Real, ratio, to_float
from knapsack_inf.arithmetic.sums import Exact, greatest
from knapsack_inf.enumerators.cartesian import Cartesian, ragged
from knapsack_inf.items.arrays import items_where
from knapsack_inf.items.kinds import HASHABLES
from knapsack_inf.probability.counting.halves import Halves, Shape, middle_of, tie_arithmetic
from knapsack_inf.probability.counting.staircase import Pairs
from knapsack_inf.probability.counting.tail_mass import tail_from
from knapsack_inf.probability.counting.tree import Leaf, Node
from knapsack_inf.region.proof import Certificate
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.goals import Capacity, Goal, Level, Target, widest
from knapsack_inf.search.limits import LimitReached, Stalled
from knapsack_inf.search.prove import Finding
from knapsack_inf.search.searchable import Searchable
from knapsack_inf.search.selection import Selection, select_nothing
from knapsack_inf.search.store import Store
from knapsack_inf.stream.problem import Problem

# A node keeps only its best pairs, at first this few. The caps keep a failure under 2 GB.
_FIRST_PAIRS, _MOST_PAIRS, _MOST_PAIRS_IN_ALL = 2**14, 2**22, 2**24
# The depth, in bits below the best outcome, starts here and grows by this factor.
_FIRST_BITS, _DEEPER = 6, 1.3


_TOO_LARGE = "the counts or values are too large for floats"
# Gives a component's mass outside some values, among which are all above a level.
RestOf: TypeAlias = Callable[[Any, Real, Array], Real]


class Factor:
    """The positive items met of one component, and `best`, the greatest value among them."""

    def __init__(self, problem: Searchable, width: int, budget: Budget) -> None:
        self.problem, self.cursor = problem, problem.cursor(budget)
        self._store, self._width = Store(problem.kind, budget), width
        self.best: Real = 0
        self.deepen(1)

    @property
    def exact(self) -> bool:
        """Whether the values met are ints and Fractions."""
        return self._store.arrays()[1].dtype.kind != "f"

    def deepen(self, share: Real) -> None:
        """Meet every item worth more than `share` of the best, as far as the limits allow."""
        cursor = self.cursor
        while not cursor.ended and cursor.ceiling > self.best * share:
            cursor.walk.narrow(self.best * share)
            items, values = cursor.pull(positive=True)
            self._store.add(items, values)
            self.best = max(self.best, greatest(values, 0))

    def leaf(self, share: Real, dtype: type) -> tuple[Leaf, Real]:
        """Return the items worth `share` of the best, and the share that any other may be worth."""
        items, values = self._store.arrays()
        inside = values >= self.best * share
        omitted = max(self.cursor.ceiling, greatest(values[~inside], 0))
        items = items_where(items, inside)
        leaf = Leaf(items, values[inside].astype(dtype), coordinates_of(items, self._width))
        return leaf, omitted if omitted in (0, math.inf) else ratio(omitted, self.best)

    def held(self) -> tuple[Array, Array]:
        """Return the items met, and their values."""
        return self._store.arrays()


def coordinates_of(items: Array, width: int) -> Array:
    """Return a component's items with a row for each coordinate that it splices in."""
    if items.ndim == 2 or not width:
        return np.atleast_2d(items)
    for item in items:
        if type(item) is not tuple or len(item) != width:
            raise ragged(item, width)
    return np.array([HASHABLES.array(column) for column in zip(*items, strict=True)])


class TooVaried(Stalled):
    """The halves would not fit in memory."""

    def __init__(self) -> None:
        super().__init__("the components combine into too many different values to hold in memory")


class _Halves(Halves):
    """Each component, and each node, is cut at `share` of its best value."""

    def __init__(
        self, factors: Sequence[Factor], share: Real, cap: int, shape: Shape, budget: Budget
    ) -> None:
        exact = all(factor.exact for factor in factors)
        self.arithmetic, self.shape = tie_arithmetic(exact, budget.options), shape
        self._share, self._cap, self._budget = self.arithmetic.number(share), cap, budget
        self._built: dict[tuple[int, ...], Node] = {}
        self._pairs_held = 0
        self.capped = False  # whether a node had to omit pairs above the share
        dtype = object if exact else np.float64
        found = {factor: factor.leaf(self._share, dtype) for factor in dict.fromkeys(factors)}
        self._omitted = max(omitted for _, omitted in found.values())
        leaves = [found[factor][0] for factor in factors]
        if len(leaves) == 1:
            blank = np.zeros((0, 1), dtype=np.int64)
            leaves.append(Leaf(np.zeros(1, np.int64), np.ones(1, dtype), blank))
        self._leaves: dict[Node, Factor] = {leaf: factor for factor, (leaf, _) in found.items()}
        self._cuts: dict[Node, tuple[Pairs, Array]] = {}  # the staircase that each node keeps
        self.pairs = self._split(leaves)
        best = self.pairs.left.values.item(0) * self.pairs.right.values.item(0)
        self.ceiling = self._omitted * best

    def _split(self, leaves: Sequence[Leaf]) -> Pairs:
        cut = middle_of(len(leaf.values) for leaf in leaves)
        return Pairs(self._node(leaves[:cut]), self._node(leaves[cut:]), self.arithmetic)

    def _node(self, leaves: Sequence[Leaf]) -> Node:
        if len(leaves) == 1:
            return leaves[0]
        key = tuple(map(id, leaves))
        if key not in self._built:
            self._budget.check_time()
            pairs = self._split(leaves)
            best = pairs.left.values.item(0) * pairs.right.values.item(0)
            ends = pairs.ends(best * self._share, strict=not best * self._share)
            if ends.sum() > self._cap:
                ends, self.capped = pairs.at_most(ends, self._cap), True
            self._omitted = max(self._omitted, ratio(pairs.best_beyond(ends), best))
            self._pairs_held += int(ends.sum()) * (10 if isinstance(self.arithmetic, Exact) else 1)
            if self._pairs_held > _MOST_PAIRS_IN_ALL:
                raise TooVaried()
            self._built[key] = pairs.join(pairs.none, ends)
            self._cuts[self._built[key]] = pairs, ends
        return self._built[key]

    def tail(self, level: Real, rest_of: RestOf) -> float:
        """Sum the outcomes up to `level`: those held, and those that each node omits."""

        def omitted(pairs: Pairs, ends: Array) -> tuple[float, float]:
            (left, all_left), (right, all_right) = of(pairs.left), of(pairs.right)
            cut = to_float(pairs.beyond(ends)) + left * all_right + (all_left - left) * right
            return cut, all_left * all_right

        @cache
        def of(node: Node) -> tuple[float, float]:
            """Return the mass that a node omits, and that with what it holds."""
            if node in self._cuts:
                return omitted(*self._cuts[node])
            if (factor := self._leaves.get(node)) is None:
                return 0, 1
            values = node.values.repeat(node.counts)
            least = max(factor.best * self._share, factor.cursor.ceiling)
            rest = rest_of(factor.problem, least, values) if least else 0
            return to_float(rest), to_float(factor.problem.total or 1)

        return omitted(self.pairs, self.pairs.ends(level, strict=True))[0]


class ProductSearch:
    """The components met so far, and the depth that the last goal needed."""

    def __init__(self, problem: Problem, components: Sequence[Searchable], budget: Budget) -> None:
        assert isinstance(problem.over, Cartesian)
        self.shape = Shape.of(problem.over.widths, problem.kind, budget.options)
        self._total, self._budget, self.most_pairs = problem.total, budget, _MOST_PAIRS
        widths = dict(zip(components, problem.over.widths, strict=True))
        self._distinct = {part: Factor(part, width, budget) for part, width in widths.items()}
        self.factors = [self._distinct[part] for part in components]
        self._bits, self._cap = _FIRST_BITS, _FIRST_PAIRS
        self._halves: _Halves | None = None

    def solve(self, goals: Sequence[Goal]) -> Finding:
        """Select for each goal, or raise `LimitReached`."""
        if all(factor.best for factor in self.factors):
            selections, ceiling, reached = self._select_all(goals)
        else:
            self._raise_any_limit()
            selections, ceiling, reached = [select_nothing(self.shape.kind)] * len(goals), 0, False
        self.audit()
        return Finding(selections, Certificate(self.rule, self._budget.evaluated, ceiling), reached)

    @property
    def rule(self) -> str:
        """The rule of the first component that has items left."""
        rules = (factor.cursor.walk.rule for factor in self._distinct.values())
        return next((rule for rule in rules if rule != "exhausted"), "exhausted")

    def best(self, count: int) -> tuple[Selection, Real, LimitReached | None]:
        """Return the best outcomes, a ceiling on the others, and any limit that made them fewer."""
        try:
            finding = self.solve([Capacity(count)])
        except Stalled as limit:
            if self._halves is None:
                raise
            ceiling = self._halves.ceiling
            if self._halves.pairs.count(self._halves.pairs.ends(ceiling)) > _MOST_PAIRS:
                raise
            return self._halves.select(Level(level=ceiling), None), ceiling, limit
        best = finding.selections[0]
        return best, best.threshold if finding.reached else 0, None

    def _select_all(self, goals: Sequence[Goal]) -> tuple[list[Selection], Real, bool]:
        largest = widest(goals)
        halves, threshold = self._deepen(largest)
        with _within_floats():
            selections = halves.select_each(goals, largest, threshold)
        return selections, halves.ceiling, threshold is not None

    def tail(self, level: Real, rest_of: RestOf) -> Real:
        """Return the sum of the values up to `level`. A small one is summed, not subtracted."""
        entire, halves = self._total or 1, self._deepen(Level(level=level))[0]
        self.audit()
        left = entire - halves.pairs.total(halves.pairs.ends(level, strict=True))
        return tail_from(left, entire, partial(halves.tail, level, rest_of))

    def audit(self) -> None:
        """Refuse a component that falls short of its total."""
        for factor in self._distinct.values():
            if not factor.cursor.limit:
                factor.cursor.walk.audit()

    def _deepen(self, goal: Goal) -> tuple[_Halves, Real | None]:
        """Return halves that prove the goal, and its threshold, if it has one."""
        if not (best := math.prod(Fraction(factor.best) for factor in self.factors)):
            self._raise_any_limit()
        floats = not all(factor.exact for factor in self.factors)
        if floats and best > 1 / UNDERFLOW:
            raise Stalled(_TOO_LARGE)
        deepest = _bits(Fraction(sys.float_info.min) / min(best, 1)) - 1 if floats else math.inf
        if isinstance(goal, Level):
            self._bits = max(1, _bits(Fraction(goal.level) / best * Fraction(999, 1000)))
        elif isinstance(goal, Target) and self._total and goal.amount < self._total:
            # A region that leaves out 2⁻ᵇ of the total seldom ends fewer than b bits down.
            left_out = 1 - Fraction(goal.amount) / Fraction(self._total)
            self._bits = max(self._bits, _bits(left_out) + 1)
        before: Real = math.inf
        # Masses that underflow count as 0, as for one law, unless they may well be the region's.
        to_the_end = floats and not isinstance(goal, Target) and best > math.sqrt(UNDERFLOW)
        while deepest > 0:
            share = Fraction(1, 2 ** int(min(self._bits, deepest)))
            if to_the_end and self._bits >= deepest:
                share = Fraction(0)
            for factor in self._distinct.values():
                factor.deepen(share)
            with _within_floats():
                halves = _Halves(
                    factors=self.factors,
                    share=share,
                    cap=self._cap,
                    shape=self.shape,
                    budget=self._budget,
                )
                self._halves = halves
                threshold = halves.cut(goal)
                top = 0 if threshold is None else halves.arithmetic.band(threshold)[1]
                if halves.proves(goal, threshold):
                    return halves, threshold
            if halves.capped and self._cap < self.most_pairs:
                self._cap *= 4
                continue
            if halves.capped or halves.ceiling >= before:
                if halves.ceiling <= top:  # proved, though more ties may exist
                    return halves, threshold
                if halves.capped:
                    raise TooVaried()
                self._raise_any_limit()
            if self._bits >= deepest:
                break
            before = halves.ceiling
            next_omitted = _bits(Fraction(min(halves.ceiling, best)) / best) + 1
            self._bits = max(math.ceil(self._bits * _DEEPER), next_omitted)
        raise Stalled("the masses underflow a float; use Fractions, or fewer components")

    def _raise_any_limit(self) -> None:
        for factor in self._distinct.values():
            if factor.cursor.limit:
                raise factor.cursor.limit


def _bits(share: Fraction) -> int:
    """Return a b for which 2⁻ᵇ is below `share`, by less than a factor of four."""
    return share.denominator.bit_length() - share.numerator.bit_length() + 1


@contextmanager
def _within_floats() -> Iterator[None]:
    """Explain an overflow in the counting. No user's function may run inside, as it has its own."""
    try:
        yield
    except OverflowError:
        raise Stalled(_TOO_LARGE) from None
