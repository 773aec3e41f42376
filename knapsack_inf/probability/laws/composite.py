"""What mixtures and products share."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import Self

from knapsack_inf.arithmetic.numbers import log_of
from knapsack_inf.enumerators.base import Countable
from knapsack_inf.probability.laws.law import Law
from knapsack_inf.probability.laws.truncation import together
from knapsack_inf.search.budget import Budget


class Composite(Law):
    """A law whose masses follow from its components' own. Its stages are made of theirs."""

    def __init__(self, components: Sequence[Law], over: Countable) -> None:
        self.components, self.over = components, over
        self.floats = any(each.floats for each in components)
        self.final = all(each.final for each in components)
        self.vectorized = over.kind.numeric and all(each.vectorized for each in components)
        self.note = next((each.note for each in components if each.note), None)

    @abstractmethod
    def made_of(self, components: Sequence[Law]) -> Self:
        """Return the same law of other components."""

    def each(self, change: Callable[[Law], Law]) -> list[Law]:
        """Change the components. One that comes several times stays one."""
        changed = {component: change(component) for component in dict.fromkeys(self.components)}
        return [changed[component] for component in self.components]

    def stages(self, budget: Budget) -> Iterator[Self]:
        laws = list(dict.fromkeys(self.components))
        streams = [law.stages(budget) for law in laws]
        for stages in together(streams, lambda stage: log_of(stage.doubt.missing)):
            staged = self.each(dict(zip(laws, stages, strict=True)).__getitem__)
            yield self.made_of(staged).but(**self.dress)

    def coarseness(self) -> float:
        return max(each.coarseness() for each in self.components)

    def _noise(self) -> float:
        return sum(each.doubt.noise for each in set(self.components))
