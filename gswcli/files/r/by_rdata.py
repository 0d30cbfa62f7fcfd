"""R files as release 1.1 read them, faults included, so that its runs replay."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import rdata

from gswcli import limits
from gswcli.files.options import ReadOptions
from gswcli.files.r.choice import choose_frame
from gswcli.files.table import Column, Table
from gswcli.files.typed import dates_from, distinct_labels, from_series, from_values, numbered
from gswcli.messages import fault, refusal


@dataclass(frozen=True)
class _Frame:
    columns: Mapping[str, Any]
    row_names: Any


def read_by_rdata(name: str, data: bytes, options: ReadOptions) -> Table:
    """A data frame, with its factors, dates and the labels that the haven package keeps."""
    suffix = ".rds" if Path(name).suffix.lower() == ".rds" else ".rda"
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of classes, such as tibbles, read as their base
            parsed = rdata.parser.parse_data(data, extension=suffix)
            value = _converted(parsed, options.encoding or "utf-8")
    except MemoryError:
        raise
    except Exception as error:  # rdata's errors share no base class
        raise refusal("unreadable-r-file", file=name, reason=error) from None
    objects = value if isinstance(value, dict) else {options.sheet: value}
    frames = {str(key): item for key, item in objects.items() if isinstance(item, _Frame)}
    frame = choose_frame(name, frames, options.sheet)
    columns = [replace(_column(values), name=str(key)) for key, values in frame.columns.items()]
    names = np.ma.asarray(frame.row_names)  # R keeps plain row numbers as NA and their count
    rows = abs(int(names[1])) if len(names) == 2 and names[0] is np.ma.masked else len(names)
    for at, column in enumerate(columns):
        if len(column.text) != rows:
            nested = fault("nested-table", file=name, column=column.name)
            columns[at] = replace(from_values(column.name, [None] * rows), fault=nested)
    if np.asarray(frame.row_names).dtype.kind in "UO":
        columns.append(from_values("rownames", list(frame.row_names)))
    limits.check_shape(name, rows, len(columns))
    return numbered(name, columns, options)


def _converted(parsed: Any, encoding: str) -> Any:
    """Of a workspace, only the lists: its functions and the like may be beyond the reader."""

    def convert(item: Any) -> Any:
        own = replace(parsed, object=item)
        return rdata.conversion.convert(own, _CLASSES, default_encoding=encoding)

    node, objects = parsed.object, {}
    if node.info.type.name != "LIST":
        return convert(node)
    while node.info.type.name == "LIST":
        item, tag, node = node.value[0], node.tag, node.value[1]
        if item.info.type.name == "VEC":
            objects[convert(tag)] = convert(item)
    return objects


def _factor(ordered: bool) -> Callable[[Any, Any], pd.Categorical]:
    """A level that is itself NA is missing."""

    def read(codes: Any, attributes: Mapping[str, Any]) -> pd.Categorical:
        levels = attributes["levels"].tolist()
        values = [levels[code - 1] if code else None for code in np.ma.filled(codes, 0)]
        return pd.Categorical(values, [one for one in levels if one is not None], ordered=ordered)

    return read


def _column(values: Any) -> Column:
    if isinstance(values, Column):
        return values
    if isinstance(values, pd.Categorical):
        return from_series("", pd.Series(values))
    if isinstance(values, np.ndarray) and values.dtype.kind == "f":
        return from_series("", pd.Series(np.ma.filled(values, np.nan).ravel()))
    listed = values.tolist() if isinstance(values, np.ndarray) else values
    return from_values("", list(listed.columns if isinstance(listed, _Frame) else listed))


def _moments(per_day: int) -> Callable[[Any, Any], Column]:
    def read(values: Any, _: Any) -> Column:
        numbers = np.ma.filled(np.ma.asarray(values).astype(float), np.nan)
        return from_series("", dates_from(numbers, numbers / per_day))

    return read


def _labelled(values: Any, attributes: Mapping[str, Any]) -> Column:
    codes = attributes.get("labels", [])
    names = next(iter(codes.coords.values())).values.tolist() if hasattr(codes, "coords") else []
    labels = distinct_labels(dict(zip(np.asarray(codes).tolist(), names, strict=False)))
    return replace(_column(values), labels=labels, title="".join(attributes.get("label", "")))


_CLASSES = {
    **rdata.conversion.DEFAULT_CLASS_MAP,
    "data.frame": lambda columns, attributes: _Frame(columns, attributes.get("row.names", [])),
    "factor": _factor(ordered=False),
    "ordered": _factor(ordered=True),
    "Date": _moments(1),
    "POSIXct": _moments(86_400),
    "haven_labelled": _labelled,
}
