"""What a law may be conditioned on."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.enumerators.base import Countable
from knapsack_inf.enumerators.integers import LARGEST_BLOCK
from knapsack_inf.errors import SearchLimitError
from knapsack_inf.items.kinds import narrowed
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.evaluator import Pace

# A call of a user's function counts as this many items of a block, for the default limit.
_CALL_COST = 40


class NeverHappens(SearchLimitError, ValueError):
    """The event has no mass, or none that could be found within the limits."""


def paced(
    budget: Budget, function: Callable[[Array], Array], items: Array, each: bool
) -> list[Array]:
    """Call a user's function on slices of an array, within the limits. It may see `each` item."""
    budget.charge(_CALL_COST * each * items.shape[-1])
    slices = Pace(budget).slices(items.shape[-1], LARGEST_BLOCK * 8)
    return [function(items[..., some]) for some in slices] or [function(items)]


@dataclass(frozen=True)
class Event:
    """A test of the items of an array, and the enumerator of those that pass, if there is one."""

    passes: Callable[[Array], Array]
    over: Countable | None = None
    vectorized: bool = False

    @classmethod
    def of(cls, over: Countable) -> Self:
        """Return the event that an item is one of an enumerator's."""
        return cls(partial(_members, over), over, over.kind.numeric)

    def holds(self, items: Array, budget: Budget) -> Array:
        """Say which items are in the event."""
        return np.concatenate(paced(budget, self.passes, items, not self.vectorized))


def _members(over: Countable, items: Array) -> Array:
    if over.kind.numeric and items.dtype != object and (kind := narrowed(items)[1]) != over.kind:
        raise ValueError(f"the event holds {over.kind}, but the law's items are {kind}")
    return over.holds(items)
