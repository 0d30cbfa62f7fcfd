"""The baseline's columns for all of a trial's units, and the adjustments that they give."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from gswcli.analysis.features import MODELS, Adjustment, linear_columns, ridge_columns
from gswcli.analysis.specification import Specification
from gswcli.analysis.trial import Trial
from gswcli.columns.cells import Cells, Reader
from gswcli.columns.variables import Variable, stacked
from gswcli.core.arrays import Floats
from gswcli.files.table import Column, Table, fold
from gswcli.messages import InputError, Note, quoted, warning
from gswcli.options import comma_list
from gswcli.survey import clusters
from gswcli.survey.fixed import check_fixed
from gswcli.survey.lagged import lagged_name
from gswcli.survey.rejoined import Rejoined
from gswcli.survey.roster import Located


class Baselines:
    """One baseline for each bank. A column that one of them lacks is a gap for its units."""

    def __init__(self, trial: Trial, files: Sequence[Rejoined]) -> None:
        self.trial, self.files = trial, files
        self.headers: Table = files[0].table
        for file in files[1:]:
            new = (column for column in file.table.columns if not self.headers.find(column.name))
            self.headers = replace(self.headers, columns=(*self.headers.columns, *new))

    @property
    def notes(self) -> list[Note]:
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
        parts = [file.variable(c) if (c := file.table.find(name)) else None for file in self.files]
        return stacked(name, parts, [file.count for file in self.files])

    def by_person(self, name: str) -> Variable:
        parts = [file.by_person(c) if (c := file.table.find(name)) else None for file in self.files]
        return stacked(name, parts, [len(file.roster.person_ids) for file in self.files])

    def design_columns(self) -> list[str]:
        """Those of the columns that the design used which are here, and are no key."""
        keys = {fold(column.name) for file in self.files for column in file.rows.keys}
        used = self.trial.roster.baseline_columns
        return [name for name in used if self.headers.find(name) and fold(name) not in keys]

    def numbers(self, name: str) -> Floats | None:
        """Each unit's value, read as an outcome would be, if it can be."""
        parts = []
        for file in self.files:
            column = file.table.find(name)
            values = file.numbers(column) if column else np.full(len(file.table.rows), np.nan)
            if values is None:
                return None
            parts.append(file.by_unit(values))
        return np.concatenate(parts)

    def sizes(self, name: str) -> Floats:
        parts = [
            clusters.read_sizes(file.reader.cells(column), file.rows.units, file.count)
            for file in self.files
            for column in [file.table.require(name, "--size")]
        ]
        return np.concatenate(parts)

    def _each(self, rows: Located) -> Iterator[tuple[Rejoined, Located]]:
        """Each baseline, with the endline's rows numbered as in its bank."""
        people = 0
        for file, (bank, units) in zip(self.files, self.trial.parts(), strict=True):
            here = (rows.units >= units.start) & (rows.units < units.stop)
            members = rows.members - people
            people += len(bank.member_ids)
            members = np.where((members >= 0) & (rows.members < people), members, -1)
            yield (
                file,
                replace(rows, units=np.where(here, rows.units - units.start, -1), members=members),
            )

    def differs(self, later: Cells, rows: Located) -> bool:
        """Whether an endline column has other values than the baseline's of its name."""
        return any(file.differs(later, own) for file, own in self._each(rows))

    def check_join(self, reader: Reader, rows: Located, ignored: Sequence[Column]) -> None:
        for file, own in self._each(rows):
            reader.notes += check_fixed(reader, own, file, ignored)


class Adjuster:
    """Gives each outcome its adjustment. The covariates are read and expanded once."""

    def __init__(self, baselines: Baselines, spec: Specification) -> None:
        self.baselines, self.spec, self.model = baselines, spec, MODELS[spec.model]
        self.units = len(baselines.trial)
        self.notes: list[Note] = []
        self.variables = self._covariates()
        self.declared = dict(self._declared())
        self.lags: dict[str, Variable] = {}

    def _covariates(self) -> list[Variable]:
        baselines, roster = self.baselines, self.baselines.trial.roster
        keys = {fold(column.name) for file in baselines.files for column in file.rows.keys}
        if self.spec.adjust:
            names = baselines.names(self.spec.adjust, "--adjust")
        else:
            names = baselines.design_columns()
            gone = [
                n
                for n in roster.baseline_columns
                if not baselines.headers.key(n) and n != roster.cluster
            ]
            if gone:
                self.notes.append(warning(f"Not adjusted for {quoted(gone)}: not in the baseline."))
        found = [baselines.variable(name) for name in names if fold(name) not in keys]
        if roster.cluster and not self.spec.adjust:
            found.append(Variable(clusters.SIZE, "numeric", baselines.trial.sizes))
        varying = sorted((one for one in found if one.varies()), key=lambda one: fold(one.name))
        if self.spec.adjust and (flat := [n for n in names if n not in (v.name for v in varying)]):
            self.notes.append(Note(f"Not adjusted for {quoted(flat)}: a key, or constant."))
        return varying

    def _declared(self) -> Iterable[tuple[str, str]]:
        for entry in self.spec.lagged:
            for pair in comma_list(entry) if entry.count("=") > 1 else [entry]:
                outcome, sign, name = pair.partition("=")
                if not (sign and outcome.strip()):
                    raise InputError(
                        f"--lagged {pair!r} must be OUTCOME=COLUMN, as in pay=pay_2024."
                    )
                yield fold(outcome), self.baselines.headers.require(name, "--lagged").name

    def check_declared(self, outcomes: Iterable[str]) -> None:
        if strays := self.declared.keys() - set(map(fold, outcomes)):
            raise InputError(f"--lagged names {quoted(sorted(strays))}, which is not an outcome.")

    def lagged(self, outcome: str) -> Variable | None:
        """The outcome's baseline value. With --adjust, one is found only among those columns."""
        if name := self.declared.get(fold(outcome)):
            if (values := self.baselines.numbers(name)) is None:
                raise InputError(f"--lagged column {name!r} must hold only numbers, or yes and no.")
            return Variable(name, "numeric", values)
        name = lagged_name(outcome, [column.name for column in self.baselines.headers.columns])
        if not name:
            return None
        if self.spec.adjust and name not in (variable.name for variable in self.variables):
            self.notes.append(
                Note(f"{name!r} looks like the baseline value of {outcome!r}. Add it to --adjust.")
            )
            return None
        try:
            values = self.baselines.numbers(name)
        except InputError as error:
            self.notes.append(
                warning(f"{outcome!r} is not adjusted for its baseline value. {error}")
            )
            return None
        return None if values is None else Variable(name, "numeric", values)

    @cached_property
    def _columns(self) -> Floats:
        return (ridge_columns if self.model.shrinks else linear_columns)(self.variables, self.units)

    def adjustment(self, lagged: Variable | None) -> Adjustment:
        lags = [lagged] if lagged and lagged.distinct() > 1 else []
        self.lags |= {one.name: one for one in lags}
        names = tuple(dict.fromkeys(one.name for one in (*lags, *self.variables)))
        if not names:
            raise InputError("There is no covariate to adjust for. Name some with --adjust.")
        own, lag = linear_columns(lags, self.units), lags[0].name if lags else None
        if self.model.shrinks:
            return Adjustment(self.model, own, self._columns, names, lag)
        known = len(names) == len(self.variables)
        free = self._columns if known else np.hstack((own, self._columns))
        return Adjustment(self.model, free, own[:, :0], names, lag)
