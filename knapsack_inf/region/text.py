"""Regions in words, short at any size."""

import html
import math
from collections.abc import Callable, Hashable, Sequence
from itertools import islice

import numpy as np

from knapsack_inf.arithmetic.numbers import Real
from knapsack_inf.arithmetic.words import brief, clip, counted, percent, show
from knapsack_inf.items.arrays import Item, ascending, to_items
from knapsack_inf.items.kinds import INTEGERS, common_length
from knapsack_inf.region.members import Listed, Members
from knapsack_inf.region.proof import Answer

# Each list of items or runs is cut to about one line of a terminal.
_SHOWN, _LINE, _ITEM = 8, 100, 40
# Up to here, sorting points or listing a lazy region just to print it is not felt.
_QUICK_ITEMS = 10_000
# The letters of a notebook's table, of which a row takes so many apart from its item.
_TABLE, _ROW = 340, 36


def contents(members: Members) -> str:
    """Count the items and show the first few."""
    head, listing = counted(members.size, "item"), _first_few(members)
    return f"{head}: {listing}" if listing else head


def _headline(answer: Answer) -> str:
    """Say what was reached, and what was asked."""
    caption = answer.caption
    of = f" of {clip(caption.label, 160)}" if caption.label else ""
    if answer.coverage is None:
        return f"Region{of} with value {show(answer.total)} ({caption.asked})"
    return f"{percent(answer.coverage)} region{of} ({caption.asked})"


def lines(answer: Answer) -> list[str]:
    """Describe a region: the result, the items, any choice among ties, and the proof."""
    held = contents(answer.members) if answer.quantities is None else _with_quantities(answer)
    described = [_headline(answer), held]
    tied = answer.tied
    if tied is None and not answer.members.approximate:
        described.append(_weight(answer))
    elif tied and (answer.needed < tied.size or not answer.complete):
        more = "" if answer.complete else "; more ties may exist"
        described.append(f"Ties: any {show(answer.needed)} would do of the {contents(tied)}{more}")
    described += [usage_line(label, used) for label, used in answer.usage]
    described.append(_proof(answer) + by_solver(answer))
    if answer.caption.trusts_decay and answer.certificate.rule != "decay":
        described.append("The masses rest on decay(): a tail that was seen to decay goes on so.")
    return [*described, answer.caption.note] if answer.caption.note else described


def usage_line(
    label: str, used: Real | dict[Hashable, Real], write: Callable[[Real], str] = show
) -> str:
    """Say how much of a constraint is used, by its first few groups."""
    if not isinstance(used, dict):
        return f"Usage of {clip(label, _ITEM)}: {write(used)}"
    words = [f"{brief(group, _ITEM)} {write(x)}" for group, x in islice(used.items(), _SHOWN)]
    return f"Usage of {clip(label, _ITEM)}: {_one_line(words, len(used), 'group') or 'none'}"


def by_solver(answer: Answer) -> str:
    """Name any other solver on whose bound the certificate rests."""
    solver = answer.certificate.solver
    return f", by the floating-point bound of {solver}" if solver else ""


def _with_quantities(answer: Answer) -> str:
    assert answer.quantities is not None
    items = _told_apart(to_items(answer.members.listed().items[..., :_SHOWN]))
    pairs = zip(answer.quantities[:_SHOWN].tolist(), items, strict=True)
    words = [f"{_whole(quantity)} × {item}" for quantity, item in pairs]
    head = counted(answer.members.size, "item")
    return f"{head}: {_one_line(words, len(answer.quantities), 'item')}" if words else head


def _whole(count: int) -> str:
    return f"{count:,}" if count < 10**24 else show(count)


def _weight(answer: Answer) -> str:
    """Say what was taken in all, against any capacity. Earlier formats keep their own words."""
    words, asked = f"Weight: {show(answer.weight)}", answer.caption.asked
    is_current = answer.weights is not None or answer.quantities is not None
    return f"{words} of {asked}" if is_current and asked.startswith("capacity") else words


