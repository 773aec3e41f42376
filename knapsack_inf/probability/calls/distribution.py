"""`distribution`, `mixture` and `independent`: discrete laws as streams."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from fractions import Fraction

import numpy as np

from knapsack_inf.arithmetic.arguments import require_real
from knapsack_inf.arithmetic.numbers import (
    Real,
    detached,
    exceeds,
    ignoring_underflow,
    ratio,
    typed,
)
from knapsack_inf.arithmetic.sums import sum_of, value_array
from knapsack_inf.arithmetic.words import brief, show
from knapsack_inf.bounds import Bound, read_bound
from knapsack_inf.probability.batches.families import FamilyRows
from knapsack_inf.probability.calls.help import SourceKeywords, documented
from knapsack_inf.probability.families.named import Named
from knapsack_inf.probability.laws.law import Law
from knapsack_inf.probability.laws.mixture import Mixture, blended
from knapsack_inf.probability.laws.product import Product
from knapsack_inf.probability.sources.components import laws_of_rows, read_components
from knapsack_inf.probability.sources.source import Request, read_object, read_rows, read_source
from knapsack_inf.stream.stream import Stream, stream_of
from knapsack_inf.tables.arrays import Grid

# A label names up to this many components.
_NAMED_TERMS, _NAMED_FACTORS = 6, 4
# Fewer weights than this are read as the decimals that were typed.
_EXACT_WEIGHTS = 1000


@ignoring_underflow
@documented(SourceKeywords)
def distribution(
    source: object,
    *,
    over: object = None,
    bound: Bound | Sequence[Bound] | None = None,
    vectorized: bool = False,
    total: Real | None = None,
    normalize: bool = False,
    label: str | None = None,
    log: bool = False,
    column: Hashable = None,
    weight: object = None,
    min_weight: Real | None = None,
) -> Stream:
    """Return a discrete distribution as a stream whose values are its masses.

    Parameters
    ----------
    source
        A discrete distribution of scipy, torch, numpyro or PreliZ; a mass function; a mapping,
        Series, frame or array of masses; or a `Stream`, which is returned as it is.

    Returns
    -------
    Stream
        The law, which every other call takes as a source.

    Examples
    --------
    >>> distribution({"heads": 3, "tails": 1}, normalize=True).value("heads")
    Fraction(3, 4)
    """
    request = Request(
        over=over,
        bound=read_bound(bound),
        vectorized=vectorized,
        total=total,
        normalize=normalize,
        label=label,
        log=log,
        column=column,
        weight=weight,
        min_weight=min_weight,
    )
    law = read_source(source, request)
    unchanged = all(keyword is None for keyword in (label, weight, min_weight)) and not normalize
    if isinstance(source, Stream) and unchanged:
        return source
    return stream_of(law.pinned(request.options))


@ignoring_underflow
def mixture(components: object, weights: Iterable[Real] | None = None) -> Stream:
    """Return the weighted sum of distributions over one kind of item.

    Each component is searched near its own peaks, so far-apart modes cost nothing.

    Parameters
    ----------
    components : list or batch
        Sources as `distribution` takes them, or one batch as `hdr_many` does.
    weights : sequence of numbers, optional
        They sum to 1, and are equal by default.

    Examples
    --------
    >>> mixture([{0: 1}, {0: 0.5, 7: 0.5}], [0.2, 0.8]).value(7)
    0.4
    """
    found = None if isinstance(components, list | tuple | Iterator) else read_object(components)
    if isinstance(found, Named) or (isinstance(found, Grid) and found.entries.ndim > 1):
        rows, _ = read_rows(components, Request())
        shares = _read_weights(weights, len(rows))
        if isinstance(rows, FamilyRows) and (
            blend := blended(rows.law, np.asarray(shares, dtype=float))
        ):
            label = f"a mixture of {len(rows):,} {rows.law.name} laws"
            return stream_of(blend.but(label=label))
        laws = laws_of_rows(rows)
    elif isinstance(components, Iterable):
        laws = [law.as_pmf() for law in read_components(list(components))]
        shares = _read_weights(weights, len(laws))
    else:
        raise TypeError(f"components must be a list or a batch, not {brief(components)}")
    terms = list(zip(shares, laws, strict=True))
    count = sum(len(law.mixed()) for law in laws)
    label = f"a mixture of {len(laws)} components"
    if count <= _NAMED_TERMS and all(law.label for law in laws):
        label = " + ".join(f"{float(share):.6g}*{law.label}" for share, law in terms)
    parts: list[Law] = []
    factors: list[Real] = []
    for share, law in terms:
        for part, factor in law.mixed() if share else ():
            parts.append(part)
            factors.append(ratio(share, typed(law.total or 1)) * factor)
    return stream_of(Mixture(parts, factors).but(label=label))


@ignoring_underflow
def independent(*components: object) -> Stream:
    """Return the joint law. An item is the flat tuple of the components' coordinates.

    Its regions are lazy: size, coverage, threshold and ``in`` need no listing.

    Parameters
    ----------
    *components
        Anything that `distribution` takes.

    Examples
    --------
    >>> from fractions import Fraction
    >>> from knapsack_inf import hdr
    >>> coin = {0: Fraction(9, 10), 1: Fraction(1, 10)}
    >>> region = hdr(independent(*[coin] * 100), 0.5)
    >>> region.size, (0,) * 100 in region
    (8499866253542, True)
    """
    factors = [factor for law in read_components(components) for factor in law.factors()]
    label = f"{len(factors)} independent components"
    if len(factors) <= _NAMED_FACTORS and all(factor.label for factor in factors):
        label = f"independent({', '.join(str(factor.label) for factor in factors)})"
    return stream_of(Product(factors).but(label=label))


def _read_weights(weights: Iterable[Real] | None, count: int) -> list[Real]:
    if weights is None:
        return [Fraction(1, count) if count < _EXACT_WEIGHTS else 1 / count for _ in range(count)]
    if not isinstance(weights, Iterable):
        raise TypeError(f"weights must be a list, not {brief(weights)}")
    weights = weights.ravel() if isinstance(weights, np.ndarray) else detached(weights)
    given = [require_real("each of weights", weight, least=0) for weight in weights]
    if len(given) != count:
        raise ValueError(f"there are {count} components but {len(given)} weights")
    shares = list(map(typed, given)) if count < _EXACT_WEIGHTS else given
    total = sum(shares) if count < _EXACT_WEIGHTS else sum_of(value_array(given))
    found = float(total) if any(isinstance(weight, float) for weight in given) else total
    if exceeds(found, 1) or exceeds(1, found):
        raise ValueError(f"weights must sum to 1, not {show(found, 9)}")
    # Thirds that were typed as decimals would leave a gap that no search can account for.
    return [ratio(share, total) for share in shares]
