"""What a written file shows, so that it can be held against a fresh one even if it was re-saved."""

import io
import json
import math
import re
import zipfile
import zlib
from contextlib import suppress
from typing import Any

import pandas as pd

from gswcli.files.delimited import read_delimited
from gswcli.files.options import ReadOptions
from gswcli.files.table import fold
from gswcli.messages import refusal
from gswcli.records import digests


def in_csv(name: str, data: bytes) -> object:
    header = re.findall(r"\w+", _text(data).partition("\n")[0])
    return header, digests.of_text(name, data)


def have_same_cells(name: str, first: bytes, second: bytes) -> bool:
    """Of two CSV files whose numbers were rounded, or are noise where they should be 0."""

    def cells(data: bytes) -> list[str]:
        table = read_delimited(name, data, ReadOptions(delimiter=digests.own_delimiter(data)))
        return [
            text for column in table.columns for text in (column.name, *column.text.to_pylist())
        ]

    def same(ours: str, theirs: str) -> bool:
        with suppress(ValueError):
            a, b = (float(text.replace(",", ".")) for text in (ours, theirs))
            if math.isclose(a, b, rel_tol=2e-5, abs_tol=1e-6):
                return True
        return fold(ours) == fold(theirs)

    ours, theirs = cells(first), cells(second)
    return len(ours) == len(theirs) and all(map(same, ours, theirs))


def in_tables_of_page(name: str, data: bytes) -> object:
    return re.findall("<table>.*?</table>", _text(data), re.S)


def in_whole_text(name: str, data: bytes) -> object:
    return _text(data).strip()


def in_word(name: str, data: bytes) -> object:
    """All but its properties, since a style or a list's numbering can hide text or add some."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as document:
            parts = (name for name in document.namelist() if not name.startswith("docProps/"))
            return {name: document.read(name) for name in parts}
    except (zipfile.BadZipFile, zlib.error) as error:
        raise refusal("damaged-output", file=name, reason=error) from None


def in_figure(name: str, data: bytes) -> object:
    return data


def in_stata(name: str, data: bytes) -> object:
    try:
        with pd.read_stata(io.BytesIO(data), iterator=True) as reader:
            labels = reader.variable_labels()
        return str(rounded(pd.read_stata(io.BytesIO(data)).to_dict("list"))), labels
    except Exception as error:  # the library raises a dozen kinds
        raise refusal("damaged-output", file=name, reason=error) from None


def in_workbook(name: str, data: bytes) -> object:
    """With each cell's place and format, since either can make it say something else."""
    from openpyxl import load_workbook

    try:
        sheets = load_workbook(io.BytesIO(data)).worksheets
    except Exception as error:  # the library raises a dozen kinds
        raise refusal("damaged-output", file=name, reason=error) from None
    return [_disguises(sheet) for sheet in sheets] + [
        (
            sheet.title,
            cell.coordinate,
            cell.number_format,
            rounded(cell.value if isinstance(cell.value, float) else str(cell.value)),
        )
        for sheet in sheets
        for row in sheet.iter_rows()
        for cell in row
        if cell.value not in (None, "")
    ]


def _disguises(sheet: Any) -> tuple[object, ...]:
    """What hides cells, or lies over them."""
    lines = (*sheet.row_dimensions.items(), *sheet.column_dimensions.items())
    overlays = len(sheet._images) + len(sheet._charts) + len(sheet.conditional_formatting)
    return sheet.sheet_state, [name for name, line in lines if line.hidden], overlays


def rounded(value: object) -> object:
    """With its numbers to the six digits that every machine agrees on."""
    return json.loads(
        json.dumps(value), parse_float=lambda text: f"{round(float(text), 9) + 0.0:.6g}"
    )


def _text(data: bytes) -> str:
    return data.decode("utf-8-sig", "replace").replace("\r\n", "\n")
