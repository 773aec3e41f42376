"""The model that closed a proof, with its stand-ins, for another solver to check."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from knapsack_inf.arithmetic.numbers import Real
from knapsack_inf.arithmetic.sums import total_of
from knapsack_inf.arithmetic.words import brief, in_full
from knapsack_inf.items.arrays import to_items
from knapsack_inf.region.region import Region, answer_of
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.goals import Goal
from knapsack_inf.search.searchable import Searchable
from knapsack_inf.solvers.applied import Applied
from knapsack_inf.solvers.finite.knapsack import Knapsack
from knapsack_inf.solvers.finite.lp import LpFile
from knapsack_inf.solvers.finite.model import ENDLESS
from knapsack_inf.solvers.finite.schedule import Effort
from knapsack_inf.solvers.rules import Rulebook
from knapsack_inf.solvers.weighted.prove import prove
from knapsack_inf.solvers.weighted.rounds import Rounds, is_monotone
from knapsack_inf.solvers.weighted.stand_ins import Extended, Promise, StandIns
from knapsack_inf.solvers.weighted.verdict import RunningVerdict

_MOST_ITEMS = 10**6
_PRUNED = (
    "Under monotone(), the items on the way to an item are worth no less and weigh no more, and a "
    "solution could swap it for any of them that it lacks. So an item is left out, with all beyond "
    "it, if it does not fit together with them."
)


def evidence_of(
    region: Region, goal: Goal, rulebook: Rulebook | None, budget: Budget, names: Sequence[str] = ()
) -> LpFile:
    """Meet a region's items again, and return their model. Any `names` are those of a table."""
    rounds, promise = _met_again(region, goal, rulebook, budget)
    items, knapsack, applied, stand_ins = rounds.latest()
    applied = applied or Applied.without_rules(len(knapsack.values))
    model = Extended(knapsack.values, knapsack.weights, applied, range(0))
    if stand_ins:
        most_weight = math.inf if rounds.covering else goal.amount
        model = stand_ins.extended(_finite(promise, stand_ins, goal.amount), most_weight)
    knapsack = Knapsack(model.values, model.weights, rounds.covering, model.applied.rules(budget))
    file = LpFile(knapsack, goal.amount, budget)
    file.comment(f"The knapsack for {answer_of(region).caption.asked}, from knapsack-inf.")
    for words in _argument(rounds, promise):
        file.comment(words)
    file.name_items(names or [f"item {brief(item, 400)}" for item in to_items(items)])
    for sums in model.applied.sums:
        labels = [f"group {brief(label)}" for label in sums.labels or ()]
        limits = sums.lower_limits, sums.at_most
        file.limit_sums(sums.words, labels, sums.numbers, sums.each, limits)
    if stand_ins:
        _tie_to_stand_ins(file, stand_ins, model, promise)
    return file


def _met_again(
    region: Region, goal: Goal, rulebook: Rulebook | None, budget: Budget
) -> tuple[Rounds, Promise]:
    """Return the round that closes the proof, or the one at which the search stopped."""
    answer = answer_of(region)
    problem, evaluated = answer.problem, answer.certificate.evaluated
    assert isinstance(problem, Searchable)
    _require_few(evaluated)
    if problem.value.memory:
        problem.value.memory.settle()
    rounds = Rounds(problem, goal, budget, rulebook)
    verdict = RunningVerdict(rounds, goal, "")
    if rounds.walk and answer.caption.proved and (limit := prove(rounds, verdict)):
        raise limit
    while not (rounds.ended or answer.caption.proved) and budget.evaluated < evaluated:
        rounds.grow(rounds.count + 1)
    _require_few(rounds.count)
    if (stand_ins := rounds.latest().stand_ins) is None:
        return rounds, verdict.promise
    if rounds.must_exhaust:
        raise ValueError("to_lp() has no model of unmet items whose weights may be negative")
    if verdict.is_closed() and verdict.promise.value < math.inf:
        return rounds, stand_ins.promises[verdict.promise.is_rest]
    outlook = stand_ins.outlook(goal.amount, -math.inf, Effort.GREEDY)
    return rounds, outlook.promise


def _require_few(count: int) -> None:
    if count > _MOST_ITEMS:
        raise ValueError(f"to_lp() writes up to {_MOST_ITEMS:,} items, but {count:,} were met")


def _finite(promise: Promise, stand_ins: StandIns, amount: Real) -> Promise:
    """With no ceiling, a stand-in reaches any target. In a pack, the file adds to its value."""
    if promise.value < math.inf:
        return promise
    values, stock = stand_ins.knapsack.values, stand_ins.applied.stock
    if not stand_ins.knapsack.covering:
        return promise._replace(value=0)
    if (stock[values < 0] == ENDLESS).any():
        raise ValueError("to_lp() needs a finite number of copies of the items of negative value")
    return promise._replace(value=max(amount - total_of(values, stock * (values < 0)), 0))


def _argument(rounds: Rounds, promise: Promise) -> Iterator[str]:
    walk, stand_ins = rounds.walk, rounds.latest().stand_ins
    if walk and not rounds.rulebook:
        yield "Items that were met and are worth nothing are left out."
    if walk and walk.has_pruned:
        what = "the weight of a known cover" if rounds.covering else "the capacity"
        yield (
            f"No step away from the start lowers the weight, so items that weigh more than {what} "
            "are left out, with all beyond them."
        )
        if is_monotone(rounds.problem) and not rounds.rulebook:
            yield _PRUNED
    if stand_ins is None:
        yield "No other item is left."
        return
    worth = "may be worth anything"
    if promise.value < math.inf:
        worth = "together are worth" if promise.is_rest else "are each worth"
        worth += f" at most {in_full(promise.value)}"
    yield (
        f"The stand-ins take the place of the unmet items. By the promise {promise.rule}, those "
        f"{worth}. Each weighs at least {in_full(stand_ins.lightest)}. This file does not show "
        "that the promise is true."
    )


def _tie_to_stand_ins(file: LpFile, stand_ins: StandIns, model: Extended, promise: Promise) -> None:
    """Add what the loop gets by taking one stand-in, since the file has the other solutions too."""
    applied, first = stand_ins.applied, model.firsts.start
    all_of_them = np.arange(first, len(model.values))
    file.name_items(["a stand-in"] * len(all_of_them))
    if promise.is_rest:
        words = f"The remaining sum, {in_full(promise.value)}, is taken once at most."
        file.row(words, np.array(model.firsts), np.ones(len(model.firsts), dtype=np.int64), "<=", 1)
    if promise.value == math.inf and not stand_ins.knapsack.covering and file.may_take(first):
        file.add_free_gain("Nothing bounds the value of an unmet item.")
    for item in applied.blocked.tolist():
        file.need(f"x{item} needs an unmet item.", item, all_of_them)
    if applied.exactly:
        file.exact_unless(all_of_them)
