"""From a verdict on the items met to a region, or to the error that says why there is none."""

import math
from dataclasses import replace

from knapsack_inf.arithmetic.numbers import Array, Real, ratio
from knapsack_inf.arithmetic.sums import sum_of
from knapsack_inf.items.arrays import ascending
from knapsack_inf.region.members import Listed
from knapsack_inf.region.proof import Answer, Caption, Certificate
from knapsack_inf.region.region import Region
from knapsack_inf.search.goals import Capacity, Target
from knapsack_inf.search.limits import LimitReached, OutOfTime, unproved
from knapsack_inf.search.prove import explain, stated_ceiling
from knapsack_inf.search.walks.walk import Walk
from knapsack_inf.solvers.audit import audit_counts, audit_total
from knapsack_inf.solvers.finite.numbers import decimal_total
from knapsack_inf.solvers.finite.schedule import Effort
from knapsack_inf.solvers.needs import ComputedNeeds
from knapsack_inf.solvers.rules import Rulebook
from knapsack_inf.solvers.unit import with_true_rule
from knapsack_inf.solvers.weighted.faults import no_solution
from knapsack_inf.solvers.weighted.rounds import Rounds
from knapsack_inf.solvers.weighted.verdict import RunningVerdict


def region_of(rounds: Rounds, verdict: RunningVerdict, limit: LimitReached | None) -> Region:
    """Return the proved region, or raise with any unproved one as the error's `partial`."""
    problem, walk, (items, knapsack, _, _) = rounds.problem, rounds.walk, rounds.latest()
    if walk and not limit:
        walk.audit()
    if verdict.best.counts is None:
        if limit:
            raise explained(rounds, limit, "No solution was found, nor ruled out.")
        if rounds.rulebook or not (walk and rounds.covering) or problem.total is None:
            raise no_solution(rounds, verdict.goal.amount, verdict.asked)
        # The audit has shown that the shortfall is within the leniency for floats.
        verdict = RunningVerdict(rounds, Target(sum_of(knapsack.values)), verdict.asked)
        verdict.judge(Effort.FULL)
    best, amount = verdict.padded(), verdict.goal.amount
    counts = knapsack.polished(best, amount, rounds.budget)
    if walk and not rounds.rulebook:
        counts = walk.closed(items, counts > 0)
    proof = Certificate(
        verdict.promise.rule, rounds.budget.evaluated, -math.inf, best.gap, best.solver
    )
    region = Region(answer_among(rounds, counts, amount, proof, verdict.asked, not limit))
    if limit:
        limit.partial = region
        raise explained(rounds, limit, f"The best solution has a gap of {best.gap:.3g}.")
    return region


def answer_among(
    rounds: Rounds, counts: Array, amount: Real, proof: Certificate, asked: str, proved: bool
) -> Answer:
    """Audit a solution among the items met, and describe it."""
    problem, rulebook = rounds.problem, rounds.rulebook
    items, knapsack, applied, _ = rounds.latest()
    audit_counts(knapsack, applied, counts, amount)
    taken = counts.nonzero()[0]
    if items.ndim == 1:
        taken = taken[ascending(items[taken])]
    values, weights = knapsack.values[taken], knapsack.weights[taken]
    if rulebook is None:
        total, weight = sum_of(values), sum_of(weights)
        audit_total(problem, Capacity(), total, weight, proof.evaluated)
    else:
        total, weight = (
            decimal_total(x, counts[taken], rulebook.exactly) for x in (values, weights)
        )
    threshold = values.item(values.argmin()) if len(values) else math.inf
    ceiling = stated_ceiling(rounds.walk.ceiling if rounds.walk else -math.inf, threshold)
    sums = applied.sums if applied else []
    return Answer(
        members=Listed(items[..., taken], values, problem.kind, ordered=True),
        total=total,
        coverage=ratio(total, problem.total) if problem.total and not rulebook else None,
        threshold=threshold,
        certificate=with_true_rule(problem, replace(proof, ceiling=ceiling)),
        caption=Caption.of(problem, asked, proved),
        known_weight=weight,
        known_weights=weights if problem.weight else None,
        quantities=counts[taken] if rulebook and rulebook.copies is not None else None,
        usage=[(each.label, each.usage(counts)) for each in sums if each.label is not None],
        problem=problem,
        weighed=(knapsack.values, knapsack.weights, taken) if problem.weight else None,
    )


def too_hard(rounds: Rounds) -> LimitReached:
    """Return the limit for a finite knapsack that the solver has left short of `gap`."""
    words = f"the knapsack of the {len(rounds.latest().knapsack.values):,} items met is too hard"
    if rounds.budget.seconds_left() <= rounds.budget.LAST_MOMENT:
        return OutOfTime(f"the timeout passed: {words}")
    is_exact = rounds.rulebook and rounds.rulebook.exactly
    return LimitReached.advising(
        words, "round the numbers, or drop exactly=True" if is_exact else "raise gap"
    )


def explained(rounds: Rounds, limit: LimitReached, more: str = "") -> Exception:
    """Return the error for a limit, with the promise that is missing if there is one."""
    walk, budget = rounds.walk, rounds.budget
    if walk is None or limit is not rounds.limit:
        advice = f" You can {budget.advice(limit)}." if limit.advice else ""
        return unproved(
            f"no proof after {budget.evaluated:,} evaluations: {limit}.{advice} {more}".strip(),
            limit,
        )
    return explain(limit, walk, f"{_missing_promise(rounds, walk)} {more}".strip())


def _missing_promise(rounds: Rounds, walk: Walk) -> str:
    rulebook = rounds.rulebook or Rulebook()
    if rules := rounds.unsettled():
        return (
            f"A light item could always turn up that helps to keep {' and '.join(rules)}, however "
            "little it is worth: rising_weights() or a truer min_weight would settle that."
        )
    has_no_rest = math.inf in (walk.rest(), rulebook.most_copies)
    if (
        rounds.problem.weight
        and not walk.lightest()
        and has_no_rest
        and 0 < walk.ceiling < math.inf
    ):
        return (
            "With weights, a ceiling proves nothing alone, since endlessly many unmet items might "
            "weigh almost nothing: promise a positive min_weight."
        )
    if any(
        isinstance(needs, ComputedNeeds) for name, needs in rulebook.needs if name == "requires"
    ):
        return "If requires names items far beyond those met, give it as a mapping."
    return ""
