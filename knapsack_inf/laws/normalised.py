"""A law, or its part in an event, divided by a sum that is known only within bounds.

The sum lies between the mass met and that plus the rest. Masses are divided by the upper end, so a
coverage is never overstated.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, to_float
from knapsack_inf.arithmetic.sums import log_sum, sum_of
from knapsack_inf.enumerators.where import Where
from knapsack_inf.errors import StreamError
from knapsack_inf.items.arrays import items_where
from knapsack_inf.laws.event import Event, NeverHappens
from knapsack_inf.laws.heads import Head, with_blurs
from knapsack_inf.laws.law import Law
from knapsack_inf.laws.lazy import Lazy
from knapsack_inf.laws.table import Table, divided, support_of
from knapsack_inf.search.budget import Budget, LimitReached
from knapsack_inf.search.options import Options
from knapsack_inf.stream.problem import Doubt
from knapsack_inf.stream.rescaled import Rescaled, noise_of, scale_of

# The rest as a share of the sum, at which a function can be handed on as if its total were known.
_PINNED = 1e-9


class Normalised(Lazy):
    """The mass of the event is summed, and never subtracted from 1."""

    def __init__(self, law: Law, event: Event | None = None) -> None:
        self._law, self._event, self.floats = law, event, law.floats
        self.over = law.over if event is None else Where(law.over, event.passes)
        vars(self).update(law.dress)

    def whole_heads(self, budget: Budget) -> Iterator[Head]:
        return map(normalised, self._found(budget))

    def stages(self, budget: Budget) -> Iterator[Any]:
        ground = self._law.ground or self.over if self._law.final else None
        return (stage.but(ground=ground) for stage in super().stages(budget))

    def possible(self, budget: Budget) -> Array | None:
        if self._event is None or not self._law.structured:
            return None
        items = support_of(self._law, budget.options).over.array()
        return items_where(items, self._event.holds(items, budget))

    def pinned(self, options: Options) -> Law:
        if self._event is not None or self._law.structured or self._law.total is not None:
            return self
        with Budget(options) as budget:
            doubt = math.inf
            try:
                for head in self._found(budget):
                    if not head.doubt.missing:
                        return Table.of(normalised(head)).but(ground=self.over, **self.dress)
                    seen = to_float(sum_of(head.masses)) + head.dropped
                    if (doubt := (head.doubt.missing - head.dropped) / seen) <= _PINNED:
                        break
            except LimitReached as limit:
                hint = ". hdr(..., normalize=True) needs the total less closely than this"
                limit.args = (f"{limit}{hint * (doubt < 1)}",)
                raise
        old = scale_of(self._law)
        shift = old.shift + head.shift + math.log(seen) + math.log1p(doubt)
        function = Rescaled(old.raw, old.kind, old.log, shift).function()
        noisy = Doubt(noise=noise_of(shift))
        return self._law.but(function=function, total=1, doubt=noisy, **self.dress)

    def _found(self, budget: Budget) -> Iterator[Head]:
        """Yield the heads that have any mass."""
        found = False
        try:
            for head in self._law.heads(budget, self._event):
                if head.masses.any() or (head.logs is not None and len(head.logs)):
                    found = True
                    yield head
        except LimitReached as limit:
            if found or self._event is None:
                raise
            raise NeverHappens(
                f"the event has no mass on the first {budget.evaluated:,} items, and then {limit}. "
                "It may never happen. If it is rare, give it as integers(...) or lattice(...), "
                "or pass over= with normalize=True and bound=decay()."
            ) from None
        if not found and self._event is None:
            raise StreamError("the masses sum to 0, so they cannot be normalised")
        if not found:
            raise never_happens()


def never_happens() -> NeverHappens:
    """Return the error for an event that has been seen to have no mass."""
    return NeverHappens("the event never happens: it has no mass, as far as floats can tell")


def normalised(head: Head) -> Head:
    """Divide a head by the most that its sum can be."""
    doubt, masses, logs = head.doubt, head.masses, head.logs
    if logs is not None and not doubt.missing and masses.dtype.kind == "f":
        top, logs = float(logs.max()), logs - log_sum(logs)
        noise = max(doubt.noise, noise_of(top))
        return Head(head.items, np.exp(logs), Doubt(noise=noise), logs=logs)
    seen = sum_of(masses)
    if not doubt.missing:
        return Head(head.items, divided(masses, seen), Doubt(noise=doubt.noise))
    least, missing = to_float(seen) + head.dropped, to_float(doubt.missing)
    most = to_float(seen) + missing
    unlisted = to_float(doubt.unlisted) / least
    doubt = Doubt(missing / most, unlisted, 0, (missing - head.dropped) / least, doubt.noise)
    found = Head(head.items, masses.astype(np.float64) / most, doubt, head.rule)
    return found if head.blurs is None else with_blurs(found, head.blurs / least)
