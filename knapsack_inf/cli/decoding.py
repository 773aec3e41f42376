"""A file's bytes as text, whatever it was saved in."""

import codecs
import io
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import BinaryIO, TextIO

from knapsack_inf.arithmetic.arguments import warn

# UTF-32 comes first, as its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_WIDE = ["utf_16_le", "utf_16_be", "utf_32_le", "utf_32_be"]
_NOT_TEXT = (b"\x1f\x8b", b"%PDF", b"\x89PNG", b"\x93NUMPY")


class TextFile:
    """The text of some bytes, which can be opened more than once."""

    def __init__(self, open_bytes: Callable[[], BinaryIO], encoding: str | None) -> None:
        self._bytes = open_bytes
        with self._bytes() as file:
            start = file.read(8)
        if start.startswith(_NOT_TEXT):
            raise ValueError("this is an archive or other binary data; save it as CSV")
        marked = next((named for mark, named in _MARKS.items() if start.startswith(mark)), None)
        self.encoding, self.guessed = encoding or marked or "utf-8", False
        if self._decodes(nul_is_text=bool(encoding or marked)):
            return
        with self._bytes() as file:
            data = file.read()
        if encoding or marked or (b"\0" not in data and _is_mostly_utf8(data)):
            raise self._invalid(
                data, "; try another" if encoding else ", as the rest is; correct it, or give"
            )
        if (guess := _guess(data)) is None:
            raise ValueError(
                "cannot tell how the file is encoded; give --encoding, or save it in UTF-8"
            )
        self.encoding, self.guessed = guess, True

    def open(self) -> TextIO:
        """Return the text from its start, with every line ending as a newline."""
        return io.TextIOWrapper(self._bytes(), self.encoding)

    def text(self) -> str:
        """Return all the text."""
        with self.open() as file:
            return file.read()

    def note_guess(self, used: Iterable[list[str]]) -> None:
        """Tell of a guessed encoding, if it matters to the cells that are used."""
        if self.guessed and not all(text.isascii() for texts in used for text in texts):
            warn(f"the text is not UTF-8, and is read as {self.encoding}; --encoding names another")

    def _decodes(self, nul_is_text: bool) -> bool:
        with self.open() as file, suppress(UnicodeError):
            parts = iter(lambda: file.read(2**16), "")
            return not any("\0" in part and not nul_is_text for part in parts)
        return False

    def _invalid(self, data: bytes, advice: str) -> ValueError:
        line, encoding = 1, self.encoding
        try:
            data.decode(encoding)
        except UnicodeDecodeError as error:
            line, encoding = data.count(b"\n", 0, error.start) + 1, encoding.removesuffix("-sig")
        return ValueError(f"line {line} is not valid {encoding}{advice} --encoding")


def _is_mostly_utf8(data: bytes) -> bool:
    text = data.decode(errors="replace")
    broken = text.count("\ufffd")
    return sum(not letter.isascii() for letter in text) >= 3 * broken


def _guess(data: bytes) -> str | None:
    from charset_normalizer import from_bytes  # few files need it, and no expression does

    if b"\0" in data:
        # A table has line breaks or digits, which the wrong byte order turns into other letters.
        matches = from_bytes(data, cp_isolation=_WIDE, threshold=1)
        texts = ((match.encoding, str(match)) for match in matches)
        return next(
            (x for x, text in texts if re.search(r"[\n\r0-9]", text) and "\0" not in text), None
        )
    matches = from_bytes(data)
    # A few accents among ASCII fit dozens of code pages, and Windows-1252 is by far the commonest.
    sparse = not re.search(rb"[\x80-\xff]{3}", data)
    western = sparse or any("cp1252" in match.could_be_from_charset for match in matches)
    if western and not re.search(rb"[\x81\x8d\x8f\x90\x9d]", data):
        return "cp1252"
    best = matches.best()
    return best.encoding if best else None
