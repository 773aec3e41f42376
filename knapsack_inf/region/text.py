"""Regions in words, short at any size."""

from __future__ import annotations

import html
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from knapsack_inf.enumerators.arrays import ascending, to_items
from knapsack_inf.errors import Real, brief
from knapsack_inf.region.members import Listed, Members
from knapsack_inf.stream.arithmetic import show

if TYPE_CHECKING:
    from knapsack_inf.region.region import Region

# Each list of items or runs is cut to about one line of a terminal.
_SHOWN, _LINE = 8, 100
# Up to here, sorting points or listing a lazy region just to print it is not felt.
_QUICK_ITEMS = 10_000


@dataclass(frozen=True)
class Caption:
    """What was asked, and of which stream."""

    asked: str
    label: str | None
    note: str | None
    proved: bool = True


def percent(share: Real, decimals: int = 2) -> str:
    """Format a share, with enough decimals that a near miss does not read as 0% or 100%."""
    nearest = min(float(share), float(1 - share))
    if nearest > 1e-13:
        decimals = max(decimals, math.ceil(-math.log10(nearest)) - 1)
    return f"{100 * float(share):.{decimals}f}%"


def asked_percent(share: Real) -> str:
    """Format a share as it was typed."""
    return f"{100 * float(share):.13g}%"


def clip(words: str, width: int) -> str:
    """Fit users' text on one line."""
    words = " ".join("".join(c if c.isprintable() else " " for c in words).split())
    return words if len(words) <= width else words[: width - 3] + "..."


def counted(count: int | float, noun: str) -> str:
    """Format a count with its noun."""
    if count == math.inf:
        return f"infinitely many {noun}s"
    return f"{show(count)} {noun}{'' if count == 1 else 's'}"


def contents(members: Members) -> str:
    """Count the items and show the first few."""
    head, listing = counted(members.size, "item"), _first_few(members)
    return f"{head}: {listing}" if listing else head


def headline(region: Region, width: int = 160) -> str:
    """Say what was reached, and what was asked."""
    caption = region._caption
    of = f" of {clip(caption.label, width)}" if caption.label else ""
    if region.coverage is None:
        return f"Region{of} with value {show(region.total)} ({caption.asked})"
    return f"{percent(region.coverage)} region{of} ({caption.asked})"


def lines(region: Region) -> list[str]:
    """Describe a region: the result, the items, any choice among ties, and the proof."""
    described = [headline(region), contents(region._members)]
    ties = region.ties
    if ties is None:
        described.append(f"Weight: {show(region.weight)}")
    elif ties.needed < ties._members.size or not ties.complete:
        more = "" if ties.complete else "; more ties may exist"
        described.append(
            f"Ties: any {show(ties.needed)} would do of the {contents(ties._members)}{more}"
        )
    described.append(_proof(region))
    return [*described, region._caption.note] if region._caption.note else described


def to_html(described: Sequence[str]) -> str:
    """Wrap lines for a notebook, where neither HTML nor MathJax may read them as markup."""
    first, *rest = (html.escape(line) for line in described)
    body = "\n".join([f"<strong>{first}</strong>", *rest])
    return f'<pre class="tex2jax_ignore mathjax_ignore" style="white-space:pre-wrap">{body}</pre>'


def _proof(region: Region) -> str:
    proof = region.certificate
    after = f"after {counted(proof.evaluated, 'evaluation')}"
    if not region._caption.proved:
        gap = f", gap {proof.gap:.3g}" if region.ties is None else ""
        return f"Not proved: the best found {after}{gap}"
    if region.size == math.inf:
        return "Not searched: this is the whole space, which may not be the smallest region"
    if region.ties is None:
        within = f"within {proof.gap:.3g} of the optimum" if proof.gap else "optimal"
        return f"Proof ({proof.rule}): {within} {after}"
    # A product has outcomes left even when its components have none.
    if proof.rule == "exhausted" and not 0 < proof.ceiling < math.inf:
        return f"Proof (exhausted): nothing is left {after}"
    return (
        f"Proof ({proof.rule}): {after} no unmet item is worth over {show(proof.ceiling, 4)}; "
        f"the threshold is {show(region.threshold, 4)}"
    )


def _first_few(members: Members) -> str:
    if members.size <= _QUICK_ITEMS and members.can_list():
        members = members.listed()
    intervals = members.intervals() if isinstance(members, Listed) or members.dim == 0 else None
    if intervals is not None:
        count = len(intervals)
        words = [
            brief(low) if low == high else f"{brief(low)}..{brief(high)}"
            for low, high in intervals[:_SHOWN]
        ]
    elif isinstance(members, Listed):
        count, items = len(members.values), members.items
        first = ascending(items)[:_SHOWN] if count <= _QUICK_ITEMS else slice(_SHOWN)
        words = [brief(item, 40) for item in to_items(items[..., first])]
    else:
        return ""
    while len(words) > 1 and sum(map(len, words)) + 2 * len(words) > _LINE:
        words.pop()
    rest = count - len(words)
    noun = "item" if intervals is None else "interval"
    return ", ".join(words) + (f", and {counted(rest, 'more ' + noun)}" if rest else "")
