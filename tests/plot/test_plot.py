import io
import pickle
import warnings
from fractions import Fraction

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.collections import LineCollection
from scipy import stats

import knapsack_inf as ki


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
