"""How the rows of a batch lay in its source."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from knapsack_inf.arithmetic.arguments import import_extra
from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.region.stored import stored


@stored("layout", "shape levels names")
@dataclass(frozen=True)
class Layout:
    """The shape before flattening, and each level of the rows' labels, if they have any."""

    shape: tuple[int, ...]
    levels: Sequence[Array] = ()
    names: Sequence[Hashable] = ()

    @classmethod
    def of(cls, shape: tuple[int, ...], *indexes: Any) -> Self:
        """Take the labels of each axis from a pandas index."""
        if len(indexes) != len(shape) or any(
            x is None or len(x) != n for x, n in zip(indexes, shape, strict=True)
        ):
            return cls(shape)
        cells = np.indices(shape).reshape(len(shape), -1)
        levels = [
            index.get_level_values(level).to_numpy()[positions]
            for index, positions in zip(indexes, cells, strict=True)
            for level in range(index.nlevels)
        ]
        return cls(shape, levels, [name for index in indexes for name in index.names])

    @cached_property
    def index(self) -> Any:
        """The labels as a pandas index, or else a range."""
        if not self.levels:
            return range(math.prod(self.shape))
        pandas = import_extra("pandas", "pandas")
        if len(self.levels) > 1:
            return pandas.MultiIndex.from_arrays(self.levels, names=self.names)
        level = self.levels[0]
        labels = level.tolist() if level.dtype == object else level  # so that pandas infers a type
        return pandas.Index(labels, name=self.names[0], tupleize_cols=False)

    def aligned(self, observed: Any) -> Any:
        """Put a Series or a frame in the rows' order, if its index is a reordering of theirs."""
        if not self.levels or not hasattr(observed, "iloc"):
            return observed
        names, theirs = list(self.names), observed.index
        if len(set(names)) > 1 and None not in names and set(theirs.names) == set(names):
            theirs = theirs.reorder_levels(names)
        if (
            len(theirs) != len(self.index)
            or theirs.nlevels != len(names)
            or theirs.equals(self.index)
        ):
            return observed
        if not (theirs.isin(self.index).all() and self.index.isin(theirs).all()):
            return observed
        if not theirs.is_unique:
            raise ValueError(
                "observed has the rows' labels in another order, but some repeat; put it in their "
                "order, and pass observed.to_numpy()"
            )
        return observed.iloc[theirs.get_indexer(self.index)]
