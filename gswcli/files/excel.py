"""Excel .xlsx workbooks."""

import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import openpyxl
from openpyxl.utils import column_index_from_string, range_boundaries

from gswcli import limits
from gswcli.files.options import ReadOptions
from gswcli.files.table import Table
from gswcli.files.worksheet import Merge, Sheet, choose_sheet, formula_fault, padded, sheet_table
from gswcli.messages import InputError, Message, refusal

_DAMAGE = (zipfile.BadZipFile, zlib.error, LookupError, OSError, SyntaxError, TypeError, ValueError)
_PLAIN_FORMAT = re.compile(r"General|@|[0#,.]*0", re.I)
_FORMULA = re.compile(rb'<c r="([A-Z]+)(\d+)"([^>]*)><f[^>]*(?:/>|>[^<]*</f>)(<v ?/>|<v></v>)?</c>')
"""A formula with an empty value, or with none."""

_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")


def read_xlsx(name: str, data: bytes, options: ReadOptions) -> Table:
    worded: dict[str, set[int]] = {}
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of styles that it drops
            if sum(item.file_size for item in archive.infolist()) > limits.FILE_BYTES:
                raise refusal("workbook-too-large", file=name)
            usual = _transitional(archive) if _STRICT.search(archive.read("_rels/.rels")) else data
            book = openpyxl.load_workbook(io.BytesIO(usual), read_only=True, data_only=True)
            sheets = [
                Sheet(
                    own.title,
                    own.sheet_state == "visible",
                    partial(_cells, own, worded.setdefault(own.title, set())),
                    own,
                )
                for own in book.worksheets
            ]
            sheet = choose_sheet(name, sheets, options.sheet)
            markup = archive.read(sheet.source._worksheet_path)
            table = sheet_table(name, sheet, _merges(markup), options)
            hidden_columns, hidden_rows = _hidden(markup)
    except InputError:
        raise
    except _DAMAGE as error:
        raise refusal("damaged-workbook", file=name, reason=error) from None
    faults, columns = _uncomputed(name, markup, options), []
    for at, column in enumerate(table.columns):
        masks = []
        if any(at + 1 in span for span in hidden_columns):
            masks.append("is hidden")
        if at in worded[sheet.title]:
            masks.append("has a format that shows other text than its cells hold")
        columns.append(replace(column, masks=tuple(masks), fault=faults.get(at)))
    return replace(table, columns=tuple(columns), hidden_rows=hidden_rows)


def _transitional(archive: zipfile.ZipFile) -> bytes:
    """A Strict Open XML workbook under the namespaces that openpyxl knows."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as copy:
        for part in archive.namelist():
            usual = rb"http://schemas.openxmlformats.org/\1/2006/"
            copy.writestr(part, _STRICT.sub(usual, archive.read(part)))
    return buffer.getvalue()


def _cells(sheet: Any, worded: set[int]) -> Iterator[list[Any]]:
    """``worded`` gains the columns in which some cell's format can show other text."""
    sheet.reset_dimensions()  # some programs record the sheet's extent wrongly
    for row in sheet.iter_rows():
        formats = ["0" if cell.value is None else cell.number_format or "0" for cell in row]
        worded.update(at for at, text in enumerate(formats) if not _PLAIN_FORMAT.fullmatch(text))
        yield [padded(cell.value, text) for cell, text in zip(row, formats, strict=True)]


def _merges(markup: bytes) -> list[Merge]:
    found = re.findall(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', markup)
    boxes = ([edge or 0 for edge in range_boundaries(text.decode())] for text in found)
    return [(range(top, bottom + 1), range(left - 1, right)) for left, top, right, bottom in boxes]


def _uncomputed(name: str, markup: bytes, options: ReadOptions) -> dict[int, Message]:
    """For each column, its first formula with no stored value. An empty text is a value."""
    faults: dict[int, Message] = {}
    for letters, row, attributes, value in _FORMULA.findall(markup):
        blank = value or options.rulebook.reads_valueless_text_formulas_as_blank
        if not (b't="str"' in attributes and blank):
            faults.setdefault(
                column_index_from_string(letters.decode()) - 1,
                formula_fault(name, (letters + row).decode()),
            )
    return faults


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
