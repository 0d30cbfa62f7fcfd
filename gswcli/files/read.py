"""The one way in for baselines and endlines, in every format."""

import hashlib
import os
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from importlib import import_module
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from gswcli import limits
from gswcli.files.options import ReadOptions
from gswcli.files.retry import retried
from gswcli.files.table import Column, Table, fold, mask, tidy
from gswcli.files.typed import read_frame
from gswcli.messages import (
    InputError,
    Option,
    fault,
    note,
    refusal,
)


class Prepared(ABC):
    """A source that gsw has more to know about than its cells."""

    @abstractmethod
    def table(self, options: ReadOptions) -> Table: ...


Source = pd.DataFrame | str | os.PathLike[str] | Prepared

WIDE = 50
"""From this many columns, a fault in one that nobody named does not stop a run."""


@dataclass(frozen=True)
class Format:
    """``reader`` is a module of this folder and a function in it, imported when first needed."""

    name: str
    reader: str
    starts: tuple[bytes, ...]
    suffixes: tuple[str, ...]
    options: tuple[str, ...] = ()
    case_counts: bool = False


_TEXT = Format("text", "delimited.read_delimited", (), (), ("delimiter", "encoding"))
_FRAME = Format("pandas", "", (), (), case_counts=True)
FORMATS = (
    Format("Parquet", "parquet.read_parquet", (b"PAR1",), (".parquet",), case_counts=True),
    Format("Excel", "excel.read_xlsx", (b"PK\x03\x04",), (".xlsx", ".xlsm"), ("sheet",)),
    Format("Excel", "old_excel.read_xls", (b"\xd0\xcf\x11\xe0",), (), ("sheet",)),
    Format("Stata", "labelled.read_stata", (b"<stata_dta>",), (".dta",), ("encoding",), True),
    Format("SPSS", "labelled.read_spss", (b"$FL2", b"$FL3"), (".sav", ".zsav"), ("encoding",)),
    Format("R", "r.frames.read_r", (), (".rds", ".rda", ".rdata"), ("sheet", "encoding"), True),
)
_UNSUPPORTED = {
    b"\x1f\x8b": "a compressed file",
    b"%PDF": "a PDF",
    b"\xd0\xcf\x11\xe0": "a damaged old .xls",
}


def read_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size > limits.FILE_BYTES:
            raise refusal("file-too-large", file=path)
        return retried(path.read_bytes)
    except OSError as error:
        remedy = "If it is open, close it" if path.is_file() else "Check the path"
        raise refusal("unreadable-file", file=path, reason=error.strerror, remedy=remedy) from None


def require_file(source: Source | None, option: str) -> None:
    """Refuse a wrong path at once, where a later failure would read as a finding about the file."""
    if isinstance(source, Path) and not source.is_file():
        raise refusal("no-such-file", file=source, option=Option(option))


def read_table(source: Source, options: ReadOptions, name: str | None = None) -> Table:
    """Read a frame, or a file in the format that its content shows. Messages use the ``name``."""
    if isinstance(source, Prepared):
        return source.table(options)
    if isinstance(source, pd.DataFrame):
        _check_options(name := name or "the frame", _FRAME, options)
        return _clean(read_frame(name, source, options), _FRAME)
    path = Path(source)
    data, name = read_bytes(path), name or path.name
    kind = _format(path, data)
    _check_options(name, kind, options)
    module, function = kind.reader.rsplit(".", 1)
    table = getattr(import_module(f"gswcli.files.{module}"), function)(name, data, options)
    return _clean(replace(table, format=kind.name, sha256=hashlib.sha256(data).hexdigest()), kind)


def _format(path: Path, data: bytes) -> Format:
    by_content = (kind for kind in FORMATS if data.startswith(kind.starts) and b"\0" in data[:4096])
    by_name = (kind for kind in FORMATS if path.suffix.lower() in kind.suffixes)
    if kind := next(chain(by_content, by_name), None):
        return kind
    for start, what in _UNSUPPORTED.items():
        if data.startswith(start):
            raise refusal("unsupported-format", file=path.name, what=what)
    return _TEXT


def _check_options(name: str, kind: Format, options: ReadOptions) -> None:
    for option in ("sheet", "encoding", "delimiter"):
        if option in options.given() and option not in kind.options:
            raise refusal("option-not-for-format", option=Option(option), file=name, kind=kind.name)


def _clean(table: Table, kind: Format) -> Table:
    """Tidy the headers, and drop empty rows and nameless empty columns."""
    used = np.zeros(len(table.rows), bool)
    columns: dict[int, Column] = {}
    for place, column in enumerate(table.columns, 1):
        if not (tidy(column.name) and used.all()):
            present = mask(pc.not_equal(column.trimmed(), ""))
            used |= present
        if name := tidy(column.name) or (f"Unnamed: {place - 1}" if present.any() else ""):
            columns[place] = replace(column, name=name)
    table = replace(table, columns=_told_apart(table, columns, kind))
    if not used.any():
        raise refusal("no-rows", file=table.name)
    if used.all():
        return table
    skipped = note("empty-rows", file=table.name, count=int((~used).sum()))
    return replace(table.keep(used), notes=(*table.notes, skipped))


def _told_apart(table: Table, columns: dict[int, Column], kind: Format) -> tuple[Column, ...]:
    """A repeated header is an error: at once in a narrow file, and else if it is used.

    Exports with questions for headers repeat some, such as "Complete?", which are numbered.
    """
    places: dict[str, list[int]] = {}
    exact = kind.case_counts and table.rules.tells_headers_apart_by_case
    for place, column in columns.items():
        places.setdefault(column.name if exact else fold(column.name), []).append(place)
    for name, found in ((name, found) for name, found in places.items() if found[1:]):
        repeated = fault("duplicate-header", file=table.name, column=name, places=found)
        usual = name in ("complete?", "survey timestamp")
        if not table.rules.numbers_repeated_headers or not (usual or len(columns) >= WIDE):
            raise InputError(repeated)
        for number, place in enumerate(found, 1):
            shown = columns[place].name + (f" ({number})" if number > 1 else "")
            columns[place] = replace(columns[place], name=shown, fault=None if usual else repeated)
    return tuple(columns.values())
