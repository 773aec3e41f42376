"""The region: an immutable set of items, with its proof."""

from __future__ import annotations

import itertools
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Set
from typing import TYPE_CHECKING, Any, Protocol

from knapsack_inf.arithmetic.arguments import require_flag, warn
from knapsack_inf.arithmetic.numbers import Array, Real, ignoring_underflow
from knapsack_inf.arithmetic.words import show
from knapsack_inf.items.arrays import Item, read_only
from knapsack_inf.items.kinds import INTEGERS
from knapsack_inf.plot.draw import draw
from knapsack_inf.plot.scene import Look
from knapsack_inf.region import export, text
from knapsack_inf.region.members import Interval, Members, require_intervals
from knapsack_inf.region.picture import picture_of
from knapsack_inf.region.proof import Answer, Certificate, Ties
from knapsack_inf.region.stored import stored

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.typing import ColorType

# With weights or rules, `solutions` ends after so many.
_MOST_SOLUTIONS = 1000


class Origin(Protocol):
    """The question that a region of `pack` or `cover` answers."""

    def rivals(self, first: Region, tying: bool) -> Iterator[Region]:
        """Yield the other regions, or only those that tie."""

    def evidence(self, region: Region) -> str:
        """Return the text of an LP file."""


class Region(Set[Item]):
    """The best set of items, as a solver returns it.

    It is immutable, and ``&``, ``|``, ``-`` and ``^`` give a frozenset.
    """

    __slots__ = ("__weakref__", "_found", "_members", "_origin")

    def __init__(
        self, answer: Answer | Callable[[], Answer], members: Members | None = None
    ) -> None:
        # A batch gives the members at once, and the rest only if it is asked for.
        self._found = answer
        self._members = members or self._answer.members
        self._origin: Origin | None = None  # only `pack` and `cover` give any; never stored

    @property
    def _answer(self) -> Answer:
        if not isinstance(self._found, Answer):
            self._found = self._found()
        return self._found

    @property
    def items(self) -> Any:
        """An ascending array on the integers, an ``(n, dim)`` array on a lattice, else a list."""
        return self._members.kind.present(self._members.array())

    @property
    def values(self) -> Array:
        """The values, aligned with `items`."""
        return read_only(self._members.listed().values)

    @property
    def weights(self) -> Array | None:
        """The weight of one copy of each item, aligned with `items`. None with unit weights."""
        weights = self._answer.weights
        return None if weights is None else read_only(weights)

    @property
    def quantities(self) -> Counter[Item]:
        """A new Counter of how often each item is taken, which without `copies` is once."""
        items, quantities = iter(self._members.listed()), self._answer.quantities
        if quantities is None:
            return Counter(items)
        return Counter(dict(zip(items, quantities.tolist(), strict=True)))

    @property
    def usage(self) -> list[Any]:
        """A new list with the sum of each of the `constraints`, or a dict of them by group."""
        return [dict(used) if isinstance(used, dict) else used for _, used in self._answer.usage]

    @property
    def size(self) -> int | float:
        """The number of items, which may be a huge integer or `math.inf`."""
        return self._members.size

    @property
    def total(self) -> Real:
        """The sum of the values, with any copies."""
        return self._answer.total

    @property
    def weight(self) -> Real:
        """The sum of the weights, with any copies."""
        return self._answer.weight

    @property
    def coverage(self) -> Real | None:
        """`total` over the stream's total, if it has one."""
        return self._answer.coverage

    @property
    def threshold(self) -> Real:
        """The least value inside, which is infinite for the empty region."""
        return self._answer.threshold

    @property
    def ties(self) -> Ties | None:
        """The items worth the threshold. None with general weights, or within a gap."""
        return self._answer.ties

    @property
    def certificate(self) -> Certificate:
        """Why nothing unmet can improve the region."""
        return self._answer.certificate

    @property
    def intervals(self) -> list[Interval]:
        """Integer items as closed ``(low, high)`` runs."""
        return require_intervals(self._members)

    def alternatives(self) -> Iterator[Region]:
        """Yield this region of `pack` or `cover`, and then every other feasible choice, best first.

        Each is proved before it is yielded, within the call's limits afresh. From a cover, no item
        can be dropped.

        Examples
        --------
        >>> from knapsack_inf import pack
        >>> [choice.total for choice in pack([6, 10, 12], 3, weight=[1, 2, 3]).alternatives()]
        [16, 12, 10, 6, 0]
        """
        if self._origin is None or not self._answer.caption.proved:
            raise ValueError(
                "alternatives() needs a proved region straight from pack or cover; for a stored "
                "one, make the call again"
            )
        return itertools.chain([self], self._origin.rivals(self, False))

    def solutions(self) -> Iterator[frozenset[Item] | Counter[Item]]:
        """Yield every optimal choice, this one first: frozensets, or Counters with `copies`.

        With weights or rules it ends with a warning where there may be more: after 1,000, at a
        limit, and for a region that is stored or is from `hdr`.
        """
        if self.ties is None:
            yield self._choice()
            yield from (region._choice() for region in self._tying())
            return
        members = frozenset(self._members.listed())
        tied = sorted(self.ties.items, key=lambda item: item not in self)
        certain = members.difference(tied)
        for choice in itertools.combinations(tied, self.ties.needed):
            yield certain.union(choice)

    def _choice(self) -> frozenset[Item] | Counter[Item]:
        copies = self._answer.quantities is not None
        return self.quantities if copies else frozenset(self._members.listed())

    def _tying(self) -> Iterator[Region]:
        """Yield the other regions that are as good. Programs list them, so this never raises."""
        if self._origin is None or not self._answer.caption.proved:
            if not self._members.approximate:
                warn("there may be more solutions: only pack and cover give regions that find them")
            return
        try:
            for count, region in enumerate(self._origin.rivals(self, True), 2):
                if count > _MOST_SOLUTIONS:
                    warn(
                        f"there are more than {count - 1:,} solutions; alternatives() has them all"
                    )
                    return
                yield region
        except Warning:  # which the caller has turned into an error
            raise
        except Exception as error:
            warn(f"there may be more solutions, but the search for them has stopped: {error}")

    def to_dict(self) -> dict[str, Any]:
        """Return JSON-ready data, keyed by the names of the members."""
        return export.to_dict(self._answer)

    def to_lp(self) -> str:
        """Return the model that closed the proof of `pack` or `cover`, as a CPLEX LP file.

        It holds the items met, every rule and the stand-ins for the unmet items, so its optimum
        bounds that over the whole set. It serves an error's `partial` too.

        Examples
        --------
        >>> from knapsack_inf import pack
        >>> " r0: + 1 x0 + 2 x1 <= 2" in pack([6, 10], 2, weight=[1, 2]).to_lp()
        True
        """
        if self._origin is None:
            raise ValueError(
                "to_lp() needs a region straight from pack or cover; for a stored one, make the "
                "call again"
            )
        return self._origin.evidence(self)

    def to_frame(
        self, intervals: bool = False, *, weights: bool = False, axes: bool = False
    ) -> Any:
        """Return a pandas table of ``item`` and ``value``, and of ``quantity`` with copies.

        Parameters
        ----------
        intervals : bool
            Whether to give ``low``, ``high`` and ``value`` for each run of integers instead.
        weights : bool
            Whether to add the column ``weight``.
        axes : bool
            Whether to give a column for each coordinate in place of ``item``, named as in `plot`.
        """
        weights, axes = require_flag("weights", weights), require_flag("axes", axes)
        return export.to_frame(self._answer, intervals, weights, axes)

    @ignoring_underflow
    def plot(
        self,
        ax: Axes | None = None,
        *,
        color: ColorType | None = None,
        weights: bool = True,
        fill: bool = False,
        samples: bool | None = None,
    ) -> Axes:
        """Draw the region among the values around it.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Several levels can share one.
        color : matplotlib colour, optional
            The levels are shades of it.
        weights : bool
            Whether to draw any weights against the values, or else the items where they lie.
        fill : bool
            Whether to shade the region in place of a heat map, so that nested regions make bands.
        samples : bool, optional
            Whether to draw an estimate's observed frequencies. By default they are drawn only
            where they hide nothing.
        """
        samples = None if samples is None else require_flag("samples", samples)
        look = Look(color, require_flag("fill", fill), samples)
        return draw(*picture_of(self._answer, weights), ax, look)

    def __contains__(self, item: object) -> bool:
        return item in self._members

    def __iter__(self) -> Iterator[Item]:
        return iter(self._members)

    def __len__(self) -> int:
        if self.size > sys.maxsize:
            raise OverflowError(f"len() cannot return {show(self.size)}; use size")
        return int(self.size)

    def __bool__(self) -> bool:
        return self.size > 0

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Set):
            return NotImplemented
        return self is other or (self.size == _size(other) and self <= other)

    def __le__(self, other: Set[object]) -> bool:
        if not isinstance(other, Set):
            return NotImplemented
        return _is_subset(self, other)

    def __ge__(self, other: Set[object]) -> bool:
        if not isinstance(other, Set):
            return NotImplemented
        return _is_subset(other, self)

    def __lt__(self, other: Set[object]) -> bool:
        return self <= other and self != other

    def __gt__(self, other: Set[object]) -> bool:
        return self >= other and self != other

    def __and__(self, other: Iterable[object]) -> frozenset[Item]:
        if isinstance(other, Region) and other.size > self.size:
            return other & self
        return frozenset(item for item in listable(other) if item in self)

    def __or__(self, other: Iterable[object]) -> frozenset[Item]:
        return frozenset(listable(self)).union(listable(other))

    def __sub__(self, other: Iterable[object]) -> frozenset[Item]:
        absent = other if isinstance(other, Set) else frozenset(other)
        return frozenset(item for item in listable(self) if item not in absent)

    __rand__, __ror__ = __and__, __or__

    def __hash__(self) -> int:
        return hash(frozenset(listable(self))) if self.size <= sys.maxsize else hash(self.size)

    @classmethod
    def _from_iterable(cls, items: Iterable[object]) -> frozenset[Item]:
        return frozenset(items)

    def __str__(self) -> str:
        return "\n".join(text.lines(self._answer))

    def __repr__(self) -> str:
        return f"<Region of {text.contents(self._members)}>"

    def _repr_html_(self) -> str:
        return text.table(self._answer)


