"""A column as a formula's input, and a formula's value as a column."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pyarrow as pa

from gswcli.columns.cells import Cells
from gswcli.columns.conversions import as_dates, as_levels, as_numbers
from gswcli.core.arrays import Floats
from gswcli.files.table import Column, fold
from gswcli.formulas.values import Kind, Value
from gswcli.messages import Message, phrase
from gswcli.survey.meaning.doubts import about_amounts
from gswcli.survey.meaning.outcomes import ANSWERS, about_one_and_two, answers_in, is_yes_no

_FEW = 30
"""A column with more values than this is no 1 and 2 with some missing codes."""


def value_of(cells: Cells) -> Value:
    """A labelled column keeps its codes. Yes and no in words are 1 and 0."""
    if not len(cells.texts):
        return Value(Kind.GAP, cells.by_row(np.empty(0)))
    remedy = phrase("mend-the-input")
    if cells.kind == "numeric" or cells.numbers.readable().all():
        numbers = as_numbers(cells, remedy)
        return Value(Kind.NUMBER, numbers, cells.column.labels, checks=(_Doubts(cells, numbers),))
    if cells.kind == "date":
        return Value(Kind.DATE, as_dates(cells, remedy))
    if is_yes_no(cells) and not np.isnan(answers := answers_in(cells)).any():
        words = dict(zip(cells.spellings(), answers.tolist(), strict=True))
        labels = {answer: word for word, answer in sorted(words.items())}
        synonyms = ANSWERS | {fold(word): answer for word, answer in words.items()}
        return Value(Kind.NUMBER, cells.by_row(answers), labels, synonyms)
    codes, levels = as_levels(cells)
    return Value(Kind.TEXT, codes, {float(code): level for code, level in enumerate(levels)})


@dataclass(frozen=True, eq=False)
class _Doubts:
    """A sum would hide a code such as -99, so it is looked for in the input."""

    cells: Cells
    numbers: Floats

    @cached_property
    def _unsaid(self) -> list[Message]:
        return list(self._doubts())

    def _doubts(self) -> Iterator[Message]:
        labels = self.cells.labels
        for doubt in about_amounts(self.cells, self.numbers):
            if doubt.code != "labelled-quantity" or not labels.keys() <= {0, 1}:
                yield doubt
        if not labels and len(self.cells.texts) <= _FEW:
            yield from about_one_and_two(self.cells, self.numbers)

    def __call__(self, held: Floats, as_amounts: bool) -> None:
        for doubt in list(self._unsaid):
            codes = [float(code) for code in doubt.fields.get("codes", ())]
            if np.isin(codes, held).any() if codes else as_amounts:
                self.cells.reader.notes.append(doubt)
                self._unsaid.remove(doubt)


def column_of(name: str, value: Value, title: str = "") -> Column:
    """Its cells are written out only if something reads them."""
    if value.kind is Kind.TEXT:
        return Column(name, partial(_words, value), categorical=True, title=title, made=True)
    if value.kind is Kind.DATE:
        return Column(name, partial(_dates, value.numbers), title=title, made=True)
    return Column(
        name,
        partial(_numerals, value.numbers),
        native=True,
        labels=value.labels,
        title=title,
        made=True,
        computed=not value.checks,
    )


def _words(value: Value) -> pa.Array:
    places = value.recoded({code: place for place, code in enumerate(value.labels)})
    words = pa.array([*value.labels.values(), ""], pa.large_string())
    return words.take(np.nan_to_num(places, nan=len(value.labels)).astype(np.int64))


def _numerals(numbers: Floats) -> pa.Array:
    """Whole numbers are written in full, since they may be ids."""
    array = pa.array(np.ascontiguousarray(numbers), from_pandas=True)
    known = numbers[~np.isnan(numbers)]
    if not (known % 1).any() and np.abs(known).max(initial=0) < 2**53:
        array = array.cast(pa.int64())
    return array.cast(pa.large_string()).fill_null("")


def _dates(days: Floats) -> pa.Array:
    return pa.array([show_moment(day) for day in days.tolist()], pa.large_string())


def show_moment(day: float) -> str:
    """
    >>> show_moment(1), show_moment(1.5), show_moment(float("nan"))
    ('1970-01-02', '1970-01-02 12:00:00', '')
    """
    if not abs(day) < 3_000_000:
        return ""
    moment = str(np.datetime64(round(day * 86_400), "s"))
    return moment.replace("T", " ").removesuffix(" 00:00:00")
