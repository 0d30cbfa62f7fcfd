"""The public part's data: the needed columns of the analyzed rows, under new ids."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gswcli.analysis.request.files import FileKeys, FileRequest
from gswcli.analysis.results import Results
from gswcli.analysis.sources.links import key_texts
from gswcli.analysis.sources.sheets import Sheet
from gswcli.core.arrays import Array, Bools, Ints
from gswcli.deposit.names import Item
from gswcli.deposit.needs import Needs
from gswcli.deposit.new_ids import NewIds
from gswcli.deposit.published import Published
from gswcli.design.bank import Bank, column_roles
from gswcli.files.options import ReadOptions
from gswcli.files.table import Column, fold
from gswcli.options import comma_lists
from gswcli.records.documents import Document, as_stored
from gswcli.survey.exports.recode import holding
from gswcli.survey.link.joined import Joined
from gswcli.survey.meaning.personal import personal_kind
from gswcli.survey.options import ColumnOptions
from gswcli.survey.variables.making import Variables
from gswcli.syntax.formula import BASELINE, ENDLINE

_ANSWERED = "(answered)"
"""Over a roster, a household with no members has a total of 0 only if it answered anything."""


@dataclass(frozen=True, eq=False)
class PublicData:
    """``requests`` say how to read the ``later`` files. ``baselines`` is empty, or has each
    bank's."""

    banks: list[Bank]
    baselines: list[Published]
    later: dict[str, Published]
    requests: dict[str, FileRequest]
    ids: NewIds


def public_data(results: Results, needs: Needs) -> PublicData:
    surveys = results.samples.surveys
    sheets = {name: surveys.sheet(name) for name in surveys.names}
    wanted = {ENDLINE, *(item.file for item in needs.items)}
    wanted |= {
        level.file
        for name in wanted & sheets.keys()
        for level in sheets[name].placed.parents
        if sheets[name].placed.people is None
    }
    sheets = {name: sheet for name, sheet in sheets.items() if name in wanted}
    ids = NewIds(results.trial, any(sheet.placed.people is not None for sheet in sheets.values()))
    links = dict(_links(sheets, ids))
    later, requests = {}, {}
    for name, sheet in sheets.items():
        later[name], requests[name] = _later(sheet, sheets, needs, ids, links)
    banks, baselines = zip(*_waves(results, needs, ids), strict=True)
    return PublicData(list(banks), list(filter(None, baselines)), later, requests, ids)


def _links(sheets: Mapping[str, Sheet], ids: NewIds) -> Iterator[tuple[Item, Array]]:
    """Where the study has no id for a household, a roster needs a key to the row that it is of."""
    for name, sheet in sheets.items():
        if sheet.placed.people is None and (level := next(iter(sheet.placed.parents), None)):
            for file in (name, level.file):
                keys = sheets[file].placed.keys_at(level)
                assert keys is not None
                yield Item(file, f"{level.file}_key"), ids.of("k", keys)


def _later(
    sheet: Sheet,
    sheets: Mapping[str, Sheet],
    needs: Needs,
    ids: NewIds,
    links: Mapping[Item, Array],
) -> tuple[Published, FileRequest]:
    placed, joined = sheet.placed, sheet.placed.joined
    people = None
    if placed.people is not None:
        people = np.where(joined.people >= 0, ids.people[joined.people], ids.of("n", placed.people))
    keys = _keys(joined, joined.units, people, ids, _needed(sheet.file, needs))
    keys |= {item.name: texts for item, texts in links.items() if item.file == sheet.file}
    keys |= _coded(sheet, sheet.file, needs, ids, _key_parts(joined))
    columns = _columns(sheet, sheet.file, needs, keys)
    if placed.round and not (sheet.has(placed.round.name) or placed.round.name in needs.withheld):
        columns.append(placed.round)
    if not sheet.is_roster and any(
        other.is_roster or other.placed.parents for other in sheets.values()
    ):
        columns.append(_text(_ANSWERED, np.where(sheet.answers > 0, "yes", "")))
    parent = next(iter(placed.parents), None) if placed.people is None else None
    members = sheet.is_roster or bool(placed.parents and sheet.link(sheet).several)
    request = FileRequest(
        sheet.file,
        FileKeys(id=parent and f"{parent.file}_key", members=members),
        _reading(sheet, sheet.file, needs),
    )
    return Published.of(f"{sheet.file}.csv", columns, _in_order(joined.units, keys)), request


