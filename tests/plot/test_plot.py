import io
import pickle
import warnings
from fractions import Fraction
from itertools import combinations, permutations

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.collections import LineCollection, QuadMesh
from matplotlib.colors import rgb_to_hsv
from matplotlib.figure import Figure
from scipy import stats

import knapsack_inf as ki
from tests.strategies import coverages, exact_pmfs


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def render(ax):
    ax.figure.savefig(io.BytesIO(), format="raw", dpi=40)


def bars(ax, label):
    chosen = [bar for group in ax.containers if label in group.get_label() for bar in group]
    return {round(bar.get_center()[0]): bar.get_height() for bar in chosen}


def line(ax, label):
    return next(each for each in ax.lines if each.get_label().startswith(label))


def test_bars_tell_inside_from_outside_and_mark_ties_and_threshold():
    law = stats.binom(10, 0.5)
    ax = ki.hdr(law, 0.7).plot()
    assert bars(ax, "region") == pytest.approx({k: law.pmf(k) for k in (3, 4, 5, 6)})
    assert bars(ax, "outside").keys() == {0, 1, 2, 7, 8, 9}
    assert list(line(ax, "tied").get_xdata()) == [3, 7]
    assert line(ax, "threshold").get_ydata()[0] == pytest.approx(120 / 1024)


def test_levels_share_an_axes_with_the_inner_in_front():
    ax = plt.subplots()[1]
    for region in ki.hdr(stats.poisson(9.5), [0.5, 0.95]):
        assert region.plot(ax) is ax
    inner, outer = (group[0] for group in ax.containers if "region" in group.get_label())
    assert inner.get_zorder() > outer.get_zorder()
    assert inner.get_facecolor() != outer.get_facecolor()


def test_far_spike_leaves_room_for_both_parts():
    ax = ki.hdr(ki.mixture([stats.poisson(12), {10**12: 1}], [0.9, 0.1])).plot()
    render(ax)
    pixels = ax.transData.transform([(11, 0), (12, 0), (10**12, 0), (10**12 + 1, 0)])[:, 0]
    assert min(np.diff(pixels)) > 5
    assert bars(ax, "region")[10**12] == 0.1


def test_million_items_are_a_few_shapes():
    ax = ki.hdr(stats.geom(3e-6)).plot()
    assert sum(len(patch.get_path()) for patch in ax.patches) < 5000


def test_outline_follows_the_cell_edges():
    ax = ki.hdr([[0.5, 0.3], [0.1, 0.1]], 0.8).plot()
    (outline,) = (each for each in ax.collections if isinstance(each, LineCollection))
    middles = {tuple(segment.mean(axis=0)) for segment in outline.get_segments()}
    assert middles == {(0, -0.5), (0, 1.5), (-0.5, 0), (-0.5, 1), (0.5, 0), (0.5, 1)}


def test_users_text_is_not_markup():
    ax = ki.hdr({r"$\nonsense{$": 0.7, "_b": 0.3}, 0.6, label=r"$\nonsense{$").plot()
    render(ax)
    assert [tick.get_text() for tick in ax.get_xticklabels()] == [r"$\nonsense{$", "_b"]
    assert r"$\nonsense{$" in ax.get_title()


@pytest.mark.parametrize("coverage", [0, 0.9, 1])
@pytest.mark.parametrize(
    "source",
    [
        stats.poisson(3),
        ki.independent(stats.poisson(2)),
        ki.independent(stats.poisson(2), stats.geom(0.4)),
        ki.independent(*[[0.9, 0.1]] * 60),
        stats.multinomial(6, [0.2, 0.3, 0.5]),
        {2**70: Fraction(1, 3), 5: Fraction(2, 3)},
        {str(k): 0.001 for k in range(1000)},
    ],
    ids=["line", "one axis", "plane", "lazy", "space", "huge", "labels"],
)
def test_every_kind_renders_before_and_after_pickling(source, coverage):
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        region = ki.hdr(source, coverage)
    ax = region.plot()
    render(ax)
    assert ax.has_data() or not region
    assert pickle.loads(pickle.dumps(region)).plot().get_title() == ax.get_title()


