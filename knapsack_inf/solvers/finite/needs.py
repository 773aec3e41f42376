"""Items that need others. `needs` has two rows: the items, and beside each one that it needs.

Nothing here recurses, so a chain may be of any length.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.search.budget import Budget
from knapsack_inf.solvers.finite.model import Infeasible, Model
from knapsack_inf.solvers.finite.numbers import ROUGH, comparable

# networkx takes about a second for so many needs, and does not look at the clock meanwhile. The
# next many would take it some hundreds of MB.
_NEEDS_A_SECOND, _MOST_FOR_NETWORKX = 50_000, 250_000


def with_needs_followed(model: Model, budget: Budget) -> Model:
    """Take what the items that must be taken need, and drop those whose needs cannot be had."""
    rules, needs = model.rules, model.rules.needs
    if needs is None:
        return model
    barred, least = _reached(rules.most == 0, needs[::-1], budget), rules.least
    if least is not None:
        least = np.maximum(least, _reached(least > 0, needs, budget).astype(np.int64))
        if (barred & (least > 0)).any():
            raise Infeasible
        needs = needs[:, least[needs[1]] == 0]
    needs = needs[:, ~barred[needs[0]]]
    rules = rules._replace(
        most=rules.most * ~barred, least=least, needs=needs if needs.size else None
    )
    return replace(model, rules=rules)


def without_the_unfitting(model: Model, budget: Budget) -> Model:
    """Drop each item that cannot fit together with the heaviest chain of those that it needs."""
    needs, costs, count = model.rules.needs, model.costs, len(model.costs)
    if needs is None or costs.min() < 0:
        return model
    order = range(count) if (needs[1] < needs[0]).all() else forest_order(needs, count, budget)
    if order is not None:
        chains = _chains_in(order, needs, costs.tolist(), budget)
    elif needs.shape[1] <= min(_MOST_FOR_NETWORKX, _NEEDS_A_SECOND * budget.seconds_left()):
        chains = _chains_with_circles(needs, costs.tolist())
    else:
        return model
    loads = np.array(chains, dtype=costs.dtype if costs.dtype.kind == "f" else object)
    room = comparable(model.capacity, loads) * (1 + ROUGH if costs.dtype.kind == "f" else 1)
    return model.within(None, model.rules.most * (loads <= room))


def sole_parents(needs: Array, count: int) -> Array | None:
    """Return the one item that each needs, or -1, unless some item needs several."""
    parents = np.full(count, -1)
    parents[needs[0]] = needs[1]
    return parents if (parents[needs[0]] == needs[1]).all() else None


def forest_order(needs: Array, count: int, budget: Budget) -> list[int] | None:
    """Return the items depth first, if each needs one other at most, and none is in a circle."""
    parents = sole_parents(needs, count)
    order = [] if parents is None else preorder(parents, budget)
    return order if len(order) == count else None


def preorder(parents: Array, budget: Budget) -> list[int]:
    """Return the items depth first, each before those that need it. A circle is never reached."""
    children, firsts = _adjacency(parents + 1, np.arange(len(parents)), len(parents) + 1)

    def visited() -> Iterator[int]:
        stack = children[: firsts[1]]
        while stack:
            yield (item := stack.pop())
            stack += children[firsts[item + 1] : firsts[item + 2]]

    return list(budget.paced(visited()))


def has_circle(needs: Array) -> bool:
    """Say whether some item needs itself, by way of others."""
    import networkx as nx

    return not nx.is_directed_acyclic_graph(nx.DiGraph(needs.T.tolist()))


def _chains_in(order: Iterable[int], needs: Array, loads: list[Any], budget: Budget) -> list[Any]:
    """Add to each cost the heaviest chain that it needs, in an order that has those first."""
    needed, firsts = _adjacency(needs[0], needs[1], len(loads))
    for item in budget.paced(order):
        if own := needed[firsts[item] : firsts[item + 1]]:
            loads[item] += max(loads[other] for other in own)
    return loads


def _chains_with_circles(needs: Array, costs: list[Any]) -> list[Any]:
    """A circle is merged into one item, since it is taken whole or not at all."""
    import networkx as nx

    merged = nx.condensation(nx.DiGraph(needs.T.tolist()))
    loads: dict[int, Any] = {}
    for node in reversed(list(nx.topological_sort(merged))):
        own = sum(costs[item] for item in merged.nodes[node]["members"])
        loads[node] = own + max((loads[needed] for needed in merged[node]), default=0)
    nodes = merged.graph["mapping"]
    return [loads[nodes[item]] if item in nodes else cost for item, cost in enumerate(costs)]


def _reached(marks: Array, steps: Array, budget: Budget) -> Array:
    """Mark also the items that some steps lead to from those marked."""
    if not (marks[steps[0]] & ~marks[steps[1]]).any():
        return marks
    targets, firsts = _adjacency(steps[0], steps[1], len(marks))
    marked, stack = marks.tolist(), marks.nonzero()[0].tolist()
    for item in budget.paced(stack):  # which grows meanwhile
        for other in targets[firsts[item] : firsts[item + 1]]:
            if not marked[other]:
                marked[other] = True
                stack.append(other)
    return np.array(marked)


def _adjacency(sources: Array, targets: Array, count: int) -> tuple[list[int], list[int]]:
    """Return the targets by their source, and where those of each source begin."""
    firsts = np.append(0, np.bincount(sources, minlength=count).cumsum())
    return targets[sources.argsort(kind="stable")].tolist(), firsts.tolist()
