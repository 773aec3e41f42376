"""Finding what the items met need, from a table, from a function or from the set's own steps."""

from collections.abc import Callable, Iterable, Sequence

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.enumerators.base import Countable
from knapsack_inf.enumerators.parents import Tree, parents_on_a_grid
from knapsack_inf.items.arrays import Item, to_items
from knapsack_inf.search.budget import Budget

Pairs = tuple[Sequence[Item], Sequence[Item]]


class ListedNeeds:
    """Items, and beside each one that it needs."""

    def __init__(self, pairs: Pairs) -> None:
        self.pairs = pairs

    def begin(self) -> Callable[[Array, bool, Budget], Pairs]:
        """Return the function from ever more items, and whether they are all, to such pairs."""
        return lambda *_: self.pairs


class ComputedNeeds:
    """A function from an item to those that it needs."""

    def __init__(self, function: Callable[[Item], Iterable[Item]]) -> None:
        self._function = function

    def begin(self) -> Callable[[Array, bool, Budget], Pairs]:
        """The function is called once for each item."""
        pairs: tuple[list[Item], list[Item]] = [], []
        done = 0

        def find(items: Array, _: bool, budget: Budget) -> Pairs:
            nonlocal done
            for item in budget.paced(to_items(items[..., done:])):
                needed = list(self._function(item))
                pairs[0].extend([item] * len(needed))
                pairs[1].extend(needed)
                done += 1
            return pairs

        return find


class TreeNeeds:
    """Each node of a tree needs its parent."""

    def __init__(self, over: Countable) -> None:
        Tree(over)  # which refuses any other set
        self._over = over

    def begin(self) -> Callable[[Array, bool, Budget], Pairs]:
        """The tree is followed down as its nodes are met."""
        tree = Tree(self._over)

        def find(items: Array, complete: bool, budget: Budget) -> Pairs:
            pairs = list(budget.paced(tree.parents(to_items(items), complete)))
            return [node for node, _ in pairs], [parent for _, parent in pairs]

        return find


Needs = ListedNeeds | ComputedNeeds | TreeNeeds


def closed_needs(over: Countable) -> Needs:
    """Return what `closed=True` asks of a set."""
    parents = parents_on_a_grid(over)
    return ComputedNeeds(parents) if parents else TreeNeeds(over)
