"""`distribution`: whatever describes a discrete law, as a stream."""

from __future__ import annotations

import sys
from dataclasses import replace
from typing import Any

from knapsack_inf.bounds import Bound
from knapsack_inf.enumerators.base import finite_size
from knapsack_inf.enumerators.integers import integers
from knapsack_inf.enumerators.listing import Listing
from knapsack_inf.errors import Real, brief, require_real
from knapsack_inf.search.budget import ONE_AT_A_TIME, Budget
from knapsack_inf.search.cursor import Cursor, Store
from knapsack_inf.search.options import Options
from knapsack_inf.search.selection import Goal
from knapsack_inf.search.strategy import Strategy, strategy_of
from knapsack_inf.solvers.unit import solve_unit
from knapsack_inf.stats.law import Law
from knapsack_inf.stats.table import Lookup, read_table, table_stream
from knapsack_inf.stream.stream import Stream, amended


def distribution(
    source: Any,
    *,
    over: Any = None,
    bound: Bound | None = None,
    vectorized: bool = False,
    total: Real | None = None,
    normalize: bool = False,
    label: str | None = None,
) -> Stream:
    """Return a discrete distribution as a stream whose values are its masses.

    Parameters
    ----------
    source
        A scipy discrete distribution; a mass function; a mapping, pandas Series or array of
        masses; or a `Stream`, which is returned as it is.
    over, bound, vectorized
        For a function, as in `Stream`. The default is all the integers.
    total : number, optional
        What the masses sum to, if not 1. For a table, it says that some mass may be missing.
    normalize : bool
        Divide a table, or a function on a finite set, by its sum.
    label : str, optional
        What printed results call the distribution.

    Examples
    --------
    >>> distribution({"heads": 3, "tails": 1}, normalize=True).value("heads")
    Fraction(3, 4)
    """
    return read_source(source, Options(), over, bound, vectorized, total, normalize, label)


def read_source(
    source: Any,
    options: Options,
    over: Any = None,
    bound: Bound | None = None,
    vectorized: bool = False,
    total: Real | None = None,
    normalize: bool = False,
    label: str | None = None,
) -> Stream:
    """Do the work of `distribution`, evaluating any function within the limits of `options`."""
    total = check_table_arguments(total, normalize, label)
    if isinstance(source, Stream):
        _refuse("a Stream", over=over, bound=bound, total=total, normalize=normalize or None)
        stream = source
    elif (found := _scipy_stream(source)) is not None:
        _refuse("a scipy distribution", total=None if total == 1 else total)
        stream = found
        if over is not None or bound is not None:
            stream = replace(found, over=found.over if over is None else over, bound=bound)
            stream = _tabulated(stream, options) if normalize else stream
    elif callable(source):
        over = integers() if over is None else over
        stream = Stream(over, source, total=total or 1, bound=bound, vectorized=vectorized)
        stream = _tabulated(stream, options) if normalize else stream
    else:
        _refuse("a table, whose items are its keys or indices", over=over)
        stream = table_stream(*read_table(source), total, normalize)
    return stream if label is None else amended(stream, label=label)


def check_table_arguments(total: Any, normalize: bool, label: Any) -> Real | None:
    """Check the keywords that every source takes, and return `total` as a plain number."""
    if label is not None and not isinstance(label, str):
        raise TypeError(f"label must be a string, not {brief(label)}")
    if total is None:
        return None
    checked = require_real("total", total, least=0)
    if normalize or not checked:
        raise ValueError("total must be positive, and cannot be given with normalize=True")
    return checked


def as_pmf(stream: Stream) -> Stream:
    """Read a stream that promises no total as a distribution, whose total is 1."""
    if stream.total == 0:
        raise ValueError("a distribution needs a positive total")
    return strategy_of(stream).with_total(stream) if stream.total is None else stream


def components_of(sources: Any) -> list[Stream]:
    """Read the parts of a mixture or a product. One source given twice is one stream."""
    streams: dict[int, Stream] = {}
    for position, source in enumerate(sources):
        try:
            if id(source) not in streams:
                streams[id(source)] = distribution(source)
            if streams[id(source)].weight is not None:
                raise ValueError("a component cannot have weights; give them to the whole stream")
        except (TypeError, ValueError) as error:
            raise type(error)(f"component {position}: {error}") from None
    if not streams:
        raise ValueError("components must hold at least one distribution")
    return [streams[id(source)] for source in sources]


def _scipy_stream(source: Any) -> Stream | None:
    if "scipy.stats" not in sys.modules:  # then `source` cannot be one of its objects
        return None
    from knapsack_inf.stats import multivariate, scipy_laws, univariate

    law = scipy_laws.read_law(source) or multivariate.read_multivariate(source)
    return univariate.law_stream(law) if isinstance(law, Law) else law


def _tabulated(stream: Stream, options: Options) -> Stream:
    """Evaluate a function on all of a finite set, and divide by the sum."""
    if finite_size(stream.over, options.max_evaluations or ONE_AT_A_TIME) is None:
        raise ValueError("normalize=True needs a finite set of items; pass over= with bounds")
    unbounded = replace(stream, total=None, bound=None)
    with Budget(options) as budget:
        walk = Strategy().walk(unbounded, budget, True)
        cursor, store = Cursor(walk), Store(walk)
        while not cursor.ended:
            store.add(*cursor.pull())
        cursor.raise_if_spent()
    table = table_stream(*store.arrays(), stream._traits.dim, normalize=True)
    return amended(table, label=stream.label)


def _refuse(kind: str, **arguments: Any) -> None:
    for name, given in arguments.items():
        if given is not None:
            raise ValueError(f"{name}= does not apply to {kind}")


def support_of(stream: Stream, options: Options) -> Stream:
    """Return a finite distribution on its items of positive mass, in a form that pickles."""
    known = strategy_of(stream).support(stream, options)
    if known is not None:
        return known
    listed = solve_unit(stream, [Goal()], [""], options)[0]._members.listed()
    table = Lookup(Listing(listed.items, listed.dim), listed.values)
    return Stream(table.listing, table, total=stream.total, vectorized=listed.items.dtype != object)
