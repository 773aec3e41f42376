"""Listing the choices of moves whose losses fit within an allowance, with a price for each row.

The dearest moves are decided first. A state has the room that it leaves in each row, and is dropped
once the moves to come cannot bring it within a row, or within the allowance. The allowance rises
until it reaches the best solution, which is then the optimum.
"""

import math
from collections.abc import Iterator

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.items.arrays import spread
from knapsack_inf.solvers.finite.moves import at_most, bundled
from knapsack_inf.solvers.finite.numbers import ROUGH, multiplied, shares, slowness_of
from knapsack_inf.solvers.finite.progress import Progress
from knapsack_inf.solvers.finite.searches import rounding
from knapsack_inf.solvers.finite.states import States, TooLarge

# Work is counted in the rooms of states. A step's overhead and a state's own are worth so many.
_STEP_WORK, _STATE_WORK = 5000, 6
# So much work ends the first turn. The search ends after a second or two, and with needs sooner,
# since HiGHS is quick on those.
_FIRST_WORK, _MOST_WORK, _MOST_WITH_NEEDS = 4 * 10**6, 10**8, 3 * 10**7
# A bulky move is decided early even if it loses little, since few states can make up for it. Its
# bulk counts for this share of a loss.
_BULK_SHARE = 0.05
# The first allowance affords so many moves that lose something.
_FIRST_MOVES = 8
# It grows by the first factor, or by the second once a listing has had so many states at a time.
_QUICK_GROWTH, _SLOW_GROWTH, _MANY_STATES = 2, 1.3, 1000


def applies(progress: Progress) -> bool:
    """It serves the models that have prices."""
    return rounding.applies(progress)


def search(progress: Progress) -> Iterator[None]:
    """Each listing proves that a better solution loses more than its allowance."""
    losses = np.sort(progress.prices.losses[progress.prices.losses > 0])[:_FIRST_MOVES]
    allowance, work, turn_ends = float(losses.max(initial=0)), 0, _FIRST_WORK
    most_work = _MOST_WORK if progress.model.rules.needs is None else _MOST_WITH_NEEDS
    while not progress.solved:
        listing = _Listing(progress, min(allowance, progress.allowance_by_prices))
        work += listing.run(most_work - work)
        progress.cap_by_prices(listing.missed)
        growth = _SLOW_GROWTH if listing.widest > _MANY_STATES else _QUICK_GROWTH
        allowance = max(growth * allowance, listing.missed)
        if work > turn_ends:
            turn_ends *= 4
            yield


