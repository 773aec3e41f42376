"""Reading the keywords that give `pack` and `cover` their rules."""

from collections.abc import Iterator, Mapping, Set, ValuesView
from functools import partial
from typing import Any

import numpy as np

from knapsack_inf.api.constraints import Constraint, on_groups, quota_of, read_copies
from knapsack_inf.arithmetic.arguments import require_flag
from knapsack_inf.arithmetic.numbers import read_number
from knapsack_inf.arithmetic.words import brief, counted
from knapsack_inf.items.arrays import Item, is_missing, items_where, plain, to_items
from knapsack_inf.items.calls import caller, result_of
from knapsack_inf.items.kinds import HASHABLES
from knapsack_inf.probability.laws.law import Law
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.options import Options
from knapsack_inf.solvers.needs import ComputedNeeds, ListedNeeds, Needs, closed_needs
from knapsack_inf.solvers.rules import Rulebook
from knapsack_inf.tables.columns import is_column, values_of
from knapsack_inf.tables.entries import Stock
from knapsack_inf.tables.matching import Partner, matched
from knapsack_inf.tables.reading import read_table, run_to_its_end

_FLAGS = "exactly", "closed"
_OTHERS = "copies", "group", "at_least", "at_most", "requires"
# For these, nothing is the same as an empty list.
_LISTS = "constraints", "include", "exclude"


def has_rules(keywords: Mapping[str, Any]) -> bool:
    """Say whether any of the keywords sets a rule."""
    flags = [require_flag(name, keywords[name]) for name in _FLAGS if name in keywords]
    lists = (keywords.get(name) for name in _LISTS)
    listed = any(x is not None and not (isinstance(x, list | tuple | set) and not x) for x in lists)
    return any(flags) or listed or any(keywords.get(name) is not None for name in _OTHERS)


def read_rules(keywords: Mapping[str, Any], partner: Partner) -> Rulebook:
    """Check the rules, and match their tables with the items."""
    copies, group, at_least, at_most, requires = map(keywords.get, _OTHERS)
    if isinstance(partner.problem, Law) and not partner.problem.final:
        raise ValueError(
            "rules need values that are known exactly, and this law's masses are only bounded; "
            "pass a table of them"
        )
    constraints = _constraints(keywords.get("constraints"))
    if at_least is not None or at_most is not None:
        constraints.insert(0, on_groups(None, group, at_least, at_most, None))
    elif group is not None:
        raise ValueError(
            "group needs at_least or at_most. For exactly one item of each group, pass "
            "at_least=1, at_most=1."
        )
    if copies is not None:
        is_number = read_number(copies) is not None
        copies = read_copies(copies) if is_number else matched("copies", copies, partner, Stock)
    needs = [] if requires is None else [("requires", _needs(requires, partner))]
    if keywords.get("closed"):
        needs.append(("closed=True", closed_needs(partner.problem.over)))
    include, exclude = (
        _marked(name, keywords.get(name), partner) for name in ("include", "exclude")
    )
    if both := set(include).intersection(exclude):
        raise ValueError(f"item {brief(both.pop())} is in both include and exclude")
    quotas = [quota_of(each, partner) for each in constraints]
    return Rulebook(copies, bool(keywords.get("exactly")), quotas, include, exclude, needs)


def _constraints(given: Any) -> list[Constraint]:
    if given is None:
        return []
    found = list(given) if isinstance(given, list | tuple | Iterator | ValuesView) else [given]
    for each in found:
        if not isinstance(each, Constraint):
            raise TypeError(f"constraints must be made by constraint(...), not {brief(each)}")
    return found


def _items_in(given: Any, options: Options) -> list[Item]:
    """Return the items that a list, set, range, array, column or iterator holds, or else one."""
    if type(given) in (int, str):
        return [given]
    if isinstance(given, Iterator):
        found = run_to_its_end(given, options)
    elif isinstance(given, list | Set | range | ValuesView) or (
        getattr(given, "ndim", 0) > 0 and not is_column(given)
    ):
        found = list(given)
    else:
        found = values_of(given).tolist() if is_column(given) else [given]
    if set(map(type, found)) <= {int, str}:
        return found
    items = [HASHABLES.convert(item) for item in found]
    missing = is_missing(HASHABLES.array([0 if type(item) is tuple else item for item in items]))
    return [item for item, is_none in zip(items, missing, strict=True) if not is_none]


def _marked(name: str, given: Any, partner: Partner) -> list[Item]:
    """Return the items that are named, or that a table of booleans marks."""
    if given is None or (type(given) is tuple and not given and () not in partner.problem.over):
        return []
    if callable(given) or (isinstance(given, bool) and partner.problem.kind.numeric):
        raise TypeError(f"{name} must be items or a table of booleans, not {brief(given)}")
    if isinstance(given, Iterator):
        given = run_to_its_end(given, partner.options)
    is_mapping = isinstance(given, Mapping)
    entries = list(given.values()) if is_mapping else _items_in(given, partner.options)
    if not _is_mask(given, entries):
        if is_mapping and given:
            raise TypeError(f"a mapping as {name} must mark its items with True or False")
        return entries
    table = read_table(given, partner.options)
    if table and table.is_labelled and (is_mapping or _has_labels(partner)):
        return to_items(items_where(table.items().items, table.entries.ravel().astype(bool)))
    marks = matched(name, given, partner)
    assert partner.listing is not None  # as a table with no labels was matched by position
    return to_items(items_where(partner.listing.items, marks.block(partner.listing.items) > 0))


def _is_mask(given: object, entries: list[Any]) -> bool:
    is_table = isinstance(given, Mapping | list) or is_column(given) or hasattr(given, "shape")
    flat = (x for entry in entries for x in (entry if type(entry) is tuple else [entry]))
    return is_table and bool(entries) and all(isinstance(x, bool | np.bool_) for x in flat)


def _has_labels(partner: Partner) -> bool:
    """Say whether the items are something other than the positions of a table."""
    return partner.table is None or partner.table.is_labelled


def _needs(given: Any, partner: Partner) -> Needs:
    options = partner.options
    if callable(given):
        call = caller("requires", given, partner.problem.kind)
        return ComputedNeeds(lambda item: _items_in(result_of("requires", call, item), options))
    has_keys = hasattr(given, "items") and (isinstance(given, Mapping) or _has_labels(partner))
    entries = ((plain(key), x) for key, x in given.items()) if has_keys else _beside(given, partner)
    items, needed = list[Item](), list[Item]()
    with Budget(options.quiet()) as budget:
        for item, entry in budget.paced(entries):
            # A key that needs nothing is said to need itself, so that it is looked up too.
            found = ([] if entry is None else _items_in(entry, options)) or [item] * has_keys
            items += [item] * len(found)
            needed += found
    return ListedNeeds((items, needed))


def _beside(given: Any, partner: Partner) -> Iterator[tuple[Item, object]]:
    """Pair the items of a table with the cells of another, by position."""
    is_table = isinstance(given, list | tuple | np.ndarray | Iterator) or is_column(given)
    if partner.listing is None or not is_table:
        raise TypeError(
            "requires must be a function, a mapping or a table beside the values, not "
            f"{brief(given)}"
        )
    listers = (getattr(given, name, None) for name in ("to_pylist", "to_list", "tolist"))
    cells: list[object] = next(filter(None, listers), partial(list, given))()
    items = to_items(partner.listing.items)
    if len(cells) != len(items):
        raise ValueError(
            f"requires has {counted(len(cells), 'cell')} for {counted(len(items), 'item')}"
        )
    return zip(items, cells, strict=True)
