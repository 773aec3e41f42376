"""A finite graph, with its nodes coloured by value and those of the region ringed."""

from itertools import islice

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.arithmetic.words import clip
from knapsack_inf.items.arrays import Item
from knapsack_inf.items.kinds import HASHABLES, narrowed
from knapsack_inf.plot.heat import colours, ink_on, show_heat
from knapsack_inf.plot.scale import PLAIN_TEXT, name_of
from knapsack_inf.plot.scene import Network, Scene

# The most nodes that are laid out, that are drawn at places of their own, and that are named.
LAID_OUT, PLACED, _NAMED = 450, 20_000, 40


def draw_network(scene: Scene, network: Network, chosen: list[Item]) -> None:
    """Draw the graph, or as much of it around the region as can be laid out."""
    from matplotlib.collections import LineCollection

    ax, kept = scene.ax, scene.canvas.kept
    if not all(node in kept.get("places", ()) for node in chosen) or "places" not in kept:
        earlier = [node for _, ringed in kept.get("rings", []) for node in ringed]
        kept["places"] = _places(network, [*chosen, *earlier])
        for line in [line for line in ax.lines if line.get_label() == "tied"]:
            line.remove()
    places = kept["places"]
    nodes, spots = narrowed(HASHABLES.array(list(places)))[0], np.array(list(places.values()))
    values, absent = scene.backdrop.values(nodes), scene.backdrop.absent(nodes)
    pairs = [(places[x], places[y]) for x in places for y in network.near(x) if y in places]
    edges = ax.add_collection(
        LineCollection(pairs, color=scene.theme.left, linewidth=0.6, zorder=0)
    )
    held = np.array([scene.region.holds(node) for node in places], dtype=bool)
    area = min(330, max(6, 9000 / len(places)))
    style = colours(scene, values, values[held] if held.any() else values)
    dots = ax.scatter(*spots[~absent].T, area, values[~absent], edgecolors="0.6", lw=0.4, **style)
    gaps = ax.scatter(*spots[absent].T, area, facecolor=scene.theme.absent, linewidth=0)
    show_heat(scene, dots, bool(absent.any()), edges, gaps)
    name = scene.region.name if held.any() else "_nothing"
    rings = ax.scatter(*spots[held].T, area, facecolors="none", label=name)
    scene.level.outlines.append(rings)
    kept.setdefault("rings", []).append((rings, chosen))
    for earlier, ringed in kept["rings"]:  # which may have been drawn in another layout
        earlier.set(offsets=np.reshape([places[node] for node in ringed], (-1, 2)), sizes=[area])
    scene.level.stroke = min(1.2, area / 60 + 0.3)
    tied = np.array([node in scene.region.tied for node in places], dtype=bool)
    scene.draw_ties(spots[tied, 0], spots[tied, 1], aside=len(places) <= _NAMED)
    if len(places) <= _NAMED:
        _name_nodes(scene, places, np.asarray(dots.norm(values)))
    ax.set_aspect("equal" if network.places else "auto")
    ax.margins(0.08)
    ax.set_axis_off()


def _places(network: Network, chosen: list[Item]) -> dict[Item, Array]:
    import networkx as nx

    if network.places:
        return network.places
    shown = dict.fromkeys(network.nodes if len(network.nodes) <= LAID_OUT else chosen)
    around = (other for node in list(shown) for other in network.near(node) if other not in shown)
    shown |= dict.fromkeys(islice(around, max(0, LAID_OUT - len(shown))))
    graph = nx.Graph({node: [x for x in network.near(node) if x in shown] for node in shown})
    if len(graph) <= 3 * _NAMED and len(graph) > 2 and nx.is_connected(graph):
        return dict(nx.kamada_kawai_layout(graph))
    return dict(nx.spring_layout(graph, seed=0))


def _name_nodes(scene: Scene, places: dict[Item, Array], heats: Array) -> None:
    """Write short names in the nodes, and longer ones under them."""
    names = [clip(name_of(node), 20) for node in places]
    within = all(len(name) <= 3 for name in names)
    style = {"textcoords": "offset points", "ha": "center", "fontsize": "x-small", **PLAIN_TEXT}
    style |= {"xytext": (0, 0 if within else -11), "va": "center" if within else "top", "zorder": 4}
    texts = [
        scene.ax.annotate(name, place, color=ink_on(scene, heat if within else 0), **style)
        for name, place, heat in zip(names, places.values(), heats, strict=True)
    ]
    scene.canvas.replace("names", texts)
