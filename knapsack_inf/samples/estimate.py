"""A discrete kernel estimate."""

from typing import Any

import numpy as np

from knapsack_inf.arithmetic.arguments import require_real, warn
from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.arithmetic.words import counted
from knapsack_inf.enumerators.lattice import per_axis
from knapsack_inf.enumerators.listing import Listing
from knapsack_inf.items.kinds import INTEGERS
from knapsack_inf.laws.law import Law
from knapsack_inf.laws.table import checked_table
from knapsack_inf.samples.bandwidth import CrossValidation
from knapsack_inf.samples.frequencies import Frequencies, add_up
from knapsack_inf.samples.kernel import Bounds, TooManyCells, gaussian, most_cells, smooth
from knapsack_inf.samples.spikes import without_spikes


def as_items(sample: Frequencies, points: Array) -> Array:
    """Drop the axis that integers are given for smoothing."""
    return points[0] if sample.kind == INTEGERS else points


def fit(sample: Frequencies, bounds: Bounds, bandwidth: Any, whole: Frequencies) -> Law:
    """Return the estimate for checked samples, which are all or part of the `whole`."""
    widths = None
    if bandwidth is not None:
        given = per_axis("bandwidth", bandwidth, len(bounds) or 1)
        widths = np.array([float(require_real("bandwidth", each, least=0)) for each in given])
    if not sample.kind.numeric and widths is not None and widths.any():
        raise ValueError("labels cannot be smoothed, so bandwidth must be None or 0")
    items, masses = sample.items, sample.counts
    if sample.kind.numeric and (widths is None or widths.any()):
        items, masses = _smoothed(sample, bounds, widths)
    problem = checked_table(Listing(as_items(sample, items), sample.kind), masses, normalize=True)
    note = f"An estimate from {counted(sample.size, 'sample')}; the coverage is not guaranteed"
    label = "the empirical pmf" if masses is sample.counts else "a kernel estimate"
    if masses is sample.counts and whole is sample:
        return problem.but(label=label, note=note)
    observed = as_items(whole, whole.items), whole.counts / whole.counts.sum()
    return problem.but(label=label, note=note, observed=observed)


def _smoothed(sample: Frequencies, bounds: Bounds, widths: Array | None) -> tuple[Array, Array]:
    levels = without_spikes(sample.items, sample.counts, bounds)
    points, counts = sample.items[:, levels > 0], levels[levels > 0]
    if not len(counts):
        return sample.items, sample.counts
    if widths is None:
        squares = counts
        if sample.squares is not None:
            squares = (sample.squares * (levels / sample.counts))[levels > 0]
        widths, limited = CrossValidation(points, counts, squares, bounds).choose()
        if limited:
            warn(
                "the samples are so spread out that a wider kernel would cover too many points; "
                "the estimate may be too rough"
            )
    if not widths.any():
        return sample.items, sample.counts
    most = 2 * max(most_cells(len(bounds)), len(counts))  # binned scores miscount a little
    try:
        points, masses = smooth(points, counts, [gaussian(h, most) for h in widths], bounds, most)
    except TooManyCells:
        raise ValueError(
            f"a bandwidth of {widths.max():g} spreads the samples over more than {most:,} points; "
            "use a smaller one, or coarser units"
        ) from None
    spikes = levels < sample.counts
    if not spikes.any():
        return points, masses
    excess = (sample.counts - levels)[spikes]
    return add_up(np.hstack([points, sample.items[:, spikes]]), np.append(masses, excess))
