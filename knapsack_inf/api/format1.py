"""Opens pickles of format 1, which name the classes of that release. Only this file knows them.

Each old name is made to resolve, to a live class or to an empty stand-in. Unpickling then gives a
tree of objects that hold the old attributes, and `_upgrade` rebuilds it from the top.
"""

import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partialmethod
from types import ModuleType, SimpleNamespace
from typing import Any, Self

from knapsack_inf.enumerators.cartesian import Cartesian
from knapsack_inf.enumerators.compositions import Compositions
from knapsack_inf.enumerators.integers import Integers
from knapsack_inf.enumerators.lattice import Lattice
from knapsack_inf.enumerators.listing import Listing
from knapsack_inf.enumerators.union import Union
from knapsack_inf.items.kinds import HASHABLES, INTEGERS, Kind, Points
from knapsack_inf.probability.batches.families import FamilyRows
from knapsack_inf.probability.batches.layout import Layout
from knapsack_inf.probability.batches.solved import Solved
from knapsack_inf.probability.batches.tables import TableRows
from knapsack_inf.probability.batches.windows import Windows
from knapsack_inf.probability.calls.regions import Regions
from knapsack_inf.probability.counting.halves import ProductMembers
from knapsack_inf.probability.counting.tree import Join, Leaf
from knapsack_inf.probability.families.named import Named
from knapsack_inf.probability.laws.family import FamilyLaw
from knapsack_inf.probability.laws.fixed_sum import FixedSum
from knapsack_inf.probability.laws.mixture import Mixture
from knapsack_inf.probability.laws.product import Product
from knapsack_inf.probability.laws.table import Table
from knapsack_inf.probability.sources.scipy_laws import ScipyFamily
from knapsack_inf.region.members import Entire, Listed, Members
from knapsack_inf.region.proof import Answer, Caption, Ties
from knapsack_inf.region.region import Region
from knapsack_inf.region.stored import with_attributes

_NAMES = {
    "enumerators.arrays": "Index",
    "enumerators.base": "Membership Traits",
    "region.members": "Whole",
    "region.text": "Caption",
    "stats": "",
    "stats.batch": "",
    "stats.batch.laws": "LawRows",
    "stats.batch.regions": "Regions Solved",
    "stats.batch.tables": "TableRows",
    "stats.batch.windows": "Windows",
    "stats.conditioned": "ConditionedPmf ConditionedStrategy Count",
    "stats.mixture": "MixedPmf Part _Mixture",
    "stats.multivariate": "_log_poisson _log_scipy",
    "stats.product": "",
    "stats.product.independent": "ProductPmf _Product",
    "stats.product.members": "ProductMembers",
    "stats.product.tree": "Join Leaf",
    "stats.scipy_laws": "_restore",
    "stats.table": "Lookup _Table",
    "stats.univariate": "LawPmf _Positive",
}
_TUPLES = "Count", "Membership", "Solved", "Traits", "_restore"


class _Arguments(tuple[object, ...]):
    """Stands in for a named tuple, or for a call."""

    def __new__(cls, *arguments: object) -> Self:
        return super().__new__(cls, arguments)


def install() -> None:
    """Make the old names resolve."""
    for path, names in _NAMES.items():
        name = f"knapsack_inf.{path}"
        module = sys.modules.setdefault(name, ModuleType(name))
        for each in names.split():
            base = _Arguments if each in _TUPLES else object
            live = {"Regions": Regions, "Caption": Caption}.get(each)
            vars(module).setdefault(each, live or type(each, (base,), {}))
    for cls, build in ((Region, _region), (Regions, _regions), (Ties, _ties)):
        cls.__setstate__ = partialmethod(_open, build)  # type: ignore[union-attr]


def _open(
    instance: Any, build: Callable[[SimpleNamespace], tuple[object, ...]], state: dict[str, object]
) -> None:
    instance.__init__(*build(SimpleNamespace(**state)))


def _ties(old: SimpleNamespace) -> tuple[Members, int, bool]:
    return _upgrade(old._members), old.needed, old.complete


