"""Holding an assignment file against its bank, by what it holds and by what it shows."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gswcli.audit.digests import own_delimiter
from gswcli.core.arrays import Array
from gswcli.design.bank import Bank, group_numbers
from gswcli.files.options import ReadOptions
from gswcli.files.read import read_bytes, read_table
from gswcli.files.table import Column, Table, fold
from gswcli.messages import Note, listing, quoted, warning
from gswcli.survey.baseline import ROW_NUMBER
from gswcli.survey.endline import arm_meanings
from gswcli.survey.identifiers import read_ids
from gswcli.survey.join import join, loose


def assignment_faults(path: Path, bank: Bank) -> tuple[list[str], list[Note]]:
    """How the file differs from the implemented entry, and remarks on other differences."""
    delimiter = own_delimiter(read_bytes(path)) if path.suffix == ".csv" else None
    table = read_table(path, ReadOptions(delimiter=delimiter))
    cluster, faults = bank.about["cluster"], []
    known = bank.member_ids if cluster else bank.unit_ids
    homes = bank.member_units if cluster else np.arange(len(known))
    key = _column(table, bank.about["id"] or ROW_NUMBER, 0)
    ids = read_ids(table, key.by_label(), unique=False)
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
    treatment, arm, group = (_column(table, name) for name in ("treatment", "arm", "group"))
    expected: dict[Column, Array] = {
        treatment: bank.treatment,
        arm: np.array(bank.arms, object)[bank.treatment],
        group: np.where(groups, groups.astype(str), ""),
    }
    if cluster and fold(cluster) != fold(bank.about["id"]):
        expected[_column(table, cluster, -1)] = bank.unit_ids
    for column, values in expected.items():
        shown = column if column is treatment else column.by_label()
        wrong = joined & (_plain(shown.trimmed().to_pylist()) != _plain(values.tolist())[units])
        faults += [f"{column.name} differs for {quoted(named[wrong])}"] if wrong.any() else []
    own = [key, *expected]
    faults += [f"column {column.name!r} {mask}" for column in own for mask in column.masks]
    partly = [c.name for c in own if c.labels and c is not treatment and c.by_label() is c]
    faults += [f"value labels show other values in {quoted(partly)}"] if partly else []
    meanings = arm_meanings(bank.arms, names_first=True) | {"untreated": 0}
    if len(bank.arms) > 2:  # any of several arms may be called a treatment
        meanings = {w: arm for w, arm in meanings.items() if not arm or w in map(fold, bank.arms)}
    labels = {
        code: text for code, text in treatment.labels.items() if code in range(len(bank.arms))
    }
    if false := {c: t for c, t in labels.items() if _meanings_of(t, meanings) - {c}}:
        faults.append(f"value labels of treatment contradict the arms: {_show(false)}")
    elif vague := {c: t for c, t in labels.items() if not _meanings_of(t, meanings)}:
        notes.append(warning(f"labels on treatment that are not the arms' names: {_show(vague)}."))
    return faults, [*notes, *_additions(table, own)]


def _additions(table: Table, own: list[Column]) -> Iterator[Note]:
    added = [c for c in table.columns if c not in own]
    if names := [ascii(c.name) + " (hidden)" * ("is hidden" in c.masks) for c in added]:
        yield warning(f"added columns, which were not checked: {listing(names, 30)}.")
    if hidden := sorted(set(table.hidden_rows) & set(table.rows.tolist())):
        yield warning(f"hidden rows: {listing(hidden)}.")


def _meanings_of(label: str, meanings: dict[str, float]) -> set[float]:
    """The arms that a label such as "1. Treatment group" speaks of."""
    if (whole := loose(label)) in meanings:
        return {meanings[whole]}
    words = "".join(letter if letter.isalpha() else " " for letter in fold(label)).split()
    found = {meanings[word] for word in words if word in meanings and len(word) > 2}
    return {0} if {"no", "not", "non"} & set(words) and found == {1} else found


def _show(labels: dict[float, str]) -> str:
    return listing(f"{code:g} is {text!a}" for code, text in labels.items())


def _column(table: Table, name: str, place: int | None = None) -> Column:
    """By name, or by place where Stata's rules have changed the name."""
    if place is not None and table.name.endswith(".dta") and not table.find(name):
        return table.columns[place]
    return table.require(name, "gsw assign writes it")


def _plain(values: list[object]) -> Array:
    forms = {value: "" if value in ("NA", ".") else loose(str(value)) for value in set(values)}
    return np.array([forms[value] for value in values], object)