def texts(axis):
    return [tick.get_text().replace("\n", " ") for tick in axis.get_ticklabels()]


def hue(artist):
    return pytest.approx(rgb_to_hsv(np.ravel(artist.get_facecolor())[:3])[0], abs=1e-6)


def test_levels_are_shades_of_the_colour_asked_for():
    ax = plt.subplots()[1]
    for region in ki.hdr(stats.poisson(9.5), [0.95, 0.5, 0.8]):
        region.plot(ax, color="darkgreen")
    outer, inner, middle = (group[0] for group in ax.containers if "region" in group.get_label())
    assert [hue(bar) for bar in (outer, inner, middle)] == [1 / 3] * 3
    assert sum(inner.get_facecolor()) < sum(middle.get_facecolor()) < sum(outer.get_facecolor())
    assert "%" not in ax.get_title()


def test_ordered_categories_keep_their_order_and_long_labels_lie_whole():
    order = ["disagree strongly with the statement as it was read out", "neutral", "agree"]
    answers = pd.Series(
        pd.Categorical(order[:1] + order[1:] * 2 + order[2:], order, ordered=True), name="view"
    )
    for region in (
        ki.hdr_from_samples(answers, 0.8),
        ki.hdr(answers.value_counts(), 0.8, normalize=True),
    ):
        for ax in (region.plot(), pickle.loads(pickle.dumps(region)).plot()):
            assert (texts(ax.yaxis), ax.get_ylabel()) == (order, "view")


def test_product_of_two_is_a_heat_map_with_what_lies_outside():
    weather = pd.Series({"sun": 0.7, "rain": 0.29, "snow": 0.01}).rename_axis("weather")
    ax = ki.hdr(ki.independent(weather, stats.poisson(1.5)), 0.5).plot()
    (mesh,) = (each for each in ax.collections if isinstance(each, QuadMesh))
    assert (texts(ax.xaxis), ax.get_xlabel(), ax.get_ylabel()) == (
        list(weather.index),
        "weather",
        "poisson(1.5)",
    )
    np.testing.assert_allclose(mesh.get_array()[1], weather * stats.poisson.pmf(1, 1.5))


