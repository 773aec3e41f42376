"""The text of ``--constraint``, which is parsed and never evaluated."""

import argparse
import re
from collections.abc import Iterator
from typing import NamedTuple

from knapsack_inf.arithmetic.arguments import warn
from knapsack_inf.cli.cells import folded

_FORM = re.compile(r"(.*\S)\s*(<=|>=|≤|≥|(?<![<>=!])==?)\s*([^<>=\s][^<>=]*)", re.DOTALL)
_PER = re.compile(r"\s+per\s+", re.IGNORECASE)


class Written(NamedTuple):
    """A constraint as it was typed. Its `subject` is WHAT, and any "per COLUMN"."""

    text: str
    subject: str
    is_lower: bool
    is_upper: bool
    amount: str

    def columns(self, headings: list[str]) -> tuple[str | None, str | None]:
        """Return the column that is summed unless rows are counted, and any column of groups.

        A heading may hold the word "per" too, so the reading that names columns is taken.
        """
        known = set(map(folded, headings))

        def names_columns(reading: tuple[str, str | None]) -> bool:
            what, group = (name and folded(name) for name in reading)
            is_summed = what in known or what == "count" or reading[0].isdecimal()
            return is_summed and (group is None or group in known or group.isdecimal())

        readings = list(self._readings())
        what, group = next(filter(names_columns, readings), readings[-1])
        if folded(what) != "count":
            return what, group
        if "count" in known:
            number = list(map(folded, headings)).index("count") + 1
            warn(
                f"{self.text!r} counts rows; to sum the column 'count', write its number, {number}"
            )
        return None, group

    def _readings(self) -> Iterator[tuple[str, str | None]]:
        yield self.subject, None
        for per in _PER.finditer(self.subject):
            yield self.subject[: per.start()], self.subject[per.end() :]


def parse_constraint(text: str) -> Written:
    """Read ``WHAT [per COLUMN] OP AMOUNT``."""
    if not (found := _FORM.fullmatch(text.strip())):
        raise argparse.ArgumentTypeError(
            f"{text!r} is not of the form WHAT [per COLUMN] OP AMOUNT, where OP is <=, >= or =, as "
            "in 'count per team <= 3'"
        )
    subject, operator, amount = found.groups()
    return Written(text.strip(), subject, operator[0] not in "<≤", operator[0] not in ">≥", amount)
