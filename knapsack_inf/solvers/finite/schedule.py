"""Which search a finite knapsack gets, and for how long. Each gains from the others' solutions."""

from contextlib import suppress
from dataclasses import dataclass
from enum import Enum, auto
from fractions import Fraction

import numpy as np

from knapsack_inf.arithmetic.numbers import Real
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.limits import OutOfTime, Stopped
from knapsack_inf.solvers.finite.charges import CountBound, ways_to_count
from knapsack_inf.solvers.finite.searches.core import Core, Part
from knapsack_inf.solvers.finite.searches.fill import MOST_HALVED, meet_in_the_middle, try_to_fill
from knapsack_inf.solvers.finite.searches.heaviest import Front
from knapsack_inf.solvers.finite.searches.sweep import sweep
from knapsack_inf.solvers.finite.states import TooLarge

# The core's states: to spend before the count is first looked at, before turning to a front (a
# tenth of a second), and after the last front (a few seconds).
_FIRST_WORK, _BRIEF_WORK, _MOST_WORK = 10**4, 2 * 10**6, 4 * 10**7
# The very optimum of an exact problem is worth this many states and this width. Then `gap` will do.
_EXACT_WORK, _EXACT_WIDTH = 3 * 10**7, 2**16
_FIRST_WIDTH = 64
# However narrow a front, each of its items takes as long as this many of the core's states.
_TURN_WORK = 4000
# A solution is first looked for among this many items of the least surplus.
_FIRST_PART = 16
# The search begins again if the count leaves no more than this share of the undecided items.
_WORTH_RESTARTING = 0.6
# A sweep has to pass every item, so it gets this many times the states that the core has had.
_SWEEP_SHARE = 8


class Effort(Enum):
    """How hard to try. The bound is true whichever is chosen."""

    GREEDY = auto()
    BRIEF = auto()
    FULL = auto()


@dataclass(frozen=True)
class Schedule:
    """A solution within `slack` of the optimum will do, but `exact` gains never settle early."""

    effort: Effort
    start_gain: Fraction  # from which the core counts its own
    exact: bool
    unit_ratio: Fraction  # of a gain to a cost
    budget: Budget

    @property
    def slack(self) -> Fraction:
        """A gain that is surely within the gap."""
        return Fraction(self.budget.options.gap) / 2 * abs(self.start_gain)

    def run(self, core: Core) -> Real:
        """Improve `core`, and return a bound on its gain."""
        # The caller looks at the clock, and needs the best so far for its error.
        with suppress(OutOfTime, Stopped):
            if self.effort is not Effort.GREEDY:
                self._search(core)
        return core.bound()

    def _search(self, core: Core) -> None:
        if self._search_with_count(core):
            return
        if len(core.undecided()) <= MOST_HALVED:
            with suppress(TooLarge):
                meet_in_the_middle(core, self.budget)
        if self.effort is Effort.FULL and not core.solved:
            if not self.exact:
                core.settle_for(self.slack)
            self._search_with_fronts(core)

    def _search_with_count(self, core: Core) -> bool:
        """Let the core and the bound on the count take turns. Say whether that is all to do."""
        work, size = _FIRST_WORK, _FIRST_PART
        while True:
            core.run(min(work, _BRIEF_WORK), self.budget)
            if core.solved:
                return True
            count = self._capped(core, thorough=work > _FIRST_WORK)
            if not core.solved and (work > _FIRST_WORK or core.slowness > 1):
                with suppress(TooLarge):
                    try_to_fill(core, work, self.budget)
            if count and count.helps and not core.solved:
                nearest = np.sort(abs(count.surpluses).argsort(kind="stable")[:size])
                part = Part(core, count.items[nearest], count.taken())
                if part.core:
                    part.core.run(work, self.budget)
                    part.report()
                free = count.is_free()
                if not core.solved and free.sum() <= _WORTH_RESTARTING * len(free):
                    free[nearest[0]] = True  # as a core needs an item
                    self._restart(core, Part(core, count.items[free], count.taken()))
                    return True
                if not core.solved and work > _FIRST_WORK:
                    with suppress(TooLarge):
                        sweep(core, count, _SWEEP_SHARE * work, self.budget)
            if core.solved or work >= _BRIEF_WORK:
                return core.solved
            work, size = 4 * work, size + size // 2

    def _restart(self, core: Core, part: Part) -> None:
        """Search a part that holds every better solution."""
        if part.core is None:
            core.cap(core.enough)
            return
        bound = self.run(part.core)
        part.report()
        core.cap(bound + Fraction(part.offset))

    def _search_with_fronts(self, core: Core) -> None:
        """Let the core and an ever wider front take turns."""
        width, work = _FIRST_WIDTH, _BRIEF_WORK
        while not core.solved and width <= (front := Front(core, self.budget)).widest:
            self._capped(core, thorough=True)
            work += len(front) * (_TURN_WORK + width // 4)
            core.run(work, self.budget)
            patient = work <= _EXACT_WORK and width <= _EXACT_WIDTH
            if core.solved or (not patient and core.bound() <= core.best + self.slack):
                return
            try:
                core.cap(Front(core, self.budget).search(width))
            except TooLarge:
                break
            width *= 4
        if core.bound() > core.best + self.slack:
            core.run(work + _MOST_WORK, self.budget)

    def _capped(self, core: Core, thorough: bool) -> CountBound | None:
        """Give a core the best bound on the count. With no undecided item, it is solved."""
        if not len(core.undecided()):
            core.cap(core.enough)
            return None
        ways = ways_to_count(core.items, self.unit_ratio)
        bounds = (CountBound(core, counts, self.budget, thorough) for counts in ways)
        best = min(bounds, key=lambda count: count.bound)
        core.cap(best.bound)
        return best
