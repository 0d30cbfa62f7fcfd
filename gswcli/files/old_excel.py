"""Excel 97-2003 .xls workbooks."""

import datetime as dt
import io
import struct
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import xlrd
from openpyxl.styles.numbers import is_timedelta_format
from xlrd.compdoc import CompDoc

from gswcli.files.options import ReadOptions
from gswcli.files.table import Table
from gswcli.files.worksheet import Sheet, choose_sheet, formula_fault, padded, sheet_table
from gswcli.messages import refusal

_FORMULA_RECORD, _EMPTY_RESULT = 0x0006, b"\x03\0\0\0\0\0\xff\xff"


def read_xls(name: str, data: bytes, options: ReadOptions) -> Table:
    try:
        book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())
    except MemoryError:
        raise
    except Exception as error:  # xlrd's errors share no base class
        raise refusal("damaged-xls", file=name, reason=error) from None
    rules = options.rulebook
    sheets = [
        Sheet(own.name, not own.visibility, partial(_cells, own, rules.reads_durations), own)
        for own in book.sheets()
    ]
    sheet = choose_sheet(name, sheets, options.sheet)
    merges = [
        (range(top + 1, bottom + 1), range(left, right))
        for top, bottom, left, right in sheet.source.merged_cells
    ]
    table = sheet_table(name, sheet, merges, options)
    uncomputed = rules.refuses_uncomputed_xls_formulas and _never_computed(data)
    columns, corrected = [], []
    for at, column in enumerate(table.columns):
        cells = sheet.source.col(at)
        if any(_is_duration(cell, book) for cell in cells):
            corrected.append(column.name)
        empty = (row for row, c in enumerate(cells) if c.ctype == xlrd.XL_CELL_TEXT and not c.value)
        if uncomputed and (row := next(empty, None)) is not None:
            column = replace(column, fault=formula_fault(name, xlrd.cellname(row, at)))
        columns.append(column)
    return replace(table, columns=tuple(columns), corrected=tuple(corrected))


def _never_computed(data: bytes) -> bool:
    """Whether there are formulas, and all hold the empty text that stands in for no value."""
    document = CompDoc(data, logfile=io.StringIO())
    records, at, results = document.get_named_stream("Workbook") or b"", 0, set()
    while at + 4 <= len(records):
        kind, length = struct.unpack_from("<HH", records, at)
        if kind == _FORMULA_RECORD:
            results.add(records[at + 10 : at + 18])  # after its row, column and format
        at += 4 + length
    return results == {_EMPTY_RESULT}


def _format(cell: Any, book: Any) -> str:
    return book.format_map[book.xf_list[cell.xf_index].format_key].format_str or ""


def _is_duration(cell: Any, book: Any) -> bool:
    number = cell.ctype in (xlrd.XL_CELL_DATE, xlrd.XL_CELL_NUMBER)
    return number and is_timedelta_format(_format(cell, book))


def _cells(sheet: Any, durations: bool) -> Iterator[list[Any]]:
    return ([_value(cell, sheet.book, durations) for cell in row] for row in sheet.get_rows())


def _value(cell: Any, book: Any, durations: bool) -> Any:
    """As openpyxl would give it."""
    if durations and _is_duration(cell, book):
        return dt.timedelta(milliseconds=round(cell.value * 86_400_000))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code.get(cell.value)
    if cell.ctype == xlrd.XL_CELL_DATE:
        with suppress(OverflowError):
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if 0 <= cell.value < 1 else moment
    if cell.ctype == xlrd.XL_CELL_NUMBER and cell.value.is_integer():
        return padded(int(cell.value), _format(cell, book))
    return None if cell.value == "" else cell.value
