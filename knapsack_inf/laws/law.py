"""What the package's own laws share."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from knapsack_inf.arithmetic.numbers import Real
from knapsack_inf.bounds import Bound
from knapsack_inf.enumerators.base import Countable
from knapsack_inf.search.strategy import Strategy, strategy_of
from knapsack_inf.stream.function import ItemFunction, OwnFunction
from knapsack_inf.stream.problem import Axis, Problem


class Structured(OwnFunction, Strategy):
    """A law that is its own value function, and knows how it is best searched."""

    over: Countable
    total: Real | None = 1
    bound: Bound | None = None
    vectorized = True

    def problem(self, label: str | None = None, note: str | None = None) -> Problem:
        """Return the law as a problem."""
        value = ItemFunction("value", self, self.kind, self.vectorized)
        return Problem(
            self.over, value, self.total, self.bound, label=label, note=note, strategy=self
        )


class Composite(Structured):
    """A law made of others. Those that are structured are stored without their problems."""

    def __init__(self, components: Sequence[Problem | Structured]) -> None:
        problems = {id(x): x.problem() if isinstance(x, Structured) else x for x in components}
        self.components = [problems[id(each)] for each in components]
        self.floats = any(
            isinstance(x.strategy, Structured) and x.strategy.floats for x in self.components
        )

    def take(self, over: Countable) -> None:
        """Set the items, once a subclass has joined those of the components."""
        self.over, self.kind = over, over.kind
        self.vectorized = over.kind.numeric and all(x.value.vectorized for x in self.components)

    def problem(self, label: str | None = None, note: str | None = None) -> Problem:
        problem = super().problem(
            label, note or next((x.note for x in self.components if x.note), None)
        )
        return replace(problem, noise=sum(x.noise for x in set(self.components)), axes=self.axes())

    def axes(self) -> tuple[Axis, ...]:
        """Return what the components say of the items' coordinates. Rival names are dropped."""
        axes = []
        for said in zip(*(each.axes for each in self.components if each.axes), strict=False):
            names = {axis.name for axis in said} - {None}
            order = max((axis.order for axis in said), key=len)
            axes.append(Axis(names.pop() if len(names) == 1 else None, order))
        return tuple(axes)

    def coarseness(self) -> float:
        return max(each.value.coarseness() for each in self.components)

    def each(self, change: Callable[[Problem], Problem]) -> list[Problem]:
        """Change the components. One that comes several times stays one."""
        changed = {component: change(component) for component in dict.fromkeys(self.components)}
        return [changed[component] for component in self.components]

    def stored_components(self) -> dict[str, object]:
        """Return the components as they are stored."""
        return {"components": [each.strategy or each for each in self.components]}


def as_pmf(problem: Problem) -> Problem:
    """Read a problem that promises no total as a distribution."""
    if problem.total == 0:
        raise ValueError("a distribution needs a positive total")
    return strategy_of(problem).with_total(problem) if problem.total is None else problem
