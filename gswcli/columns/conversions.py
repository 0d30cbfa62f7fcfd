"""A column's cells as numbers, dates or levels. What is unclear is refused, never guessed."""

import re
from collections.abc import Mapping, Sequence
from itertools import compress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gswcli.columns.cells import Cells
from gswcli.columns.dates import CENTURY_TURN
from gswcli.core.arrays import Bools, Floats
from gswcli.files.table import fold, mask, tidy
from gswcli.messages import Message, Option, note, phrase, refusal, warning
from gswcli.options import in_quotes

NO_ANSWER = (
    r"refus|\bknow\b|unknown|\bdk\b|missing|applicable|\bn/?a\b|no (answer|response)|skip"
    r"|prefer not|declined to"
)
_MOST_WORDS = 10


def as_numbers(cells: Cells, remedy: Message) -> Floats:
    numbers = cells.numbers
    refuse_strays(cells, ~numbers.readable(), "a number", remedy)
    if (infinite := np.isinf(numbers.point) | np.isinf(numbers.comma)).any():
        raise refusal("infinite-value", cell=cells.first(infinite))
    mark = cells.table.options.decimal or _decimal_mark(cells)
    values = numbers.point if mark == "." else numbers.comma
    if np.isnan(values).any():
        raise refusal("mixed-decimal-marks", cell=cells.first(np.isnan(values)))
    if (huge := np.abs(values) > 1e100).any():
        raise refusal("huge-value", cell=cells.first(huge))
    units = set(numbers.units.filter(pa.array(values != 0)).unique().to_pylist())
    if len(units - {""}) > 1 or units >= {"", "%"}:
        odd = mask(pc.equal(numbers.units, max(units)))
        raise refusal("mixed-units", cell=cells.first(odd))
    return cells.by_row(np.where(np.isin(values, cells.na_codes), np.nan, values))


def _decimal_mark(cells: Cells) -> str:
    written, reader, delimiter = cells.written_numbers, cells.reader, cells.table.delimiter
    if written.marks():
        if np.isnan(written.point).sum() <= np.isnan(written.comma).sum():
            return "."
        if delimiter not in (";", "\t"):
            reader.notes.append(
                warning("decimal-comma", cell=cells.first(np.isnan(cells.numbers.point)))
            )
        return ","
    unclear = cells.numbers.point != cells.numbers.comma
    if not unclear.any():
        return "."
    commas = cells.matching(",").any()
    if len(reader.marks) == 1:
        [mark] = reader.marks
        if commas or mark == "," or delimiter == ";":
            value = (cells.numbers.point if mark == "." else cells.numbers.comma)[unclear][0]

            reader.notes.append(
                note("decimal-mark-inferred", cell=cells.first(unclear), value=value)
            )
        return mark
    if not commas and delimiter != ";" and not reader.marks:
        return "."
    raise refusal("unclear-decimal-mark", cell=cells.first(unclear))


def as_dates(cells: Cells, remedy: Message) -> Floats:
    dates, reader = cells.dates, cells.reader
    refuse_strays(cells, ~dates.readable(), "a date", remedy)
    order = cells.table.options.date_order or min(dates.orders(), default=None)
    if order is None and (unclear := dates.dmy != dates.mdy).any():
        if len(reader.orders) != 1:
            raise refusal("unclear-date-order", cell=cells.first(unclear))
        [order] = reader.orders
        reader.notes.append(note("date-order-inferred", column=cells.column.name, order=order))
    values = dates.mdy if order == "mdy" else dates.dmy
    if np.isnan(values).any():
        raise refusal("mixed-date-orders", cell=cells.first(np.isnan(values)), order=order)
    if dates.short_years:
        span = f"{1900 + CENTURY_TURN} to {1999 + CENTURY_TURN}"
        reader.notes.append(warning("two-digit-years", column=cells.column.name, span=span))
    return cells.by_row(values)


def as_levels(cells: Cells) -> tuple[Floats, tuple[str, ...]]:
    """Each row's level number, and the levels in alphabetical order, as most often spelt."""
    texts = cells.spellings() if cells.labelled else cells.texts.to_pylist()
    spellings = [re.sub(r"^(-?\d+)\.0$", r"\1", tidy(text)) for text in texts]
    shown: dict[str, str] = {}
    for _, spelling in sorted(zip(-cells.counts, spellings, strict=True)):
        shown.setdefault(spelling.casefold(), spelling)
    numbers = {key: number for number, key in enumerate(sorted(shown, key=natural))}
    codes = np.array([numbers[spelling.casefold()] for spelling in spellings], np.float64)
    return cells.by_row(codes), tuple(shown[key] for key in numbers)


def natural(text: str) -> tuple[int, str, str]:
    """A sort key that puts whole numbers first and in numeric order, with or without zeros."""
    if text.isascii() and text.isdigit():
        return len(text.lstrip("0")), text.lstrip("0"), text
    return 2**31, text, text


def another_column(option: str) -> Message:
    """The remedy for a column that cannot serve this option."""
    return phrase("name-another-column", option=Option(option))


def refuse_strays(cells: Cells, strays: Bools, what: str, remedy: Message) -> None:
    """Only words that say that there was no answer are proposed as missing codes."""
    if not strays.any():
        return
    words, context = list(compress(cells.spellings(), strays)), None
    if cells.rows_of(strays).tolist() == [0]:
        context = phrase("perhaps-second-header")
    elif words[1:]:
        context = phrase("such-cells", values=words)
    gaps = [word for word in words if re.search(NO_ANSWER, fold(word))]
    answers = [word for word in words if word not in gaps] or words
    placeholder = {"a number": "NUMBER", "a date": "DATE"}.get(what, "ANSWER")
    missing = phrase("na-only-for-missing")
    if gaps:
        missing = phrase("na-if-missing", codes=_listed(gaps[:_MOST_WORDS]))
    raise refusal(
        "stray-value",
        cell=cells.first(strays),
        what=what,
        context=context,
        recode=recode_option(cells.column.name, dict.fromkeys(answers[:_MOST_WORDS], placeholder)),
        missing=missing,
        remedy=remedy,
    )


def recode_option(name: str, changes: Mapping[str, object]) -> Option:
    """
    >>> recode_option("saves", {"2": 0, "1": 1}).value
    'saves=2:0,1:1'
    """
    pairs = [f"{old}:{new}" for old, new in changes.items()]
    return Option("recode", f"{name}={_listed(pairs)}", quote='"')


def _listed(items: Sequence[str]) -> str:
    return ",".join(in_quotes(item) if "," in item else item for item in items)


def refuse_units(cells: Cells, remedy: Message) -> None:
    """Measurements such as "12 kg" must not turn into one category each."""
    measured = cells.matching(r"^-?\d[\d.,]*( \pL|\pL\pL)[\pL./²]*$")
    if measured.sum() >= 10 and cells.mostly(measured):
        units = pc.replace_substring_regex(
            cells.texts.filter(pa.array(measured)), r"^[-\d., ]*", ""
        )
        if 4 * len(units.unique()) <= len(units):
            raise refusal("number-with-unit", cell=cells.first(measured), remedy=remedy)
