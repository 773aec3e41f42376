"""A lattice in blocks: tiles are met whole, the most promising first."""

import math
from collections.abc import Iterator

from knapsack_inf.arithmetic.numbers import Array, Real
from knapsack_inf.bounds import Unimodal
from knapsack_inf.enumerators.lattice import Lattice, Point
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.pace import Pace
from knapsack_inf.search.walks.frontier import Frontier
from knapsack_inf.search.walks.peak import RidgeCeiling, peak_ceiling
from knapsack_inf.search.walks.tiling import Tiling
from knapsack_inf.search.walks.walk import BlockWalk
from knapsack_inf.stream.problem import Problem

# Larger tiles overshoot a region's edge by more, and smaller ones cost more bookkeeping.
# Without a bound a search goes so far past the edge that the second cost matters more.
_TILE_POINTS, _UNBOUNDED_TILE_POINTS = 4096, 9216
# Each call has a cost for each of its steps, which this many points hide.
_LARGEST_CALL = 100_000
# Without a bound, one tile in this many is the nearest to a start, so every point is reached.
_FAIR_TURN = 5
# Tiles share a call only with tiles whose priority is at least this share of the best.
_PEER_SHARE = 4


class TileWalk(BlockWalk):
    """An unmet tile's priority is the best value, or envelope, on the met faces beside it.

    Every path out of the met tiles crosses such a face, so the best priority is a ceiling.
    """

    def __init__(self, problem: Problem, budget: Budget, nonnegative: bool) -> None:
        super().__init__(problem, budget, nonnegative)
        assert isinstance(problem.over, Lattice)
        self._starts, self._pace = problem.over.start, Pace(budget)
        self._envelope = problem.envelope()
        self._tiling = Tiling(
            problem.over,
            min(_TILE_POINTS if problem.bound else _UNBOUNDED_TILE_POINTS, budget.room(True) // 64),
        )
        self._unimodal = isinstance(problem.bound, Unimodal)
        self._frontier, self.binding = Frontier(), not self._unimodal
        # Without a bound: the same tiles, by their number of steps from a start.
        self._nearest = Frontier()
        self._steps: dict[Point, int] = {}
        self._met: set[Point] = set()
        self._peak = peak_ceiling(self)
        # For tiles on a climb from a start: the height reached so far.
        self._climbs: dict[Point, Real] = {}

    def steps(self) -> Iterator[tuple[Array, Array]]:
        for start in self._starts:
            tile = tuple(map(int, self._tiling.tile_of(start)))
            self._queue(tile, math.inf, 0)
            if self._unimodal:
                self._climbs[tile] = -math.inf
        while self._frontier:
            self._tiles = self._choose()
            points, self._inside = self._tiling.points(self._tiles)
            yield points, self.evaluator.block(points)

    def advance(self, points: Array, values: Array, /) -> Real:
        guide = values
        if self._envelope is not None:
            guide = self._pace.evaluate(self._envelope.block, points)
            self.promises.check_ceilings(points, values, guide)
        cubes = self._tiling.cubes(guide, self._inside)
        for tile, summit, faces in zip(
            self._tiles, *self._tiling.summits(cubes, self._unimodal), strict=True
        ):
            self._spread(tile, summit, faces)
        self._frontier.skip(self._met)
        if self._unimodal and self._frontier:
            if isinstance(self._peak, RidgeCeiling):
                self._peak.sample(*self._tiling.cross(cubes[0], self._peak.axes))
            best = values.argmax()
            self._peak.see(tuple(points[:, best].tolist()), values.item(best))
            return self._peak.over(self._frontier.best)
        return math.inf if self._frontier and self.problem.bound is None else self._frontier.best

    def _choose(self) -> list[Point]:
        """Take the tiles for one call off the frontier."""
        points = min(self.tally.count // 8, _LARGEST_CALL, self.budget.room(True))
        best = self._frontier.best
        least = best / _PEER_SHARE
        if self.problem.bound and best >= self.floor:
            least = max(least, self.floor)
        tiles: list[Point] = []
        while not tiles or (len(tiles) < points // self._tiling.volume and self._frontier):
            if self.problem.bound is None and len(self._met) % _FAIR_TURN == _FAIR_TURN - 1:
                self._nearest.skip(self._met)
                tile = self._nearest.pop()[1]
            elif tiles and self._frontier.best < least:
                break
            else:
                tile = self._frontier.pop()[1]
            self._met.add(tile)
            tiles.append(tile)
            self._frontier.skip(self._met)
        return tiles

    def _spread(self, tile: Point, summit: Real, faces: list[Real]) -> None:
        """Queue the unmet tiles beside one that has been met."""
        climbing = summit > self._climbs.pop(tile, math.inf)
        steps = self._steps.pop(tile, 0) + 1
        met, low, high, other = self._met, self._tiling.low, self._tiling.high, list(tile)
        for face, priority in enumerate(faces):
            axis = face >> 1
            other[axis] = index = tile[axis] + (1 if face & 1 else -1)
            beside, other[axis] = tuple(other), tile[axis]
            if beside not in met and low[axis] <= index <= high[axis]:
                if climbing and priority == summit:
                    self._climbs[beside], priority = summit, math.inf
                self._queue(beside, priority, steps)

    def _queue(self, tile: Point, priority: Real, steps: int) -> None:
        self._frontier.push(priority, tile)
        if self.problem.bound is None and steps < self._steps.get(tile, math.inf):
            self._steps[tile] = steps
            self._nearest.push(-steps, tile)
