"""An endline survey as one value per randomized unit and outcome."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from gswcli.core.arrays import Floats, Ints
from gswcli.data.baseline import ROW_NUMBER
from gswcli.data.cells import MISSING, Cells, Reader
from gswcli.data.clusters import cluster_means
from gswcli.data.identifiers import read_ids, repeats
from gswcli.data.join import join, loose
from gswcli.data.outcomes import ANSWERS, is_yes_no, read_outcome
from gswcli.data.screening import reason_to_skip
from gswcli.data.table import Column, fold
from gswcli.messages import InputError, Note, counted, listing, quoted, warning

ASSIGNMENT_COLUMNS = ("treatment", "arm", "group")
_TREATMENT_NAMES = ("treatment", "arm", "treat", "treated")


@dataclass(frozen=True, eq=False)
class Roster:
    """What a randomization recorded about its units. An empty ``id`` means row numbers."""

    id: str
    cluster: str | None
    unit_ids: Sequence[str]
    member_ids: Sequence[str]
    member_units: Ints
    treatment: Ints
    arms: Sequence[str]
    baseline_columns: Sequence[str]


@dataclass(frozen=True, eq=False)
class Endline:
    """``values`` has a row per unit and a column per outcome, with NaN for no response."""

    outcomes: tuple[str, ...]
    values: Floats
    unknown_ids: tuple[str, ...] = ()
    disagreements: int | None = None
    notes: tuple[Note, ...] = ()


def read_endline(
    reader: Reader,
    roster: Roster,
    outcomes: Sequence[str] | None,
    id_name: str | None,
    cluster_name: str | None,
) -> Endline:
    table = reader.table
    if cluster_name and not roster.cluster:
        raise InputError("--cluster does not apply: this study did not randomize clusters.")
    id_column = table.require(id_name, "--id") if id_name else table.find(roster.id or ROW_NUMBER)
    cluster = table.find(roster.cluster) if roster.cluster else None
    if cluster_name:
        cluster = table.require(cluster_name, "--cluster")
    if roster.cluster:
        ids, units = _join_clusters(reader, roster, id_column, cluster)
    else:
        ids, units = _join_units(reader, roster, id_column)
    unknown = tuple(dict.fromkeys(ids[row] for row in np.flatnonzero(units < 0).tolist()))
    if (units < 0).all():
        raise InputError(
            f"No id in {table.name} is in the bank: it has {quoted(unknown, 3)}, and the bank has "
            f"{quoted(roster.unit_ids, 3)}. Check --id and --bank."
        )
    if unknown:
        count = counted(len(unknown), "unknown id")
        reader.notes.append(warning(f"Left out {count}, not in the bank: {quoted(unknown)}."))
    keys = [column for column in (id_column, cluster) if column]
    columns = table.select(outcomes, "--outcome") or _default_outcomes(reader, roster, keys)
    joined = units >= 0
    values = [read_outcome(reader.cells(column))[joined] for column in columns]
    means = [cluster_means(value, units[joined], len(roster.unit_ids)) for value in values]
    disagreements = _check_treatment(reader, roster, units)
    names = tuple(column.name for column in columns)
    return Endline(names, np.column_stack(means), unknown, disagreements, tuple(reader.notes))


def _read_keys(
    reader: Reader, column: Column, known: Sequence[str], unique: bool = True
) -> list[str]:
    """A labelled column's labels, unless the baseline had its bare codes."""
    readings = [
        read_ids(reader.table, form, unique) for form in dict.fromkeys((column.by_label(), column))
    ]
    if len(readings) == 1:
        return readings[0]
    keys = set(map(loose, known))
    return max(readings, key=lambda ids: sum(loose(text) in keys for text in ids))


def _join(reader: Reader, ids: list[str], known: Sequence[str]) -> Ints:
    found, notes = join(reader.table.name, ids, known)
    reader.notes += notes
    return found


def _join_units(reader: Reader, roster: Roster, column: Column | None) -> tuple[list[str], Ints]:
    table = reader.table
    if column is None and not roster.id and len(table.rows) == len(roster.unit_ids):
        reader.notes.append(
            warning(
                f"The baseline had no id and {table.name} has no {ROW_NUMBER!r} column, so rows "
                "were joined by position. The results are wrong if the rows have been re-sorted."
            )
        )
        ids = [str(position) for position in table.positions]
    else:
        column = column or table.require(roster.id or ROW_NUMBER, "the bank's id; see --id")
        ids = _read_keys(reader, column, roster.unit_ids)
    return ids, _join_once(reader, ids, roster.unit_ids)


