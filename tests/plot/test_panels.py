"""Pictures in a figure of several panels."""

import matplotlib.pyplot as plt
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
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
