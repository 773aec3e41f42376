"""A lattice in blocks: tiles are met whole, the most promising first.

A vectorized function is quick only on thousands of points at a time, so a best-first search over
single points would waste it. The lattice is cut into equal boxes, the *tiles*, and the search runs
over those. A tile's *faces* are its outermost points, two for each axis. When a tile has been
evaluated, each neighbour joins the frontier with the best value on the face between them.

Under `unimodal` or `envelope`, a better item would be joined to the met ones by a path of good
items. That path would cross a face, so the best priority on the frontier is a ceiling. Without a
bound, only the total gives a proof, and the priorities just find the values early. A fixed share
of the turns then goes to the nearest unmet tile, so that every point is reached in the end.
"""

import itertools
import math
from collections.abc import Container, Iterator
from typing import Self, TypeAlias, cast

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, Real, is_finite, scaled, to_float
from knapsack_inf.arithmetic.sums import times
from knapsack_inf.bounds import Unimodal
from knapsack_inf.enumerators.integers import count_between, int64_range
from knapsack_inf.enumerators.lattice import Lattice, Point
from knapsack_inf.items.arrays import items_where
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.evaluator import Pace
from knapsack_inf.search.walks.frontier import Frontier
from knapsack_inf.search.walks.peak import RidgeCeiling, peak_ceiling
from knapsack_inf.search.walks.walk import BlockWalk, Purpose
from knapsack_inf.stream.problem import Problem
from knapsack_inf.stream.rescaled import scale_of

# Larger tiles overshoot a region's edge by more, and smaller ones cost more bookkeeping.
# Without a bound a search goes so far past the edge that the second cost matters more.
_TILE_POINTS, _UNBOUNDED_TILE_POINTS = 4096, 9216
# A plain function may be slow, so it is given few points that the proof does not need.
_LOOPED_TILE_POINTS = 1024
# Each call has a cost for each of its steps, which this many points hide.
_LARGEST_CALL = 100_000
# Without a bound, one point in this many is from the tile nearest a start, so all are reached.
_FAIR_TURN = 5
# Tiles share a call only with tiles whose priority is at least this share of the best.
_PEER_SHARE = 4
# A face whose parts differ by this factor leads to pieces. A piece whose faces differ by no more
# than the next leads back to tiles.
_STEEP, _CALM = 10**4, 8
_FAINT = 1e-18  # of the sum met
_FAR = 10**9  # steps, for a tile that was reached by its pieces

Key: TypeAlias = tuple[bool, Point]  # whether it is a piece, and where it lies among its like
# A tile is cut into this many pieces along each axis.
CUTS = 4


