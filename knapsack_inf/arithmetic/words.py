"""Numbers and items in words, short at any size."""

import math

from knapsack_inf.arithmetic.numbers import Real, as_printed, to_float

_LONGEST = 10**60


def brief(thing: object, width: int = 60) -> str:
    """Return a repr that is short enough for a message."""
    try:
        text = escaped(" ".join(repr(thing).splitlines()))
    except ValueError:  # Python refuses to print an integer of thousands of digits
        return f"<a very long {type(thing).__name__}>"
    return text if len(text) <= width else text[: width - 3] + "..."


def show(number: Real, digits: int = 6) -> str:
    """Format a number of any size briefly."""
    if isinstance(number, float):
        return f"{number:.{digits}g}"
    if abs(number.numerator) < 10**12 and number.denominator < 10**6:
        return f"{number:,}" if isinstance(number, int) else str(number)
    if 1e-300 < abs(to_float(number)) < 1e300:
        return f"{float(number):.{digits}g}"
    power = math.log10(abs(number.numerator)) - math.log10(number.denominator)
    return f"{'-' if number < 0 else ''}{10 ** (power % 1):.{digits}g}e{math.floor(power):+}"


def in_full(number: Real) -> str:
    """Format a number that the user gave with all its digits, unless those fill a line."""
    if isinstance(number, float):
        return show(number) if float(show(number)) == number else repr(number).removesuffix(".0")
    if max(abs(number.numerator), number.denominator) > _LONGEST:
        return show(number, 17)
    if number.denominator == 1:
        return f"{number.numerator:,}"
    is_decimal = abs(number.numerator) > number.denominator and as_printed(float(number)) == number
    return repr(float(number)) if is_decimal else str(number)


def percent(share: Real, decimals: int = 2) -> str:
    """Format a share, with enough decimals that a near miss does not read as 0% or 100%."""
    nearest = min(float(share), float(1 - share))
    if nearest > 1e-13:
        decimals = max(decimals, math.ceil(-math.log10(nearest)) - 1)
    return f"{100 * float(share):.{decimals}f}%"


def asked_percent(share: Real) -> str:
    """Format a share as it was typed."""
    return f"{100 * float(share):.13g}%"


def escaped(words: str) -> str:
    """Write control characters as `repr` does, so that a terminal does not obey them."""
    if words.isprintable():
        return words
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in words)


def clip(words: str, width: int) -> str:
    """Fit users' text on one line."""
    words = escaped(" ".join(words.split()))
    return words if len(words) <= width else words[: width - 3] + "..."


def counted(count: int | float, noun: str) -> str:
    """Format a count with its noun."""
    if count == math.inf:
        return f"infinitely many {noun}s"
    return f"{show(count)} {noun}{'' if count == 1 else 's'}"
