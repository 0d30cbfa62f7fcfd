"""A baseline read again at analysis time, and joined to the units that were randomized."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gswcli.columns.cells import Reader
from gswcli.columns.variables import Variable, by_code, categorical
from gswcli.core.arrays import Floats, Ints
from gswcli.files.table import Column, Table, fold
from gswcli.messages import Message, warning
from gswcli.survey.baseline import clusters
from gswcli.survey.baseline.covariates import Kinds
from gswcli.survey.baseline.reading import NO_ID, ROW_NUMBER, Baseline
from gswcli.survey.exports.recode import Changes, coded_otherwise, parse_recodes, recode
from gswcli.survey.link.checks.evidence import Evidence
from gswcli.survey.link.checks.weighing import weigh
from gswcli.survey.link.join import join_rows
from gswcli.survey.link.joined import Joined, Keys
from gswcli.survey.link.roster import Roster
from gswcli.survey.meaning.doubts import about_covariate
from gswcli.survey.meaning.outcomes import is_measurable, read_quantity
from gswcli.survey.options import ColumnOptions
from gswcli.survey.variables.baseline import refuse_arms, variables_of
from gswcli.survey.variables.codebook import about_gaps
from gswcli.syntax.formula import Definition


class Rejoined:
    """One bank's baseline. ``roles`` say how the design read it, and ``proven`` is that reading if
    the columns which the design used are as they were then. ``recodes`` are the analysis's, and
    come before the ``definitions``, which are those of the design and of the analysis."""

    def __init__(
        self,
        table: Table,
        roster: Roster,
        roles: ColumnOptions,
        proven: Baseline | None,
        recodes: Sequence[str] = (),
        definitions: Sequence[Definition] = (),
    ) -> None:
        changes = _fitting_recodes(table, roster, recodes)
        table, changed = recode(table, changes, expected=False), {column.name for column in changes}
        self.variables = variables_of(table, roles.na, definitions)
        refuse_arms(self.variables, roster.arm_columns)
        self.variables.reader.notes += about_gaps(table.name, self.variables.made())
        self.table = table = self.variables.with_variables()
        self.roster = roster
        self.is_proven = proven is not None
        self.proven = (
            set(map(fold, roster.baseline_columns)) if proven and roster.vouched else set()
        )
        self.proven -= {
            fold(item.name) for item in definitions if item not in table.options.variables
        }
        roles = replace(
            roles,
            categorical=tuple(filter(table.find, roles.categorical)),
            strata=tuple(filter(table.find, roles.strata)),
            ordered=tuple(
                entry
                for entry in roles.ordered
                if (split := table.split_assignment(entry)) and split[0].name not in changed
            ),
        )
        self.reader, self.kinds = self.variables.reader.of(table), Kinds(table, roles)
        if proven and not roster.id and not roster.cluster:  # its values say which row is which
            self.rows = Joined(proven.row_units, proven.row_units, (), [])
        else:
            self.rows = locate_baseline(self.reader, roster)
        self.people = _known_people(roster, self.rows, proven)
        self.twins = proven.twins() if proven and not roster.id else 0
        self.count = len(roster.unit_ids)
        self.absent = np.setdiff1d(np.arange(self.count), self.rows.units)
        if self.absent.size:
            self.notes.append(
                warning("baseline-lacks-units", file=table.name, count=self.absent.size)
            )

    @property
    def notes(self) -> list[Message]:
        return self.reader.notes

    def extend(self, column: Column) -> None:
        """With a column of another file, for each of this one's rows."""
        self.table = self.table.extended([column])
        self.reader = self.reader.of(self.table)

    def by_row(self, column: Column) -> Variable:
        return self.kinds.variable(self.reader.cells(column))

    def for_regression(self, column: Column, as_levels: bool) -> Variable:
        cells = self.reader.cells(column)
        variable = by_code(cells, categorical(cells) if as_levels else self.kinds.variable(cells))
        if not (as_levels or fold(column.name) in self.proven):
            self.notes.extend(about_covariate(cells, variable))
        return variable

    def variable(self, column: Column) -> Variable:
        """The column with a value for each unit, as the design would have had it."""
        by_row = self.by_row(column)
        if fold(column.name) not in self.proven:
            self.notes.extend(about_covariate(self.reader.cells(column), by_row))
        joined = self.rows.units >= 0
        units = np.r_[self.rows.units[joined], self.absent]
        values = np.r_[by_row.values[joined], np.full(len(self.absent), np.nan)]
        return clusters.summarize(replace(by_row, values=values), units, np.bincount(units))

    def by_person(self, column: Column, linked: bool) -> Variable:
        """With a value for each of the bank's baseline rows: its members, or else its units.

        Members with no id get their cluster's value, unless the endline is ``linked`` to them.
        """
        joined = self.people >= 0
        if not (self.roster.has_members and (self.rows.linked or (linked and joined.any()))):
            return self.variable(column).take(self.roster.person_units)
        by_row = self.by_row(column)
        values = np.full(len(self.roster.person_ids), np.nan)
        values[self.people[joined]] = by_row.values[joined]
        return replace(by_row, values=values)

    def numbers(self, column: Column) -> Floats | None:
        """Each row's value, read as an outcome would be, unless the column is not of that kind."""
        cells = self.reader.cells(column)
        return read_quantity(cells, "lagged") if is_measurable(cells) else None


def locate_baseline(reader: Reader, roster: Roster) -> Joined:
    """Row numbers that stand in for ids are places in this very file."""
    numbered = not (roster.id or roster.cluster or reader.table.find(ROW_NUMBER))
    asked = Keys(id=NO_ID if numbered else None)
    joined = join_rows(reader.table, roster, asked)
    reader.notes += weigh(Evidence(reader, roster, asked, joined))
    return joined


def _known_people(roster: Roster, rows: Joined, proven: Baseline | None) -> Ints:
    """Each row's person, where an id says so, or else the row's values and its place do."""
    if roster.id:
        return rows.people
    if proven:
        in_order = proven.row_keys[proven.row_order].tolist() == list(roster.person_ids)
        if in_order or not proven.twins():
            return np.argsort(proven.row_order)
    return np.full(len(rows.units), -1)


def _fitting_recodes(table: Table, roster: Roster, entries: Sequence[str]) -> dict[Column, Changes]:
    """Those for the baseline's columns, but for its keys and columns that are coded otherwise."""
    keys = {
        fold(part) for key in (roster.id, roster.cluster) for part in table.split_names(key or "")
    }
    fitting = {}
    for column, changes in parse_recodes(table, filter(table.split_assignment, entries)).items():
        settled = fold(column.name) in keys or column.recoded or column.fault
        if not (settled or coded_otherwise(column, changes)):
            fitting[column] = changes
    return fitting
