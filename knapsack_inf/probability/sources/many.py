"""A list or a mapping of laws, as the rows of a batch."""

from collections.abc import Iterator, Mapping, ValuesView
from typing import Any

from knapsack_inf.arithmetic.numbers import read_number
from knapsack_inf.arithmetic.words import brief
from knapsack_inf.items.arrays import plain
from knapsack_inf.items.kinds import HASHABLES
from knapsack_inf.probability.batches.layout import Layout
from knapsack_inf.probability.batches.rows import LawRows
from knapsack_inf.probability.batches.solve import Failures
from knapsack_inf.probability.laws.law import Law
from knapsack_inf.probability.sources.source import Request, read_source
from knapsack_inf.search.budget import Budget
from knapsack_inf.stream.stream import Stream


def holds_laws(source: object) -> bool:
    """Tell laws from the numbers of a table, and from its rows."""
    if isinstance(source, Mapping):
        return any(read_number(entry) is None for entry in source.values())
    if isinstance(source, list | tuple | ValuesView):
        return any(map(_is_law, source))
    is_column = getattr(source, "ndim", 0) == 1 and getattr(source, "dtype", None) == "O"
    return is_column and any(map(_is_law, source))  # type: ignore[call-overload]


def read_laws(source: Any, request: Request, items: object) -> tuple[LawRows, Layout]:
    """Read each as `hdr` would."""
    if items is not None:
        raise ValueError("items= names the columns of a table, and does not apply to laws")
    is_mapping = isinstance(source, Mapping)
    sources = list(source.values() if is_mapping else source)
    layout = Layout.of((len(sources),), source.index if hasattr(source, "iloc") else None)
    if is_mapping:
        layout = Layout(layout.shape, [HASHABLES.array(list(map(plain, source)))], [None])
    names = list(layout.labels()) if layout.levels else ()
    laws, failures = list[Law](), Failures(len(sources))
    with Budget(request.options.quiet()) as budget:
        for row, each in enumerate(sources):
            with failures.catching(row):
                laws.append(read_source(each, request).as_pmf())
                _require_alike(laws[-1], laws[0])
            if failures.first and failures.are_enough():
                break
            budget.check_time()
    failures.raise_any(names)
    return LawRows(laws, names, request.total), layout


def _is_law(entry: object) -> bool:
    """What is neither a number, text nor a row of a table must be meant as a law."""
    if isinstance(entry, Mapping | Stream | Law):
        return True
    is_row = isinstance(entry, Iterator | str) or hasattr(entry, "__len__")
    return not (is_row or entry is None or hasattr(entry, "__float__"))


def _require_alike(law: Law, first: Law) -> None:
    if law.kind != first.kind:
        own, other = (brief(each.over.examples(1)[0]) for each in (law, first))
        raise ValueError(
            f"its items are such as {own}, but those of the first law such as {other}, and a batch "
            "has one kind of item"
        )
