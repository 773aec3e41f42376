"""`constraint`, and reading it or the keywords on groups for the items of a call."""

import math
from collections.abc import Iterator, ValuesView
from dataclasses import dataclass
from typing import Any

from knapsack_inf.arithmetic.arguments import require_label, require_real
from knapsack_inf.arithmetic.numbers import Real, read_number
from knapsack_inf.arithmetic.words import brief
from knapsack_inf.items.arrays import lookup_key, plain
from knapsack_inf.items.kinds import HASHABLES
from knapsack_inf.search.options import Options
from knapsack_inf.solvers.rules import PerGroup, Quota
from knapsack_inf.tables.columns import categories_of
from knapsack_inf.tables.entries import COUNT_RULE, Labels, read_count
from knapsack_inf.tables.matching import Partner, matched
from knapsack_inf.tables.reading import run_to_its_end


@dataclass(frozen=True, eq=False, repr=False)
class Constraint:
    """What `constraint` gives. Its tables are matched with the items of each call."""

    _amount: object
    _group: object
    _at_least: PerGroup
    _at_most: PerGroup
    _label: str | None
    _categories: frozenset[object]

    def __repr__(self) -> str:
        return f"<Constraint {brief(self._label)}>"


def constraint(
    amount: object = None,
    *,
    group: object = None,
    at_least: object = None,
    at_most: object = None,
    label: str | None = None,
) -> Constraint:
    """Return the rule that a sum over what is taken, copies included, lies within some limits.

    Parameters
    ----------
    amount : function or table, optional
        Each item's amount, which is 1 otherwise. It is matched and read as `weight` is. On an
        infinite set, none may be negative.
    group : function or table, optional
        Each item's label, or None for no group. The limits then hold for each group.
    at_least, at_most : number or mapping, optional
        One number for every group, or a mapping that names some. At least one is needed.
    label : str, optional
        What text and errors call it. By default it is named after its column or function.

    Returns
    -------
    object
        An immutable rule, for the keyword `constraints` of `pack` and `cover`.

    Examples
    --------
    >>> from knapsack_inf import pack
    >>> staff = constraint([4, 3, 3], at_most=6)
    >>> best = pack([9, 6, 5], 10, weight=[2, 5, 5], constraints=staff)
    >>> best.items.tolist(), best.usage
    ([1, 2], [6])
    """
    if at_least is None and at_most is None:
        raise ValueError("a constraint needs at_least or at_most")
    if read_number(amount) is not None or isinstance(amount, str):
        raise TypeError(
            f"amount must be a function or a table, such as a column, not {brief(amount)}"
        )
    if require_label(label) is None:
        label = "count" if amount is None else _name_of(amount) or "amount"
        label += "" if group is None else f" per {_name_of(group) or 'group'}"
    return on_groups(amount, group, at_least, at_most, label)


def on_groups(
    amount: object, group: object, at_least: object, at_most: object, label: str | None
) -> Constraint:
    """Check the limits of a constraint, and keep what its tables hold now."""
    indexes = (getattr(limit, "index", None) for limit in (at_least, at_most))
    categories = [each for column in (group, *indexes) for each in categories_of(column)]
    counts, grouped = amount is None, group is not None
    lowest = 0 if counts else -math.inf
    return Constraint(
        _kept(amount),
        _kept(group),
        lowest if at_least is None else _limits("at_least", at_least, grouped, counts),
        math.inf if at_most is None else _limits("at_most", at_most, grouped, counts),
        label,
        frozenset(map(lookup_key, map(plain, categories))),
    )


def quota_of(given: Constraint, partner: Partner) -> Quota:
    """Match a constraint's tables with the items."""
    amount, group, label = given._amount, given._group, given._label
    if isinstance(group, list | tuple) and partner.table and partner.table.entries.ndim == 1:
        group = HASHABLES.array(group)  # so that a tuple is one label
    name = "amount" if label in ("amount", None) else f"amount {brief(label)}"
    return Quota(
        amount=None if amount is None else matched(name, amount, partner),
        group=None if group is None else matched("group", group, partner, Labels),
        at_least=given._at_least,
        at_most=given._at_most,
        label=label,
        categories=given._categories,
    )


def read_copies(given: object, name: str = "copies", where: str = "") -> int | float:
    """Check a whole number that is not negative, or infinity."""
    count = read_count(given)
    if isinstance(given, bool) or read_number(given) is None:
        more = "" if where else ", or a mapping of those"
        raise TypeError(f"{name}{where} must be {COUNT_RULE}{more}, not {brief(given)}")
    if count is None:
        raise ValueError(f"{name}{where} must be {COUNT_RULE}, not {brief(given)}")
    return count


def _limits(name: str, given: Any, grouped: bool, counts: bool) -> PerGroup:
    def limit(number: object, where: str = "") -> Real:
        read = (
            read_copies(number, name, where)
            if counts
            else require_real(name + where, number, finite=False)
        )
        if read == (math.inf if name == "at_least" else -math.inf):
            raise ValueError(f"{name}{where} must be finite")
        return read

    if not hasattr(given, "items"):
        return limit(given)
    if not grouped:
        raise ValueError(f"{name} names groups, so it needs group=")
    labels = [plain(label) for label, _ in given.items()]
    # The items of a Series would make float64 of float32.
    numbers = given.to_numpy() if hasattr(given, "to_numpy") else given.values()
    pairs = list(zip(labels, numbers, strict=True))
    limits = {label: limit(number, f" for group {brief(label)}") for label, number in pairs}
    if len(limits) < len(pairs):
        raise ValueError(f"{name} names a group twice")
    return limits


def _kept(table: Any) -> object:
    """Copy a table that could change, and list an iterator."""
    if isinstance(table, Iterator | ValuesView):
        return run_to_its_end(iter(table), Options())
    return table.copy() if hasattr(table, "copy") and not callable(table) else table


def _name_of(given: object) -> str:
    name = getattr(given, "__name__" if callable(given) else "name", None)
    return "" if name is None or str(name).startswith(("<", "__")) else str(name)
