"""`estimate` and `hdr_from_samples`."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, Unpack, overload

from knapsack_inf.arithmetic.arguments import require_flag, require_label
from knapsack_inf.arithmetic.numbers import Real, ignoring_underflow
from knapsack_inf.probability.batches.rows import DrawRows
from knapsack_inf.probability.batches.solve import Failures
from knapsack_inf.probability.calls.hdr import read_coverages, solve_batch, warn_of_entire_space
from knapsack_inf.probability.calls.help import SampleKeywords, documented, own_names
from knapsack_inf.probability.calls.regions import Regions
from knapsack_inf.probability.samples.estimate import Draws
from knapsack_inf.probability.samples.frequencies import Frequencies
from knapsack_inf.probability.samples.guarantee import GuaranteedDraws
from knapsack_inf.probability.sources.samples import read_cells, read_samples
from knapsack_inf.region.region import Region
from knapsack_inf.search.options import split_options
from knapsack_inf.stream.stream import Stream, stream_of


@ignoring_underflow
@documented(SampleKeywords)
def estimate(
    samples: object,
    *,
    low: object = None,
    high: object = None,
    bandwidth: object = None,
    weights: object = None,
) -> Stream:
    """Return a smoothed estimate of the distribution that `samples` were drawn from.

    Spikes, such as excess zeros, stay where they are. Labels get their frequencies.

    Parameters
    ----------
    samples : array-like of shape (n,) or (n, dim)
        Whole numbers, or labels.

    Returns
    -------
    Stream
        The estimate, which every other call takes as a source.

    Examples
    --------
    >>> estimate([1, 2, 2, 5], bandwidth=0).value(2)
    0.5
    """
    return stream_of(Draws(read_samples(samples, weights), low, high, bandwidth).problem)


@overload
def hdr_from_samples(
    samples: object,
    coverage: Real = 0.95,
    *,
    guarantee: bool = False,
    seed: object = 0,
    axis: None = None,
    **options: Unpack[SampleKeywords],
) -> Region: ...
@overload
def hdr_from_samples(
    samples: object,
    coverage: Iterable[Real],
    *,
    guarantee: bool = False,
    seed: object = 0,
    axis: None = None,
    **options: Unpack[SampleKeywords],
) -> list[Region]: ...
@overload
def hdr_from_samples(
    samples: object,
    coverage: Real | Iterable[Real] = 0.95,
    *,
    guarantee: bool = False,
    seed: object = 0,
    axis: Hashable | Sequence[Hashable],
    **options: Unpack[SampleKeywords],
) -> Any: ...
@ignoring_underflow
@documented(SampleKeywords)
def hdr_from_samples(
    samples: object,
    coverage: Real | Iterable[Real] = 0.95,
    *,
    guarantee: bool = False,
    seed: object = 0,
    axis: Hashable | Sequence[Hashable] = None,
    **options: Unpack[SampleKeywords],
) -> Any:
    """Return the highest density region of an `estimate` from `samples`.

    Parameters
    ----------
    samples : array-like of shape (n,) or (n, dim)
        Whole numbers, or labels.
    coverage : number or a sequence of them
        The probability to reach, from 0 to 1. A sequence gives a list, from one search.
    guarantee : bool
        Let half of the samples make the estimate and the others set its level, so that a new draw
        falls inside with probability at least `coverage`.
    seed : int or numpy.random.Generator
        Chooses those halves.
    axis : int, name or a sequence of them, optional
        The axes that hold draws. Each cell of the other axes then gets a region.

    Returns
    -------
    Region, Regions or a list of them
        `Regions` if `axis` leaves any axis.

    Examples
    --------
    >>> hdr_from_samples(["rain", "sun", "sun", "sun"], 0.7).items
    ['sun']
    """
    coverages, several = read_coverages(coverage)
    require_flag("guarantee", guarantee)
    checked, others = split_options(options, own_names(SampleKeywords))
    weights, label = others.pop("weights", None), require_label(others.get("label"))

    def draws(sample: Frequencies) -> Draws:
        if guarantee:
            return GuaranteedDraws(sample, coverages, seed, **others)
        return Draws(sample, **others)

    cells, layout = read_cells(samples, axis, weights)
    results: Sequence[Region | Regions]
    if layout is None:
        results = regions = draws(cells[0]()).regions(coverages, checked)
        warn_of_entire_space(regions)
    else:
        failures, rows = Failures(len(cells)), []
        for row, read in enumerate(cells):
            with failures.catching(row):
                rows.append(draws(read()))
        failures.raise_any()
        results = solve_batch(DrawRows(rows), layout, coverages, checked, label)
    return results if several else results[0]
