"""The columns that a regression names, each with a value for every one of an outcome's rows."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from gswcli.analysis.adjust.by_rows import for_rows, knows_people, of_clusters
from gswcli.analysis.request.files import split_name
from gswcli.analysis.sources.endline import Endline
from gswcli.analysis.sources.surveys import Surveys
from gswcli.columns.variables import Variable, by_code, categorical, inferred
from gswcli.core.arrays import Floats
from gswcli.files.table import Table, fold
from gswcli.formulas.values import Kind, Value, end_to_end
from gswcli.messages import InputError, Message, note, refusal
from gswcli.options import comma_lists
from gswcli.survey.meaning.doubts import about_covariate
from gswcli.syntax.formula import BASELINE, ENDLINE

NONE = "none"


@dataclass(frozen=True, eq=False)
class Term:
    """``values`` has NaN for a gap, and for a category places in its ``levels``.

    One that is ``proven`` is known to predate treatment.
    """

    name: str
    values: Floats
    levels: tuple[str, ...] = ()
    proven: bool = False
    later: bool = False
    """Whether it is from another file than the baseline."""


@dataclass(frozen=True, eq=False)
class Terms:
    """Reads them for the rows of one ``endline``. A plain name is the baseline's if that has it,
    and else the rows' own file's or the endline's."""

    surveys: Surveys
    endline: Endline
    notes: list[Message] = field(default_factory=list)
    _known: dict[tuple[str, bool], Term] = field(default_factory=dict)

    def named(self, entries: Iterable[str], option: str) -> list[Term]:
        first = next(iter(self._usual.values()))
        listed = (name for entry in entries for name in first.split_names(entry))
        columns = dict.fromkeys(column for name in listed for column in self._select(name, option))
        return [self._term(file, name, option == "absorb") for file, name in columns]

    def effects(self, entries: Iterable[str]) -> list[Term]:
        """Those that --absorb names, or else the design's. A column beats a word of the design."""
        trial, units = self.surveys.trial, self.endline.joined.units
        words = {"strata": (trial.strata_name, trial.strata), NONE: ("", np.zeros(len(trial)))}
        if trial.grouped:
            words["group"] = "group", trial.groups if trial.matched else trial.strata
        names = comma_lists(entries)
        of_design = [name for name in names if fold(name) in words and not self._having(name)]
        if names[1:] and NONE in map(fold, of_design):
            raise refusal("absorb-none-and-more")
        chosen = (words[fold(name)] for name in (of_design if names else ["strata"]))
        own = [
            Term(name, levels[units].astype(float), ("",), True)
            for name, levels in chosen
            if levels.any()
        ]
        return own + self.named((name for name in names if name not in of_design), "absorb")

    @cached_property
    def _usual(self) -> dict[str, Table]:
        """Where a plain name is looked for, in order. An empty name is the rows' own file's."""
        earlier = [BASELINE] if self.surveys.baselines else []
        return {file: self._table(file) for file in (*earlier, "", ENDLINE)}

    def _table(self, file: str) -> Table:
        if file == BASELINE:
            return self.surveys.sheet(BASELINE).table
        return self.surveys.tables[file] if file else self.endline.table

    def _having(self, name: str) -> list[str]:
        return [file for file, table in self._usual.items() if table.find(name)]

    def _select(self, entry: str, option: str) -> list[tuple[str, str]]:
        """The file and the name of each column that an entry stands for."""
        having, faults = self._having(entry), []
        file, name = ("", entry) if having else split_name(entry, self.surveys.names, "")
        if having[1:] and having[0] == BASELINE:
            self._about_rival(name, having[1])
        for where in having or ([file] if file else self._usual):
            try:
                columns = (table := self._table(where)).select([name], option)
            except InputError as error:
                faults.append(error)
            else:
                return [(where, column.name) for column in table.with_answers(columns)]
        cause = max(faults, key=lambda error: "Did you mean" in error.fields.get("hint", ""))
        if self.surveys.baselines or file:
            raise cause
        raise refusal("term-needs-baseline", cause=cause)

    def _about_rival(self, name: str, file: str) -> None:
        """A later file has a column of the baseline's name, perhaps with other values."""
        endline, baselines = self.endline, self.surveys.baselines
        column = None if file else endline.table.find(name)
        if not (column and baselines) or baselines.differs(
            endline.reader.cells(column), endline.joined
        ):
            own = file or next(iter(endline.sheets.values())).file
            self.notes.append(note("term-of-baseline", column=name, file=own))

    def _term(self, file: str, name: str, as_levels: bool) -> Term:
        if fold(name) in self.surveys.arm_names:
            raise refusal("term-is-arms", column=name)
        if (key := (f"{file}.{name}", as_levels)) not in self._known:
            read = self._from_baseline if file == BASELINE else self._from_later
            self._known[key] = read(file, name, as_levels)
        return self._known[key]

    def _from_baseline(self, file: str, name: str, as_levels: bool) -> Term:
        baselines, joined = self.surveys.baselines, self.endline.joined
        assert baselines
        variable = baselines.for_regression(name, as_levels)
        if not (knows_people(baselines, joined.people) or of_clusters(baselines, variable.values)):
            if variable.kind == "categorical":
                raise refusal("term-needs-ids", column=name, file=self.endline.table.name)
            self.notes.append(note("term-averaged", file=self.endline.table.name, column=name))
        values = for_rows(baselines, variable.values, joined.units, joined.people)
        return Term(name, values, _levels(variable), baselines.proven(name))

    def _from_later(self, file: str, name: str, as_levels: bool) -> Term:
        sheet = self.surveys.sheet(file) if file else None
        reader = sheet.reader.of(self._table(file)) if sheet else self.endline.reader
        cells = reader.cells(reader.table.require(name, "adjust"))
        variable = by_code(cells, categorical(cells) if as_levels else inferred(cells))
        reader.notes += () if as_levels else about_covariate(cells, variable)
        values = variable.values
        if sheet:
            value, rows = Value(Kind.NUMBER, values), self.endline.sheets.values()
            values = end_to_end(
                [own.carried(value, sheet, f"{file}.{name}") for own in rows]
            ).numbers
        shown = name if file in ("", ENDLINE) else f"{file}.{name}"
        return Term(shown, values, _levels(variable), later=True)


def _levels(variable: Variable) -> tuple[str, ...]:
    """An ordered column counts by its places."""
    return variable.levels if variable.kind == "categorical" else ()