def to_html(summary: Sequence[str], rows: Sequence[Sequence[str]], notes: Sequence[str]) -> str:
    """Make a table for a notebook, where neither HTML nor MathJax may read text as markup."""

    def cells(row: Sequence[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row) + "</tr>"

    first, *rest = map(html.escape, summary)
    head = "<br>".join([f"<b>{first}</b>", *rest])
    body = "".join(cells(row, "td" if at else "th") for at, row in enumerate(rows))
    table = f"<table>{body}</table>" if rows[1:] else "<br>"
    foot = "<br>".join(map(html.escape, notes))
    return f'<div class="tex2jax_ignore mathjax_ignore">{head}{table}{foot}</div>'


def table(answer: Answer) -> str:
    """Show a region in a notebook: the summary, the best few items, and the proof."""
    members, (headline, held, *notes) = answer.members, lines(answer)
    rows: list[tuple[str, ...]] = [("item", "value" if answer.coverage is None else "mass")]
    if isinstance(members, Listed) or (members.size <= _QUICK_ITEMS and members.can_list()):
        listed = members.listed()
        best = np.argsort(-listed.values, kind="stable")[:_SHOWN]
        items = _told_apart(to_items(listed.items[..., best]))
        rows += zip(items, (show(x, 4) for x in listed.values[best].tolist()), strict=True)
        if answer.quantities is not None:
            quantities = ["quantity", *map(_whole, answer.quantities[best].tolist())]
            rows = [(*row, each) for row, each in zip(rows, quantities, strict=True)]
        if listed.intervals() is None or answer.quantities is not None:
            held = counted(members.size, "item")
    # Long labels get fewer rows.
    while sum(len(row[0]) + _ROW for row in rows) > _TABLE and len(rows) > 3:
        rows.pop()
    more = [f"and {counted(members.size - len(rows) + 1, 'more item')}"]
    is_cut = 1 < len(rows) <= members.size
    return to_html([headline, held], rows, more + notes if is_cut else notes)


def _proof(answer: Answer) -> str:
    proof = answer.certificate
    after = f"after {counted(proof.evaluated, 'evaluation')}"
    if not answer.caption.proved:
        gap = f", gap {proof.gap:.3g}" if answer.tied is None else ""
        return f"Not proved: the best found {after}{gap}"
    if answer.members.size == math.inf:
        return "Not searched: this is the whole space, which may not be the smallest region"
    if answer.members.approximate:
        share = math.ceil(proof.gap * 10**4) / 100
        return f"Proof ({proof.rule}): within {share:g}% of the smallest {after}"
    if answer.tied is None:
        within = f"within {proof.gap:.3g} of the optimum" if proof.gap else "optimal"
        return f"Proof ({proof.rule}): {within} {after}"
    # A product has outcomes left even when its components have none.
    if proof.rule == "exhausted" and not 0 < proof.ceiling < math.inf:
        return f"Proof (exhausted): nothing is left {after}"
    return (
        f"Proof ({proof.rule}): {after} no unmet item is worth over {show(proof.ceiling, 4)}; "
        f"the threshold is {show(answer.threshold, 4)}"
    )


def _first_few(members: Members) -> str:
    if members.size <= _QUICK_ITEMS and members.can_list():
        members = members.listed()
    cheap = isinstance(members, Listed) or members.kind == INTEGERS
    intervals = members.intervals() if cheap else None
    if intervals is not None:
        count = len(intervals)
        words = [
            brief(low) if low == high else f"{brief(low)}..{brief(high)}"
            for low, high in intervals[:_SHOWN]
        ]
    elif isinstance(members, Listed):
        count, items = len(members.values), members.items
        first = ascending(items)[:_SHOWN] if count <= _QUICK_ITEMS else slice(_SHOWN)
        words = _told_apart(to_items(items[..., first]))
    else:
        return ""
    return _one_line(words, count, "item" if intervals is None else "interval")


def _one_line(words: list[str], count: int, noun: str) -> str:
    """Join as many of the first words as fit, out of so many in all."""
    while len(words) > 1 and sum(map(len, words)) + 2 * len(words) > _LINE:
        words.pop()
    rest = count - len(words)
    return ", ".join(words) + (f", and {counted(rest, 'more ' + noun)}" if rest else "")


def _told_apart(items: list[Item]) -> list[str]:
    """Show items briefly. Of long tuples, show the entries in which they differ."""
    words = [brief(item, _ITEM) for item in items]
    if len(items) < 2 or not common_length(items) or not any("..." in x for x in words):
        return words
    usual = [max(column, key=column.count) for column in zip(*items, strict=True)]
    differences = [
        [f"[{at}]={brief(x, 12)}" for at, x in enumerate(item) if x != usual[at]] for item in items
    ]
    shown = [clip(", ".join(["(...", *found]), _ITEM) + ")" for found in differences]
    return [
        new if found else old for old, new, found in zip(words, shown, differences, strict=True)
    ]
