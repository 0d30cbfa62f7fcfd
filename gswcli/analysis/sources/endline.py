"""The rows that some outcomes share, as if they were an endline of their own.

They are one file's rows, or with rounds from several columns those of each round's file in turn.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gswcli.analysis.request.specification import Specification
from gswcli.analysis.sources.sheets import Sheet
from gswcli.analysis.sources.submissions import households, is_repeat_sheet
from gswcli.analysis.sources.surveys import Surveys
from gswcli.columns.cells import Reader
from gswcli.core.arrays import Bools, Floats, Ints
from gswcli.files.table import Column, Filter, Table
from gswcli.formulas.values import Kind, Value, end_to_end
from gswcli.messages import InputError, Message, listing, note, refusal, warning
from gswcli.survey.link.joined import Joined, Matched
from gswcli.survey.link.rounds import read_rounds
from gswcli.survey.variables.columns import column_of
from gswcli.survey.variables.keeping import about_filter, meeting
from gswcli.syntax.formula import BASELINE, ENDLINE, Formula


@dataclass(frozen=True)
class Basis:
    """The file of each round, or one file under an empty name. Of their rows, those count that
    meet ``keep``, whose names are those of the ``author``'s file."""

    files: tuple[tuple[str, str], ...] = (("", ENDLINE),)
    keep: tuple[Formula, ...] = ()
    author: str = ENDLINE


@dataclass(frozen=True, eq=False)
class Endline:
    """The ``reader`` has the table, and gathers all that there is to say about it.

    ``joined`` leaves out the rows that the ``filters`` dropped, which ``before`` still has.
    ``rounds`` has each one's rows, if there are any. ``spec`` is the analysis as it applies here,
    and the ``selected`` rows meet its own keep.
    """

    sheets: Mapping[str, Sheet]
    reader: Reader
    joined: Joined
    rounds: dict[str, Bools]
    spec: Specification
    before: Joined
    filters: Sequence[Filter]
    selected: Bools

    @property
    def table(self) -> Table:
        return self.reader.table

    @property
    def only_sheet(self) -> Sheet | None:
        """The sheet whose rows these are, unless they are stacked by round."""
        return self.sheets.get("")

    @cached_property
    def owners(self) -> Ints:
        """A number for each household, or whatever else has several rows in a round, or -1."""
        groups = [sheet.link(sheet).groups for sheet in self.sheets.values()]
        owners = np.concatenate([len(groups) * g + place for place, g in enumerate(groups)])
        return np.where(self.joined.units >= 0, np.maximum(owners, -1), -1)

    def input(self, name: str) -> Floats | None:
        """The numbers of a column of its files, if a formula has read them."""
        values = [
            sheet.inputs.get(column) if (column := sheet.table.find(name)) else None
            for sheet in self.sheets.values()
        ]
        numbers = [
            value.numbers if value and value.kind is Kind.NUMBER else np.full(sheet.size, np.nan)
            for value, sheet in zip(values, self.sheets.values(), strict=True)
        ]
        return np.concatenate(numbers) if any(values) else None


def gather(
    surveys: Surveys, spec: Specification, basis: Basis, outcomes: Sequence[str], size: str | None
) -> Endline:
    """``outcomes`` are the names of those that have this basis, and ``size`` a column's."""
    sheets = {name: surveys.sheet(file) for name, file in basis.files}
    reader, joined, rounds = _one(surveys, sheets[""]) if "" in sheets else _stacked(sheets)
    members = any(s.is_roster or (s.placed.parents and s.link(s).several) for s in sheets.values())
    columns, splits = _roles(surveys, spec, sheets, reader.table, size)
    reader = reader.of(reader.table.extended(columns))

    def condition(formula: Formula) -> Value:
        author = surveys.sheet(basis.author)
        return end_to_end([sheet.evaluate_for(author, formula) for sheet in sheets.values()])

    label = f"{reader.table.name} (for {listing(outcomes, 4)})"
    kept, filters = meeting(basis.keep, condition, label, np.ones(len(joined.units), bool))
    selected, further = meeting(spec.keep, condition, label, kept)
    filters += further
    reader.notes += map(about_filter, filters)
    for sheet in sheets.values():
        reader.notes += _about_filtered(surveys, sheet, outcomes)
    own = replace(
        spec,
        by=tuple(splits),
        members=members,
        round=spec.round if rounds and "" in sheets else None,
        weight=spec.weight if members or surveys.clustered else None,
    )
    return Endline(
        sheets, reader, joined.within(kept), rounds, own, joined, filters, selected | ~kept
    )


def split_columns(surveys: Surveys, spec: Specification) -> list[str]:
    """The columns that --by names, each once."""
    table = surveys.baselines.headers if surveys.baselines else surveys.tables[ENDLINE]
    names = (name for entry in spec.by for name in table.split_names(entry))
    return list(dict.fromkeys(names))


