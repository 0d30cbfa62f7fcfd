"""The operators, and the functions that give each row's result from that row alone."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial, reduce

import numpy as np

from gswcli.core.arrays import Bools, Floats, Ints
from gswcli.files.table import fold
from gswcli.formulas.values import Kind, Value, amounts, in_common
from gswcli.messages import refusal

LARGEST = 1e100
"""As for a file's numbers. Anything larger is undefined."""


def number(numbers: Floats, *inputs: Value, kind: Kind = Kind.NUMBER) -> Value:
    """A result that is undefined wherever one of its ``inputs`` is."""
    masks = [value.undefined for value in inputs if value.undefined is not None]
    return Value(kind, numbers, undefined=reduce(np.logical_or, masks) if masks else None)


def _arithmetic(operation: Callable[..., Floats], *values: Value, dates: bool = False) -> Value:
    operands = [amounts(value, dates) for value in values]
    with np.errstate(all="ignore"):
        numbers = operation(*operands) + 0.0
    gaps = reduce(np.logical_or, map(np.isnan, operands))
    failed = ~(np.abs(numbers) <= LARGEST)
    numbers[failed | gaps] = np.nan  # numpy's power makes 1 of a gap to the 0th
    result = number(numbers, *values)
    if (failed := failed & ~gaps).any():
        earlier = result.undefined
        return replace(result, undefined=failed if earlier is None else failed | earlier)
    return result


def _add(left: Value, right: Value) -> Value:
    dates = [left.kind, right.kind].count(Kind.DATE)
    result = _arithmetic(np.add, left, right, dates=dates == 1)
    return replace(result, kind=Kind.DATE) if dates else result


def _subtract(left: Value, right: Value) -> Value:
    result = _arithmetic(np.subtract, left, right, dates=left.kind in (Kind.DATE, Kind.GAP))
    earlier_date = (left.kind, right.kind) == (Kind.DATE, Kind.NUMBER)
    return replace(result, kind=Kind.DATE) if earlier_date else result


def _floor(value: Value) -> Value:
    """Of a moment, it gives the day."""
    return replace(_arithmetic(np.floor, value, dates=True), kind=value.kind)


def _round(numbers: Floats) -> Floats:
    """A half goes away from 0."""
    whole = np.trunc(numbers)
    return whole + np.sign(numbers) * (np.abs(numbers - whole) >= 0.5)


def _verdict(true: Bools, left: Value, right: Value) -> Value:
    return number(np.where(left.gaps | right.gaps, np.nan, true), left, right)


def _ordered(operation: Callable[[Floats, Floats], Bools], left: Value, right: Value) -> Value:
    numbers = [amounts(value, dates=True, ranked=True) for value in (left, right)]
    _require_alike(left, right)
    return _verdict(operation(*numbers), left, right)


def _require_alike(left: Value, right: Value) -> None:
    if len({left.kind, right.kind} - {Kind.GAP}) > 1:
        dated = Kind.DATE in (left.kind, right.kind)
        hint = "A date is written date('2026-01-31')." if dated else ""
        raise refusal("kinds-compared", first=left.kind, second=right.kind, hint=hint)


def codes_of(word: str, value: Value) -> list[float]:
    """The numbers that a text stands for in a value: by label, or else as a numeral."""
    key = fold(word)
    codes = [code for code, label in value.labels.items() if fold(label) == key]
    if not codes and key in value.synonyms:
        return [value.synonyms[key]]
    if not codes and value.kind is Kind.NUMBER and re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", key):
        return [float(key)]
    return codes


def _equal(left: Value, right: Value) -> Value:
    if {left.kind, right.kind} != {Kind.TEXT, Kind.NUMBER}:
        _require_alike(left, right)
        first, second = in_common([left, right])[1]
        return _verdict(first == second, left, right)
    text, coded = (left, right) if left.kind is Kind.TEXT else (right, left)
    meanings = {code: codes_of(word, coded) for code, word in text.labels.items()}
    if not (most := max(map(len, meanings.values()))) and not coded.labels:
        _require_alike(left, right)
    same = np.zeros(len(text.numbers), bool)
    for place in range(most):  # several codes may share a label
        known = {code: codes[place] for code, codes in meanings.items() if codes[place:]}
        same |= text.recoded(known) == coded.numbers
    return _verdict(same, left, right)


