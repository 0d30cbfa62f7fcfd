"""What the tables in a written file show, so that it can be held against a fresh one.

A page's notes are left out: they name files.
"""

import io
import json
import re
import zipfile
import zlib

import pandas as pd

from gswcli.messages import refusal
from gswcli.records import digests


def in_csv(name: str, data: bytes) -> object:
    return digests.of_text(name, data)


def in_page(name: str, data: bytes) -> object:
    return re.findall("<table>.*?</table>", _text(data), re.S)


def in_latex(name: str, data: bytes) -> object:
    return re.findall(r"\\begin{longtable}.*?\\end{longtable}", _text(data), re.S)


def in_whole_text(name: str, data: bytes) -> object:
    return _text(data)


def in_word(name: str, data: bytes) -> object:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as document:
            return document.read("word/document.xml")
    except (zipfile.BadZipFile, KeyError, zlib.error) as error:
        raise refusal("damaged-output", file=name, reason=error) from None


def in_figure(name: str, data: bytes) -> object:
    return data


def in_stata(name: str, data: bytes) -> object:
    try:
        return str(rounded(pd.read_stata(io.BytesIO(data)).to_dict("list")))
    except Exception as error:  # the library raises a dozen kinds
        raise refusal("damaged-output", file=name, reason=error) from None


def in_workbook(name: str, data: bytes) -> object:
    """With each cell's place and format, since either can make it say something else."""
    from openpyxl import load_workbook

    try:
        sheets = load_workbook(io.BytesIO(data)).worksheets
    except Exception as error:  # the library raises a dozen kinds
        raise refusal("damaged-output", file=name, reason=error) from None
    return [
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


def rounded(value: object) -> object:
    """With its numbers to the six digits that every machine agrees on."""
    return json.loads(
        json.dumps(value), parse_float=lambda text: f"{round(float(text), 9) + 0.0:.6g}"
    )


def _text(data: bytes) -> str:
    return data.decode("utf-8-sig", "replace").replace("\r\n", "\n")
