"""Who gets what, by name, in a workbook for each team."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from gswcli.columns.conversions import natural
from gswcli.core.arrays import Array, Bools, Ints
from gswcli.design.assignment import key_table
from gswcli.design.bank import Bank, column_roles, key_columns, member_treatment, waitlist, within
from gswcli.design.giveaway import Allocations
from gswcli.design.list_options import ListOptions
from gswcli.files.table import Column, fold, known_names, tidy
from gswcli.messages import InputError, Message, note, refusal, warning
from gswcli.survey.baseline.clusters import first_rows
from gswcli.survey.link.rejoined import Rejoined

_OWN = ("arm", "treated", "people", "waitlist", "stratum")
"""The columns that gsw adds."""
BLANK = "(blank)"


@dataclass(frozen=True, eq=False)
class FieldLists:
    """Each workbook's sheets, under its value of ``by``. With no ``by``, that is empty."""

    by: str | None
    workbooks: dict[str, dict[str, pd.DataFrame]]
    notes: list[Message]


@dataclass(frozen=True, eq=False)
class _Rows:
    """A line for each of the file's rows in the study. ``frame`` has all that may be shown."""

    frame: pd.DataFrame
    units: Ints
    of_people: list[str]
    of_clusters: list[str]
    """The columns of each kind of sheet. Those of clusters are the same throughout each."""
    strata: Sequence[str] = ()


def field_lists(bank: Bank, file: Rejoined, options: ListOptions) -> FieldLists:
    if options.masked and options.arms:
        raise refusal("masked-with-arms")
    inside = np.flatnonzero(file.rows.units >= 0)
    inside = inside[np.lexsort([file.people[inside], file.rows.units[inside]])]
    units, people = file.rows.units[inside], file.people[inside]
    by = file.table.require(options.by, "by") if options.by else None
    picked = {c.name: _texts(c, inside) for c in file.table.select(options.columns, "columns")}
    teams = _teams(_texts(by, inside)) if by else np.full(len(inside), "", object)
    keys = _keys(bank, file, units, people)
    picked = {name: texts for name, texts in picked.items() if fold(name) not in map(fold, keys)}

    notes = [*file.notes, warning("personal-data")]
    if options.masked:
        asked = picked | ({by.name: teams.tolist()} if by else {})
        telling = _telling(bank, file, keys | asked, units, people)
        for name in (name for name in asked if name in telling):
            raise refusal("column-tells-arm", column=name)
        if hidden := [name for name in keys if name in telling]:
            keys = {name: texts for name, texts in keys.items() if name not in hidden}
            notes.append(warning("ids-tell-arm", columns=hidden))
        if not (keys or picked):
            raise refusal("nothing-to-list")
    rows = _rows(bank, keys, picked, units, people, options.masked)
    rows = replace(rows, strata=_stratum_names(bank, file, inside))

    wanted = _wanted_arms(bank, options.arms)
    if bank.queue.size and not options.masked and 0 not in wanted:
        notes.append(note("waitlist-not-listed", reference=bank.arms[0]))
    listed = np.isin(bank.treatment[units], wanted)
    workbooks = {
        team: dict(_sheets(bank, rows, listed & (teams == team), options.masked))
        for team in sorted(set(teams[listed]), key=natural)
    }
    if empty := sorted(set(teams) - workbooks.keys(), key=natural):
        notes.append(note("no-list-for", values=empty))
    return FieldLists(by.name if by else None, workbooks, notes)


def _texts(column: Column, rows: Ints) -> list[str]:
    """As the file has them, with a code's label in its place."""
    if column.fault:
        raise InputError(column.fault)
    texts = column.trimmed().take(rows).fill_null("").to_pylist()
    labels = {f"{code:.15g}": label for code, label in column.labels.items()}
    return [tidy(labels.get(text.removesuffix(".0"), text)) for text in texts]


def _teams(texts: Sequence[str]) -> Array:
    """Values that differ only in case or spacing are one, under their first spelling."""
    spellings: dict[str, str] = {}
    return np.array([spellings.setdefault(fold(text), text or BLANK) for text in texts], object)


