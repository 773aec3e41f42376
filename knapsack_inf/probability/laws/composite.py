"""What mixtures and products share."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import Self

from knapsack_inf.arithmetic.numbers import log_of
from knapsack_inf.enumerators.base import Countable
from knapsack_inf.probability.laws.law import Law, annotations_from
from knapsack_inf.probability.laws.truncation import together
from knapsack_inf.search.budget import Budget


class Composite(Law):
    """A law whose masses follow from its components' own. Its approximations are made of theirs."""

    def __init__(self, components: Sequence[Law], over: Countable) -> None:
        self.components, self.over = components, over
        self.floats = any(each.floats for each in components)
        self.final = all(each.final for each in components)
        self.vectorized = over.kind.numeric and all(each.vectorized for each in components)
        self.annotations = annotations_from(components)

    @property
    def inner(self) -> Sequence[Law]:
        return self.components

    @abstractmethod
    def made_of(self, components: Sequence[Law]) -> Self:
        """Return the same law of other components."""

    def each(self, change: Callable[[Law], Law]) -> list[Law]:
        """Change the components. One that comes several times stays one."""
        changed = {component: change(component) for component in dict.fromkeys(self.components)}
        return [changed[component] for component in self.components]

    def approximations(self, budget: Budget) -> Iterator[Law]:
        laws = list(dict.fromkeys(self.components))
        streams = [law.approximations(budget) for law in laws]
        for current in together(
            streams, lambda approximation: log_of(approximation.error_bound.missing)
        ):
            approximated = self.each(dict(zip(laws, current, strict=True)).__getitem__)
            yield self.made_of(approximated).described(self.description)

    def coarseness(self) -> float:
        return max(each.coarseness() for each in self.components)

    def _noise(self) -> float:
        return sum(each.error_bound.noise for each in set(self.components))
