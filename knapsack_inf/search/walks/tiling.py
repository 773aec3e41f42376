"""A box of a lattice, cut into tiles."""

import itertools
import math
from typing import Self

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, Real, is_finite
from knapsack_inf.enumerators.integers import count_between, int64_range
from knapsack_inf.enumerators.lattice import Lattice, Point
from knapsack_inf.items.arrays import items_where

# A tile is cut into this many pieces along each axis.
CUTS = 4


class Tiling:
    """A box cut into equal tiles, which are the points of a coarser lattice."""

    def __init__(self, box: Lattice, sides: list[int], anchor: list[int]) -> None:
        self._box, self.sides, self._anchor, self.volume = box, sides, anchor, math.prod(sides)
        self._offsets = np.indices(sides).reshape(len(sides), 1, self.volume)
        self._bounded = any(map(is_finite, box.low + box.high))
        self.low, self.high = self.tile_of(box.low), self.tile_of(box.high)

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

    def beside(self, tile: Point) -> list[tuple[int, Point]]:
        """Return the tiles next to one, each with the number of the face that they share."""
        found, other = [], list(tile)
        for axis, index in enumerate(tile):
            for face, step in ((2 * axis, -1), (2 * axis + 1, 1)):
                if self.low[axis] <= index + step <= self.high[axis]:
                    other[axis] = index + step
                    found.append((face, tuple(other)))
            other[axis] = index
        return found

    def pieces_of(self, whole: Point) -> list[Point]:
        """Return those of these tiles that make up one of the coarser tiling."""
        ranges = (
            range(int(max(CUTS * x, low)), int(min(CUTS * x + CUTS - 1, high)) + 1)
            for x, low, high in zip(whole, self.low, self.high, strict=True)
        )
        return list(itertools.product(*ranges))

    def along(self, whole: Point, face: int) -> list[tuple[int, Point]]:
        """Return the pieces of a tile that lie on a neighbour's face, with their places on it."""
        axis, edge = face // 2, 0 if face % 2 else CUTS - 1
        pieces = (piece for piece in self.pieces_of(whole) if piece[axis] % CUTS == edge)
        return [(piece[1 - axis] % CUTS, piece) for piece in pieces]

    def faces(self, cubes: Array, cuts: int) -> Array:
        """Return the best value of each tile, on each of its faces, in each of some equal parts."""
        axes = range(len(self.sides))
        faces = (cubes[(slice(None),) * (axis + 1) + (end,)] for axis in axes for end in (0, -1))
        return np.stack([face.reshape(len(cubes), cuts, -1).max(axis=2) for face in faces], axis=1)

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