class TileWalk(BlockWalk):
    """An unmet tile's priority is the best value, or envelope, on the met faces beside it.

    Every path out of the met tiles crosses such a face, so the best priority is a ceiling. In the
    plane, where the values change fast, a tile is met in *pieces*, so that a ridge does not pay
    for the squares around it.
    """

    def __init__(self, problem: Problem, budget: Budget, purpose: Purpose) -> None:
        super().__init__(problem, budget, purpose)
        assert isinstance(problem.over, Lattice)
        self._starts, self._pace = problem.over.start, Pace(budget)
        self._envelope, self._unimodal = problem.envelope(), isinstance(problem.bound, Unimodal)
        points = _TILE_POINTS if problem.bound else _UNBOUNDED_TILE_POINTS
        if scale_of(problem).raw.looped:
            points = _LOOPED_TILE_POINTS
        self._tiles = Tiling.of(problem.over, min(points, budget.room(True) // 64))
        self._pieces = self._tiles.finer()
        self._frontier, self.binding = Frontier(), not self._unimodal
        # Without a bound: the tiles by their number of steps from a start, and the points so met.
        self._nearest, self._fair = Frontier(), 0
        self._steps: dict[Point, int] = {}
        self._faint = 0.0  # a search that comes down to such values is looking everywhere anyway
        self._met: set[Key] = set()
        self._done: Container[Key] = self._met  # until there are pieces, which take more to look up
        self._split: set[Point] = set()  # the tiles of which some pieces have been met
        self._peak = peak_ceiling(self)
        # For tiles on a climb from a start: the height reached so far.
        self._climbs: dict[Point, Real] = {}

    def __contains__(self, key: object) -> bool:
        """Say whether a tile or a piece has been met."""
        piece, (x, *rest) = cast(Key, key)
        return key in self._met or (piece and (False, (x // CUTS, rest[0] // CUTS)) in self._met)

    @property
    def bare_ceiling(self) -> Real:
        return min(self.ceiling, self._peak.bare)

    def steps(self) -> Iterator[tuple[Array, Array]]:
        for start in self._starts:
            tile = tuple(map(int, self._tiles.tile_of(start)))
            self._frontier.push(math.inf, (False, tile))
            self._near([tile], 0)
            if self._unimodal:
                self._climbs[tile] = -math.inf
        while self._frontier:
            chosen = self._choose()
            self._groups = []
            for piece in dict.fromkeys(piece for piece, _ in chosen):  # the best one's size first
                tiling = self._pieces if piece and self._pieces else self._tiles
                tiles = [tile for size, tile in chosen if size == piece]
                self._groups.append((tiling, tiles, *tiling.points(tiles)))
            arrays = [points for _, _, points, _ in self._groups]
            points = np.hstack(arrays) if arrays[1:] else arrays[0]
            yield points, self.evaluator.block(points)

    def advance(self, points: Array, values: Array, /) -> Real:
        guide = values
        if self._envelope is not None:
            guide = self._pace.evaluate(self._envelope.block, points)
            self.tally.check_ceilings(points, values, guide)
        if self.problem.bound is None:
            self._faint = max(self._faint, to_float(scaled(self.tally.value, _FAINT)))
        first = 0
        for tiling, tiles, own, inside in self._groups:
            cubes = tiling.cubes(guide[first : first + own.shape[1]], inside)
            if not first and self._unimodal and isinstance(self._peak, RidgeCeiling):
                self._peak.sample(*tiling.cross(cubes[0], self._peak.axes))
            (self._spread if tiling is self._tiles else self._spread_pieces)(tiles, cubes)
            first += own.shape[1]
        self._frontier.skip(self._done)
        if self._unimodal and self._frontier:
            best = values.argmax()
            self._peak.see(tuple(points[:, best].tolist()), values.item(best))
            return self._peak.over(self._frontier.best)
        return math.inf if self._frontier and self.problem.bound is None else self._frontier.best

    def _choose(self) -> list[Key]:
        """Take the tiles and pieces for one call off the frontier."""
        room = min(self.tally.count // 8, _LARGEST_CALL, self.budget.room(True))
        best, frontier, volume = self._frontier.best, self._frontier, self._tiles.volume
        least = scaled(best, 1 / _PEER_SHARE)
        if self.problem.bound and best >= self.floor:
            least = max(least, self.floor)
        chosen: list[Key] = []
        points = 0
        while not chosen or (points + volume <= room and frontier):
            met_after = self.tally.count + points + volume
            owed = _FAIR_TURN * (self._fair + volume) <= met_after  # a turn, to the nearest tile
            if owed and self.problem.bound is None:
                self._nearest.skip(self._met)
                key, self._fair = self._nearest.pop()[1], self._fair + volume
            elif chosen and frontier.best < least:
                break
            else:
                key = frontier.pop()[1]
            keys, (is_piece, tile) = self._take(key), key
            chosen += keys
            in_pieces = is_piece or tile in self._split
            points += len(keys) * volume // (CUTS**2 if in_pieces else 1)
            frontier.skip(self._done)
        return chosen

    def _take(self, key: Key) -> list[Key]:
        """Mark a tile or a piece as met, and return what of it was not."""
        piece, tile = key
        keys = [key]
        if piece:
            self._split.add(entire := (tile[0] // CUTS, tile[1] // CUTS))
            self._met.add(key)
            if not self._unmet_pieces(entire):
                self._close(entire)
        elif tile in self._split:
            keys = self._unmet_pieces(tile)
            self._close(tile)
        else:
            self._close(tile)
        return keys

    def _unmet_pieces(self, tile: Point) -> list[Key]:
        assert self._pieces is not None
        return [(True, x) for x in self._pieces.pieces_of(tile) if (True, x) not in self._met]

    def _close(self, tile: Point) -> None:
        self._met.add((False, tile))
        if self.problem.bound is None:
            self._near(self._tiles.coarse.neighbors(tile), self._steps.pop(tile, _FAR) + 1)

    def _near(self, tiles: list[Point], steps: int) -> None:
        for tile in tiles:
            if (False, tile) not in self._met and steps < self._steps.get(tile, math.inf):
                self._steps[tile] = steps
                self._nearest.push(-steps, (False, tile))

    def _spread(self, tiles: list[Point], cubes: Array) -> None:
        """Queue what lies beside tiles that have been met."""
        measured = not self._unimodal or self._peak.measured
        pieces, met = self._pieces if measured else None, self._met
        faces = self._tiles.faces(cubes, CUTS if pieces else 1)
        tops = faces.max(axis=2)
        steep = ((times(faces.min(axis=2), _STEEP) < tops) & (tops > self._faint)).tolist()
        summits = cubes.reshape(len(cubes), -1).max(axis=1).tolist() if self._climbs else None
        for at, (tile, priorities) in enumerate(zip(tiles, tops.tolist(), strict=True)):
            climbing = summits and summits[at] > self._climbs.pop(tile, math.inf)
            for face, beside in self._tiles.beside(tile):
                if (False, beside) in met:
                    continue
                if summits and climbing and priorities[face] == summits[at]:
                    self._climbs[beside] = summits[at]
                    self._frontier.push(math.inf, (False, beside))
                elif pieces and steep[at][face]:
                    self._done = self
                    for cut, piece in pieces.along(beside, face):
                        self._frontier.push(faces.item(at, face, cut), (True, piece))
                else:
                    self._frontier.push(priorities[face], (False, beside))

    def _spread_pieces(self, pieces: list[Point], cubes: Array) -> None:
        """Queue the pieces beside some that have been met, or their tiles where values are calm."""
        assert self._pieces is not None
        halves = self._pieces.faces(cubes, 2)
        tops = halves.max(axis=(1, 2))
        calms = (times(halves.min(axis=(1, 2)), _CALM) >= tops) | (tops <= self._faint)
        rows = zip(pieces, halves.max(axis=2).tolist(), calms.tolist(), strict=True)
        for piece, faces, calm in rows:
            for face, beside in self._pieces.beside(piece):
                key = (False, (beside[0] // CUTS, beside[1] // CUTS)) if calm else (True, beside)
                if key not in self:
                    self._frontier.push(faces[face], key)


class Tiling:
    """A box cut into equal tiles, which are the points of a coarser lattice."""

    def __init__(self, box: Lattice, sides: list[int], anchor: list[int]) -> None:
        self._box, self.sides, self._anchor, self.volume = box, sides, anchor, math.prod(sides)
        self._offsets = np.indices(sides).reshape(len(sides), 1, self.volume)
        self._bounded = any(map(is_finite, box.low + box.high))
        self.coarse = Lattice(self.tile_of(box.low), self.tile_of(box.high), [])

    @classmethod
    def of(cls, box: Lattice, points: int) -> Self:
        """Centre a tile of about so many points on the start, but not over a bound."""
        sides = _sides(list(map(count_between, box.low, box.high)), points)
        axes = zip(box.start[0], sides, box.low, box.high, strict=True)
        anchor = [int(max(min(x - side // 2, high - side + 1), low)) for x, side, low, high in axes]
        return cls(box, sides, anchor)

    def finer(self) -> Self | None:
        """Return the tiling by pieces of these tiles, if they are large ones in the plane."""
        if len(self.sides) != 2 or any(side % CUTS or side < CUTS**2 for side in self.sides):
            return None
        return type(self)(self._box, [side // CUTS for side in self.sides], self._anchor)

    def beside(self, tile: Point) -> Iterator[tuple[int, Point]]:
        """Yield the tiles next to one, each with the number of the face that they share."""
        near, faces = self.coarse.neighbors(tile), range(2 * len(tile))
        if len(near) == len(faces):
            return enumerate(near)
        ends = self.coarse.low, self.coarse.high
        return zip((x for x in faces if tile[x // 2] != ends[x % 2][x // 2]), near, strict=True)

    def pieces_of(self, entire: Point) -> list[Point]:
        """Return those of these tiles that make up one of the coarser tiling."""
        ranges = (
            range(int(max(CUTS * x, low)), int(min(CUTS * x + CUTS - 1, high)) + 1)
            for x, low, high in zip(entire, self.coarse.low, self.coarse.high, strict=True)
        )
        return list(itertools.product(*ranges))

    def along(self, entire: Point, face: int) -> list[tuple[int, Point]]:
        """Return the pieces of a tile that lie on a neighbour's face, with their places on it."""
        axis, edge = face // 2, 0 if face % 2 else CUTS - 1
        pieces = (piece for piece in self.pieces_of(entire) if piece[axis] % CUTS == edge)
        return [(piece[1 - axis] % CUTS, piece) for piece in pieces]

    def faces(self, cubes: Array, cuts: int) -> Array:
        """Return the best value of each tile, on each of its faces, in each of some equal parts."""
        count, axes = len(cubes), range(1, cubes.ndim)
        faces = [cubes[(slice(None),) * axis + (end,)] for axis in axes for end in (0, -1)]
        if len(set(self.sides)) == 1:  # then one call serves them all
            return np.asarray(np.stack(faces, 1).reshape(count, len(faces), cuts, -1).max(axis=3))
        return np.stack([face.reshape(count, cuts, -1).max(axis=2) for face in faces], axis=1)

    def tile_of(self, point: tuple[float, ...]) -> tuple[float, ...]:
        """Return the tile that holds a point. Infinite coordinates stay so."""
        axes = zip(point, self._anchor, self.sides, strict=True)
        return tuple((x - anchor) // side if is_finite(x) else x for x, anchor, side in axes)

    def points(self, tiles: list[Point]) -> tuple[Array, Array | None]:
        """Return the tiles' points in the box, and which they are if any is outside."""
        axes = zip(self._anchor, self.sides, *tiles, strict=True)
        corners = [[anchor + side * index for index in indices] for anchor, side, *indices in axes]
        int64_range(min(map(min, corners)), 1)
        int64_range(max(map(max, corners)) + max(self.sides), 1)
        points = (np.array(corners)[:, :, None] + self._offsets).reshape(len(corners), -1)
        if not self._bounded or (inside := self._box.holds(points)).all():
            return points, None
        return items_where(points, inside), inside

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
