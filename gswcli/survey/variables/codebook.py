"""What each formula made."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from gswcli.formulas.values import Kind, Value
from gswcli.messages import Message, note, warning
from gswcli.survey.meaning.personal import personal_kind
from gswcli.survey.variables.columns import show_moment
from gswcli.syntax.formula import Formula


@dataclass(frozen=True)
class Entry:
    """One variable or outcome that a formula made."""

    file: str
    """The file whose rows it is made for."""
    name: str
    formula: str
    n: int
    gaps: int
    """The rows that have a value, and those that have none."""
    undefined: int
    """The rows in which a step had no result, such as a division by 0."""
    mean: float | None
    sd: float | None
    min: float | None
    max: float | None
    """Of numbers, over all arms and unweighted."""
    values: str | None
    """For text its levels, and for dates the first and the last."""


@dataclass(frozen=True, eq=False)
class Made:
    file: str
    name: str
    formula: Formula
    value: Value

    @property
    def gaps(self) -> int:
        return int(self.value.gaps.sum())

    @property
    def undefined(self) -> int:
        return 0 if self.value.undefined is None else int(self.value.undefined.sum())

    def entry(self) -> Entry:
        value, known = self.value, self.value.numbers[~self.value.gaps]
        mean = sd = low = high = words = None
        if personal_kind(self.name):
            words = "withheld"
        elif known.size and value.kind is Kind.TEXT:
            levels = sorted(value.labels[code] for code in np.unique(known).tolist())
            words = ", ".join(levels) if len(levels) <= 6 else f"{len(levels):,} different texts"
        elif known.size and value.kind is Kind.DATE:
            words = f"{show_moment(known.min())} to {show_moment(known.max())}"
        elif known.size:
            mean, low, high = float(known.mean()), float(known.min()), float(known.max())
            sd = float(known.std(ddof=1)) if known.size > 1 else None
        counts = known.size, self.gaps, self.undefined
        return Entry(self.file, self.name, str(self.formula), *counts, mean, sd, low, high, words)


def about_gaps(file: str, made: Sequence[Made]) -> Iterator[Message]:
    """Once for all of a ``file``'s formulas."""
    if undefined := [f"{item.name} ({item.undefined:,})" for item in made if item.undefined]:
        yield warning("formula-undefined", file=file, names=undefined)
    if gaps := [f"{item.name} ({count:,})" for item in made if (count := item.gaps)]:
        yield note("formula-gaps", file=file, names=gaps)
