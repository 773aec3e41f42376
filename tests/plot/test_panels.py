"""Pictures in a figure of several panels."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure
from scipy import stats

import knapsack_inf as ki


def panels(*regions, **shared):
    figure = Figure(figsize=(9, 3))
    axes = figure.subplots(1, len(regions), **shared)
    for region, ax in zip(regions, axes, strict=True):
        region.plot(ax)
    FigureCanvasAgg(figure).draw()
    return axes


def test_shared_axes_keep_every_panel_in_view():
    first, _ = panels(ki.hdr(stats.poisson(3)), ki.hdr(stats.poisson(90)), sharex=True)
    assert first.get_xlim()[0] < 0 < 108 < first.get_xlim()[1]
    first, _ = panels(ki.hdr(stats.poisson(3)), ki.hdr(stats.zipf(1.5), 0.99), sharey=True)
    assert first.get_ylim()[0] < 1e-6 < 0.3 < first.get_ylim()[1]


def test_shared_labels_name_each_panels_own_bars():
    tables = {"a": 0.7, "b": 0.3}, {"c": 0.6, "a": 0.4}
    for table, ax in zip(tables, panels(*(ki.hdr(x, 1) for x in tables), sharex=True), strict=True):
        names = [tick.get_text() for tick in ax.get_xticklabels()]
        assert {names[round(bar.get_center()[0])]: bar.get_height() for bar in ax.patches} == table


@pytest.mark.parametrize("step", [1, -1])
def test_labels_and_numbers_cannot_share_an_axis(step):
    with pytest.raises(ValueError, match="sharex"):
        panels(*[ki.hdr({"a": 1}), ki.hdr(stats.poisson(3))][::step], sharex=True)


def test_axes_of_a_subfigure():
    ax = Figure().subfigures(1, 2)[0].subplots()
    assert ki.hdr(stats.poisson(3)).plot(ax).get_title() == "poisson(3)"


def test_region_outshines_the_rest_on_a_dark_ground():
    with plt.style.context("dark_background"):
        ax = ki.hdr(stats.poisson(3)).plot(Figure().subplots())
    outside, inside = (sum(bars[0].get_facecolor()[:3]) for bars in ax.containers)
    assert inside > 2 * outside


def test_titles_stay_on_the_figure():
    for ax in panels(*[ki.hdr(stats.binom(10, 0.5), 0.9)] * 3):
        title, legend = ax.title.get_window_extent(), ax.get_legend().get_window_extent()
        assert legend.y1 <= title.y0 + 2 < title.y1 <= ax.figure.bbox.y1


def match(home, away):
    return ki.independent(stats.poisson(home), stats.poisson(away))


def heat_map(ax):
    (mesh,) = (each for each in ax.collections if isinstance(each, QuadMesh))
    return mesh


def fills_its_axes(ax):
    corners = heat_map(ax).get_coordinates()[[0, -1], [0, -1]]
    return corners.T.tolist() == [list(ax.get_xlim()), list(ax.get_ylim())]


def test_heat_map_is_widened_with_its_axes():
    axes = panels(ki.hdr(match(1, 1)), ki.hdr(match(9, 5)), sharex=True, sharey=True)
    assert all(map(fills_its_axes, axes))
    assert heat_map(axes[0]).get_array()[0, 12] == pytest.approx(
        stats.poisson.pmf([12, 0], 1).prod()
    )
    pickle.dumps(ki.hdr(lambda x, y: 0.5 ** (x + y + 2), over=ki.lattice(2, 0)).plot(axes[0]))


@pytest.mark.parametrize("count", [1, 2, 7])
def test_batch_on_the_plane_is_one_figure(count):
    laws = {f"${at}$": match(1.3 + at / 2, 0.7) for at in range(count)}
    inner, outer = ki.hdr_many(laws, [0.5, 0.9])
    axes = inner.plot(outer.plot(observed=[(1, 15)] + [(2, 1)] * (count - 1)))
    figure = axes[0].figure
    figure.canvas.draw()
    plt.close(figure)
    assert [ax.get_title() for ax in axes] == list(laws)
    assert len(figure.axes) == count + 1
    assert len({(ax.get_xlim(), ax.get_ylim(), heat_map(ax).get_clim()) for ax in axes}) == 1
    assert all(fills_its_axes(ax) and ax.get_legend() is None for ax in axes)
    assert axes[0].get_ylim()[1] > 15
    ((half, most, observed, missed),) = (
        [x.get_text() for x in each.texts] for each in figure.legends
    )
    assert (half[:11], most[:11]) == ("50% regions", "90% regions")
    assert (observed, missed) == ("observed", f"missed at 90% (1 of {count})")


def test_batch_on_axes_of_ones_own():
    table = np.arange(1, 13).reshape(2, 2, 3)
    regions, axes = ki.hdr_many(table, 0.7, normalize=True), Figure().subplots(1, 3)
    axes[1].set_title("mine")
    assert [ax.get_title() for ax in regions.plot(axes)] == ["row 0", "mine"]
    with pytest.raises(ValueError, match="one Axes for each of the 2 rows"):
        regions.plot(axes[2])
    with pytest.raises(ValueError, match=r"up to 40 panels.*Select some"):
        ki.hdr_many(np.ones((41, 2, 2)), normalize=True).plot()


@pytest.mark.parametrize("layout", [None, "constrained"])
def test_title_is_the_users_and_clears_the_legend(layout):
    figure = Figure(layout=layout)
    before, after = figure.subplots(1, 2)
    before.set_title("before")
    for ax in before, after:
        ki.hdr(stats.poisson(3), 0.5).plot(ax)
    after.set_title("after")
    FigureCanvasAgg(figure).draw()
    assert (before.get_title(), after.get_title()) == ("before", "after")
    assert after.get_legend().texts[0].get_text() == "50% region, holds 61.6%"
    for ax in before, after:
        assert ax.title.get_window_extent().y0 >= ax.get_legend().get_window_extent().y1


def test_knapsack_names_what_it_takes():
    values = {f"item {at}": 100 - at for at in range(40)}
    ax = ki.pack(values, 60, weight=dict.fromkeys(values, 2)).plot(Figure().subplots())
    assert {text.get_text() for text in ax.texts} == {f"item {at}" for at in range(30)}
