"""Reading a weighted sum of scipy families. The text is parsed, and never evaluated."""

import ast
import difflib
import operator
import warnings
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from scipy import stats

from knapsack_inf.arithmetic.numbers import typed
from knapsack_inf.arithmetic.words import brief
from knapsack_inf.probability.calls.derived import compound, convolve
from knapsack_inf.probability.calls.distribution import distribution, mixture
from knapsack_inf.probability.families.named import FAMILIES
from knapsack_inf.probability.sources.scipy_laws import MODELS
from knapsack_inf.stream.stream import Stream

_EXAMPLE = '"0.3*poisson(12) + 0.7*binom(40, 0.5)"'
_OPERATORS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
}
# What word processors make of operators.
_TYPOGRAPHY = str.maketrans("×·−–", "**--")
# No float is larger or smaller than a number of this many bits.
_MOST_BITS = 1100


def read_expression(text: str) -> Stream:
    """Return the distribution that `text` describes."""
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(" ".join(text.translate(_TYPOGRAPHY).split()), mode="eval")
        return _law(tree.body)
    except (SyntaxError, RecursionError, MemoryError):
        raise ValueError(f"cannot read the expression {brief(text)}; try {_EXAMPLE}") from None


def _law(node: ast.expr) -> Stream:
    terms = _terms(node, Fraction(1))
    if len(terms) == 1 and terms[0][0] == 1:
        return terms[0][1]
    return mixture([stream for _, stream in terms], [float(weight) for weight, _ in terms])


def _terms(node: ast.expr, weight: Fraction) -> list[tuple[Fraction, Stream]]:
    match node:
        case ast.Call(ast.Name("convolve"), [_, *_] as parts, []):
            return [(weight, convolve(*map(_law, parts)))]
        case ast.Call(ast.Name("compound"), [count, severity], []):
            draws = _law(count) if _has_call(count) else _argument(count)
            return [(weight, compound(draws, _law(severity)))]
        case ast.Call(ast.Name("convolve" | "compound")):
            raise ValueError(
                f"{_quote(node)} has the wrong arguments; write convolve(law, law, ...) or "
                "compound(count, law)"
            )
        case ast.Call():
            return [(weight, _family(node))]
        case ast.BinOp(left, ast.Add(), right):
            return _terms(left, weight) + _terms(right, weight)
        case ast.BinOp(left, ast.Mult(), right) if _has_call(left) != _has_call(right):
            law, factor = (left, right) if _has_call(left) else (right, left)
            return _terms(law, weight * _number(factor))
        case ast.BinOp(left, ast.Div(), right) if _number(right):
            return _terms(left, weight / _number(right))
        case ast.Name(name) if name in FAMILIES:
            raise ValueError(f"{name} needs its parameters: {name}({getattr(stats, name).shapes})")
    raise ValueError(f"{_quote(node)} is not a weighted sum of families, such as {_EXAMPLE}")


def _family(call: ast.Call) -> Stream:
    name, names = ast.unparse(call.func), [*FAMILIES, *MODELS]
    if name not in names:
        if isinstance(getattr(stats, name, None), stats.rv_continuous):
            raise ValueError(f"{name} is continuous; only discrete distributions can be searched")
        close = difflib.get_close_matches(name.lower(), [*names, "convolve", "compound"], 1)
        hint = f"did you mean {close[0]}?" if close else f"the families are {', '.join(names)}"
        raise ValueError(f"unknown family {brief(name)}; {hint}")
    family = getattr(stats, name)
    arguments = [_argument(node) for node in call.args]
    keywords = {str(keyword.arg): _argument(keyword.value) for keyword in call.keywords}
    try:
        with warnings.catch_warnings(action="error", category=FutureWarning):
            frozen = family(*arguments, **keywords)
    except FutureWarning:  # scipy would change the last probability to make up the sum
        raise ValueError(f"the probabilities in {_quote(call)} must sum to 1") from None
    except (TypeError, IndexError, OverflowError):
        takes = f"; it takes {family.shapes}, and optionally loc" if name in FAMILIES else ""
        raise ValueError(f"{_quote(call)} has the wrong arguments{takes}") from None
    return distribution(frozen)


def _argument(node: ast.expr) -> Any:
    if isinstance(node, ast.List | ast.Tuple):
        return [_argument(element) for element in node.elts]
    number = _number(node)
    return int(number) if number.denominator == 1 and abs(number) < 2**63 else float(number)


def _number(node: ast.expr) -> Fraction:
    try:
        match node:
            case ast.Constant(int() | float() as value) if not isinstance(value, bool):
                number = Fraction(typed(value))
            case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
                number = _number(operand) * (-1 if isinstance(sign, ast.USub) else 1)
            case ast.BinOp(left, sign, right) if type(sign) in _OPERATORS:
                first, second = _number(left), _number(right)
                if isinstance(sign, ast.Pow) and abs(second) > _MOST_BITS:
                    raise OverflowError
                number = Fraction(_OPERATORS[type(sign)](first, second))
            case _:
                raise ValueError(f"{_quote(node)} is not a number")
        float(number)  # which overflows if it is too large
        if number.denominator.bit_length() > _MOST_BITS:
            raise OverflowError
    except (OverflowError, ZeroDivisionError, TypeError):
        raise ValueError(f"{_quote(node)} is not a finite number of a usable size") from None
    return number


def _has_call(node: ast.expr) -> bool:
    return any(
        isinstance(part, ast.Call) or (isinstance(part, ast.Name) and part.id in FAMILIES)
        for part in ast.walk(node)
    )


def _quote(node: ast.expr) -> str:
    return brief(ast.unparse(node))
