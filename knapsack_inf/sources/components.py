"""Reading the laws that another is made of."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from knapsack_inf.arithmetic.numbers import ratio, typed
from knapsack_inf.laws.law import Law
from knapsack_inf.laws.mixture import Mixture
from knapsack_inf.sources.request import Request
from knapsack_inf.sources.source import read_source

Read = TypeVar("Read")


def read_components(sources: Sequence[object]) -> list[Law]:
    """Read the parts of a law. One source given twice is one law."""
    laws: dict[int, Law] = {}

    def read(source: object) -> Law:
        if id(source) not in laws:
            laws[id(source)] = read_source(source, Request())
        if laws[id(source)].weight is not None:
            raise ValueError("a component cannot have weights; give them to the whole stream")
        return laws[id(source)]

    return numbered(read, sources)


def numbered(read: Callable[[Any], Read], sources: Sequence[object]) -> list[Read]:
    """Read each component, and name the one that is wrong."""
    if not sources:
        raise ValueError("components must hold at least one distribution")
    laws = []
    for position, source in enumerate(sources):
        try:
            laws.append(read(source))
        except (TypeError, ValueError) as error:
            raise type(error)(f"component {position}: {error}") from None
    return laws


def read_law(source: object, name: str) -> Law:
    """Read one source as a law whose masses sum to 1."""
    try:
        law = read_source(source, Request())
    except (TypeError, ValueError) as error:
        error.args = (f"{name}: {error}",)
        raise
    if law.weight is not None:
        raise ValueError(f"{name} cannot have weights; give them to the result, with weight=")
    return of_total_one(law)


def of_total_one(law: Law) -> Law:
    """Divide a law by its total."""
    law = law.as_pmf()
    if law.total == 1:
        return law
    return Mixture([law], [ratio(1, typed(law.total or 1))]).but(**law.dress)
