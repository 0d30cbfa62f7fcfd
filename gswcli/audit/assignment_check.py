"""Holding an assignment file against its bank, by content."""

from pathlib import Path

import numpy as np

from gswcli.core.arrays import Array
from gswcli.design.bank import Bank, group_numbers
from gswcli.files.options import ReadOptions
from gswcli.files.read import read_table
from gswcli.files.table import Column, Table, fold
from gswcli.messages import quoted
from gswcli.survey.baseline import ROW_NUMBER
from gswcli.survey.identifiers import read_ids
from gswcli.survey.join import join, loose


def assignment_faults(path: Path, bank: Bank) -> tuple[list[str], list[str]]:
    """How the file differs from the implemented entry, and remarks on harmless differences."""
    table = read_table(path, ReadOptions())
    cluster, faults = bank.about["cluster"], []
    known = bank.member_ids if cluster else bank.unit_ids
    homes = bank.member_units if cluster else np.arange(len(known))
    ids = read_ids(table, _column(table, bank.about["id"] or ROW_NUMBER, 0), unique=False)
    found, notes = join(table.name, ids, known.tolist())
    joined, named = found >= 0, np.array(ids)
    counts = np.bincount(found[joined], minlength=len(known))
    for what, names in (
        ("unknown ids", named[~joined]),
        ("rows missing for", known[counts < 1]),
        ("too many rows for", known[counts > 1]),
    ):
        faults += [f"{what} {quoted(names)}"] if len(names) else []
    units, groups = homes[found], group_numbers(bank)
    expected: list[tuple[Column, Array]] = [
        (table.require("treatment", "gsw assign writes it"), bank.treatment),
        (table.require("arm", "gsw assign writes it"), np.array(bank.arms)[bank.treatment]),
        (table.require("group", "gsw assign writes it"), np.where(groups, groups.astype(str), "")),
    ]
    if cluster and fold(cluster) != fold(bank.about["id"]):
        expected.append((_column(table, cluster, -1), bank.unit_ids))
    for column, values in expected:
        wrong = joined & (_plain(column.trimmed().to_pylist()) != _plain(values.tolist())[units])
        faults += [f"{column.name} differs for {quoted(named[wrong])}"] if wrong.any() else []
    return faults, [note.text for note in notes]


def _column(table: Table, name: str, place: int) -> Column:
    """By name, or by place where Stata's rules have changed the name."""
    renamed = table.name.endswith(".dta") and not table.find(name)
    return table.columns[place] if renamed else table.require(name, "gsw assign writes it")


def _plain(values: list[object]) -> Array:
    forms = {value: "" if value in ("NA", ".") else loose(str(value)) for value in set(values)}
    return np.array([forms[value] for value in values])
