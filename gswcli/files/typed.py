"""Sources whose cells have types: pandas frames, Parquet, and loose Python values."""

import datetime as dt
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gswcli import limits
from gswcli.core.arrays import Floats
from gswcli.files.options import ReadOptions
from gswcli.files.table import Column, Table, fold

_FIRST_DAY, _LAST_DAY = -350_000, 2_900_000
"""Days since 1970 within the years that have four digits."""


def numbered(name: str, columns: Sequence[Column], options: ReadOptions) -> Table:
    rows = np.arange(1, (len(columns[0].text) if columns else 0) + 1)
    return Table(name, tuple(columns), rows, rows, options)


def read_frame(name: str, frame: pd.DataFrame, options: ReadOptions) -> Table:
    limits.check_shape(name, *frame.shape)
    series = [(str(header), frame.iloc[:, at]) for at, header in enumerate(frame.columns)]
    for level in frame.index.names:
        if level is not None and level not in frame.columns:
            series.append((str(level), pd.Series(frame.index.get_level_values(str(level)))))
    return numbered(name, [from_series(header, values) for header, values in series], options)


def from_series(name: str, series: "pd.Series[Any]") -> Column:
    if series.dtype == object or isinstance(series.dtype, pd.PeriodDtype | pd.IntervalDtype):
        return from_values(name, series.tolist())
    try:
        values = pa.array(series, from_pandas=True)
    except (pa.ArrowException, TypeError):
        return from_values(name, series.tolist())
    chunked = isinstance(values, pa.ChunkedArray)
    return from_arrow(name, values.combine_chunks() if chunked else values)


def from_arrow(name: str, values: pa.Array) -> Column:
    kind = values.type
    if pa.types.is_dictionary(kind):
        levels = from_arrow(name, values.dictionary).text
        order = tuple(levels.to_pylist()) if kind.ordered else ()
        text = levels.take(values.indices).fill_null("")
        return Column(name, text, categorical=True, order=order)
    if pa.types.is_floating(kind):
        single = kind != pa.float64()
        values = values.cast(pa.float32()) if single else values
        wide = values.cast(pa.float64())
        whole = pc.and_(pc.equal(pc.floor(wide), wide), pc.less(pc.abs(wide), 2.0**63))
        digits = _text(pc.if_else(whole, wide, None).cast(pa.int64(), safe=False))
        text = pc.if_else(whole, digits, _text(pc.if_else(pc.is_nan(wide), None, values)))
        return Column(name, text.fill_null(""), True, 2.0**24 if single else 2.0**53)
    if pa.types.is_integer(kind) or pa.types.is_decimal(kind):
        return Column(name, _text(values), native=True)
    if pa.types.is_string(kind) or pa.types.is_large_string(kind) or pa.types.is_boolean(kind):
        return Column(name, _text(values))
    if pa.types.is_timestamp(kind):
        values = values.cast(pa.timestamp("us", kind.tz), safe=False).cast(pa.timestamp("us"))
    return from_values(name, list(map(_plain, values)))


def _plain(value: Any) -> Any:
    try:
        return value.as_py()
    except (OverflowError, ValueError):
        return "out of range"


def from_values(name: str, values: Sequence[Any], exact_below: float = 2.0**53) -> Column:
    cells = [_cell(value) for value in values]
    text = pa.array([text for text, _ in cells], pa.large_string())
    integers = exact_below == 2.0**53 and not any(isinstance(v, float) and v == v for v in values)
    native = np.array([native for _, native in cells], bool)
    return Column(name, text, native, np.inf if integers else exact_below)


def _text(values: pa.Array) -> pa.Array:
    return values.cast(pa.large_string()).fill_null("")


def _cell(value: Any) -> tuple[str, bool]:
    """A value's text, and whether it was a number."""
    if isinstance(value, str | bool | np.bool_):
        return str(value), False
    if value is None or pd.isna(value) is True:
        return "", False
    if isinstance(value, Integral):
        return str(value), True
    if isinstance(value, Real | Decimal):
        whole = abs(float(value)) < 1e30 and value == int(float(value))
        return str(int(float(value)) if whole else value), True
    if isinstance(value, dt.timedelta):
        return _cell(value.total_seconds())
    if isinstance(value, dt.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00"), False
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace"), False
    return str(value), False


def dates_from(stored: Floats, days: Floats) -> "pd.Series[Any]":
    """Moments from days since 1970. A number that is no plausible date stays as it was stored."""
    start = dt.datetime(1970, 1, 1)
    values = [
        start + dt.timedelta(milliseconds=round(day * 86_400_000))
        if _FIRST_DAY < day < _LAST_DAY and number == number
        else number
        for number, day in zip(stored.tolist(), days.tolist(), strict=True)
    ]
    return pd.Series(values, dtype=object)


def distinct_labels(labels: dict[Any, str]) -> dict[float, str]:
    """Two codes that share a label, such as villages of one name, must stay apart."""
    uses = Counter(map(fold, labels.values()))
    return {
        float(code): text if uses[fold(text)] == 1 else f"{text} ({code})"
        for code, text in labels.items()
        if not isinstance(code, str)
    }
