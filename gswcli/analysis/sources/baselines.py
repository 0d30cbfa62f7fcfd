"""The baseline's columns for all of a trial's units."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from gswcli.analysis.trial import Trial
from gswcli.columns.cells import Cells
from gswcli.columns.variables import Variable, stacked
from gswcli.core.arrays import Floats, Ints
from gswcli.design.bank import column_roles
from gswcli.files.table import Column, Table, fold
from gswcli.formulas.values import Value
from gswcli.messages import Message
from gswcli.survey.baseline import clusters
from gswcli.survey.link.carried import MANY_VALUES, agreement, differs
from gswcli.survey.link.joined import BaselineRows, Joined
from gswcli.survey.link.rejoined import Rejoined
from gswcli.survey.variables.columns import column_of

Prepare = Callable[[Column], Column]


class Baselines:
    """One baseline for each bank. A column that one of them lacks is a gap for its units.

    ``used`` names the columns whose values have been taken, so that a plan can be held to them.
    Those that are ``borrowed`` are other files', and no plan holds their values.
    """

    def __init__(self, trial: Trial, files: Sequence[Rejoined]) -> None:
        self.trial, self.files = trial, files
        self.used: set[str] = set()
        self.borrowed: set[str] = set()
        self._by_row: dict[str, Variable] = {}
        self.headers: Table = files[0].table
        for file in files[1:]:
            new = (column for column in file.table.columns if not self.headers.find(column.name))
            self.headers = replace(self.headers, columns=(*self.headers.columns, *new))

    def borrow(self, name: str, value: Value) -> None:
        """``value`` is for each of the files' rows."""
        start = 0
        for file in self.files:
            rows = np.arange(start, start := start + len(file.table.rows))
            file.extend(column := column_of(name, value.take(rows)))
        self.headers = self.headers.extended([column])
        self.borrowed.add(name)

    @property
    def notes(self) -> list[Message]:
        return [note for file in self.files for note in file.notes]

    def names(self, entries: Iterable[str], option: str) -> list[str]:
        return [
            column.name
            for column in self.headers.with_answers(self.headers.select(entries, option))
        ]

    def proven(self, name: str) -> bool:
        """Whether the design used this very column, which must then predate treatment."""
        return all(fold(name) in file.proven for file in self.files if file.table.find(name))

    def variable(self, name: str) -> Variable:
        self.used.add(name)
        parts = [file.variable(c) if (c := file.table.find(name)) else None for file in self.files]
        return stacked(name, parts, [file.count for file in self.files])

    def by_person(self, name: str, linked: bool) -> Variable:
        parts = [
            file.by_person(c, linked) if (c := file.table.find(name)) else None
            for file in self.files
        ]
        return stacked(name, parts, [len(file.roster.person_ids) for file in self.files])

    def design_columns(self) -> list[str]:
        """Those of the columns that the design used which are here, and are no key."""
        keys = {fold(column.name) for file in self.files for column in file.rows.keys}
        used = self.trial.roster.baseline_columns
        return [name for name in used if self.headers.find(name) and fold(name) not in keys]

    def declared(self, role: str) -> list[str]:
        """The columns here that the design took as ``strata`` or as ``places``."""
        records = (column_roles(bank) for bank in self.trial.banks)
        names = dict.fromkeys(name for record in records for name in record.get(role, ()))
        return list(filter(self.headers.find, names))

    def numbers(self, name: str, prepare: Prepare | None = None) -> Floats | None:
        """A value for each of the files' rows, read as an outcome would be, if it can be."""
        parts = []
        self.used.add(name)
        for file in self.files:
            column = file.table.find(name)
            column = prepare(column) if column and prepare else column
            values = file.numbers(column) if column else np.full(len(file.table.rows), np.nan)
            if values is None:
                return None
            parts.append(values)
        return np.concatenate(parts)

    def by_row(self, name: str) -> Variable:
        """With a value for each of the files' rows."""
        if name not in self._by_row:
            parts = [f.by_row(c) if (c := f.table.find(name)) else None for f in self.files]
            self._by_row[name] = stacked(name, parts, [len(f.table.rows) for f in self.files])
        return self._by_row[name]

    def for_regression(self, name: str, as_levels: bool) -> Variable:
        """With a value for each of the files' rows. Each value is a level, ``as_levels``."""
        self.used.add(name)
        parts = [
            f.for_regression(c, as_levels) if (c := f.table.find(name)) else None
            for f in self.files
        ]
        return stacked(name, parts, [len(file.table.rows) for file in self.files])

    @cached_property
    def rows(self) -> list[BaselineRows]:
        """Each file's rows, with where its bank's units and people start among all."""
        listed, first_unit, first_person = [], 0, 0
        for file in self.files:
            listed.append(
                BaselineRows(
                    file.reader,
                    file.roster,
                    file.rows,
                    file.people,
                    file.twins,
                    first_unit,
                    first_person,
                )
            )
            first_unit += len(file.roster.unit_ids)
            first_person += len(file.roster.person_ids)
        return listed

    @cached_property
    def row_units(self) -> Ints:
        return np.concatenate([rows.trial_units for rows in self.rows])

    @cached_property
    def row_people(self) -> Ints:
        return np.concatenate([rows.trial_people for rows in self.rows])

    def sizes(self, name: str) -> Floats:
        self.used.add(name)
        parts = [
            clusters.read_sizes(file.reader.cells(column), file.rows.units, file.count)
            for file in self.files
            for column in [file.table.require(name, "size")]
        ]
        return np.concatenate(parts)

    def _each(self, later: Joined) -> Iterator[tuple[Rejoined, Joined]]:
        """Each baseline, with the endline's rows numbered as in its bank."""
        return zip(self.files, (rows.renumbered(later) for rows in self.rows), strict=True)

    def differs(self, later: Cells, rows: Joined) -> bool:
        """Whether an endline column has other values than the baseline's of its name."""
        return any(differs(file, later, later_rows) for file, later_rows in self._each(rows))

    def copies(self, name: str, later: Floats, rows: Joined, slack: float = 0) -> bool | None:
        """Whether an endline's values are this column's again. None if nobody has both.

        Where there are many values, the share ``slack`` of them may have been edited.
        """
        counts = [agreement(file, name, later, later_rows) for file, later_rows in self._each(rows)]
        same, compared = np.sum(counts, axis=0)
        if len(np.unique(later[(rows.units >= 0) & ~np.isnan(later)])) < MANY_VALUES:
            slack = 0
        return bool(same >= (1 - slack) * compared) if compared else None

    def cells(self, name: str) -> list[Cells]:
        return [file.reader.cells(c) for file in self.files if (c := file.table.find(name))]