class _Listing:
    """All the choices within one allowance. The least loss of any that is left out is `missed`."""

    def __init__(self, progress: Progress, allowance: float) -> None:
        self._progress, self._prices = progress, progress.prices
        self._allowance, self.widest = allowance * (1 + ROUGH), 1
        prices, linear, stock = self._prices, self._prices.linear, progress.model.rules.most
        copies = at_most(stock, prices.copies_within(self._allowance))
        cut = copies < stock
        self.missed = float((prices.losses * (shares(copies, 1) + 1))[cut].min(initial=math.inf))
        items, sizes = bundled(np.flatnonzero(copies), copies[copies > 0])
        order = self._order(items, shares(sizes, 1))
        self._items, sizes = items[order], sizes[order]
        self._times = np.where(prices.base[self._items] > 0, -sizes, sizes)
        self._gains = multiplied(progress.model.gains[self._items], self._times)
        self._losses = prices.losses[self._items] * shares(sizes, 1)
        # Each move's entries, and what all the moves to come can use and free of each row.
        firsts, ends = (linear.items.searchsorted(self._items, side) for side in ("left", "right"))
        moves, offsets = spread(ends - firsts)
        rows = linear.rows[firsts[moves] + offsets]
        uses = linear.amounts[firsts[moves] + offsets] * shares(self._times, 1)[moves]
        self._usable = prices.tolerances + np.bincount(rows, uses.clip(0), len(prices.rooms))
        self._freeable = prices.tolerances + np.bincount(rows, (-uses).clip(0), len(prices.rooms))
        matters = ((prices.prices > 0) | (prices.rooms < self._usable))[rows]
        self._rows, self._uses = rows[matters], uses[matters]
        self._edges = moves[matters].searchsorted(np.arange(len(items) + 1)).tolist()
        self._last_moves = np.zeros(len(prices.rooms), dtype=np.intp)
        self._last_moves[self._rows] = moves[matters]
        # Equal floats are equal rooms only where the rounding is less than a grain.
        self._merging_due = _MANY_STATES if prices.are_sharp.all() else math.inf

    def run(self, most_work: int) -> int:
        """Offer the best solution within the allowance, and return the work that this took."""
        prices, states, work = self._prices, _RoomStates(self._gains), 0
        if (prices.rooms + self._freeable < 0).any():
            return _STEP_WORK
        states.losses[0] = prices.prices @ np.maximum(prices.rooms - self._usable, 0)
        state_work = _STATE_WORK * slowness_of(self._gains, self._losses[:0].astype(np.int64))
        for move in range(len(self._items)):
            work += _STEP_WORK + len(states) * (len(states.open_rows) + state_work)
            if work > most_work:
                raise TooLarge("too many choices lie within the allowance")
            self._decide(states, move)
            self.widest = max(self.widest, len(states))
            if not states:
                return work
            if len(states) > self._merging_due:
                states.merge_equals()
                self._merging_due = max(2 * len(states), _MANY_STATES)
        return work + self._offer_best(states, most_work - work)

    def _order(self, items: Array, sizes: Array) -> Array:
        """Dearest first, and then largest first. Items that are tied by needs stay together."""
        prices, needs = self._prices, self._progress.model.rules.needs
        dearness = (prices.losses + _BULK_SHARE * prices.bulks)[items] * sizes
        if needs is None:
            return np.lexsort((-sizes, -dearness))
        from scipy import sparse

        count, needs = len(prices.losses), needs[:, np.isin(needs, items).all(axis=0)]
        ties = sparse.csr_array((np.ones(needs.shape[1]), needs), shape=(count, count))
        blocks = sparse.csgraph.connected_components(ties, directed=False)[1][items]
        ranks = sparse.csgraph.reverse_cuthill_mckee(ties).argsort()[items]
        return np.lexsort((-sizes, ranks, blocks, -np.bincount(blocks, dearness)[blocks]))

    def _decide(self, states: "_RoomStates", move: int) -> None:
        own = slice(self._edges[move], self._edges[move + 1])
        rows, uses, prices = self._rows[own], self._uses[own], self._prices.prices[self._rows[own]]
        places = states.opened(rows, self._prices.rooms)
        rooms = states.rooms[places]
        without_waste = states.losses - self._waste(rooms, rows, prices)
        self._usable[rows] -= uses.clip(0)
        self._freeable[rows] -= (-uses).clip(0)
        making = self._affordable(states.losses + self._losses[move])
        rooms = np.concatenate([rooms, rooms[:, making] - uses[:, None]], axis=1)
        losses = np.concatenate([without_waste, without_waste[making] + self._losses[move]])
        losses += self._waste(rooms, rows, prices)
        losses[(rooms < -self._freeable[rows, None]).any(axis=0)] = math.inf
        kept = self._affordable(losses)
        origins = np.concatenate([np.arange(len(states)), making + len(states)])[kept]
        states.step(origins, self._gains[move], losses[kept], self._progress)
        states.rooms[places] = rooms[:, kept]
        states.close(self._last_moves[states.open_rows] > move)

    def _waste(self, rooms: Array, rows: Array, prices: Array) -> Array:
        """Return the price of the room that no move to come can use."""
        return np.asarray(prices @ np.maximum(rooms - self._usable[rows, None], 0))

    def _affordable(self, losses: Array) -> Array:
        within = losses <= self._allowance
        self.missed = min(self.missed, float(losses.min(initial=math.inf, where=~within)))
        return np.flatnonzero(within & (losses < math.inf))

    def _offer_best(self, states: "_RoomStates", most_work: int) -> int:
        """Floats may have let a state pass that just misses a row, so try them in turn."""
        progress, work = self._progress, 0
        for state in np.argsort(-states.gain, kind="stable").tolist():
            work += _STEP_WORK + 10 * len(self._prices.linear.rows)
            if work > max(most_work, _FIRST_WORK):
                raise TooLarge("too many choices just miss a row")
            progress.budget.check_time()
            made, counts = states.options(state) > 0, self._prices.base.copy()
            np.add.at(counts, self._items[made], self._times[made])
            if progress.model.allows(counts):
                progress.offer_counts(counts)
                break
        return work


class _RoomStates(States):
    """States with the room that they leave in each open row, and the least that they must lose."""

    def __init__(self, gains: Array) -> None:
        super().__init__(gains, np.zeros(0))
        self.open_rows, self.rooms = np.zeros(0, dtype=np.intp), np.zeros((0, 1))

    @property
    def losses(self) -> Array:
        """What is a cost to other states."""
        return self.cost

    def opened(self, rows: Array, rooms: Array) -> Array | slice:
        """Return the places of some rows. One that no move has touched yet has the base's room."""
        if len(rows) == len(self.open_rows) and (rows == self.open_rows).all():
            return slice(None)
        places = {row: place for place, row in enumerate(self.open_rows.tolist())}
        if new := [row for row in rows.tolist() if row not in places]:
            places |= {row: place for place, row in enumerate(new, len(places))}
            self.open_rows = np.append(self.open_rows, new)
            self.rooms = np.vstack([self.rooms, rooms[new, None].repeat(len(self), axis=1)])
        return np.array([places[row] for row in rows.tolist()], dtype=np.intp)

    def close(self, staying: Array) -> None:
        """Forget the rows that no move to come touches."""
        if not staying.all():
            self.open_rows, self.rooms = self.open_rows[staying], self.rooms[staying]

    def step(self, origins: Array, gain: object, losses: Array, progress: Progress) -> None:
        """Go on to some states, which stay (option 0) or make a move (1)."""
        self._check(len(origins), progress.budget, 5 * 8 * len(self.open_rows) * len(origins))
        stays = origins.searchsorted(len(self))
        parents = origins.copy()
        parents[stays:] -= len(self)
        gains, self.rooms = self.gain[parents], self.rooms.take(parents, axis=1)
        gains[stays:] += gain
        self._step(gains, losses, origins)

    def merge_equals(self) -> None:
        """Of the states that leave the same rooms, keep the one with the most gain."""
        keys = np.sqrt(np.arange(2, len(self.rooms) + 2)) @ self.rooms
        order = np.lexsort((-self.gain, keys))
        alike = np.flatnonzero(keys[order[1:]] == keys[order[:-1]])
        same = (self.rooms[:, order[alike]] == self.rooms[:, order[alike + 1]]).all(axis=0)
        kept = np.ones(len(self), dtype=bool)
        kept[order[alike[same] + 1]] = False
        self.rooms = self.rooms[:, kept]
        self.keep(kept)
