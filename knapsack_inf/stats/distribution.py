"""`distribution`, `mixture` and `independent`: discrete laws as streams."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

from knapsack_inf.arithmetic.arguments import require_real
from knapsack_inf.arithmetic.numbers import Real, exceeds, ratio, typed
from knapsack_inf.arithmetic.words import brief, show
from knapsack_inf.bounds import Bound
from knapsack_inf.laws.mixture import Mixture
from knapsack_inf.laws.product.law import Product
from knapsack_inf.laws.structured import as_pmf
from knapsack_inf.sources.request import Request
from knapsack_inf.sources.source import read_source
from knapsack_inf.stream.problem import Problem
from knapsack_inf.stream.stream import Stream, stream_of

# A label names up to this many components.
_NAMED_TERMS, _NAMED_FACTORS = 6, 4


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
    problem = read_source(source, Request(over, bound, vectorized, total, normalize, label))
    return source if isinstance(source, Stream) and label is None else stream_of(problem)


def mixture(components: Iterable[Any], weights: Iterable[Real]) -> Stream:
    """Return the weighted sum of distributions over one kind of item.

    Each component is searched near its own peaks, so far-apart modes cost nothing extra.

    Examples
    --------
    >>> mixture([{0: 1}, {0: 0.5, 7: 0.5}], [0.2, 0.8]).value(7)
    0.4
    """
    for name, given in (("components", components), ("weights", weights)):
        if not isinstance(given, Iterable):
            raise TypeError(f"{name} must be a list, not {brief(given)}")
    problems = list(map(as_pmf, _read_components(list(components))))
    terms = list(zip(_read_weights(weights, len(problems)), problems, strict=True))
    label = f"a mixture of {len(terms)} components"
    if len(terms) <= _NAMED_TERMS and all(problem.label for problem in problems):
        label = " + ".join(f"{float(share):.6g}*{problem.label}" for share, problem in terms)
    factors = [ratio(share, typed(problem.total or 1)) for share, problem in terms if share]
    return stream_of(
        Mixture([problem for share, problem in terms if share], factors).problem(label)
    )


def independent(*components: Any) -> Stream:
    """Return the joint law. An item is the flat tuple of the components' coordinates.

    Its regions are lazy: size, coverage, threshold and ``in`` need no listing.

    Examples
    --------
    >>> from fractions import Fraction
    >>> from knapsack_inf import hdr
    >>> coin = {0: Fraction(9, 10), 1: Fraction(1, 10)}
    >>> region = hdr(independent(*[coin] * 100), 0.5)
    >>> region.size, (0,) * 100 in region
    (8499866253542, True)
    """
    factors: list[Problem] = []
    for problem in _read_components(components):
        nested = problem.strategy
        factors += nested.components if isinstance(nested, Product) else [problem]
    label = f"{len(factors)} independent components"
    if len(factors) <= _NAMED_FACTORS and all(factor.label for factor in factors):
        label = f"independent({', '.join(str(factor.label) for factor in factors)})"
    return stream_of(Product(factors).problem(label))


def _read_components(sources: Sequence[object]) -> list[Problem]:
    """Read the parts of a mixture or a product. One source given twice is one problem."""
    problems: dict[int, Problem] = {}
    for position, source in enumerate(sources):
        try:
            if id(source) not in problems:
                problems[id(source)] = read_source(source, Request())
            if problems[id(source)].weight is not None:
                raise ValueError("a component cannot have weights; give them to the whole stream")
        except (TypeError, ValueError) as error:
            raise type(error)(f"component {position}: {error}") from None
    if not problems:
        raise ValueError("components must hold at least one distribution")
    return [problems[id(source)] for source in sources]


def _read_weights(weights: Iterable[Real], count: int) -> list[Real]:
    given = [require_real("each of weights", weight, least=0) for weight in weights]
    if len(given) != count:
        raise ValueError(f"there are {count} components but {len(given)} weights")
    shares = list(map(typed, given))
    total = sum(shares, Fraction())
    found = float(total) if any(isinstance(weight, float) for weight in given) else total
    if exceeds(found, 1) or exceeds(1, found):
        raise ValueError(f"weights must sum to 1, not {show(found, 9)}")
    # Thirds that were typed as decimals would leave a gap that no search can account for.
    return [share / total for share in shares]
