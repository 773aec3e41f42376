"""A file of either kind, text or a workbook, as rows."""

import io
import sys
from argparse import Namespace
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from knapsack_inf.arithmetic.arguments import warn
from knapsack_inf.cli.decoding import TextFile
from knapsack_inf.cli.marks import Marking
from knapsack_inf.cli.rows import Dialect, Row, fields_by_line, rows_of_fields, split_rows
from knapsack_inf.cli.sheet import NoSuchColumn
from knapsack_inf.cli.workbook import SIGNATURES, read_workbook


class Source:
    """A file, or "-" for standard input. It is `text`, unless it is a workbook."""

    def __init__(self, name: str, arguments: Namespace) -> None:
        self._name, self._piped = name, None
        if name == "-" or not Path(name).is_file():  # a pipe can be read only once
            self._piped = sys.stdin.buffer.read() if name == "-" else Path(name).read_bytes()
        self._mark = {None: None, "point": ".", "comma": ","}[arguments.decimal]
        self.text: TextFile | None = None
        self._doubt = ""
        self.delimiter = ""  # which is known once the rows have been read
        with self._bytes() as file:
            if not file.read(8).startswith(SIGNATURES):
                self.text = TextFile(self._bytes, arguments.encoding)
            else:
                file.seek(0)
                self._fields, mark, self._doubt = read_workbook(
                    file.read(), arguments.sheet, self._mark
                )
                self.delimiter = "," if mark == "." else ";"
        if self._doubt:
            warn(self._doubt)
        if self.text and arguments.sheet is not None:
            raise ValueError("--sheet needs a workbook, and this file is text")

    @property
    def marking(self) -> Marking:
        """What is known of the decimal mark, before any number is read."""
        return Marking(self._mark, self.delimiter)

    def rows(self, dialect: Dialect) -> list[Row]:
        """Return the rows that are not blank, with their cells trimmed."""
        if self.text is None:
            return rows_of_fields(self._fields)
        rows, self.delimiter = split_rows(self.text.text(), dialect)
        return rows

    def fields(self) -> dict[int, list[str]]:
        """Return the cells of each row as they were saved, by the line on which it begins."""
        return fields_by_line(self.text.text(), self.delimiter) if self.text else self._fields

    def note_guess(self, used: Iterable[list[str]]) -> None:
        """Tell of a guessed encoding, if it matters to the cells that are used."""
        if self.text:
            self.text.note_guess(used)

    @contextmanager
    def finding_columns(self) -> Iterator[None]:
        """If the columns are not found, point to a guess at the sheet or at the encoding."""
        try:
            yield
        except ValueError as error:
            doubt = self._doubt
            if isinstance(error, NoSuchColumn) and self.text and self.text.guessed:
                doubt = f"the text is read as {self.text.encoding}; --encoding names another"
            if not doubt:
                raise
            raise ValueError(f"{error} ({doubt})") from None

    def _bytes(self) -> BinaryIO:
        return Path(self._name).open("rb") if self._piped is None else io.BytesIO(self._piped)