def _region(old: SimpleNamespace) -> tuple[Answer]:
    answer = Answer(
        members=_upgrade(old._members),
        total=old.total,
        coverage=old.coverage,
        threshold=old.threshold,
        certificate=old.certificate,
        caption=old._caption,
        known_weight=old._weight,
    )
    if ties := old.ties:
        answer = replace(answer, tied=ties._members, needed=ties.needed, complete=ties.complete)
    return (answer,)


def _regions(old: SimpleNamespace) -> tuple[object, ...]:
    windows, alone = old._solved
    rows = _upgrade(old._rows)
    solved = Solved(len(rows), rows, [Windows(**vars(each)) for each in windows], alone)
    return solved, Layout((len(rows),)), old._coverage, old._rtol, old._label, False


def _upgrade(old: object) -> Any:
    """Return what stands for an old object today. One that is shared stays so."""
    if old is None:
        return None
    if "upgraded" not in vars(old):
        vars(old)["upgraded"] = _rebuilt(type(old).__name__, SimpleNamespace(**vars(old)))
    return vars(old)["upgraded"]


def _rebuilt(name: str, old: SimpleNamespace) -> object:
    match name:
        case "Listed":
            return Listed(old.items, old.values, _kind(old.dim))
        case "Whole":
            function = old.function and _upgrade(old.function._own)
            return Entire(
                over=_upgrade(old.over),
                function=function,
                size=old.size,
                limit=old.limit,
                lost=old.lost,
            )
        case "ProductMembers":
            return ProductMembers(
                ends=old.ends,
                tied=_upgrade(old.tied),
                stop=old.stop,
                size=old.size,
                widths=old.widths,
                kind=_kind(old.dim),
                limit=old.limit,
            )
        case "Leaf":
            return with_attributes(Leaf, **vars(old))
        case "Join":
            old.left, old.right = _upgrade(old.left), _upgrade(old.right)
            return with_attributes(Join, **vars(old))
        case "Integers" | "Lattice":
            return (Integers if name == "Integers" else Lattice)(old.low, old.high, old.start)
        case "Listing":
            return Listing(old.items, _kind(old.dim))
        case "Compositions":
            return Compositions(old.n, old.caps, [old.start])
        case "Cartesian" | "Union":
            return (Union if name == "Union" else Cartesian)(list(map(_upgrade, old._parts)))
        case "Lookup":
            return Table(_upgrade(old.listing), old.masses)
        case "LawPmf":
            return FamilyLaw(_law(*old._law))
        case "MixedPmf":
            laws = [_upgrade(part.stream.value) for part in old.parts]
            return Mixture(laws, [part.factor for part in old.parts])
        case "ProductPmf":
            return Product([_upgrade(stream.value) for stream in old._components])
        case "ConditionedPmf":
            return _fixed_sum([count[0].args for count in old.counts], old.over.n)
        case "LawRows":
            return FamilyRows(_law(*old.law))
        case "TableRows":
            columns = Listing(old.columns, _kind(None if old.columns.dtype == object else 0))
            return TableRows(old.masses, old.total, old.normalize, columns)
    raise ValueError(f"format 1 has no {name}")


def _kind(dim: int | None) -> Kind:
    return HASHABLES if dim is None else Points(dim) if dim else INTEGERS


def _law(source: object, parameters: tuple[object, ...], loc: object, name: str) -> Named:
    if source is None:
        return Named(name, parameters, loc)
    names = tuple((getattr(source, "shapes", None) or "").replace(",", " ").split())
    return Named(name=name, parameters=parameters, loc=loc, custom=ScipyFamily(source), names=names)


def _fixed_sum(calls: list[tuple[Any, ...]], n: int) -> FixedSum:
    """Each count was a partial call that ended in its parameter, and began with a scipy name."""
    names = {"binom": "multivariate_hypergeom", "nbinom": "dirichlet_multinomial"}
    parameters = [float(call[-1]) for call in calls]
    name = names.get(calls[0][0], "multinomial")
    return FixedSum(name, n, parameters if n else [1.0] * len(calls))
