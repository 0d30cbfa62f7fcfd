"""SHA-256 digests of content, which survive a change of file format."""

import hashlib
import io
import json
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import gammaln

from gswcli.columns.numbers import settle
from gswcli.columns.variables import Variable
from gswcli.core.arrays import Ints
from gswcli.files.delimited import read_delimited
from gswcli.files.options import ReadOptions
from gswcli.files.table import fold
from gswcli.messages import quoted
from gswcli.survey.baseline.reading import Baseline

_FEASIBLE_BITS, _RARE = 48, 0.1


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
    """One ``digest`` of the ids and of all the columns used, in canonical order.

    A column's own digest would let anyone find who has a rare value, by trying each id. So the
    ``columns`` are digests of their sorted values, which only serve to say where a copy differs.
    The case of names counts only where it tells two of these columns apart.
    """
    parts = _parts(baseline)
    columns = dict(zip(parts["columns"], map(_of_sorted, baseline.content), strict=True))
    return {"digest": of_json(parts), **parts, "columns": columns, "sorted": True}


def _parts(baseline: Baseline) -> dict[str, Any]:
    ids = baseline.row_keys[baseline.row_order].tolist() if baseline.roles.id else None
    exact = len({fold(variable.name) for variable in baseline.content}) < len(baseline.content)
    return {
        "rows": len(baseline.row_order),
        "ids": of_json(ids),
        "columns": {v.name if exact else fold(v.name): of_variable(v) for v in baseline.content},
    } | ({"exact_names": True} if exact else {})


def _of_sorted(variable: Variable) -> str:
    return of_json(["sorted", of_variable(replace(variable, values=np.sort(variable.values)))])


def _tally(variable: Variable) -> Ints:
    return np.unique(variable.values, return_counts=True)[1]


def are_few(variables: Iterable[Variable]) -> bool:
    """Whether a computer can try every way in which their values might belong to the ids."""
    tallies = map(_tally, variables)
    orders = sum(gammaln(tally.sum() + 1) - gammaln(tally + 1).sum() for tally in tallies)
    return bool(orders <= _FEASIBLE_BITS * math.log(2))


def guessable(variables: Sequence[Variable]) -> list[str]:
    """Those with a rare value, if a digest of them all is soon found by trying who has what."""
    exposed = variables if are_few(variables) else ()
    return [v.name for v in exposed if _tally(v).min() < _RARE * len(v.values)]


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
    # Before release 1.3, the recorded digests were of the values in their ids' order.
    of_column = _of_sorted if recorded.get("sorted") else of_variable
    old = recorded["columns"]
    new = dict(zip(current["columns"], map(of_column, baseline.content), strict=True))
    changed = [name for name in old if new.get(name, old[name]) != old[name]]
    rounded = [
        name
        for name, variable in zip(new, baseline.content, strict=True)
        if name in changed and old[name] in map(of_column, _roundings(variable))
    ]
    kinds = {
        "values differ in column": [name for name in changed if name not in rounded],
        "values differ only by rounding, as when a Stata float is written out in full, "
        "in column": rounded,
        "it no longer uses column": [name for name in old if name not in new],
        "it also uses column": [name for name in new if name not in old],
    }
    listed = [f"{kind} {quoted(names)}" for kind, names in kinds.items() if names]
    return listed or ["each column has the same values, but some of them belong to other ids"]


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
