"""The rules of one call, as the user gave them: copies, exact sums and limits on groups."""

import itertools
import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.arithmetic.sums import count_array
from knapsack_inf.arithmetic.words import brief, counted, show
from knapsack_inf.errors import StreamError
from knapsack_inf.items.arrays import is_missing, item_at, lookup_key, plain
from knapsack_inf.items.kinds import HASHABLES
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.evaluator import Pace
from knapsack_inf.solvers.finite.model import ENDLESS, Groups, Rules
from knapsack_inf.stream.function import ItemFunction

# One count for every group, or one for each of some groups.
Limit: TypeAlias = int | float | Mapping[Hashable, int | float]
# An error lists so many of the groups.
_LISTED_GROUPS = 20


class Applied(NamedTuple):
    """The rules for some items, and the label of each group from number 1 on."""

    rules: Rules
    labels: list[Hashable]


@dataclass(frozen=True)
class Rulebook:
    """The fields are the keywords of `pack` and `cover`, once they are checked."""

    copies: ItemFunction | int | float | None = None
    exactly: bool = False
    group: ItemFunction | None = None
    at_least: Limit = 0
    at_most: Limit = math.inf
    categories: frozenset[Hashable] = frozenset()  # groups that may be named, even if empty

    def apply(self, items: Array, complete: bool, budget: Budget) -> Applied:
        """Return the rules for some items, which if `complete` must have every named group."""
        stock = _counts(self._stock(items, budget))
        if self.group is None and (self.at_least, self.at_most) == (0, math.inf):
            return Applied(Rules(stock, None, self.exactly), [])
        groups, labels = self._numbered(items, budget)
        for name, limit in (("at_least", self.at_least), ("at_most", self.at_most)):
            if not isinstance(limit, Mapping):
                continue
            known = set(map(lookup_key, labels))
            unknown = [label for label in limit if lookup_key(label) not in known]
            misspelt = [label for label in unknown if lookup_key(label) not in self.categories]
            if misspelt and complete:
                raise ValueError(
                    f"{name} names the group {brief(misspelt[0])}, which no item has. The groups "
                    f"are {_listed(labels)}."
                )
            labels += unknown
        at_least, at_most = _each(self.at_least, labels, 0), _each(self.at_most, labels, math.inf)
        rules = Rules(
            stock, None, self.exactly, Groups(groups, _counts(at_least), _counts(at_most))
        )
        return Applied(rules, labels)

    def words(self) -> str:
        """Name the rules, as in "exactly=True and copies"."""
        named = ["exactly=True"] * self.exactly
        if isinstance(self.copies, ItemFunction):
            named.append("the given copies")
        elif self.copies is not None:
            named.append(f"copies={show(self.copies)}")
        each = " for each group" if self.group else ""
        for name, limit, free in (
            ("at_least", self.at_least, 0),
            ("at_most", self.at_most, math.inf),
        ):
            if isinstance(limit, Mapping):
                named.append(f"{name}={brief(limit, 100)}")
            elif limit != free:
                named.append(f"{name}={show(limit)}{each}")
        return " and ".join(named) or "the rules"

    def short_group(self, applied: Applied) -> str | None:
        """Describe a group that can never have its least count, if there is one."""
        (stock, _, _, rules), labels = applied
        if rules is None:
            return None
        endless = rules.held((stock == ENDLESS).astype(np.int64)) > 0
        held = rules.held(stock)
        too_few = ~endless & (held < rules.at_least)
        crossed = (rules.at_most != ENDLESS) & (rules.at_most < rules.at_least)
        if not (too_few | crossed).any():
            return None
        at = int((too_few | crossed).argmax())
        where = f" of group {brief(labels[at - 1])}" if self.group else ""
        wanted = f"at_least asks for {counted(rules.at_least.item(at), 'item')}{where}"
        if crossed[at]:
            return f"{wanted}, but at_most allows {show(rules.at_most.item(at))}"
        return f"{wanted}, but only {show(held.item(at))} can be had"

    def _stock(self, items: Array, budget: Budget) -> Array:
        if isinstance(self.copies, ItemFunction):
            return _evaluated(self.copies, items, budget)
        copies = 1 if self.copies is None else self.copies
        return np.repeat(_counts(HASHABLES.array([copies])), items.shape[-1])

    def _numbered(self, items: Array, budget: Budget) -> tuple[Array, list[Hashable]]:
        """Return the number of each item's group, which is 0 for none, and the labels."""
        if self.group is None:
            return np.ones(items.shape[-1], dtype=np.intp), [None]
        entries = _evaluated(self.group, items, budget).tolist()
        try:
            distinct = list(dict.fromkeys(entries))
        except TypeError:
            at = next(at for at, entry in enumerate(entries) if not _is_hashable(entry))
            raise StreamError(
                f"the group of item {brief(item_at(items, at))} is {brief(entries[at])}, but an "
                "item has one hashable label; use a tuple for a list"
            ) from None
        missing = is_missing(HASHABLES.array([0 if type(x) is tuple else x for x in distinct]))
        labels = list(itertools.compress(distinct, ~missing))
        numbers = {label: number for number, label in enumerate(labels, 1)}
        groups = np.fromiter(map(numbers.get, entries, itertools.repeat(0)), np.intp, len(entries))
        return groups, list(map(plain, labels))


def _evaluated(function: ItemFunction, items: Array, budget: Budget) -> Array:
    if function.own or not items.shape[-1]:
        return function.block(items)
    parts = Pace(budget).slices(items.shape[-1])
    return np.concatenate([function.block(items[..., some]) for some in parts])


def _is_hashable(label: object) -> bool:
    try:
        hash(label)
    except TypeError:
        return False
    return True


def _each(limit: Limit, labels: list[Hashable], free: float) -> Array:
    """Return the limit of each group, after that of the items in none."""
    if not isinstance(limit, Mapping):
        return HASHABLES.array([free, *[limit] * len(labels)])
    by_key = {lookup_key(label): count for label, count in limit.items()}
    return HASHABLES.array([free, *(by_key.get(lookup_key(label), free) for label in labels)])


def _counts(counts: Array) -> Array:
    if counts.dtype == object:
        counts = np.where(counts == math.inf, ENDLESS, counts)
    return count_array(counts)


def _listed(labels: list[Hashable]) -> str:
    more = len(labels) - _LISTED_GROUPS
    shown = ", ".join(brief(label, 30) for label in labels[:_LISTED_GROUPS]) or "none"
    return f"{shown} and {more:,} more" if more > 0 else shown