@given(st.lists(exact_pmfs(4), min_size=3, max_size=5), coverages)
@settings(max_examples=settings.default.max_examples // 4)
def test_wider_product_shows_the_values_that_it_reaches(tables, coverage):
    region = ki.hdr(ki.independent(*tables), coverage)
    (blocks,) = region.plot(Figure().subplots()).collections
    boxes = [path.get_extents() for path in blocks.get_paths()]
    drawn = {
        (round(box.y0 + box.height / 2), k)
        for box in boxes
        for k in range(4)
        if box.x0 < k < box.x1
    }
    assert drawn == {pair for item in region for pair in enumerate(item)}


def test_mixture_names_an_axis_only_if_its_components_agree():
    parts = [ki.independent(stats.poisson(2), stats.poisson(mean)) for mean in (1, 6)]
    ax = ki.hdr(ki.mixture(parts)).plot()
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("poisson(2)", "y")


def test_default_name_leaves_the_users_label():
    ax = Figure().subplots(subplot_kw={"xlabel": "visits"})
    assert ki.hdr(stats.poisson(2)).plot(ax).get_xlabel() == "visits"


@pytest.mark.parametrize("guarantee", [False, True])
def test_estimate_shows_the_observed_frequencies(guarantee):
    draws = pd.Series([3, 5, 5, 6, 8, 9, 11, 12], name="$visits")
    ax = ki.hdr_from_samples(draws, 0.8, bandwidth=2, guarantee=guarantee).plot()
    render(ax)
    assert dict(line(ax, "observed").get_xydata()) == draws.value_counts(normalize=True).to_dict()
    assert ax.get_xlabel() == "$visits"


@pytest.mark.parametrize(
    "law", [stats.zipf(1.1), stats.dlaplace(1e-10), stats.multinomial(300, [0.2] * 5)]
)
def test_regions_too_large_to_list_are_drawn(law):
    region = ki.hdr(law, 0.9, max_evaluations=10**6)
    for each in (region, pickle.loads(pickle.dumps(region))):
        render(ax := each.plot())
        assert "90% region, holds 90.0%" in [
            text.get_text() for text in ax.get_legend().get_texts()
        ]


def test_fan_chart_shows_gaps_and_misses():
    regions = ki.hdr_many([[0.5, 0.05, 0.2, 0.25], [0, 0.9, 0.1, 0]], 0.9)
    ax = regions.plot(observed=[1, 1])
    render(ax)
    boxes = [path.get_extents() for path in ax.collections[0].get_paths()]
    assert [(box.y0, box.y1) for box in boxes] == [(-0.5, 0.5), (1.5, 3.5), (0.5, 1.5)]
    assert line(ax, "missed").get_xydata().tolist() == [[0, 1]]
    days = pd.DataFrame([[0.9, 0.1]] * 3, pd.date_range("2024-01-01", periods=3), ["$a", "b"])
    render(ax := ki.hdr_many(days, 0.5).plot(observed="b"))
    assert texts(ax.yaxis) == ["$a", "b"]


def test_guaranteed_region_of_labels_is_drawn():
    draws = list("aaaaaabbbbcc") * 5
    ax = ki.hdr_from_samples(draws, 0.7, guarantee=True).plot()
    render(ax)
    assert texts(ax.xaxis) == list("abc")


def only(ax, kind):
    (found,) = (each for each in ax.collections if type(each) is kind)
    return found


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def marks(ax, label):
    return [
        tuple(x) for each in ax.collections if label in each.get_label() for x in each.get_offsets()
    ]


def test_plane_has_one_colour_map_and_levels_in_colours_of_their_own():
    ax, law = Figure().subplots(), ki.independent(stats.poisson(1.6), stats.poisson(1.1))
    for region in ki.hdr(law, [0.8, 0.5]):
        region.plot(ax)
    mesh = only(ax, QuadMesh)
    assert mesh.colorbar.cmap is mesh.cmap
    assert len(ax.collections) == 3  # so nothing lies over the masses
    lines = [each for each in ax.collections if isinstance(each, LineCollection)]
    assert len({tuple(each.get_edgecolor()[0]) for each in lines}) == 2
    written = {text.get_position(): float(text.get_text()) for text in ax.texts}
    assert written == pytest.approx({x: law.value(*x) for x in ki.hdr(law, 0.8)}, abs=5e-4)


def walled(point):
    x, y = point
    steps = (x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)
    return [step for step in steps if step[0] != 2 or abs(step[1]) > 1]


@pytest.mark.parametrize(
    ("items", "absent"),
    [
        (ki.where(ki.lattice(2), lambda x, y: (x + y) % 2 == 0), lambda x, y: (x + y) % 2 == 1),
        (ki.graph(walled, (0, 0)), lambda x, y: (x == 2) & (abs(y) <= 1)),
    ],
    ids=["parity", "wall"],
)
def test_what_is_not_in_the_set_is_masked(items, absent):
    def value(point):
        return 0.6 ** (abs(point[0]) + abs(point[1]))

    ax = ki.hdr(value, 0.8, over=items, normalize=True, bound=ki.decay()).plot()
    mesh = only(ax, QuadMesh)
    x, y = (mesh.get_coordinates()[:-1, :-1] + 0.5).transpose(2, 0, 1)
    assert (mesh.get_array().mask == absent(x, y)).all()
    assert "no such item" in legend(ax)


@pytest.mark.parametrize("width", [20, 150])
def test_wide_region_of_alternate_cells_is_no_solid_disc(width):
    def even(x, y):
        return np.exp(-(x * x + y * y) / width**2 / 2) * ((x + y) % 2 == 0) / np.pi / width**2

    ax = ki.hdr(even, 0.9, over=ki.lattice(2), vectorized=True).plot()
    heat = only(ax, QuadMesh).get_array()
    middle = heat[len(heat) // 2 - 5 :, len(heat) // 2 - 5 :][:10, :10]
    assert np.count_nonzero(middle) == 50
    assert len(only(ax, LineCollection).get_segments()) < 8 * len(heat)


@pytest.mark.parametrize("n", [6, 10**6])
def test_three_counts_with_a_fixed_sum_get_a_triangle(n):
    law = stats.multinomial(n, [0.2, 0.3, 0.5])
    region = ki.hdr(law, 0.9)
    for ax in (region.plot(), pickle.loads(pickle.dumps(region)).plot()):
        render(ax)
        sides = np.array(only(ax, LineCollection).get_segments())
        third = sides[..., 1] / np.sqrt(0.75)
        second = sides[..., 0] - third / 2
        for counts, p in ((second, 0.3), (third, 0.5), (n - second - third, 0.2)):
            reach = np.sqrt(2 * np.log(10) * n * p * (1 - p))
            assert counts.max() == pytest.approx(n * p + reach, abs=1 + 0.03 * reach)
    if n == 6:
        written = sorted(float(x.get_text()) for x in ax.texts if x.get_text().startswith("."))
        assert written == pytest.approx(sorted(region.values), abs=5e-4)


def test_graph_is_drawn_at_its_positions():
    graph = nx.random_geometric_graph(30, 0.3, seed=1)
    region = ki.pack(ki.Stream(ki.graph(graph), lambda node: node + 1), 4)
    ax = region.plot()
    render(ax)
    assert set(marks(ax, "value")) == {tuple(graph.nodes[node]["pos"]) for node in range(26, 30)}
    assert len(only(ax, LineCollection).get_segments()) == 2 * len(graph.edges)


@pytest.mark.parametrize(
    "graph",
    [
        nx.florentine_families_graph(),
        nx.path_graph(1),
        nx.grid_2d_graph(5, 5),
        nx.gn_graph(900, seed=1),
    ],
    ids=["names", "one", "grid", "large"],
)
def test_graph_without_positions_is_laid_out(graph):
    ax = Figure().subplots()
    masses = {node: 1 + at for at, node in enumerate(graph)}
    for region in ki.hdr(masses.get, [0.1, 0.3], over=ki.graph(graph), normalize=True):
        render(region.plot(ax))
        assert len(set(marks(ax, "region"))) == len(region)
    assert not ax.axison


def test_weights_are_drawn_against_values_with_no_threshold():
    values, weights = [6, 10, 12, 1], [1, 2, 3, 4]
    region = ki.pack(ki.Stream(range(4), values.__getitem__, weight=weights.__getitem__), 5)
    ax = region.plot()
    assert (marks(ax, "taken"), marks(ax, "left")) == ([(2, 10), (3, 12)], [(1, 6), (4, 1)])
    assert not ax.lines
    assert bars(region.plot(weights=False), "value") == {1: 10, 2: 12}
    assert not pickle.loads(pickle.dumps(region)).plot().lines


@pytest.mark.parametrize("table", [False, True])
def test_permutations_are_drawn_by_rank_from_the_first(table):
    masses = {p: 0.5 ** sum(a > b for a, b in combinations(p, 2)) for p in permutations(range(5))}
    source = masses if table else ki.Stream(list(masses), masses.get)
    ax = ki.hdr(source, 0.9, normalize=True).plot()
    (area,) = ax.collections
    best = 1 / sum(masses.values())
    assert ax.get_xlabel() == "rank"
    assert area.get_paths()[0].contains_point((1, 0.99 * best))
    assert not area.get_paths()[0].contains_point((2, 0.99 * best))
