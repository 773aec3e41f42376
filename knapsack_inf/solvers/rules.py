"""The rules of one call, as the user gave them, and reading them for the items that are met."""

import itertools
import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, Real
from knapsack_inf.arithmetic.sums import join_values
from knapsack_inf.arithmetic.words import brief, in_full, show
from knapsack_inf.enumerators.base import Countable
from knapsack_inf.enumerators.parents import UNKNOWN
from knapsack_inf.errors import StreamError
from knapsack_inf.items.arrays import Item, is_missing, item_at, lookup_key, plain
from knapsack_inf.items.index import Index
from knapsack_inf.items.kinds import HASHABLES
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.evaluator import Pace
from knapsack_inf.solvers.applied import Applied, Sums, as_counts
from knapsack_inf.solvers.needs import ListedNeeds, Needs
from knapsack_inf.stream.function import ItemFunction

# One number for every group, or one for each of some groups.
PerGroup: TypeAlias = Real | Mapping[Hashable, Real]
# An error lists so many of the groups.
_LISTED_GROUPS = 20


@dataclass(frozen=True)
class Quota:
    """A checked constraint. One with no `label` comes from `group`, `at_least` and `at_most`."""

    amount: ItemFunction | None
    group: ItemFunction | None
    at_least: PerGroup
    at_most: PerGroup
    label: str | None = None
    categories: frozenset[Hashable] = frozenset()  # groups that may be named, even if empty
    text: str | None = None  # in place of its own words

    @property
    def lowest(self) -> Real:
        """The lower limit that is none."""
        return 0 if self.amount is None else -math.inf

    @property
    def asks_for_some(self) -> bool:
        """Whether taking nothing falls short of it."""
        limits = self.at_least.values() if isinstance(self.at_least, Mapping) else [self.at_least]
        return any(limit > 0 for limit in limits)

    @property
    def needs_every_group(self) -> bool:
        """Whether it asks for some of groups that it does not name."""
        return bool(self.group and not isinstance(self.at_least, Mapping) and self.at_least > 0)

    def words(self) -> str:
        """Name it, as in "at_most=2 for each group"."""
        if self.text:
            return self.text
        named, each = [], " for each group" if self.group else ""
        for name, free in ("at_least", self.lowest), ("at_most", math.inf):
            if isinstance(limit := getattr(self, name), Mapping):
                named.append(f"{name}={brief(limit, 100)}")
            elif limit != free:
                named.append(f"{name}={in_full(limit)}{each}")
        limits = " and ".join(named)
        return limits if self.label is None else f"the constraint {brief(self.label)} ({limits})"


@dataclass(frozen=True)
class Rulebook:
    """The keywords of `pack` and `cover`, once they are checked."""

    copies: ItemFunction | int | float | None = None
    exactly: bool = False
    quotas: Sequence[Quota] = ()
    include: Sequence[Item] = ()
    exclude: Sequence[Item] = ()
    needs: Sequence[tuple[str, Needs]] = ()  # each with the keyword that gave it

    @property
    def most_copies(self) -> int | float:
        """The most copies that an item which has not been met may have."""
        if isinstance(self.copies, ItemFunction):
            return math.inf
        return 1 if self.copies is None else self.copies

    def named(self) -> list[Item]:
        """Return the items that a search must meet, wherever they lie."""
        listed = (needs.pairs[1] for _, needs in self.needs if isinstance(needs, ListedNeeds))
        return list(itertools.chain(self.include, *listed))

    def unsettled(self) -> list[str]:
        """Name the rules that an unmet item could help to keep, however little it is worth."""
        lower = [quota.words() for quota in self.quotas if quota.asks_for_some]
        return ["exactly=True"] * self.exactly + lower

    @property
    def wants_the_worthless(self) -> bool:
        """Whether a best solution may have to hold an item that is worth nothing."""
        return bool(self.unsettled() or self.needs)

    def words(self) -> str:
        """Name the rules, as in "exactly=True and copies=2"."""
        named = ["exactly=True"] * self.exactly
        if isinstance(self.copies, ItemFunction):
            named.append("the given copies")
        elif self.copies is not None:
            named.append(f"copies={show(self.copies)}")
        named += filter(None, map(Quota.words, self.quotas))
        named += ["include"] * bool(self.include) + ["exclude"] * bool(self.exclude)
        return " and ".join([*named, *(keyword for keyword, _ in self.needs)]) or "the rules"


