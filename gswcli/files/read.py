"""The one way in for baselines and endlines, in every format."""

import hashlib
import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from gswcli import limits
from gswcli.files.delimited import read_delimited
from gswcli.files.options import ReadOptions
from gswcli.files.retry import retried
from gswcli.files.table import Column, Table, fold, mask, tidy
from gswcli.files.typed import read_frame
from gswcli.messages import InputError, Note, counted, listing
from gswcli.options import flag

Source = pd.DataFrame | str | os.PathLike[str]

_ONLY_FOR = {"sheet": ["Excel"], "delimiter": ["text"], "encoding": ["text", "Stata"]}
_SUFFIXES = {".parquet": "Parquet", ".dta": "Stata", ".xlsx": "Excel", ".xlsm": "Excel"}
_UNSUPPORTED = {
    b"\xd0\xcf\x11\xe0": "an old .xls or a password-protected workbook",
    b"\x1f\x8b": "a compressed file",
    b"$FL2": "an SPSS file",
    b"%PDF": "a PDF",
}


def read_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size > limits.FILE_BYTES:
            raise InputError(f"{path} is larger than 4 GB, the limit. Drop unused columns.")
        return retried(path.read_bytes)
    except OSError as error:
        remedy = "If it is open, close it" if path.is_file() else "Check the path"
        raise InputError(f"Cannot read {path}: {error.strerror}. {remedy}.") from None


def read_table(source: Source, options: ReadOptions) -> Table:
    """Read a frame, or a file in the format that its content shows."""
    if isinstance(source, pd.DataFrame):
        _check_options("the frame", "pandas", options)
        return _clean(read_frame("the frame", source, options))
    path = Path(source)
    data = read_bytes(path)
    kind = _format(path, data)
    _check_options(path.name, kind, options)
    if kind == "Stata":
        from gswcli.files.stata import read_stata as reader
    elif kind == "Excel":
        from gswcli.files.excel import read_excel as reader
    elif kind == "Parquet":
        from gswcli.files.parquet import read_parquet as reader
    else:
        reader = read_delimited
    table = reader(path.name, data, options)
    return _clean(replace(table, sha256=hashlib.sha256(data).hexdigest()))


def _format(path: Path, data: bytes) -> str:
    for start, kind in ((b"PAR1", "Parquet"), (b"PK\x03\x04", "Excel"), (b"<stata_dta>", "Stata")):
        if data.startswith(start) and b"\0" in data[:4096]:
            return kind
    for start, what in _UNSUPPORTED.items():
        if data.startswith(start):
            raise InputError(f"{path.name} is {what}. Save it as CSV, .xlsx, .dta or Parquet.")
    return _SUFFIXES.get(path.suffix.lower(), "text")


def _check_options(name: str, kind: str, options: ReadOptions) -> None:
    for option in options.given():
        if kind not in _ONLY_FOR.get(option, [kind]):
            raise InputError(f"{flag(option)} does not apply to {name}, which is {kind} data.")


def _clean(table: Table) -> Table:
    """Tidy the headers, and drop empty rows and nameless empty columns."""
    used = np.zeros(len(table.rows), bool)
    columns: list[Column] = []
    places: dict[str, list[int]] = {}
    for place, column in enumerate(table.columns, 1):
        if not (tidy(column.name) and used.all()):
            present = mask(pc.not_equal(column.trimmed(), ""))
            used |= present
        if name := tidy(column.name) or (f"Unnamed: {place - 1}" if present.any() else ""):
            columns.append(replace(column, name=name))
            places.setdefault(fold(name), []).append(place)
    for name, found in places.items():
        if len(found) > 1:
            raise InputError(
                f"{table.name} has a duplicate header: {name!r} names columns {listing(found)}. "
                "Rename or remove one."
            )
    if not used.any():
        raise InputError(f"{table.name} has no rows of data.")
    table = replace(table, columns=tuple(columns))
    if used.all():
        return table
    note = Note(f"{table.name}: {counted(int((~used).sum()), 'empty row')} skipped.")
    return replace(table.keep(used), notes=(*table.notes, note))
