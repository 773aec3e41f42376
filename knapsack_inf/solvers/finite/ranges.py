"""A knapsack whose counts are held within ranges, and a cheap bound on what that loses."""

import math
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, Real
from knapsack_inf.arithmetic.sums import total_of, unrounded_sum
from knapsack_inf.search.budget import Budget
from knapsack_inf.solvers.finite.model import ENDLESS, Instance, Rules
from knapsack_inf.solvers.finite.moves import shares
from knapsack_inf.solvers.finite.relaxation import relaxed, tolls_of
from knapsack_inf.solvers.finite.scaled import model_of
from knapsack_inf.solvers.finite.states import TooLarge
from knapsack_inf.solvers.finite.stock import with_finite_counts

# Sums of losses are trusted to this share, and a relaxation in floats to the next.
_MARGIN, _ROUNDING = 1e-11, 1e-13


class Ranges(NamedTuple):
    """The least and the most of each item, which may be `ENDLESS`."""

    least: Array
    most: Array

    def rest_of(self, instance: Instance) -> tuple[Instance, Array] | None:
        """Return the knapsack of what may be taken beyond the least, and its items."""
        least, most, rules = self.least, self.most, instance.rules
        free = np.flatnonzero(least != most)
        if rules:
            held = rules.in_groups(least)
            limited = rules.at_most != ENDLESS
            if (limited & (held > rules.at_most)).any():
                return None
            rules = Rules(
                stock=np.where(most == ENDLESS, ENDLESS, most - least)[free],
                groups=rules.groups[free],
                at_least=np.maximum(rules.at_least - held, 0),
                at_most=np.where(limited, rules.at_most - held, ENDLESS),
                exactly=rules.exactly,
            )
        gains, costs = instance.gains[free], instance.costs[free]
        limit = instance.limit - exact_total(instance.costs, least)
        return Instance(gains, costs, limit, instance.unit_ratio, rules), free


class Losses:
    """No solution gains more than the relaxation, less a loss for each copy by which it differs."""

    def __init__(self, instance: Instance, budget: Budget) -> None:
        count = len(instance.gains)
        self._counts, self._losses = np.zeros(count, dtype=np.int64), np.zeros(count)
        self._most: Real = math.inf
        self._integral = instance.gains.dtype == np.int64
        with suppress(TooLarge):
            self._relax(instance if instance.rules else _with_free_rules(instance), budget)

    def of(self, items: Array, least: Array, most: Array) -> Array:
        """Return what it loses to hold each of some items within a range."""
        counts = self._counts[items]
        fewer = np.where(most == ENDLESS, 0, counts - most)
        copies = np.maximum(np.maximum(least - counts, fewer), 0)
        return np.asarray(self._losses[items] * shares(copies, 1))

    def bound(self, loss: float) -> Real:
        """Return the most that a solution can gain, with a loss."""
        if self._most == math.inf:
            return math.inf
        bound = self._most - Fraction(loss * (1 - _MARGIN)) * self._unit
        return math.floor(bound) if self._integral else bound

    def _relax(self, instance: Instance, budget: Budget) -> None:
        model, gain_unit = model_of(instance, budget)
        model = model and with_finite_counts(model)
        if model is None or (start := relaxed(model, budget)) is None:
            return
        surpluses = start.price.surpluses(model)
        tolls = tolls_of(model, start.counts, surpluses)[model.rules.groups]
        self._counts, self._unit = start.counts, Fraction(model.top_gain) * gain_unit
        self._losses = shares(abs(surpluses - tolls), start.price.run * model.top_gain)
        most = Fraction(total_of(model.gains, start.counts) + start.price.of(start.room))
        if not model.integral:
            most += Fraction(
                _ROUNDING * (total_of(abs(model.gains), start.counts) + model.top_gain)
            )
        self._most = most * gain_unit


def exact_total(numbers: Array, counts: Array) -> Real:
    """Add up each number so many times, and floats without rounding the sum."""
    if numbers.dtype.kind != "f":
        return total_of(numbers, counts)
    return unrounded_sum((numbers * counts.astype(np.float64))[counts > 0])


def _with_free_rules(instance: Instance) -> Instance:
    ones = np.ones(len(instance.gains), dtype=np.int64)
    rules = Rules(ones, 0 * ones, np.array([0]), np.array([ENDLESS]), exactly=False)
    return replace(instance, rules=rules)