class RuleReader:
    """Applies a rulebook to ever more items of a set, and calls each function once for each."""

    def __init__(self, rulebook: Rulebook, over: Countable, budget: Budget) -> None:
        self._rulebook, self._over, self._budget = rulebook, over, budget
        self._results: dict[ItemFunction, Array] = {}
        self._finders = [(keyword, needs.begin()) for keyword, needs in rulebook.needs]

    def applied(self, items: Array, complete: bool) -> Applied:
        """Return the rules for some items, which if `complete` are all that there are."""
        rulebook, index, copies = self._rulebook, Index(items), self._rulebook.copies
        if isinstance(copies, ItemFunction):
            stock = as_counts(self._of(copies, items))
        else:
            each = as_counts(HASHABLES.array([1 if copies is None else copies]))
            stock = each.repeat(items.shape[-1])
        included, excluded = (
            self._places(name, getattr(rulebook, name), index, complete)
            for name in ("include", "exclude")
        )
        needs = [np.zeros((2, 0), dtype=np.intp)]
        for keyword, find in self._finders:
            pairs = find(items, complete, self._budget)
            needs.append(np.array([self._places(keyword, each, index, complete) for each in pairs]))
        pairs_met = np.hstack(needs)
        return Applied(
            stock=stock,
            exactly=rulebook.exactly,
            sums=[self._sums(quota, items, complete) for quota in rulebook.quotas],
            included=included,
            excluded=excluded[excluded >= 0],
            needs=pairs_met[:, (pairs_met[0] >= 0) & (pairs_met[0] != pairs_met[1])],
        )

    def require_items(self, keyword: str, items: Sequence[Item]) -> None:
        """Refuse the first of some items that the set lacks."""
        for item in items:
            if item not in self._over:
                raise _lacking(keyword, item)

    def _places(self, keyword: str, items: Sequence[Item], index: Index, complete: bool) -> Array:
        """Return the position of each item among those met, or -1."""
        if not items:
            return np.zeros(0, dtype=np.intp)
        if set(map(type, items)) == {int} and max(map(abs, items)) < 2**62:
            places = index.find(np.array(items))
        else:
            places = np.array(list(map(index.position, self._budget.paced(items))), dtype=np.intp)
        unmet = [items[at] for at in np.flatnonzero(places < 0).tolist()]
        unmet = [item for item in unmet if item is not UNKNOWN]
        if unmet and complete:
            raise _lacking(keyword, unmet[0])
        if self._over.decides:
            self.require_items(keyword, unmet)
        return places

    def _sums(self, quota: Quota, items: Array, complete: bool) -> Sums:
        numbers, labels = self._numbered(quota.group, items)
        for name in "at_least", "at_most":
            if isinstance(limits := getattr(quota, name), Mapping):
                known = set(map(lookup_key, labels))
                unknown = [label for label in limits if lookup_key(label) not in known]
                misspelt = [label for label in unknown if lookup_key(label) not in quota.categories]
                if misspelt and complete:
                    raise ValueError(
                        f"{name} names the group {brief(misspelt[0])}, which no item has. The "
                        f"groups are {_listed(labels)}."
                    )
                labels += unknown
        amounts = None if quota.amount is None else self._of(quota.amount, items)
        if amounts is not None and not complete and (amounts < 0).any():
            at = int((amounts < 0).argmax())
            raise StreamError(
                f"the amount of item {brief(item_at(items, at))} in the constraint "
                f"{brief(quota.label)} is {in_full(amounts.item(at))}, but negative amounts need a "
                "finite set that can be met in full"
            )
        return Sums(
            words=quota.words(),
            label=quota.label,
            numbers=numbers,
            labels=labels if quota.group else None,
            amounts=amounts,
            at_least=_each(quota.at_least, labels, quota.lowest),
            at_most=_each(quota.at_most, labels, math.inf),
        )

    def _numbered(self, group: ItemFunction | None, items: Array) -> tuple[Array, list[Hashable]]:
        """Return the number of each item's group, which is 0 for none, and the labels."""
        if group is None:
            return np.ones(items.shape[-1], dtype=np.intp), [None]
        entries = self._of(group, items).tolist()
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

    def _of(self, function: ItemFunction, items: Array) -> Array:
        """Return a function's results for the items, which begin with those of any earlier call."""
        known = self._results.get(function)
        if known is None or not len(known):
            self._results[function] = _evaluated(function, items, self._budget)
        elif len(known) < items.shape[-1]:
            more = _evaluated(function, items[..., len(known) :], self._budget)
            self._results[function] = _joined(function, [known, more])
        return self._results[function]


def _lacking(keyword: str, item: Item) -> ValueError:
    hint = "; to name several, pass a list" if isinstance(item, tuple) else ""
    return ValueError(f"{keyword} names {brief(item)}, which is not one of the items{hint}")


def _joined(function: ItemFunction, parts: list[Array]) -> Array:
    """Join numbers as values are, and labels or counts as they are."""
    return join_values(parts) if type(function) is ItemFunction else np.concatenate(parts)


def _evaluated(function: ItemFunction, items: Array, budget: Budget) -> Array:
    if function.own or not items.shape[-1]:
        return function.block(items)
    parts = Pace(budget).slices(items.shape[-1])
    return _joined(function, [function.block(items[..., some]) for some in parts])


def _is_hashable(label: object) -> bool:
    try:
        hash(label)
    except TypeError:
        return False
    return True


def _each(limit: PerGroup, labels: list[Hashable], free: Real) -> Array:
    """Return the limit of each group, after that of the items in none."""
    if not isinstance(limit, Mapping):
        return HASHABLES.array([free, *[limit] * len(labels)])
    by_key = {lookup_key(label): count for label, count in limit.items()}
    return HASHABLES.array([free, *(by_key.get(lookup_key(label), free) for label in labels)])


def _listed(labels: list[Hashable]) -> str:
    more = len(labels) - _LISTED_GROUPS
    shown = ", ".join(brief(label, 30) for label in labels[:_LISTED_GROUPS]) or "none"
    return f"{shown} and {more:,} more" if more > 0 else shown