def _one(surveys: Surveys, sheet: Sheet) -> tuple[Reader, Joined, dict[str, Bools]]:
    """A repeat sheet has the round of its submission, unless it leads to none."""
    table, placed = surveys.tables[sheet.file], sheet.placed
    if not placed.round:
        return sheet.reader.of(table), placed.joined, {}
    table = table.extended([] if table.find(placed.round.name) else [placed.round])
    joined = placed.joined.units >= 0 if placed.parents else np.ones(sheet.size, bool)
    of_joined = read_rounds(sheet.reader.of(table.keep(joined)), placed.round.keep(joined))
    places = np.flatnonzero(joined)
    rounds = {
        name: np.isin(np.arange(sheet.size), places[rows]) for name, rows in of_joined.items()
    }
    return sheet.reader.of(table), placed.joined, rounds


def _stacked(sheets: Mapping[str, Sheet]) -> tuple[Reader, Joined, dict[str, Bools]]:
    parts, first = list(sheets.values()), next(iter(sheets.values()))
    for sheet in (sheet for sheet in parts if sheet.placed.round):
        raise refusal("rounds-twice", file=sheet.table.name)
    name = " and ".join(dict.fromkeys(sheet.table.name for sheet in parts))
    rows = np.concatenate([sheet.table.rows for sheet in parts])
    table = Table(name, (), rows, np.arange(len(rows)), first.table.options)
    joins = [sheet.placed.joined for sheet in parts]
    joined = Joined(
        np.concatenate([join.units for join in joins]),
        np.concatenate([join.people for join in joins]),
        (),
        [],
    )
    if keys := [join.by_id for join in joins if join.by_id]:
        ids = [text for j in joins for text in (j.by_id.ids if j.by_id else [""] * len(j.units))]
        joined = replace(joined, by_id=Matched(keys[0].column, ids, joined.people))
    of_row = np.repeat(np.arange(len(parts)), [sheet.size for sheet in parts])
    return first.reader.of(table), joined, {r: of_row == place for place, r in enumerate(sheets)}


def _roles(
    surveys: Surveys,
    spec: Specification,
    sheets: Mapping[str, Sheet],
    table: Table,
    size: str | None,
) -> tuple[list[Column], list[str]]:
    """The columns with a role that the ``table`` lacks, and the splits that its rows can have."""
    splits = split_columns(surveys, spec)
    earlier = surveys.baselines.headers.find if surveys.baselines else lambda _: None
    roles = filter(None, (spec.takeup, spec.survey_weight, None if earlier(size or "") else size))
    columns = {name: _borrowed(surveys, sheets, name) for name in roles}
    for name in [name for name in splits if not (earlier(name) or table.find(name))]:
        try:
            columns[name] = _borrowed(surveys, sheets, name)
        except InputError as error:
            if error.code != "several-values":
                raise
            splits.remove(name)
            continue
        if not columns[name] and any(surveys.has(file, name) for file in surveys.names):
            splits.remove(name)
    return list(filter(None, columns.values())), splits


def _borrowed(surveys: Surveys, sheets: Mapping[str, Sheet], name: str) -> Column | None:
    """A column with a role, where the rows' own table lacks it. A plain name is the endline's."""
    if "" in sheets and surveys.tables[sheets[""].file].find(name):
        return None
    values, recoded = [], frozenset[str]()
    for sheet in sheets.values():
        other, column = sheet.locate(name)
        if other.file == BASELINE:
            return None
        if other is sheet and column == name and not sheet.has(name):
            other = surveys.sheet(ENDLINE)
            if not other.has(name):
                return None
        read = other.table.find(column)
        value = other.unchecked(column)
        values.append(sheet.carried(value, other, f"{other.file}.{column}"))
        recoded |= read.recoded if read else frozenset()
    return replace(column_of(name, end_to_end(values)), recoded=recoded)


def _about_filtered(surveys: Surveys, sheet: Sheet, outcomes: Sequence[str]) -> Iterator[Message]:
    """A file's filters are its own, so it keeps those whom the endline's filters dropped."""
    endline = surveys.files[ENDLINE]
    if sheet.file == ENDLINE or not endline.is_filtered:
        return
    with suppress(InputError):  # the rows that were filtered out need not be joinable
        if count := endline.count_filtered_in(sheet):
            yield note(
                "holds-filtered-units", file=sheet.table.name, count=count, outcomes=outcomes
            )
            if is_repeat_sheet(sheet.placed) and households(endline.whole.placed) is None:
                yield warning("perhaps-duplicates", count=count, file=sheet.table.name)
