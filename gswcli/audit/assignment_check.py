"""Holding an assignment file against its bank, by what it holds and by what it shows."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from gswcli.core.arrays import Array
from gswcli.design.assignment import added_columns
from gswcli.design.bank import Bank, group_numbers, key_columns
from gswcli.files.options import ReadOptions
from gswcli.files.read import read_bytes, read_table
from gswcli.files.table import Column, Table, combined, fold
from gswcli.messages import Message, listing, phrase, quoted, warning
from gswcli.records.digests import own_delimiter
from gswcli.survey.ids.reading import read_ids
from gswcli.survey.ids.spelling import join, loose
from gswcli.survey.link.arm_column import arm_meanings

_SYNONYMS = dict.fromkeys(("untreated", "comparison", "ctrl", "placebo"), 0.0) | dict.fromkeys(
    ("treat", "trt", "intervention", "program", "programme"), 1.0
)


def assignment_faults(path: Path, bank: Bank) -> tuple[list[str], list[Message]]:
    """How the file differs from the implemented entry, and remarks on other differences."""
    delimiter = own_delimiter(read_bytes(path)) if path.suffix == ".csv" else None
    id_names, cluster_names = key_columns(bank)
    last = [*added_columns(bank), *(name for name in cluster_names if name not in id_names)]
    table = _renamed(read_table(path, ReadOptions(delimiter=delimiter)), id_names, last)
    cluster, faults = bank.about["cluster"], []
    known = bank.member_ids if cluster else bank.unit_ids
    homes = bank.member_units if cluster else np.arange(len(known))
    key = _column(table, *id_names)
    ids = read_ids(table, key.by_label(), unique=False)
    places, notes = join(table.name, ids, known.tolist())
    joined, named = places >= 0, np.array(ids)
    counts = np.bincount(places[joined], minlength=len(known))
    for what, names in (
        ("unknown ids", named[~joined]),
        ("rows missing for", known[counts < 1]),
        ("too many rows for", known[counts > 1]),
    ):
        faults += [f"{what} {quoted(names)}"] if len(names) else []
    groups = group_numbers(bank)
    treatment, arm, group = (_column(table, name) for name in ("treatment", "arm", "group"))
    expected: dict[Column, Array] = {
        treatment: bank.treatment,
        arm: np.array(bank.arms, object)[bank.treatment],
        group: np.where(groups, groups.astype(str), ""),
    }
    if cluster and fold(cluster) != fold(bank.about["id"]):
        expected[_column(table, *cluster_names)] = bank.unit_ids
    expected = {column: values[homes] for column, values in expected.items()}
    expected |= {_column(table, name): values for name, values in added_columns(bank).items()}
    for column, values in expected.items():
        shown = column if column is treatment else column.by_label()
        wrong = joined & (_plain(shown.trimmed().to_pylist()) != _plain(values.tolist())[places])
        faults += [f"{column.name} differs for {quoted(named[wrong])}"] if wrong.any() else []
    written = list(
        dict.fromkeys(part for checked in (key, *expected) for part in checked.parts or (checked,))
    )
    faults += [f"column {column.name!r} {mask}" for column in written for mask in column.masks]
    partly = [c.name for c in written if c.labels and c is not treatment and c.by_label() is c]
    faults += [f"value labels show other values in {quoted(partly)}"] if partly else []
    meanings = _SYNONYMS | arm_meanings(bank.arms, names_first=True)
    if len(bank.arms) > 2:  # any of several arms may be called a treatment
        meanings = {w: arm for w, arm in meanings.items() if not arm or w in map(fold, bank.arms)}
    labels = {
        code: text for code, text in treatment.labels.items() if code in range(len(bank.arms))
    }
    if false := {c: t for c, t in labels.items() if _meanings_of(t, meanings) - {c}}:
        faults.append(f"value labels of treatment contradict the arms: {_show(false)}")
    elif vague := {c: t for c, t in labels.items() if not _meanings_of(t, meanings)}:
        notes.append(warning("vague-arm-labels", file=table.name, labels=_show(vague)))
    return faults, [*notes, *_additions(table, written)]


def _additions(table: Table, written: list[Column]) -> Iterator[Message]:
    added = [c for c in table.columns if c not in written]
    if names := [ascii(c.name) + (" (hidden)" if "is hidden" in c.masks else "") for c in added]:
        yield warning("added-columns", file=table.name, columns=names)
    if hidden := sorted(set(table.hidden_rows) & set(table.rows.tolist())):
        yield warning("hidden-rows", file=table.name, rows=hidden)


def _meanings_of(label: str, meanings: dict[str, float]) -> set[float]:
    """The arms that a label such as "1. Treatment group" speaks of."""
    if (whole := loose(label)) in meanings:
        return {meanings[whole]}
    words = "".join(letter if letter.isalpha() else " " for letter in fold(label)).split()
    arms = {meanings[word] for word in words if word in meanings and len(word) > 2}
    return {0} if {"no", "not", "non"} & set(words) and arms == {1} else arms


def _show(labels: dict[float, str]) -> str:
    return listing(f"{code:g} is {text!a}" for code, text in labels.items())


def _renamed(table: Table, first: list[str], last: list[str]) -> Table:
    """The first and last columns under their own names, where Stata's rules have changed them."""
    columns = list(table.columns)
    places = [*enumerate(first), *enumerate(last, -len(last))]
    for place, name in places if table.name.endswith(".dta") and len(places) < len(columns) else ():
        if not table.find(name):
            columns[place] = replace(columns[place], name=name)
    return replace(table, columns=tuple(columns))


def _column(table: Table, *names: str) -> Column:
    for name in (name for name in names if not table.find(name)):
        raise table.lacks(name, phrase("written-by-assign"))
    parts = list(filter(None, map(table.find, names)))
    return combined(parts) if parts[1:] else parts[0]


def _form(text: str) -> str:
    """A probability is compared to the six digits that any program keeps."""
    return (
        f"{float(text.replace(',', '.')):.6g}" if re.fullmatch(r"0?[.,]\d+", text) else loose(text)
    )


def _plain(values: list[object]) -> Array:
    forms = {
        value: "" if str(value) in ("NA", ".", "<NA>") else _form(str(value))
        for value in set(values)
    }
    return np.array([forms[value] for value in values], object)