def _not(value: Value) -> Value:
    return number(np.where(value.gaps, np.nan, amounts(value) == 0), value)


def _connective(decisive: bool, *values: Value) -> Value:
    """One ``decisive`` operand settles the result, even beside a gap."""
    settled = reduce(np.logical_or, (((amounts(v) != 0) == decisive) & ~v.gaps for v in values))
    gaps = reduce(np.logical_or, (value.gaps for value in values))
    result = number(
        np.where(settled, float(decisive), np.where(gaps, np.nan, not decisive)), *values
    )
    undefined = None if result.undefined is None else result.undefined & ~settled
    return replace(result, undefined=undefined)


def _inlist(value: Value, *options: Value) -> Value:
    return _connective(True, *(_equal(value, option) for option in options))


def _missing(*values: Value) -> Value:
    return number(reduce(np.logical_or, (value.gaps for value in values)).astype(float))


def _picked(choices: Ints, *values: Value) -> Value:
    """Each row from the value that it chooses. What is undefined in the others does not count."""
    described, columns = in_common(values)
    numbers, undefined = np.full(len(choices), np.nan), np.zeros(len(choices), bool)
    for place, (value, column) in enumerate(zip(values, columns, strict=True)):
        numbers = np.where(chosen := choices == place, column, numbers)
        if value.undefined is not None:
            undefined |= chosen & value.undefined
    return replace(described, numbers=numbers, undefined=undefined if undefined.any() else None)


def _ifelse(condition: Value, then: Value, otherwise: Value) -> Value:
    choices = np.where(condition.gaps, -1, amounts(condition) == 0)
    result = _picked(choices, then, otherwise)
    return replace(result, undefined=number(result.numbers, condition, result).undefined)


def _coalesce(*values: Value) -> Value:
    return _picked(np.argmin([value.gaps for value in values], axis=0), *values)


def _across(operation: Callable[[Floats, Floats], Floats], *values: Value) -> Value:
    """``operation`` skips gaps."""
    kind = in_common(values)[0].kind
    columns = [amounts(value, dates=operation is not _plus) for value in values]
    return number(reduce(operation, columns), *values, kind=kind)


def _plus(left: Floats, right: Floats) -> Floats:
    return np.where(np.isnan(left), right, np.where(np.isnan(right), left, left + right))


def _rowmean(*values: Value) -> Value:
    total, counts = _across(_plus, *values), np.sum([~value.gaps for value in values], axis=0)
    return replace(total, numbers=total.numbers / np.maximum(counts, 1))


BY_ROW: dict[str, Callable[..., Value]] = {
    "+": _add,
    "-": _subtract,
    "*": partial(_arithmetic, np.multiply),
    "/": partial(_arithmetic, np.divide),
    "^": partial(_arithmetic, np.power),
    "negate": partial(_arithmetic, np.negative),
    "==": _equal,
    "!=": lambda left, right: _not(_equal(left, right)),
    "<": partial(_ordered, np.less),
    "<=": partial(_ordered, np.less_equal),
    ">": partial(_ordered, np.greater),
    ">=": partial(_ordered, np.greater_equal),
    "!": _not,
    "&": partial(_connective, False),
    "|": partial(_connective, True),
    "log": partial(_arithmetic, np.log),
    "exp": partial(_arithmetic, np.exp),
    "sqrt": partial(_arithmetic, np.sqrt),
    "abs": partial(_arithmetic, np.abs),
    "asinh": partial(_arithmetic, np.arcsinh),
    "round": partial(_arithmetic, _round),
    "floor": _floor,
    "missing": _missing,
    "inlist": _inlist,
    "ifelse": _ifelse,
    "coalesce": _coalesce,
    "rowtotal": partial(_across, _plus),
    "rowmean": _rowmean,
    "rowmin": partial(_across, np.fmin),
    "rowmax": partial(_across, np.fmax),
}
