import io
import pickle
import warnings
from fractions import Fraction

import matplotlib.pyplot as plt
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
        assert "90.0% region" in [text.get_text() for text in ax.get_legend().get_texts()]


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