stored("region", "answer", lambda region: {"answer": region._answer})(Region)


def answer_of(region: Region) -> Answer:
    """Return what is behind a region."""
    return region._answer


def with_origin(region: Region, origin: Origin) -> Region:
    """Give a new region the means to find its alternatives and its evidence."""
    region._origin = origin
    return region


def _size(items: Set[Item]) -> int | float:
    return items.size if isinstance(items, Region) else len(items)


def listable(items: Iterable[Item]) -> Iterable[Item]:
    """Return items that are safe to run through: a region too large to list raises."""
    return items._members.listed() if isinstance(items, Region) else items


def _is_subset(inner: Set[object], outer: Set[object]) -> bool:
    if _size(inner) > _size(outer):
        return False
    if isinstance(inner, Region) and isinstance(outer, Region):
        if inner._members.kind == outer._members.kind == INTEGERS:
            return _runs_within(inner.intervals, outer.intervals)
        if inner._members.same_as(outer._members):
            return True
    return all(item in outer for item in listable(inner))


def _runs_within(inner: list[Interval], outer: list[Interval]) -> bool:
    runs = iter(outer)
    around: Interval | None = next(runs, None)
    for low, high in inner:
        while around is not None and around[1] < low:
            around = next(runs, None)
        if around is None or low < around[0] or high > around[1]:
            return False
    return True