def _join_once(reader: Reader, ids: list[str], known: Sequence[str]) -> Ints:
    found = _join(reader, ids, known)
    if np.bincount(found + 1)[1:].max(initial=0) > 1:
        doubled = repeats(reader.table, [known[at] if at >= 0 else "" for at in found])
        raise InputError(
            f"{reader.table.name} has duplicate ids: {doubled}. Keep one row for each."
        )
    return found


def _join_clusters(
    reader: Reader, roster: Roster, people: Column | None, cluster: Column | None
) -> tuple[list[str], Ints]:
    """Rows join by their cluster, or by their baseline id if the file names no cluster."""
    table = reader.table
    if cluster is None and people is not None:
        ids = _read_keys(reader, people, roster.member_ids)
        found = _join_once(reader, ids, roster.member_ids)
        return ids, np.where(found >= 0, roster.member_units[found], -1)
    cluster = cluster or table.require(str(roster.cluster), "the bank's cluster; see --cluster")
    names = _read_keys(reader, cluster, roster.unit_ids, unique=False)
    units = _join(reader, names, roster.unit_ids)
    if people is not None and people is not cluster:
        _check_members(reader, roster, people, names, units)
    return names, units


def _check_members(
    reader: Reader, roster: Roster, people: Column, names: list[str], units: Ints
) -> None:
    """New respondents need no id, but nobody may be counted twice."""
    table, texts = reader.table, people.by_label().trimmed()
    ids = pc.replace_substring_regex(texts, MISSING, "").to_pylist()
    keys = [f"{text} in {name}" if text else "" for text, name in zip(ids, names, strict=True)]
    if doubled := repeats(table, keys):
        raise InputError(f"{table.name} has duplicate ids: {doubled}. Keep one row for each.")
    homes = dict(zip(roster.member_ids, roster.member_units.tolist(), strict=True))
    if moved := [
        text for text, unit in zip(ids, units, strict=True) if homes.get(text, unit) != unit
    ]:
        reader.notes.append(
            warning(
                f"{counted(len(moved), 'id')} had another cluster at baseline ({quoted(moved, 5)}) "
                "and count in their endline cluster. If these people moved, give their old one."
            )
        )


def _default_outcomes(reader: Reader, roster: Roster, keys: list[Column]) -> list[Column]:
    table = reader.table
    baseline = set(map(fold, roster.baseline_columns))
    chosen, skipped = [], []
    for column in table.columns:
        if column in keys or fold(column.name) in ASSIGNMENT_COLUMNS:
            continue
        cells = reader.cells(column)
        reason = "baseline column" if fold(column.name) in baseline else reason_to_skip(cells)
        if not reason and len(cells.texts) == 1:
            reason = "constant"
        if fold(column.name) in (*_TREATMENT_NAMES, "_merge"):
            reason = "bookkeeping"
        if not reason and (cells.kind == "numeric" or is_yes_no(cells) or _is_dummy(cells)):
            chosen.append(column)
        else:
            skipped.append(f"{column.name} ({reason or 'not numeric'})")
    if not chosen:
        raise InputError(
            f"{table.name} has no new numeric column: {listing(skipped) or 'it has only ids'}. "
            "Name the outcomes with --outcome."
        )
    if skipped:
        reader.notes.append(
            Note(f"Not analyzed unless named in --outcome: {listing(skipped, 20)}.")
        )
    return chosen


def _is_dummy(cells: Cells) -> bool:
    return cells.labelled and bool(np.isin(cells.numbers.point, (0, 1)).all())


def _check_treatment(reader: Reader, roster: Roster, units: Ints) -> int | None:
    """How many rows of the file's own treatment column contradict the assignment."""
    table = reader.table
    if not (column := next(filter(None, map(table.find, _TREATMENT_NAMES)), None)):
        return None
    meanings = ANSWERS | {"control": 0, "treated": 1, "treatment": 1, "c": 0}
    names = {fold(arm): value for value, arm in enumerate(roster.arms)}
    numbers = {str(value): value for value in range(len(roster.arms))}
    meanings |= numbers | names if fold(column.name) == "arm" else names | numbers
    cells = reader.cells(column)
    forms = zip(cells.spellings(), cells.texts.to_pylist(), strict=True)
    read = [meanings.get(loose(label), meanings.get(loose(code), -1)) for label, code in forms]
    stated = cells.by_row(np.array(read, float))
    compared = (units >= 0) & ~np.isnan(stated)
    wrong = compared & (stated != roster.treatment[units])
    if wrong.any():
        reader.notes.insert(
            0,
            warning(
                f"TREATMENT MISMATCH: {column.name!r} in {table.name} disagrees with the bank in "
                f"{wrong.sum():,} of {compared.sum():,} rows "
                f"(row {listing(table.rows[wrong], 5)}). Units are analyzed as assigned "
                "(intention to treat). Check that this is the right bank."
            ),
        )
    return int(wrong.sum())
