"""SHA-256 digests of content, which survive a change of file format."""

import hashlib
import io
import json
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from gswcli.columns.numbers import settle
from gswcli.columns.variables import Variable
from gswcli.files.delimited import read_delimited
from gswcli.files.options import ReadOptions
from gswcli.files.table import fold
from gswcli.messages import quoted
from gswcli.survey.baseline.reading import Baseline


def of_bytes(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def of_json(value: Any) -> str:
    return of_bytes(json.dumps(value, sort_keys=True, separators=(",", ":")).encode())


def of_variable(variable: Variable) -> str:
    gaps = np.isnan(variable.values)
    values = np.where(gaps, 0, variable.values).astype("<f8")
    levels = [fold(level) for level in variable.levels]
    return of_json([variable.kind, levels, of_bytes(gaps.tobytes()), of_bytes(values.tobytes())])


def of_data(baseline: Baseline) -> dict[str, Any]:
    """Digests of the ids and of each column used, in canonical order, and one of them all.

    The case of names counts only where it tells two of these columns apart.
    """
    ids = baseline.row_keys[baseline.row_order].tolist() if baseline.roles.id else None
    exact = len({fold(variable.name) for variable in baseline.content}) < len(baseline.content)
    parts = {
        "rows": len(baseline.row_order),
        "ids": of_json(ids),
        "columns": {v.name if exact else fold(v.name): of_variable(v) for v in baseline.content},
    } | ({"exact_names": True} if exact else {})
    return {"digest": of_json(parts), **parts}


def data_differences(recorded: dict[str, Any], baseline: Baseline) -> list[str]:
    current = of_data(baseline)
    if all(recorded.get(key) == current.get(key) for key in ("digest", "exact_names")):
        return []
    if recorded["rows"] != current["rows"]:
        return [f"it has {current['rows']:,} rows, not {recorded['rows']:,}"]
    if "ids" not in recorded:
        return ["its ids or values differ"]
    if recorded["ids"] != current["ids"]:
        return ["its ids differ"]
    old, new = recorded["columns"], current["columns"]
    changed = [name for name in old if new.get(name, old[name]) != old[name]]
    rounded = [
        name
        for name, variable in zip(new, baseline.content, strict=True)
        if name in changed and old[name] in map(of_variable, _roundings(variable))
    ]
    kinds = {
        "values differ in column": [name for name in changed if name not in rounded],
        "values differ only by rounding, as when a Stata float is written out in full, "
        "in column": rounded,
        "it no longer uses column": [name for name in old if name not in new],
        "it also uses column": [name for name in new if name not in old],
    }
    listed = [f"{kind} {quoted(names)}" for kind, names in kinds.items() if names]
    return listed or ["its digest differs"]


def _roundings(variable: Variable) -> Iterator[Variable]:
    """The values as single-precision numbers: in full, and in their shortest form."""
    with np.errstate(over="ignore", invalid="ignore"):
        single = variable.values.astype(np.float32)
        forms = [settle(form.astype(np.float64)) for form in (single, single.astype(str))]
    return (replace(variable, values=values) for values in forms)


def own_delimiter(data: bytes) -> str | None:
    """A comma if a CSV file's header is as gsw wrote it, since its cells could mislead a guess."""
    return "," if re.match(rb"[^\n]*\b(treatment,arm|variable,level),", data) else None


def of_text(name: str, data: bytes) -> str:
    """A digest that git's line ends, or a spreadsheet's way of saving a table, do not change."""
    if not name.endswith(".csv"):
        text = io.TextIOWrapper(io.BytesIO(data), "utf-8-sig", "replace").read()
        return of_json(text.strip())
    table = read_delimited(name, data, ReadOptions(delimiter=own_delimiter(data)))
    return of_json([[_cell(text) for text in column.text.to_pylist()] for column in table.columns])


def _cell(text: str) -> str:
    with suppress(ValueError):
        return f"{float(text.replace(',', '.')):.6g}"
    return fold(text)
