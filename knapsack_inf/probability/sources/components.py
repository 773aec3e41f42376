"""Reading the laws that another is made of."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

from knapsack_inf.arithmetic.numbers import ratio, typed
from knapsack_inf.probability.batches.rows import Rows
from knapsack_inf.probability.laws.law import Law
from knapsack_inf.probability.laws.mixture import Mixture
from knapsack_inf.probability.sources.source import Request, read_source

Read = TypeVar("Read")


def read_components(sources: Sequence[object]) -> list[Law]:
    """Read the parts of a law."""

    def read(source: object) -> Law:
        if (law := read_source(source, Request())).weight is not None:
            raise ValueError("a component cannot have weights; give them to the whole stream")
        return law.as_component()

    return numbered(read, sources)


def numbered(read: Callable[[Any], Read], sources: Iterable[object]) -> list[Read]:
    """Read each component, and name the one that is wrong. One that is given twice is one law."""
    if not (sources := list(sources)):
        raise ValueError("components must hold at least one distribution")
    laws: dict[int, Read] = {}
    for position, source in enumerate(sources):
        try:
            if id(source) not in laws:
                laws[id(source)] = read(source)
        except (TypeError, ValueError) as error:
            error.args = (f"component {position}: {error}",)
            raise
    return [laws[id(source)] for source in sources]


def laws_of_rows(rows: Rows) -> list[Law]:
    """Return the rows of a batch as the parts of a law."""
    return numbered(lambda row: rows.problem(row).as_component(), range(len(rows)))


def read_law(source: object, name: str) -> Law:
    """Read one source as a law whose masses sum to 1."""
    try:
        law = read_source(source, Request())
    except (TypeError, ValueError) as error:
        error.args = (f"{name}: {error}",)
        raise
    if law.weight is not None:
        raise ValueError(f"{name} cannot have weights; give them to the result, with weight=")
    if (law := law.as_pmf().as_component()).total == 1:
        return law
    return Mixture([law], [ratio(1, typed(law.total or 1))]).described(law.description)
