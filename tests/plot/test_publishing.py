"""Regions on the plane: their share of the figure, their bands, their dots and their names."""

import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from scipy import stats

import knapsack_inf as ki


def draws(count, away=10):
    random = np.random.default_rng(0)
    shared = random.poisson(8, count)
    own = random.poisson([6, away], (count, 2))
    return pd.DataFrame(shared[:, None] + own, columns=["home", "away"])


def drawn(regions, **keywords):
    ax = Figure().subplots()
    for region in regions:
        region.plot(ax, **keywords)
    FigureCanvasAgg(ax.figure).draw()
    return ax


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def colour_at(ax, point):
    x, y = ax.transData.transform(point)
    return tuple(np.asarray(ax.figure.canvas.buffer_rgba())[-round(y), round(x), :3].tolist())


@pytest.mark.parametrize("away", [6, 10, 300])
@pytest.mark.parametrize("fill", [False, True])
def test_data_get_most_of_the_figure(away, fill):
    ax = drawn(ki.hdr_from_samples(draws(5000, away), [0.5, 0.8, 0.95]), fill=fill)
    box = ax.get_position()
    assert box.width * box.height >= 0.4
    assert len(legend(ax)) == 3
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("home", "away")


def test_like_ranges_keep_square_cells():
    for rate, aspect in ((9, 1), (90, "auto")):
        region = ki.hdr(ki.independent(stats.poisson(9), stats.poisson(rate)))
        assert drawn([region]).get_aspect() == aspect


@pytest.mark.parametrize(
    ("count", "samples", "dotted"),
    [(5000, None, False), (5000, True, True), (30, None, True), (30, False, False)],
)
def test_dots_only_where_they_hide_nothing(count, samples, dotted):
    ax = drawn([ki.hdr_from_samples(draws(count))], samples=samples)
    assert ("observed frequency" in legend(ax)) == dotted
    line = drawn([ki.hdr_from_samples(draws(count).home, bandwidth=1)], samples=samples)
    assert ("observed frequency" in legend(line)) == (samples is not False)


def test_bands_show_each_cell_in_whatever_order_they_are_drawn():
    masses = np.random.default_rng(0).dirichlet(np.ones(64)).reshape(8, 8)
    regions = ki.hdr(masses, [0.3, 0.6, 0.9])
    cells = list(itertools.product(range(8), repeat=2))
    pictures = set()
    for order in itertools.permutations(regions):
        ax = drawn(order, fill=True)
        pictures.add(tuple((sum(x in each for each in regions), colour_at(ax, x)) for x in cells))
    (picture,) = pictures
    depths = sorted(set(picture))
    assert [depth for depth, _ in depths] == [0, 1, 2, 3]
    assert all(sum(a[1]) > sum(b[1]) for a, b in itertools.pairwise(depths))


def test_triangle_can_be_filled():
    ax = drawn(ki.hdr(stats.multinomial(9, [0.2, 0.3, 0.5]), [0.9, 0.5]), fill=True)
    assert len(ax.figure.axes) == 1
    assert legend(ax) == sorted(legend(ax))


def score(home, away):
    return 0.5 ** (home + away) / 4


@pytest.mark.parametrize("keywords", [{}, {"normalize": True, "bound": ki.decay()}])
def test_parameters_name_the_axes(keywords):
    law = ki.distribution(score, over=ki.lattice(2, 0), **keywords)
    assert ki.hdr(ki.marginal(law, "away"), 0.7).to_frame(axes=True).away.tolist() == [0, 1]
    for each in (law, ki.given(law, lambda a, b: a <= b), ki.mixture([law, {(0, 0): 1}])):
        region = ki.hdr(each, 0.6)
        for shown in (region, pickle.loads(pickle.dumps(region))):
            frame, ax = shown.to_frame(axes=True), drawn([shown])
            assert list(frame) == ["home", "away", "value"]
            assert (ax.get_xlabel(), ax.get_ylabel()) == ("home", "away")
            assert frame[["home", "away"]].to_numpy().tolist() == region.items.tolist()


def test_frames_use_the_default_names_of_pictures():
    def halves(**keywords):
        return ki.distribution(lambda k: 0.5**k, over=ki.integers(1), **keywords)

    levels = ki.Stream(ki.cartesian("ab", range(2)), lambda value, level: 1 + level)
    for region, names in [
        (ki.hdr([0.5, 0.5]), ["item"]),
        (ki.hdr(halves()), ["k"]),
        (ki.hdr(ki.independent(halves(), halves()), 0.5), ["x", "y"]),
        (ki.hdr(ki.independent(halves(label="a"), halves()), 0.5), ["a", "k"]),
        (ki.hdr(stats.multinomial(4, [0.2, 0.3, 0.5])), ["count 1", "count 2", "count 3"]),
        (ki.hdr(np.full((2, 2, 2), 1 / 8)), ["#1", "#2", "#3"]),
        (ki.hdr_from_samples(draws(200), guarantee=True), ["home", "away"]),
        (ki.pack(levels, 2), ["value_", "level"]),
        (ki.pack(levels, 0), ["value_", "level"]),
    ]:
        assert list(region.to_frame(axes=True)) == [*names, "value"]
    with pytest.raises(ValueError, match="intervals"):
        ki.hdr([1]).to_frame(intervals=True, axes=True)


@pytest.mark.parametrize("weight", [None, {"$a": 5, "b": 4}])
def test_picture_of_copies_shows_the_quantities(weight):
    region = ki.pack({"$a": 7, "b": 4}, 19, weight=weight, copies={"$a": 3, "b": 1})
    for each in (region, pickle.loads(pickle.dumps(region))):
        assert [text.get_text() for text in drawn([each]).texts] == ["3 × '$a'", "1 × 'b'"]
