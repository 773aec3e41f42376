"""Reading the keywords that give `pack` and `cover` their rules."""

import math
from collections.abc import Iterator, Mapping, ValuesView
from typing import Any

from knapsack_inf.arithmetic.arguments import require_flag
from knapsack_inf.arithmetic.numbers import read_number
from knapsack_inf.arithmetic.words import brief
from knapsack_inf.items.arrays import lookup_key, plain
from knapsack_inf.items.kinds import HASHABLES
from knapsack_inf.probability.laws.law import Law
from knapsack_inf.solvers.rules import Limit, Rulebook
from knapsack_inf.stream.function import ItemFunction
from knapsack_inf.tables.columns import categories_of
from knapsack_inf.tables.entries import COUNT_RULE, Labels, Stock, read_count
from knapsack_inf.tables.matching import Partner, matched
from knapsack_inf.tables.reading import run_to_its_end

RULE_NAMES = "copies", "exactly", "group", "at_least", "at_most"


def has_rules(keywords: Mapping[str, Any]) -> bool:
    """Say whether any of the keywords sets a rule."""
    exactly = require_flag("exactly", keywords.get("exactly"))
    return exactly or any(keywords.get(x) is not None for x in RULE_NAMES if x != "exactly")


def read_rules(keywords: Mapping[str, Any], partner: Partner) -> Rulebook:
    """Check the rules, and match their tables with the items."""
    copies, exactly, group, at_least, at_most = map(keywords.get, RULE_NAMES)
    if isinstance(partner.problem, Law) and not partner.problem.final:
        raise ValueError(
            "rules need values that are known exactly, and this law's masses are only bounded; "
            "pass a table of them"
        )
    if group is not None and at_least is None and at_most is None:
        raise ValueError(
            "group needs at_least or at_most. For exactly one item of each group, pass "
            "at_least=1, at_most=1."
        )
    categories = categories_of(group) + categories_of(getattr(at_least, "index", None))
    categories += categories_of(getattr(at_most, "index", None))
    if isinstance(group, Iterator | ValuesView):
        group = run_to_its_end(iter(group), partner.options)
    if isinstance(group, list | tuple) and partner.table and partner.table.entries.ndim == 1:
        group = HASHABLES.array(group)  # so that a tuple is one label
    return Rulebook(
        copies=None if copies is None else _copies(copies, partner),
        exactly=bool(exactly),
        group=None if group is None else matched("group", group, partner, Labels),
        at_least=0 if at_least is None else _limit("at_least", at_least, group is not None),
        at_most=math.inf if at_most is None else _limit("at_most", at_most, group is not None),
        categories=frozenset(map(lookup_key, map(plain, categories))),
    )


def _copies(copies: object, partner: Partner) -> ItemFunction | int | float:
    if read_number(copies) is None:
        return matched("copies", copies, partner, Stock)
    return _count("copies", copies)


def _limit(name: str, limit: Any, grouped: bool) -> Limit:
    if not hasattr(limit, "items"):
        return _count(name, limit)
    if not grouped:
        raise ValueError(f"{name} names groups, so it needs group=")
    pairs = [(plain(label), count) for label, count in limit.items()]
    counts = {label: _count(name, count, f" for group {brief(label)}") for label, count in pairs}
    if len(counts) < len(pairs):
        raise ValueError(f"{name} names a group twice")
    return counts


def _count(name: str, given: object, where: str = "") -> int | float:
    count, rule = read_count(given), COUNT_RULE
    if isinstance(given, bool) or read_number(given) is None:
        more = "" if where else ", or a mapping of those"
        raise TypeError(f"{name}{where} must be {rule}{more}, not {brief(given)}")
    if count is None:
        raise ValueError(f"{name}{where} must be {rule}, not {brief(given)}")
    if name == "at_least" and count == math.inf:
        raise ValueError(f"at_least{where} must be finite")
    return count
