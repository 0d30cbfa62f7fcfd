"""Excel .xlsx workbooks."""

import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
import openpyxl

from gswcli import limits
from gswcli.files.header import LOOKAHEAD, filled, split_header
from gswcli.files.options import ReadOptions
from gswcli.files.table import Table, fold
from gswcli.files.typed import from_values
from gswcli.messages import InputError, quoted

_DAMAGE = (zipfile.BadZipFile, zlib.error, KeyError, OSError, SyntaxError, TypeError, ValueError)
_PLAIN_FORMAT = re.compile(r"General|@|[0#,.]*0", re.I)
_UNCOMPUTED = re.compile(
    rb'<c r="([A-Z]+\d+)"(?![^>]*t="str")[^>]*><f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)


def read_excel(name: str, data: bytes, options: ReadOptions) -> Table:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of styles that it drops
            if sum(item.file_size for item in archive.infolist()) > limits.FILE_BYTES:
                raise InputError(f"{name} unpacks to more than 4 GB. Export it as CSV or Parquet.")
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheet = _choose_sheet(name, book, options.sheet)
            markup = archive.read(sheet._worksheet_path)
            if formula := _UNCOMPUTED.search(markup):
                raise InputError(
                    f"{name}, cell {formula[1].decode()}, is a formula with no stored value. "
                    "Open the file in Excel and save it."
                )
            worded: set[int] = set()
            names, below, notes = split_header(name, _rows(sheet, worded))
            rows = list(below)
            hidden_columns, hidden_rows = _hidden(markup)
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"{name} is not a readable .xlsx workbook ({error}).") from None
    width = max([len(names), *(len(cells) for _, cells in rows)])
    limits.check_shape(name, len(rows), width)
    columns = []
    for at, header in enumerate(names + [""] * (width - len(names))):
        values = [cells[at] if at < len(cells) else None for _, cells in rows]
        masks = ["is hidden"] * any(at + 1 in span for span in hidden_columns)
        masks += ["has a format that shows other text than its cells hold"] * (at in worded)
        columns.append(replace(from_values(header, values, 1e15), masks=tuple(masks)))
    numbers = np.array([number for number, _ in rows])
    positions = np.arange(1, len(rows) + 1)
    return Table(
        name, tuple(columns), numbers, positions, options, tuple(notes), hidden_rows=hidden_rows
    )


def _choose_sheet(name: str, book: Any, wanted: str | None) -> Any:
    sheets = book.worksheets
    if wanted is None:
        found = [sheet for sheet in sheets if sheet.sheet_state == "visible" and _has_table(sheet)]
        if len(found) > 1:
            titles = quoted(sheet.title for sheet in found)
            raise InputError(f"{name} has several sheets: {titles}. Choose one with --sheet.")
        return (found or sheets)[0]
    by_key = {str(at + 1): sheet for at, sheet in enumerate(sheets)}
    by_key |= {fold(sheet.title): sheet for sheet in sheets}
    if fold(wanted) not in by_key:
        titles = quoted(sheet.title for sheet in sheets)
        raise InputError(f"{name} has no sheet {wanted!r} (--sheet). It has {titles}.")
    return by_key[fold(wanted)]


def _has_table(sheet: Any) -> bool:
    """A sheet of remarks has nothing side by side."""
    return any(len(filled(cells)) > 1 for _, cells in islice(_rows(sheet, set()), LOOKAHEAD))


def _hidden(markup: bytes) -> tuple[list[range], tuple[int, ...]]:
    """The columns and rows, counted from 1, that are hidden or too narrow to be seen."""
    columns, rows = [], []
    for tag, attributes in re.findall(rb"<(?:\w+:)?(col|row)\s([^>]*)>", markup):
        about = dict(re.findall(rb"""(\w+)\s*=\s*["']([^"']*)""", attributes))
        if (
            about.get(b"hidden") in (b"1", b"true")
            or float(about.get(b"width", about.get(b"ht", 9))) < 1
        ):
            if tag == b"col":
                columns.append(range(int(about[b"min"]), int(about[b"max"]) + 1))
            else:
                rows.append(int(about.get(b"r", 0)))
    return columns, tuple(rows)


def _rows(sheet: Any, worded: set[int]) -> Iterator[tuple[int, list[Any]]]:
    """``worded`` gains the columns in which some cell's format can show other text."""
    sheet.reset_dimensions()  # some programs record the sheet's extent wrongly
    for number, row in enumerate(sheet.iter_rows(), 1):
        cells = [_shown(cell) for cell in row]
        worded.update(
            at
            for at, c in enumerate(row)
            if c.value is not None and not _PLAIN_FORMAT.fullmatch(c.number_format or "")
        )
        if filled(cells):
            yield number, cells


def _shown(cell: Any) -> Any:
    """A cell's value, with the leading zeros that a format such as 000 shows."""
    if type(cell.value) is int and re.fullmatch("00+", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))
    return cell.value
