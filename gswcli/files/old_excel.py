"""Excel 97-2003 .xls workbooks."""

import io
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import xlrd

from gswcli.files.options import ReadOptions
from gswcli.files.table import Table
from gswcli.files.worksheet import Sheet, choose_sheet, padded, sheet_table
from gswcli.messages import InputError


def read_xls(name: str, data: bytes, options: ReadOptions) -> Table:
    try:
        book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())
    except MemoryError:
        raise
    except Exception as error:  # xlrd's errors share no base class
        raise InputError(
            f"{name} is a password-protected workbook or a damaged .xls ({error}). Save it as "
            ".xlsx or CSV, with no password."
        ) from None
    sheets = [Sheet(s.name, not s.visibility, partial(_cells, s), s) for s in book.sheets()]
    sheet = choose_sheet(name, sheets, options.sheet)
    merges = [
        (range(top + 1, bottom + 1), range(left, right))
        for top, bottom, left, right in sheet.source.merged_cells
    ]
    return sheet_table(name, sheet, merges, options)


def _cells(sheet: Any) -> Iterator[list[Any]]:
    return ([_value(cell, sheet.book) for cell in row] for row in sheet.get_rows())


def _value(cell: Any, book: Any) -> Any:
    """As openpyxl would give it."""
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code.get(cell.value)
    if cell.ctype == xlrd.XL_CELL_DATE:
        with suppress(OverflowError):
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if 0 <= cell.value < 1 else moment
    if cell.ctype == xlrd.XL_CELL_NUMBER and cell.value.is_integer():
        return padded(
            int(cell.value), book.format_map[book.xf_list[cell.xf_index].format_key].format_str
        )
    return None if cell.value == "" else cell.value
