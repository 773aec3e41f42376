"""The keywords that say how a source is to be read."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

from knapsack_inf.arithmetic.arguments import (
    require_callable,
    require_flag,
    require_label,
    require_real,
)
from knapsack_inf.arithmetic.numbers import Real
from knapsack_inf.bounds import Bound, read_bound
from knapsack_inf.search.options import Options


@dataclass(frozen=True)
class Request:
    """The keywords of `distribution`, and the limits on any search that reading takes."""

    over: Any = None
    bound: Bound | None = None
    vectorized: bool = False
    total: Real | None = None
    normalize: bool = False
    label: str | None = None
    log: bool = False
    column: Hashable = None
    weight: Any = None
    min_weight: Real | None = None
    options: Options = field(default_factory=Options)

    def __post_init__(self) -> None:
        require_label(self.label)
        for name in ("log", "normalize", "vectorized"):
            require_flag(name, getattr(self, name))
        vars(self)["bound"] = read_bound(self.bound)
        if self.weight is not None and not isinstance(self.weight, Mapping):
            require_callable("weight", self.weight)
        if self.total is not None:
            vars(self)["total"] = require_real("total", self.total, least=0)
            if self.normalize or not self.total:
                raise ValueError("total must be positive, and cannot be given with normalize=True")

    def refuse(self, source: str, *names: str) -> None:
        """Refuse keywords that do not apply to a kind of source."""
        for name in names:
            if (given := getattr(self, name)) is not None and given is not False:
                raise ValueError(f"{name}= does not apply to {source}")
