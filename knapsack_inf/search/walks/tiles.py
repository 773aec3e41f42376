"""A lattice in blocks: tiles are met whole, the most promising first."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from knapsack_inf.bounds import Unimodal
from knapsack_inf.enumerators.arrays import Array, item_at, keep
from knapsack_inf.enumerators.integers import count_between, int64_range, is_finite
from knapsack_inf.enumerators.lattice import Lattice, Point
from knapsack_inf.errors import Real
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.walks.best_first import Frontier
from knapsack_inf.search.walks.ridge import RidgeCeiling, peak_ceiling
from knapsack_inf.search.walks.walk import Walk
from knapsack_inf.stream.stream import Stream

# Larger tiles overshoot a region's edge by more, and smaller ones cost more bookkeeping.
_TILE_POINTS = 2304
# Without a bound, one tile in this many is the nearest to a start, so every point is reached.
_FAIR_TURN = 5
# Tiles share a call only with tiles whose priority is at least this share of the best.
_PEER_SHARE = 4
# The curvature is sampled in this many tiles of each call.
_SAMPLED_TILES = 3


class Tiling:
    """A box cut into equal tiles, which are the points of a coarser lattice."""

    def __init__(self, box: Lattice, points: int) -> None:
        self._box = box
        self.sides = _sides(list(map(count_between, box.low, box.high)), points)
        self.volume = math.prod(self.sides)
        self._offsets = np.indices(self.sides).reshape(len(self.sides), 1, self.volume)
        # Centre a tile on the start, but not so that it hangs over a bound.
        self._anchor = [
            int(max(min(x - side // 2, high - side + 1), low))
            for x, side, low, high in zip(box.start[0], self.sides, box.low, box.high, strict=True)
        ]
        self._bounded = any(map(is_finite, box.low + box.high))
        self.low, self.high = self.tile_of(box.low), self.tile_of(box.high)

    def tile_of(self, point: tuple[float, ...]) -> tuple[float, ...]:
        """Return the tile that holds a point. Infinite coordinates stay so."""
        return tuple(
            (x - anchor) // side if is_finite(x) else x
            for x, anchor, side in zip(point, self._anchor, self.sides, strict=True)
        )

    def points(self, tiles: list[Point]) -> tuple[Array, Array | None]:
        """Return the tiles' points in the box, and which they are if any is outside."""
        corners = [
            [anchor + side * index for index in indices]
            for anchor, side, *indices in zip(self._anchor, self.sides, *tiles, strict=True)
        ]
        int64_range(min(map(min, corners)), 1)
        int64_range(max(map(max, corners)) + max(self.sides), 1)
        points = (np.array(corners)[:, :, None] + self._offsets).reshape(len(corners), -1)
        if not self._bounded or (inside := self._box._holds_each(points)).all():
            return points, None
        return keep(points, inside), inside

    def cubes(self, values: Array, inside: Array | None) -> Array:
        """Give values the shape of their tiles. A point beyond the box is worth no more than 0."""
        if inside is not None:
            padded = np.full(len(inside), min(0, values.min()), dtype=values.dtype)
            padded[inside] = values
            values = padded
        return values.reshape(-1, *self.sides)

    def cross(self, cube: Array, axes: list[int]) -> tuple[Real, list[Real]]:
        """Return the value at or beside a tile's best point, and those on both sides of that."""
        if min(self.sides[axis] for axis in axes) < 3:
            return 0, []
        at = list(map(int, np.unravel_index(cube.argmax(), cube.shape)))
        for axis in axes:
            at[axis] = min(max(at[axis], 1), self.sides[axis] - 2)
        sides = ((*at[:i], at[i] + step, *at[i + 1 :]) for i in axes for step in (-1, 1))
        return cube.item(*at), [cube.item(*side) for side in sides]

    def summits(self, cubes: Array) -> tuple[list[Real], list[list[Real]]]:
        """Return each tile's best value, and the best on its lower and upper face on each axis."""
        faces = [
            cubes.take(end, axis=axis + 1).reshape(len(cubes), -1).max(axis=1)
            for axis in range(len(self.sides))
            for end in (0, -1)
        ]
        return cubes.reshape(len(cubes), -1).max(axis=1).tolist(), np.transpose(faces).tolist()


