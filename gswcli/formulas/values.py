"""The value of a formula, or of any part of one, in every row."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum

import numpy as np

from gswcli.core.arrays import Bools, Floats, Ints
from gswcli.files.table import fold
from gswcli.messages import refusal


class Kind(StrEnum):
    NUMBER = "a number"
    DATE = "a date"
    TEXT = "text"
    GAP = "a gap"
    """It has no value in any row, and so goes with every other kind."""


Check = Callable[[Floats, bool], None]
"""Warns if an input's codes are among these numbers. The flag says that more than their order is
used."""


@dataclass(frozen=True, eq=False)
class Value:
    """``numbers`` has NaN for a gap. A date is days since 1970, and a text a code in ``labels``."""

    kind: Kind
    numbers: Floats
    labels: Mapping[float, str] = field(default_factory=dict)
    synonyms: Mapping[str, float] = field(default_factory=dict)
    """Further words for the labelled codes, in lower case, such as y for Yes."""
    checks: tuple[Check, ...] = ()
    """Those of the columns whose own numbers it still holds. Arithmetic leaves none."""
    undefined: Bools | None = None
    """The rows in which some step had no result, as a division by 0 has none."""

    @property
    def gaps(self) -> Bools:
        return np.isnan(self.numbers)

    def take(self, rows: Ints) -> "Value":
        """A row of -1 gives a gap."""
        return replace(self, numbers=np.append(self.numbers, np.nan)[rows], undefined=None)

    def recoded(self, new: Mapping[float, float]) -> Floats:
        """The ``new`` number for each of its own, and NaN for any other."""
        old = np.array([*sorted(new), np.inf])
        places = np.minimum(np.searchsorted(old, self.numbers), len(new))
        replacements = np.array([*(new[code] for code in sorted(new)), np.nan])
        return np.where(old[places] == self.numbers, replacements[places], np.nan)


def constant(value: float | str | None, size: int, kind: Kind = Kind.NUMBER) -> Value:
    if value is None or value == "":
        return Value(Kind.GAP, np.broadcast_to(np.nan, size))
    if isinstance(value, str):
        return Value(Kind.TEXT, np.broadcast_to(0.0, size), {0.0: value})
    return Value(kind, np.broadcast_to(value, size))


def in_common(values: Sequence[Value]) -> tuple[Value, list[Floats]]:
    """Values of one kind in the same codes, and a value with no rows that describes them all."""
    known = [value for value in values if value.kind is not Kind.GAP] or list(values)
    kind = known[0].kind
    for other in (value for value in known if value.kind is not kind):
        raise refusal("kinds-mixed", first=kind, second=other.kind)
    checks = tuple(dict.fromkeys(check for value in values for check in value.checks))
    if kind is Kind.TEXT:
        words = {fold(word): word for value in known for word in value.labels.values()}
        codes = {word: float(code) for code, word in enumerate(words)}
        numbers = [
            value.recoded({code: codes[fold(word)] for code, word in value.labels.items()})
            for value in values
        ]
        labels = {codes[key]: word for key, word in words.items()}
        return Value(kind, np.empty(0), labels), numbers
    labels = {code: word for value in known for code, word in value.labels.items()}
    agree = all(
        value.labels and all(fold(labels[code]) == fold(w) for code, w in value.labels.items())
        for value in known
    )
    described = Value(kind, np.empty(0), checks=checks)
    if agree:
        described = replace(described, labels=labels, synonyms=known[0].synonyms)
    return described, [value.numbers for value in values]


def end_to_end(values: Sequence[Value]) -> Value:
    described, numbers = in_common(values)
    return replace(described, numbers=np.concatenate(numbers))


def amounts(value: Value, dates: bool = False, ranked: bool = False) -> Floats:
    """Its numbers, for arithmetic, or if they are only ``ranked`` for a comparison."""
    if value.kind is Kind.TEXT:
        raise refusal("text-in-arithmetic", words=value.labels.values())
    if value.kind is Kind.DATE and not dates:
        raise refusal("date-in-arithmetic")
    for check in value.checks:
        check(value.numbers, not ranked)
    return value.numbers
