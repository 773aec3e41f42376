"""Reading pandas objects."""

from typing import Any

from knapsack_inf.sources.arrays import Grid


def read_frame(source: Any) -> Grid | None:
    """Return a Series, or a frame as a contingency table, or None if `source` is neither."""
    if not (hasattr(source, "to_numpy") and hasattr(source, "axes")):
        return None
    return Grid(source.to_numpy(), [axis.tolist() for axis in source.axes])
