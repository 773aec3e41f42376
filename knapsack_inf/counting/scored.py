"""The outcomes of a product up to some score."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.counting.factor import coordinates_of
from knapsack_inf.enumerators.cartesian import split_item
from knapsack_inf.items.arrays import spread, to_items
from knapsack_inf.items.index import Index
from knapsack_inf.items.kinds import Kind
from knapsack_inf.items.plain import Item
from knapsack_inf.region.members import Listed, Members
from knapsack_inf.region.stored import stored


@stored("scored", "parts top size profile widths kind limit")
@dataclass(eq=False)
class RoundedMembers(Members):
    """Each component has its items, their values and their scores. Its best item scores 0."""

    parts: list[tuple[Array, Array, Array]]
    top: int
    size: int
    profile: tuple[Array, Array]  # some ranks, and the least value up to each
    widths: list[int]
    kind: Kind
    limit: float = math.inf
    approximate = True

    def __contains__(self, item: Item) -> bool:
        positions = list(map(Index.position, self._indexes, split_item(item, self.widths) or []))
        if min(positions, default=-1) < 0:
            return False
        return (
            sum(int(part[2][at]) for part, at in zip(self.parts, positions, strict=True))
            <= self.top
        )

    def listed(self) -> Listed:
        return self._listed

    def by_rank(self, most: int) -> tuple[Array, Array]:
        return self.profile

    def reached(self) -> list[Array]:
        return [
            row
            for part, width in zip(self.parts, self.widths, strict=True)
            for row in coordinates_of(part[0], width)
        ]

    def same_as(self, other: Members) -> bool:
        return isinstance(other, RoundedMembers) and self._description() == other._description()

    def _description(self) -> list[object]:
        return [self.top, *((to_items(items), scores.tolist()) for items, _, scores in self.parts)]

    @cached_property
    def _indexes(self) -> list[Index]:
        return [Index(items) for items, _, _ in self.parts]

    @cached_property
    def _listed(self) -> Listed:
        self._require_listable()
        points, values, used = (
            np.zeros((0, 1), dtype=np.int64),
            np.ones(1),
            np.zeros(1, dtype=np.int64),
        )
        for (items, own, scores), width in zip(self.parts, self.widths, strict=True):
            order = scores.argsort(kind="stable")
            rows, ranks = spread(scores[order].searchsorted(self.top - used, "right"))
            chosen = order[ranks]
            points = np.vstack([points[:, rows], coordinates_of(items, width)[:, chosen]])
            values, used = values[rows] * own[chosen], used[rows] + scores[chosen]
        return Listed(
            points if self.kind.numeric else self.kind.array(to_items(points)), values, self.kind
        )