def _waves(results: Results, needs: Needs, ids: NewIds) -> Iterator[tuple[Bank, Published | None]]:
    first_unit = first_person = 0
    names = _needed(BASELINE, needs)
    for place, bank in enumerate(results.trial.banks):
        roles = column_roles(bank)
        record: Document = {"reading": {}, "data": {"digest": "", "rows": 0}}
        record["columns"] = {role: roles[role] for role in ("strata", "places") if role in roles}
        record["columns"] |= own_codes(ColumnOptions.pick(roles).given(), names)
        published = None
        if results.baselines:
            file, rows = results.baselines.files[place], results.baselines.rows[place]
            has_people = ids.id and (rows.people >= 0).any()
            people = np.append(ids.people, "")[rows.trial_people] if has_people else None
            keys = _keys(file.rows, rows.trial_units, people, ids, names)
            name = f"baseline-{place + 1}.csv" if results.trial.banks[1:] else "baseline.csv"
            pairs = bank.about["adopted"]["keys"] if "adopted" in bank.about else []
            keys |= _coded(file.variables, BASELINE, needs, ids, [*_key_parts(file.rows), *pairs])
            columns = _columns(file.variables, BASELINE, needs, keys)
            published = Published.of(name, columns, _in_order(rows.trial_units, keys))
            record["reading"] = _reading(file.variables, BASELINE, needs).given()
        design = [
            name for name in bank.about["baseline_columns"] if _is_among(name, names, results)
        ]
        about = as_stored({"baseline": record, "baseline_columns": design})
        yield ids.bank(bank, first_unit, first_person, about), published
        first_unit += len(bank.unit_ids)
        first_person += len(bank.member_ids) or len(bank.unit_ids)


def _is_among(name: str, needed: Collection[str], results: Results) -> bool:
    column = results.baselines.headers.find(name) if results.baselines else None
    return bool(column and fold(column.answer_to or column.name) in needed)


def own_codes(options: Mapping[str, Any], names: Collection[str]) -> Document:
    """What the ``options`` say of the kinds of these columns of the baseline."""
    return {
        "categorical": [
            e
            for e in comma_lists(options.get("categorical"))
            if any(fnmatchcase(name, fold(e)) or name == fold(e) for name in names)
        ],
        "ordered": [e for e in options.get("ordered", ()) if fold(e.partition("=")[0]) in names],
    }


def _needed(file: str, needs: Needs) -> set[str]:
    return {fold(item.name) for item in needs.items if item.file == file}


def _keys(
    joined: Joined, units: Ints, people: Array | None, ids: NewIds, needed: Collection[str]
) -> dict[str, Array]:
    """Under the bank's names, and under the file's own if the analysis reads those."""
    clusters = ids.units[units]
    keys = {ids.cluster: clusters} if ids.cluster else {}
    if people is not None:
        keys.setdefault(ids.id, people)
    for matched, texts in ((joined.by_cluster, clusters), (joined.by_id, people)):
        name = matched.column.name if matched else ""
        if texts is not None and fold(name) in needed and fold(name) not in map(fold, keys):
            keys[name] = texts
    return keys


def _key_parts(joined: Joined) -> list[str]:
    whole = {key.column.name for key in (joined.by_id, joined.by_cluster) if key}
    return [column.name for column in joined.keys if column.name not in whole]


def _coded(
    scope: Variables, file: str, needs: Needs, ids: NewIds, parts: Collection[str]
) -> dict[str, Array]:
    """Fixed effects for staff, or for some of the study's other ids, get new codes too."""
    return {
        column.name: ids.of("e", key_texts(_without_codes(scope, column)))
        for column in scope.table.columns
        if Item(file, column.name) in needs.effects_only & needs.items
        and (column.name in parts or personal_kind(column.name))
    }


def _in_order(units: Ints, keys: Mapping[str, Array]) -> Ints:
    """The rows that are in the study, by their new ids."""
    order = np.lexsort([texts.astype(str) for texts in list(keys.values())[::-1]])
    return order[units[order] >= 0]


def _text(name: str, texts: Array) -> Column:
    return Column(name, pa.array(texts.tolist(), pa.large_string()))


def _columns(scope: Variables, file: str, needs: Needs, keys: Mapping[str, Array]) -> list[Column]:
    """The keys, and the needed columns with their missing codes made blank."""
    columns, taken = [_text(name, texts) for name, texts in keys.items()], set(map(fold, keys))
    for column in scope.table.columns:
        if Item(file, column.name) in needs.items and fold(column.name) not in taken:
            columns.append(_without_codes(scope, column, needs.rows.get(Item(file, column.name))))
    return columns


def _without_codes(scope: Variables, column: Column, rows: Bools | None = None) -> Column:
    """Blank where it has a missing code, and outside the ``rows``."""
    gaps = np.zeros(scope.size, bool) if rows is None else ~rows
    for code in (*scope.reader.declared_codes(column), *scope.table.na):
        gaps = gaps | holding(column, code)
    return replace(
        column, source=pc.if_else(pa.array(gaps), "", column.text).cast(pa.large_string())
    )


def _reading(scope: Variables, file: str, needs: Needs) -> ReadOptions:
    """With the marks and the order of dates spelt out, since other columns may have shown them."""
    table, reader = scope.table, scope.reader

    def sole(found: Collection[str]) -> str | None:
        return next(iter(found)) if len(found) == 1 else None

    lists = {column.answer_to for column in table.columns if column.answer_to}
    return ReadOptions(
        variables=tuple(d for d in scope.definitions.values() if Item(file, d.name) in needs.items),
        lists=tuple(sorted(name for name in lists if Item(file, name) in needs.items)),
        decimal=table.options.decimal or sole(reader.marks),
        date_order=table.options.date_order or sole(reader.orders),
        rules=table.rules.name,
    )
