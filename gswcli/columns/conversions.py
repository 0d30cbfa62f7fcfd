"""A column's cells as numbers, dates or levels. What is unclear is refused, never guessed."""

import re
from itertools import compress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gswcli.columns.cells import Cells
from gswcli.columns.dates import CENTURY_TURN
from gswcli.core.arrays import Bools, Floats
from gswcli.files.table import mask, tidy
from gswcli.messages import InputError, Note, quoted, warning


def as_numbers(cells: Cells, remedy: str) -> Floats:
    numbers = cells.numbers
    refuse_strays(cells, ~numbers.readable(), "a number", remedy)
    if (infinite := np.isinf(numbers.point) | np.isinf(numbers.comma)).any():
        raise InputError(f"{cells.first(infinite)} is infinite. Correct it or leave it blank.")
    mark = cells.table.options.decimal or _decimal_mark(cells)
    values = numbers.point if mark == "." else numbers.comma
    if np.isnan(values).any():
        raise InputError(
            f"{cells.first(np.isnan(values))} does not use the decimal mark of the other "
            "numbers. Correct it, or check --decimal."
        )
    if (huge := np.abs(values) > 1e100).any():
        raise InputError(f"{cells.first(huge)} is too large to be a measurement. Correct it.")
    units = set(numbers.units.filter(pa.array(values != 0)).unique().to_pylist())
    if len(units - {""}) > 1 or units >= {"", "%"}:
        odd = mask(pc.equal(numbers.units, max(units)))
        raise InputError(f"{cells.first(odd)} is in other units than its column. Use one unit.")
    return cells.by_row(np.where(np.isin(values, cells.na_codes), np.nan, values))


def _decimal_mark(cells: Cells) -> str:
    written, reader, delimiter = cells.written_numbers, cells.reader, cells.table.delimiter
    if written.marks():
        if np.isnan(written.point).sum() <= np.isnan(written.comma).sum():
            return "."
        if delimiter not in (";", "\t"):
            reader.notes.append(
                warning(
                    f"{cells.first(np.isnan(cells.numbers.point))} was read with a decimal comma. "
                    "If it is a list of answers, name it in --lists."
                )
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
            like = "going by the other columns' decimal mark (see --decimal)"
            reader.notes.append(Note(f"{cells.first(unclear)} was read as {value:g}, {like}."))
        return mark
    if not commas and delimiter != ";" and not reader.marks:
        return "."
    raise InputError(
        f"{cells.first(unclear)} could be a decimal or have a thousands separator. "
        "Settle it with --decimal point or --decimal comma."
    )


def as_dates(cells: Cells, remedy: str) -> Floats:
    dates, reader = cells.dates, cells.reader
    refuse_strays(cells, ~dates.readable(), "a date", remedy)
    order = cells.table.options.date_order or min(dates.orders(), default=None)
    if order is None and (unclear := dates.dmy != dates.mdy).any():
        if len(reader.orders) != 1:
            raise InputError(
                f"{cells.first(unclear)} could have the day or the month first. "
                "Settle it with --date-order dmy or --date-order mdy."
            )
        [order] = reader.orders
        reader.notes.append(Note(f"{cells.column.name!r} was read as {order}, like other dates."))
    values = dates.mdy if order == "mdy" else dates.dmy
    if np.isnan(values).any():
        raise InputError(
            f"{cells.first(np.isnan(values))} is no date in the order {order} of the others. "
            "Correct it, or check --date-order."
        )
    if dates.short_years:
        span = f"{1900 + CENTURY_TURN} to {1999 + CENTURY_TURN}"
        reader.notes.append(
            warning(f"Two-digit years in {cells.column.name!r} were read as {span}.")
        )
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


def refuse_strays(cells: Cells, strays: Bools, what: str, remedy: str) -> None:
    if not strays.any():
        return
    words = list(compress(cells.spellings(), strays))
    detail = f" Such cells: {quoted(words, 5)}." if words[1:] else ""
    if cells.rows_of(strays).tolist() == [0]:
        detail = " If the file has two header rows, or a title, keep only the row of names."
    raise InputError(
        f"{cells.first(strays)} is not {what}.{detail} If the cell means missing, pass "
        f'--na "{words[0]}". Otherwise correct it, or {remedy}.'
    )


def refuse_units(cells: Cells, remedy: str) -> None:
    """Measurements such as "12 kg" must not turn into one category each."""
    measured = cells.matching(r"^-?\d[\d.,]*( \pL|\pL\pL)[\pL./²]*$")
    if measured.sum() >= 10 and cells.mostly(measured):
        units = pc.replace_substring_regex(
            cells.texts.filter(pa.array(measured)), r"^[-\d., ]*", ""
        )
        if 4 * len(units.unique()) <= len(units):
            raise InputError(
                f"{cells.first(measured)} is a number with a unit. Remove it, or {remedy}."
            )
