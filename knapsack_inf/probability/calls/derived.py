"""Laws from laws. Each call takes any source that `distribution` does, and returns a stream."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import suppress
from functools import partial
from itertools import chain
from typing import Any, cast

import numpy as np

from knapsack_inf.arithmetic.arguments import require_flag, require_whole
from knapsack_inf.arithmetic.numbers import ignoring_underflow, to_real, whole
from knapsack_inf.arithmetic.words import brief
from knapsack_inf.enumerators.cartesian import width_of
from knapsack_inf.enumerators.listing import Listing
from knapsack_inf.items.arrays import Item
from knapsack_inf.items.calls import caller, result_of
from knapsack_inf.items.kinds import INTEGERS
from knapsack_inf.probability.batches.families import FamilyRows
from knapsack_inf.probability.families.named import Named
from knapsack_inf.probability.laws.compound import Compound
from knapsack_inf.probability.laws.joint import Joint
from knapsack_inf.probability.laws.law import Law, annotations_from
from knapsack_inf.probability.laws.row_sum import RowSum
from knapsack_inf.probability.laws.sum import Sum
from knapsack_inf.probability.laws.table import Table
from knapsack_inf.probability.laws.transformed import image, margin_of, transformed
from knapsack_inf.probability.sources.components import laws_of_rows, numbered, read_law
from knapsack_inf.probability.sources.events import given_event
from knapsack_inf.probability.sources.source import Request, read_object, read_rows, read_source
from knapsack_inf.search.options import Options
from knapsack_inf.stream.stream import Stream, stream_of
from knapsack_inf.tables.arrays import Grid

# A label names up to this many components.
_NAMED = 4


@ignoring_underflow
def given(source: object, event: object, *, vectorized: bool = False) -> Stream:
    """Return the law of X given that it is in `event`.

    Parameters
    ----------
    source
        Anything that `distribution` takes.
    event : Enumerator, container or function
        The items that are allowed, or a predicate that is called as a stream's `value` is.
    vectorized : bool
        Whether the predicate takes an array of items.

    Examples
    --------
    >>> from knapsack_inf import hdr, integers
    >>> from scipy.stats import poisson
    >>> hdr(given(poisson(1), integers(1)), 0.9).intervals
    [(1, 3)]
    """
    law = read_source(source, Request())
    return stream_of(given_event(law, event, Options(), require_flag("vectorized", vectorized)))


@ignoring_underflow
def transform(
    source: object, function: Callable[..., object], *, vectorized: bool = False
) -> Stream:
    """Return the law of ``function(X)``.

    Parameters
    ----------
    source
        Anything that `distribution` takes.
    function : function
        Called as a stream's `value` is. Its results are any hashables; tuples of ints are points.
    vectorized : bool
        Whether it takes an array of items, and returns one of shape ``(n,)`` or ``(dim, n)``.

    Examples
    --------
    >>> from scipy.stats import poisson
    >>> round(transform(poisson(1), lambda k: min(k, 2)).value(2), 4)
    0.2642
    """
    law = read_law(source, "source")
    call = caller("transform", function, law.kind)
    apply = partial(image, call, require_flag("vectorized", vectorized))
    return _stream(transformed(law, apply, not vectorized), "a transform of {}", law)


@ignoring_underflow
def marginal(source: object, axis: Hashable | Sequence[Hashable]) -> Stream:
    """Return the law of one coordinate, or of several.

    Parameters
    ----------
    source
        Anything that `distribution` takes, with tuples as items.
    axis : int, name or a sequence of them
        Which coordinates to keep. A sequence gives tuples, in its order.

    Examples
    --------
    >>> from scipy.stats import multinomial
    >>> round(marginal(multinomial(3, [0.5, 0.3, 0.2]), 0).value(3), 9)
    0.125
    """
    law = read_law(source, "source")
    several = isinstance(axis, Iterable) and not isinstance(axis, str)
    wanted = [_read_axis(each, law) for each in (cast(Any, axis) if several else [axis])]
    if not wanted or len(set(wanted)) < len(wanted):
        raise ValueError(
            f"axis must name at least one coordinate, and none twice, not {brief(axis)}"
        )
    margin = margin_of(law, tuple(wanted) if several else wanted[0])
    axes = tuple(law.axes[at] for at in wanted) if len(law.axes) > max(wanted) else ()
    return _stream(margin.but(axes=axes), "a margin of {}", law)


@ignoring_underflow
def joint(first: object, conditional: Callable[..., object]) -> Stream:
    """Return the law of (X, Y), where the law of Y depends on X. Items are flat tuples.

    Parameters
    ----------
    first
        The law of X: anything that `distribution` takes.
    conditional : function
        Called as a stream's `value` is, it returns the law of Y given that item.

    Examples
    --------
    >>> joint({1: 0.5, 2: 0.5}, lambda n: {n: 0.75, 0: 0.25}).value((2, 0))
    0.125
    """
    law = read_law(first, "first")
    call = caller("conditional", conditional, law.kind)
    return _stream(Joint(law, partial(_conditional_law, call)), "a joint law from {}", law)


@ignoring_underflow
def convolve(*components: object) -> Stream:
    """Return the law of the sum of independent integers, or of points.

    Parameters
    ----------
    *components
        Anything that `distribution` takes. One with array parameters stands for its rows.

    Examples
    --------
    >>> from fractions import Fraction
    >>> die = dict.fromkeys(range(1, 7), Fraction(1, 6))
    >>> convolve(die, die).value(7)
    Fraction(1, 6)
    """
    read = numbered(partial(_summands, alone=len(components) == 1), components)
    laws = list(chain(*read))
    if not laws:
        raise ValueError("components must hold at least one distribution")
    if len(laws) == 1 and isinstance(laws[0], RowSum):
        return stream_of(laws[0])
    total = Sum(laws)
    count = sum(total.summands().values())
    named = 1 < len(laws) <= count <= _NAMED and all(law.label for law in laws)
    label = f"convolve({', '.join(['{}'] * len(laws))})" if named else f"a sum of {count:,} laws"
    return _stream(total, label, *laws)


@ignoring_underflow
def compound(count: object, severity: object) -> Stream:
    """Return the law of the sum of N independent draws.

    Parameters
    ----------
    count
        The law of N, which must not be negative, or a whole number.
    severity
        The law of each draw, on the integers or on points.

    Examples
    --------
    >>> compound({0: 0.5, 2: 0.5}, {1: 0.5, 10: 0.5}).value(11)
    0.25
    """
    if to_real(count) is not None:
        number = require_whole("count", count, least=0)
        counts: Law = Table(Listing(INTEGERS.array([number]), INTEGERS), np.ones(1, np.int64))
        counts = counts.but(label=str(number))
    else:
        counts = read_law(count, "count")
    law = read_law(severity, "severity")
    return _stream(Compound(counts, law), "compound({}, {})", counts, law)


def _stream(law: Law, label: str, *sources: Law) -> Stream:
    """Name a law after its sources, and keep any note of theirs."""
    names = [source.label or "a law" for source in sources]
    return stream_of(law.but(label=label.format(*names), annotations=annotations_from(sources)))


def _read_axis(axis: object, law: Law) -> int:
    width, names = width_of(law.over), [each.name for each in law.axes]
    if not width:
        raise ValueError(
            f"axis {brief(axis)} is out of range: the items are not tuples of one length"
        )
    if isinstance(axis, str) and names.count(axis) == 1:
        return names.index(axis)
    number = None if isinstance(axis, bool) else whole(axis)
    if number is None or not -width <= number < width:
        known = f", or one of {brief([x for x in names if x], 200)}" if any(names) else ""
        raise ValueError(
            f"axis {brief(axis)} is out of range: it must be a number below {width}{known}"
        )
    return number % width


def _conditional_law(call: Callable[[Item], object], item: Item) -> Law:
    source = result_of("conditional", call, item)
    return read_law(source, f"conditional({brief(item)}) must return a law")


def _summands(source: object, alone: bool) -> list[Law]:
    """Read one law, or those of a batch."""
    if alone and isinstance(source, list | tuple) and source and to_real(source[0]) is None:
        with suppress(TypeError, ValueError):
            return [read_law(source, "source")]
        raise TypeError("give the laws one by one, as in convolve(*laws)")
    found = None if isinstance(source, Stream | dict) else read_object(source)
    rows_of_a_table = isinstance(found, Grid) and found.row_axes
    if not (rows_of_a_table or (isinstance(found, Named) and found.shape)):
        return [read_law(source, "source")]
    rows, _ = read_rows(source, Request())
    laws = rows.law if isinstance(rows, FamilyRows) and len(rows) else None
    if laws and laws.plain().all() and laws.shapes()[-1].all():  # all valid, and all unimodal
        return [RowSum(laws).but(label=f"a sum of {len(rows):,} {laws.name} laws")]
    return laws_of_rows(rows)
