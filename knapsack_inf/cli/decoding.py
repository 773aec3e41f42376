"""A file's bytes as text, whatever it was saved in."""

import codecs
import re
import sys
from pathlib import Path

# UTF-32 comes first, as its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_WIDE = ["utf_16_le", "utf_16_be", "utf_32_le", "utf_32_be"]
_NOT_TEXT = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"%PDF", b"\x89PNG", b"\x93NUMPY")


def read_text(name: str, encoding: str | None) -> tuple[str, str | None]:
    """Return the text of a file or of "-", and its encoding if that had to be guessed."""
    data = sys.stdin.buffer.read() if name == "-" else Path(name).read_bytes()
    if data.startswith(_NOT_TEXT):
        raise ValueError("this is a spreadsheet, an archive or other binary data; save it as CSV")
    marked = next((named for mark, named in _MARKS.items() if data.startswith(mark)), None)
    if encoding:
        try:
            return data.decode(encoding), None
        except UnicodeDecodeError as error:
            line = data.count(b"\n", 0, error.start) + 1
            raise ValueError(
                f"line {line} is not valid {encoding}; try another --encoding"
            ) from None
    if marked or b"\0" not in data:
        try:
            return data.decode(marked or "utf-8"), None
        except UnicodeDecodeError as error:
            if marked or _is_mostly_utf8(data):
                line = data.count(b"\n", 0, error.start) + 1
                raise ValueError(
                    f"line {line} is not valid {error.encoding}, as the rest is; correct it, or "
                    "give --encoding"
                ) from None
    encoding = _guess(data)
    if encoding is None:
        raise ValueError(
            "cannot tell how the file is encoded; give --encoding, or save it in UTF-8"
        )
    return data.decode(encoding), encoding


def _is_mostly_utf8(data: bytes) -> bool:
    text = data.decode(errors="replace")
    broken = text.count("\ufffd")
    return sum(not letter.isascii() for letter in text) >= 3 * broken


def _guess(data: bytes) -> str | None:
    from charset_normalizer import from_bytes  # few files need it, and no expression does

    if b"\0" in data:
        # A table has line breaks or digits, which the wrong byte order turns into other letters.
        matches = from_bytes(data, cp_isolation=_WIDE, threshold=1)
        return next(
            (m.encoding for m in matches if re.search(r"[\n\r0-9]", str(m)) and "\0" not in str(m)),
            None,
        )
    matches = from_bytes(data)
    # A few accents among ASCII fit dozens of code pages, and Windows-1252 is by far the commonest.
    sparse = not re.search(rb"[\x80-\xff]{3}", data)
    western = sparse or any("cp1252" in match.could_be_from_charset for match in matches)
    if western and not re.search(rb"[\x81\x8d\x8f\x90\x9d]", data):
        return "cp1252"
    best = matches.best()
    return best.encoding if best else None
