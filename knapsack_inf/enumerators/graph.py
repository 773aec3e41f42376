"""The nodes of a finite or infinite graph, breadth first."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

from knapsack_inf.arithmetic.words import brief
from knapsack_inf.enumerators.base import Connected, Enumerator, breadth_first, several
from knapsack_inf.enumerators.interrupt import interruptible
from knapsack_inf.items.arrays import Item, plain


def graph(neighbors: Any, start: Item = None) -> Enumerator:
    """Enumerate the nodes that can be reached from `start`, breadth first.

    Parameters
    ----------
    neighbors : networkx graph or function
        A function from a node to its neighbours may describe an infinite graph.
    start : node or a list of them, optional
        A networkx graph needs none, and then every component is searched.

    Examples
    --------
    >>> from itertools import islice
    >>> list(islice(graph(lambda word: [word + "a", word + "b"], ""), 5))
    ['', 'a', 'b', 'aa', 'ab']
    """
    import networkx as nx

    starts = None if start is None else [plain(node) for node in several(start)]
    if isinstance(neighbors, nx.Graph):
        return _finite_graph(neighbors, starts)
    if not callable(neighbors):
        raise TypeError(f"neighbors must be a networkx graph or a function, not {brief(neighbors)}")
    if starts is None:
        raise ValueError("start is needed when neighbors is a function")
    return Graph(neighbors, starts)


@dataclass(frozen=True)
class Graph(Connected):
    """The nodes that a function reaches from the starts."""

    adjacent: Callable[[Item], Iterable[Item]]
    start: list[Item]
    size: int | None = None
    # For pictures: each node of a networkx graph, with its `pos` if it has one.
    places: dict[Item, object] | None = field(default=None, compare=False, repr=False)

    # Directed edges decide which nodes are reached. For a bound they lead back too.
    sources: dict[Item, tuple[Item, ...]] = field(default_factory=dict, repr=False)

    def __iter__(self) -> Iterator[Item]:
        return breadth_first(self.start, self.away)

    def neighbors(self, item: Item) -> Iterator[Item]:
        return chain(self.away(item), self.sources[item]) if self.sources else self.away(item)

    def away(self, item: Item) -> Iterator[Item]:
        try:
            for node in interruptible(self.adjacent, item):
                yield plain(node)
        except Exception as error:
            error.add_note(f"while listing the neighbors of item {brief(item)}")
            raise


def _finite_graph(network: Any, starts: list[Item] | None) -> Graph:
    adjacency = {plain(node): tuple(map(plain, near)) for node, near in network.adjacency()}
    for node in starts or []:
        if node not in network:
            raise ValueError(f"start {brief(node)} is not a node of the graph")
    reached: set[Item] = set()

    def unreached(node: Item) -> Iterator[Item]:
        return (other for other in adjacency[node] if other not in reached)

    roots = []
    for node in starts or adjacency:
        if starts or node not in reached:
            roots.append(node)
            reached.update(breadth_first([node], unreached))
    places = {plain(node): pos for node, pos in network.nodes(data="pos") if node in reached}
    directed = reached if network.is_directed() else ()
    sources = {x: tuple(plain(y) for y in network.pred[x] if y in reached) for x in directed}
    return Graph(
        adjacent=adjacency.__getitem__,
        start=roots,
        size=len(reached),
        places=places,
        sources=sources,
    )