class TileWalk(Walk):
    """An unmet tile's priority is the best value, or envelope, on the met faces beside it.

    Every path out of the met tiles crosses such a face, so the best priority is a ceiling.
    """

    in_blocks = True

    def __init__(self, stream: Stream, budget: Budget, nonnegative: bool) -> None:
        super().__init__(stream, budget, nonnegative)
        self._tiling = Tiling(stream.over, min(_TILE_POINTS, budget.room(True) // 64))
        self._unimodal = isinstance(stream.bound, Unimodal)
        self._frontier = Frontier()
        # Without a bound: the same tiles, by their number of steps from a start.
        self._nearest = Frontier()
        self._steps: dict[Point, int] = {}
        self._met: set[Point] = set()
        self._peak = peak_ceiling(self)
        # For tiles on a climb from a start: the height reached so far.
        self._climbs: dict[Point, Real] = {}

    def __iter__(self) -> Iterator[tuple[Array, Array]]:
        for start in self.stream.over.start:
            tile = tuple(map(int, self._tiling.tile_of(start)))
            self._queue(tile, math.inf, 0)
            if self._unimodal:
                self._climbs[tile] = -math.inf
        while self._frontier:
            tiles = self._choose()
            points, inside = self._tiling.points(tiles)
            values = guide = self.evaluator.block(points)
            if self.stream._envelope is not None:
                guide = self._pace.evaluate(self.stream._envelope.block, points)
                self._check_promises(points, values, guide)
            self._record_block(points, values)
            cubes = self._tiling.cubes(guide, inside)
            for tile, summit, faces in zip(tiles, *self._tiling.summits(cubes), strict=True):
                self._spread(tile, summit, faces)
            self._skip_met(self._frontier)
            edge = self._frontier.best
            if self._unimodal:
                if isinstance(self._peak, RidgeCeiling):
                    for cube in cubes[:_SAMPLED_TILES]:
                        self._peak.sample(*self._tiling.cross(cube, self._peak.axes))
                best = values.argmax()
                self._peak.see(item_at(points, best), values.item(best))
                self._lower(self._peak.over(edge), False)
            elif self.stream.bound is not None:
                self._lower(edge)
            if not self._frontier:
                self._exhaust()
            yield points, values

    def _choose(self) -> list[Point]:
        """Take the tiles for one call off the frontier."""
        points = min(self.evaluated // 8, self.evaluator.largest_block, self.budget.room(True))
        best = self._frontier.best
        least = best / _PEER_SHARE
        if self.stream.bound and best >= self.floor:
            least = max(least, self.floor)
        tiles: list[Point] = []
        while not tiles or (len(tiles) < points // self._tiling.volume and self._frontier):
            if self.stream.bound is None and len(self._met) % _FAIR_TURN == _FAIR_TURN - 1:
                self._skip_met(self._nearest)
                tile = self._nearest.pop()[1]
            elif tiles and self._frontier.best < least:
                break
            else:
                tile = self._frontier.pop()[1]
            self._met.add(tile)
            tiles.append(tile)
            self._skip_met(self._frontier)
        return tiles

    def _spread(self, tile: Point, summit: Real, faces: list[Real]) -> None:
        """Queue the unmet tiles beside one that has been met."""
        climbing = summit > self._climbs.pop(tile, math.inf)
        steps = self._steps.pop(tile, 0) + 1
        for face, priority in enumerate(faces):
            axis, index = face // 2, tile[face // 2] + (1 if face % 2 else -1)
            other = (*tile[:axis], index, *tile[axis + 1 :])
            if other in self._met or not self._tiling.low[axis] <= index <= self._tiling.high[axis]:
                continue
            if climbing and priority == summit:
                self._climbs[other], priority = summit, math.inf
            self._queue(other, priority, steps)

    def _queue(self, tile: Point, priority: Real, steps: int) -> None:
        self._frontier.push(priority, tile)
        if self.stream.bound is None and steps < self._steps.get(tile, math.inf):
            self._steps[tile] = steps
            self._nearest.push(-steps, tile)

    def _skip_met(self, queue: Frontier) -> None:
        """A tile is queued once for each met face, so drop the entries that are out of date."""
        while queue and queue.leaders(1)[0] in self._met:
            queue.pop()


def _sides(extents: list[float], points: int) -> list[int]:
    """Lengthen the shortest side until a tile is large enough, or spans the box."""
    sides = [1] * len(extents)
    while True:
        short = [axis for axis, side in enumerate(sides) if side < extents[axis]]
        if len(short) == 1:
            sides[short[0]] = 1
            sides[short[0]] = int(max(1, min(extents[short[0]], points // math.prod(sides))))
        axis = min(short, key=sides.__getitem__, default=0)
        if len(short) < 2 or math.prod(sides) // sides[axis] * (sides[axis] + 1) > points:
            return sides
        sides[axis] += 1