def _keys(bank: Bank, file: Rejoined, units: Ints, people: Ints) -> dict[str, list[str]]:
    """The study's own spelling of each cluster and id, as in assignment.csv."""
    id_names, cluster_names = key_columns(bank)
    keys = key_table(cluster_names, bank.unit_ids[units].tolist())
    if (people >= 0).all() and (bank.about["id"] or not cluster_names):
        keys |= key_table(id_names, [file.roster.person_ids[person] for person in people])
    return {name: list(map(str, texts)) for name, texts in keys.items()}


def _telling(
    bank: Bank, file: Rejoined, columns: Mapping[str, Sequence[str]], units: Ints, people: Ints
) -> set[str]:
    known = people if (people >= 0).all() else first_rows(file.roster.person_units)[units]
    allocations, named = Allocations.of([bank]), set(map(fold, file.roster.arm_columns))
    return {
        name
        for name, texts in columns.items()
        if fold(name) in named or allocations.are_told_by(texts, known)
    }


def _rows(
    bank: Bank,
    keys: Mapping[str, Sequence[str]],
    picked: Mapping[str, Sequence[str]],
    units: Ints,
    people: Ints,
    masked: bool,
) -> _Rows:
    columns = {
        f"{n} (baseline)" if fold(n) in _OWN else n: texts
        for n, texts in {**keys, **picked}.items()
    }
    frame = pd.DataFrame(columns, dtype=object)
    if not masked:
        frame["arm"] = np.array(bank.arms, object)[bank.treatment[units]]
    if within(bank) and not masked:
        if (people < 0).any():
            raise refusal("lists-need-members")
        frame["treated"] = np.where(member_treatment(bank)[people], "yes", "no")
    names = list(map(str, frame))
    if not bank.about["cluster"]:
        return _Rows(frame, units, names, [])
    is_shared = (frame.groupby(units).nunique() == 1).all()
    of_clusters = [name for name in names if is_shared[name] and name != "treated"]
    varies = any(name not in of_clusters for name in names[len(keys) :])
    return _Rows(frame, units, names if varies else [], of_clusters)


def _stratum_names(bank: Bank, file: Rejoined, inside: Ints) -> list[str]:
    """By their columns' values, or by number if the file lacks one of those."""
    names = column_roles(bank).get("strata", ())
    rows = inside[first_rows(bank.strata[file.rows.units[inside]])]
    if not (names and all(map(file.table.find, names))):
        return [str(number) for number in range(1, len(rows) + 1)]
    columns = (_texts(file.table.require(name, "strata"), rows) for name in names)
    return [", ".join(parts) for parts in zip(*columns, strict=True)]


def _wanted_arms(bank: Bank, asked: Sequence[str]) -> list[int]:
    known = {fold(arm): number for number, arm in enumerate(bank.arms)}
    names = list(known_names(asked, known))
    for name in (name for name in names if fold(name) not in known):
        raise refusal("no-such-arm", arm=name, arms=bank.arms)
    return [known[fold(name)] for name in names] or list(known.values())


def _sheets(
    bank: Bank, rows: _Rows, chosen: Bools, masked: bool
) -> Iterator[tuple[str, pd.DataFrame]]:
    frame, units = rows.frame[chosen], rows.units[chosen]
    _, firsts, sizes = np.unique(units, return_index=True, return_counts=True)
    by_unit = frame.iloc[firsts][rows.of_clusters or rows.of_people]
    order = _masked_order if masked else lambda sheet: sheet
    if rows.of_clusters:
        has_people = len(rows.units) > len(bank.unit_ids)
        yield "clusters", order(by_unit.assign(people=sizes) if has_people else by_unit)
    if rows.of_people:
        yield "people" if rows.of_clusters else "list", order(frame[rows.of_people])
    if bank.queue.size and not masked and (places := waitlist(bank)[units[firsts]]).any():
        strata, waiting = bank.strata[units[firsts]], by_unit.drop(columns="arm")
        waiting.insert(0, "waitlist", places)
        if bank.strata.any():
            waiting.insert(0, "stratum", [rows.strata[stratum] for stratum in strata])
        in_order = np.lexsort([places, strata])
        yield "waitlist", waiting.iloc[in_order[places[in_order] > 0]]


def _masked_order(sheet: pd.DataFrame) -> pd.DataFrame:
    """By what the sheet shows, so that its order adds nothing to that."""
    keys = [tuple(natural(str(value)) for value in row) for row in sheet.itertuples(index=False)]
    return sheet.iloc[sorted(range(len(sheet)), key=keys.__getitem__)]
