"""Tables as CSV, Parquet, Stata and Excel files."""

import csv
import errno
import io
import math
import os
import re
import tempfile
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from gswcli.design.assignment import FORMULA
from gswcli.files.publish import explained
from gswcli.messages import refusal
from gswcli.reports.formats.stata import stata_bytes
from gswcli.reports.tables.grid import Records

EXCEL_ROWS = 1_048_575


def records_csv(records: Records, digits: int = 17) -> bytes:
    """For people to open. An apostrophe keeps a text from running as a formula."""

    def cell(value: Any) -> Any:
        if isinstance(value, float):
            return repr(float(f"{value:.{digits}g}")) if math.isfinite(value) else ""
        value = in_one_cell(value)
        return f"'{value}" if isinstance(value, str) and FORMULA.match(value) else value

    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(records.names)
    writer.writerows([cell(row[name]) for name in records.names] for row in records.rows)
    return text.getvalue().encode()


def records_stata(records: Records, labels: Mapping[str, str]) -> bytes:
    """Each field has the same type in every study. True is 1."""
    columns: dict[str, Any] = {}
    for name in records.names:
        values = [row[name] for row in records.rows]
        if name in records.texts:
            columns[name] = [in_one_cell(value or "") for value in values]
        else:
            columns[name] = pd.Series(values, dtype=float)
    return stata_bytes(pd.DataFrame(columns), labels)


def in_one_cell(value: Any) -> Any:
    """A list of texts goes into one cell."""
    return "; ".join(value) if isinstance(value, tuple) else value


def _csv(frame: pd.DataFrame) -> bytes:
    return frame.to_csv(index=False, lineterminator="\n").encode()


def _parquet(frame: pd.DataFrame) -> bytes:
    return frame.to_parquet(index=False)


def text_cell(sheet: Any, value: Any) -> Any:
    """Text is stored as text, so that it never runs as a formula."""
    from openpyxl.cell import WriteOnlyCell

    if not isinstance(value, str):
        return None if pd.isna(value) else value
    if re.search("[\x00-\x08\x0b\x0c\x0e-\x1f]", value):
        raise refusal("control-character", value=value)
    text = WriteOnlyCell(sheet, value)
    text.data_type, text.number_format = "s", "@"
    return text


def workbook_bytes(fill: Callable[[Any], None]) -> bytes:
    """The library keeps each sheet in a temporary file, for which the disk may have no room."""
    from lxml.etree import SerialisationError
    from openpyxl import Workbook

    book, buffer = Workbook(write_only=True), io.BytesIO()
    with explained(Path(tempfile.gettempdir())):
        try:
            fill(book)
            for sheet in book.worksheets:
                sheet.close()
            book.save(buffer)
        except SerialisationError as error:  # lxml's word for what the system said
            code = getattr(errno, str(error).removeprefix("IO_"), errno.EIO)
            raise OSError(code, os.strerror(code)) from None
        finally:
            for sheet in book.worksheets:
                _let_go(sheet)
    return buffer.getvalue()


def _let_go(sheet: Any) -> None:
    """A sheet that was cut short would else fail once more, when Python collects it."""
    for writer in (sheet._rows, sheet._writer):
        with suppress(Exception):
            writer.close()


def _excel(frame: pd.DataFrame) -> bytes:
    def fill(book: Any) -> None:
        sheet = book.create_sheet("assignment")
        for row in (tuple(frame.columns), *frame.itertuples(index=False, name=None)):
            sheet.append([text_cell(sheet, value) for value in row])

    return workbook_bytes(fill)


def table_bytes(frame: pd.DataFrame, kind: str, arms: Sequence[str] = ()) -> bytes:
    """``kind`` is a file's suffix. ``arms`` are the names of the values of ``treatment``."""
    if kind == "dta":
        return stata_bytes(frame, arms=arms)
    return {"csv": _csv, "parquet": _parquet, "xlsx": _excel}[kind](frame)
