"""Stata and SPSS files, whose values and variables have labels."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyreadstat

from gswcli import limits
from gswcli.files.decoding import decoder
from gswcli.files.options import ReadOptions
from gswcli.files.table import Table
from gswcli.files.typed import dates_from, distinct_labels, from_series, numbered
from gswcli.messages import InputError, Message, refusal

_BYTES = "ISO-8859-1"
"""An encoding that gives each byte back as it was."""


def read_stata(name: str, data: bytes, options: ReadOptions) -> Table:
    """Extended missing values (.a to .z) are missing, and formatted dates are dates."""
    with _explained(name, "Stata"):
        _, about = pyreadstat.read_dta(io.BytesIO(data), metadataonly=True, encoding=_BYTES)
        limits.check_shape(name, about.number_rows or 0, about.number_columns or 0)
        notes: list[Message] = []
        if options.rulebook.detects_stata_encoding:
            frame, about, notes = _decoded(name, data, options.encoding)
        else:
            frame, about = pyreadstat.read_dta(io.BytesIO(data), encoding=options.encoding)
    all_dates = options.rulebook.reads_all_stata_dates
    for header in about.column_names:
        series, shown = frame[header], about.original_variable_types[header] or ""
        stored = about.readstat_variable_types[header]
        # Whole numbers with a gap come as objects, which release 1.0 did not take for dates.
        if pd.api.types.is_numeric_dtype(series) or (all_dates and stored != "string"):
            single = stored == "float"
            dates = _dates(series, shown) if all_dates else _first_dates(series, shown)
            frame[header] = (
                dates if dates is not None else series.astype("float32") if single else series
            )
    return replace(_table(name, frame, about, options), notes=tuple(notes))


def read_spss(name: str, data: bytes, options: ReadOptions) -> Table:
    """Values that the file declares missing are missing, and a time is a number of seconds."""
    with _explained(name, "SPSS"):
        _, about = pyreadstat.read_sav(
            io.BytesIO(data), metadataonly=True, encoding=options.encoding
        )
        limits.check_shape(name, about.number_rows or 0, about.number_columns or 0)
        frame, about = pyreadstat.read_sav(io.BytesIO(data), encoding=options.encoding)
        shown = about.original_variable_types
        times = [header for header in shown if re.match("[DM]?TIME", shown[header] or "")]
        if times and options.rulebook.reads_durations:
            seconds, _ = pyreadstat.read_sav(
                io.BytesIO(data), encoding=options.encoding, disable_datetime_conversion=True
            )
            frame[times] = seconds[times]
    return replace(_table(name, frame, about, options), corrected=tuple(times))


@contextmanager
def _explained(name: str, kind: str) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except UnicodeError:
        raise refusal("not-utf8", file=name) from None
    except Exception as error:  # pyreadstat's errors share no base class
        raise refusal("damaged-file", file=name, kind=kind, reason=error) from None


def _table(name: str, frame: pd.DataFrame, about: Any, options: ReadOptions) -> Table:
    columns = [
        replace(
            from_series(header, frame[header]),
            labels=distinct_labels(about.variable_value_labels.get(header, {})),
            title=title or "",
        )
        for header, title in zip(about.column_names, about.column_labels, strict=True)
    ]
    return numbered(name, columns, options)


class _ByteReader(pd.io.stata.StataReader):
    """pyreadstat takes every long string for UTF-8, whatever it is told."""

    def _set_encoding(self) -> None:
        self._encoding = _BYTES


def _decoded(name: str, data: bytes, given: str | None) -> tuple[pd.DataFrame, Any, list[Message]]:
    """A .dta file does not reliably say how its text is encoded, so its bytes must tell."""
    raw = {"encoding": _BYTES, "disable_datetime_conversion": True}
    _, about = pyreadstat.read_dta(io.BytesIO(data), metadataonly=True, **raw)
    if b"<strls>GSO" in data:
        reader: Any = _ByteReader(io.BytesIO(data))
        with warnings.catch_warnings(), reader:
            warnings.simplefilter("ignore")
            frame = reader.read(convert_dates=False, convert_categoricals=False)
    else:
        frame, _ = pyreadstat.read_dta(io.BytesIO(data), **raw)
    worded = [key for key, kind in about.readstat_variable_types.items() if kind == "string"]
    found = {text for header in worded for text in frame[header].dropna().unique()}
    found |= {text for labels in about.variable_value_labels.values() for text in labels.values()}
    found = {text for text in (*found, *about.column_names) if not text.isascii()}
    encoding, notes = decoder(name, (text.encode(_BYTES) for text in sorted(found)), given)

    def read(text: str) -> str:
        return text.encode(_BYTES).decode(encoding, "ignore")

    for header in worded if found else ():
        frame[header] = frame[header].map(read, na_action="ignore")
    for field in ("readstat_variable_types", "original_variable_types"):
        setattr(about, field, {read(key): kind for key, kind in getattr(about, field).items()})
    about.variable_value_labels = {
        read(key): {code: read(text) for code, text in labels.items()}
        for key, labels in about.variable_value_labels.items()
    }
    about.column_names = list(map(read, about.column_names))
    about.column_labels = [read(title or "") for title in about.column_labels]
    return frame.rename(columns=read), about, notes


def _dates(series: "pd.Series[Any]", shown: str) -> "pd.Series[Any] | None":
    """A number in one of Stata's date formats. A week, month or quarter is its first day."""
    if not (found := re.match(r"%-?(?:t?(d)|t([cCwmqh]))(.*)", shown)):
        return None
    unit, values = (found[1] or found[2]).lower(), series.to_numpy(float, na_value=np.nan)
    days = values / 86_400_000 if unit == "c" else values
    if unit in "wmqh":
        counts = np.nan_to_num(np.clip(values, -1e6, 1e6)).astype(np.int64)
        months = 12 * (counts // 52) if unit == "w" else counts * {"m": 1, "q": 3, "h": 6}[unit]
        starts = (np.datetime64("1960-01") + months).astype("datetime64[D]")
        days = (starts - np.datetime64("1960-01-01")).astype(float) + 7 * (counts % 52) * (
            unit == "w"
        )
    dates = dates_from(values, days - 3653)
    if unit == "c" and found[3] in ("HH:MM", "HH:MM:SS"):
        return dates.map(lambda value: value.time() if hasattr(value, "time") else value)
    return dates


def _first_dates(series: "pd.Series[Any]", shown: str) -> "pd.Series[Any] | None":
    """The dates that release 1.0 found beyond pyreadstat's."""
    if date := re.match(r"%-?(t?d|tc|tC)", shown):
        with suppress(ValueError, OverflowError):  # numbers that are no dates stay numbers
            return pd.to_datetime(series, unit="D" if "d" in date[1] else "ms", origin="1960-01-01")
    return None
