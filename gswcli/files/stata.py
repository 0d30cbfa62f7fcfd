"""Stata .dta files."""

import io
import re
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd
import pyreadstat

from gswcli import limits
from gswcli.files.options import ReadOptions
from gswcli.files.table import Table, fold
from gswcli.files.typed import from_series, numbered
from gswcli.messages import InputError


def read_stata(name: str, data: bytes, options: ReadOptions) -> Table:
    """Extended missing values (.a to .z) are missing, and formatted dates are dates."""
    try:
        _, about = pyreadstat.read_dta(io.BytesIO(data), metadataonly=True)
        limits.check_shape(name, about.number_rows or 0, about.number_columns or 0)
        frame, about = pyreadstat.read_dta(io.BytesIO(data), encoding=options.encoding)
    except (InputError, MemoryError):
        raise
    except UnicodeError:
        raise InputError(f"{name} holds text that is not UTF-8. Pass --encoding.") from None
    except Exception as error:  # pyreadstat's errors share no base class
        raise InputError(f"{name} is a damaged Stata file ({error}). Save it again.") from None
    columns = []
    for header in about.column_names:
        storage = about.readstat_variable_types[header]
        series = _as_stored(frame[header], storage, about.original_variable_types[header] or "")
        labels = about.variable_value_labels.get(header, {})
        columns.append(replace(from_series(header, series), labels=_distinct(labels)))
    return numbered(name, columns, options)


def _as_stored(series: "pd.Series[Any]", storage: str, shown: str) -> "pd.Series[Any]":
    """Floats at their own precision, and dates in the display formats that pyreadstat misses."""
    if not pd.api.types.is_numeric_dtype(series):
        return series
    if date := re.match(r"%-?(t?d|tc|tC)", shown):
        with suppress(ValueError, OverflowError):  # numbers that are no dates stay numbers
            return pd.to_datetime(series, unit="D" if "d" in date[1] else "ms", origin="1960-01-01")
    return series.astype("float32") if storage == "float" else series


def _distinct(labels: dict[Any, str]) -> dict[float, str]:
    """Two codes that share a label, such as villages of one name, must stay apart."""
    uses = Counter(map(fold, labels.values()))
    return {
        float(code): text if uses[fold(text)] == 1 else f"{text} ({code})"
        for code, text in labels.items()
        if not isinstance(code, str)
    }
