"""Which of the baseline's columns each outcome is adjusted for."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from gswcli.analysis.adjust.by_rows import for_rows
from gswcli.analysis.adjust.columns import Adjustment, gaps_in, linear_columns, ridge_columns
from gswcli.analysis.adjust.members import Lag, Members
from gswcli.analysis.request.models import MODELS
from gswcli.analysis.request.specification import Specification
from gswcli.analysis.sources.baselines import Baselines, Prepare
from gswcli.columns.variables import Variable, stacked
from gswcli.core.arrays import Bools, Floats, Ints
from gswcli.files.table import fold
from gswcli.messages import InputError, Message, Option, note, refusal, warning
from gswcli.options import comma_list, comma_lists
from gswcli.survey.baseline import clusters
from gswcli.survey.link.joined import Joined
from gswcli.survey.meaning.lagged import earlier_number, lagged_name


class Adjuster:
    """Gives each outcome its adjustment. The covariates are read and expanded once.

    ``rows`` places the endline's rows, so that a column is never adjusted for a copy of itself.
    ``inputs`` gives the values of a column that some formula on those rows has read.
    """

    def __init__(
        self,
        baselines: Baselines,
        spec: Specification,
        rows: Joined | None = None,
        inputs: Callable[[str], Floats | None] = lambda _: None,
    ) -> None:
        self.rows, self.inputs = rows, inputs
        self.baselines, self.spec, self.model = baselines, spec, MODELS[spec.model]
        self.units = len(baselines.trial)
        self.notes: list[Message] = []
        self.variables = self._covariates()
        self.declared = declared_lags(spec, baselines)
        self.lags: dict[str, Variable] = {}
        self.everyone = Members(baselines)
        self._expansions: dict[object, Floats] = {}

    def _covariates(self) -> list[Variable]:
        baselines, roster = self.baselines, self.baselines.trial.roster
        keys = {fold(column.name) for file in baselines.files for column in file.rows.keys}
        if self.spec.adjust:
            names = baselines.names(self.spec.adjust, "adjust")
        else:
            names = baselines.design_columns()
            if not self.spec.defaults.lists_places_as_covariate:
                places = baselines.declared("places")
                names = [name for name in names if name not in places]
            gone = [
                n
                for n in roster.baseline_columns
                if not baselines.headers.key(n) and n != roster.cluster
            ]
            if gone:
                self.notes.append(warning("covariates-absent", columns=gone))
        if self.model.shrinks and baselines.trial.matched_in_strata:
            names += [name for name in baselines.declared("strata") if name not in names]
        candidates = [baselines.variable(name) for name in names if fold(name) not in keys]
        if roster.cluster and not self.spec.adjust:
            candidates.append(Variable(clusters.SIZE, "numeric", baselines.trial.sizes))
        varying = sorted(
            (variable for variable in candidates if variable.varies()),
            key=lambda variable: fold(variable.name),
        )
        if self.spec.adjust and (flat := [n for n in names if n not in (v.name for v in varying)]):
            self.notes.append(note("covariates-constant", columns=flat))
        return varying

    def check_declared(self, outcomes: Iterable[str]) -> None:
        if strays := self.declared.keys() - set(map(fold, outcomes)):
            raise refusal("lagged-without-outcome", outcomes=sorted(strays))

    def _copies(self, name: str, later: Floats | None) -> bool:
        return bool(
            later is not None and self.rows and self.baselines.copies(name, later, self.rows)
        )

    def _may_be_later(self, name: str) -> bool:
        """Whether a formula reads this very column, which may not predate treatment."""
        return not self.baselines.proven(name) and self._copies(name, self.inputs(name))

    def _lagged_name(self, outcome: str, later: Floats | None) -> str | None:
        """In a wide file, which holds the outcome itself, score1 is the earlier score2."""
        names = [column.name for column in self.baselines.headers.columns]
        wide = False
        while (name := lagged_name(outcome, names)) and (
            self._copies(name, later) or self._may_be_later(name)
        ):
            names.remove(name)
            wide = True
        if name or not wide:
            return name
        return earlier_number(
            outcome, [column for column in self.baselines.design_columns() if column in names]
        )

    def lagged(
        self,
        names: Sequence[str],
        later: Floats | None = None,
        declared: str | None = None,
        prepare: Prepare | None = None,
    ) -> Lag | None:
        """The baseline value of an outcome with these ``names``. ``later`` are its endline values.

        With --adjust, one that is not declared is found only among those columns.
        """
        outcome = names[-1]
        flagged = next(
            filter(None, (self.declared.get(fold(alias)) for alias in names[::-1])), None
        )
        if name := flagged or (
            declared and self.baselines.headers.require(declared, "lagged").name
        ):
            if self._copies(name, later):
                raise refusal("lagged-is-outcome", column=name, outcome=outcome)
            if (values := self.baselines.numbers(name, prepare)) is None:
                raise refusal("lagged-not-numeric", column=name)
            return Lag(name, values)
        if not (
            name := next(filter(None, (self._lagged_name(alias, later) for alias in names)), None)
        ):
            return None
        if self.spec.adjust and name not in (variable.name for variable in self.variables):
            self.notes.append(note("lag-not-adjusted", column=name, outcome=outcome))
            return None
        try:
            values = self.baselines.numbers(name, prepare)
        except InputError as error:
            self.notes.append(warning("faulty-lag", outcome=outcome, reason=error))
            return None
        return None if values is None else Lag(name, values)

    def expanded(
        self, variables: Sequence[Variable], groups: Sequence[Members], curved: bool
    ) -> Floats:
        """The model's columns, with the units' rows for each of the ``groups`` in turn."""
        key = (curved, *(v.name for v in variables), *(members.key for members in groups))
        if key not in self._expansions:
            means = [
                _one_after_another([m.variable(variable) for m in groups]) for variable in variables
            ]
            expand = partial(ridge_columns, curved=curved) if self.model.shrinks else linear_columns
            self._expansions[key] = expand(means, self.units * len(groups))
        return self._expansions[key]

    def covariates(
        self, lag: Lag | None, made_of: Mapping[str, Floats] | None = None
    ) -> "Covariates":
        """``made_of`` has the endline's columns that the outcome is made of, by name."""
        lags = [variable for variable in self.noted(lag) if variable.distinct() > 1]
        later = {fold(name): values for name, values in (made_of or {}).items()}
        itself = [
            variable
            for variable in self.variables
            if self._copies(variable.name, later.get(fold(variable.name)))
        ]
        if not (self.spec.adjust or self.baselines.trial.roster.vouched):
            for variable in (
                v for v in self.variables if v in itself or self._may_be_later(v.name)
            ):
                raise refusal("adopted-file-holds-outcome", column=variable.name)
        replaced = lag.name if lag and lag.replaces else None
        variables = [
            variable
            for variable in self.variables
            if variable not in itself and variable.name != replaced
        ]
        for variable in itself:
            self.notes.append(note("not-adjusted-for-itself", column=variable.name))
        if itself and variables and self.baselines.trial.adoptions and not self.spec.adjust:
            self.notes.append(
                warning(
                    "covariates-hold-outcome",
                    column=itself[0].name,
                    others=[variable.name for variable in variables],
                )
            )
        if not (lags or variables):
            raise refusal("no-covariate-to-adjust")
        return Covariates(self, lag if lags else None, variables)

    def noted(self, *lags: Lag | None) -> list[Variable]:
        """The units' means of baseline values, which are kept for the checks on covariates."""
        means = [lag.variable(self.everyone) for lag in lags if lag]
        self.lags |= {variable.name: variable for variable in means if variable.distinct() > 1}
        return means


@dataclass(frozen=True, eq=False)
class Covariates:
    """What one outcome is adjusted for.

    Terms may be ``curved`` only if the arms' means are over alike numbers of members. A curve of a
    mean of 3 has another expectation than that of a mean of 12, and would stand in for the arm.
    """

    adjuster: Adjuster
    lag: Lag | None
    variables: list[Variable]
    curved: bool = True

    def complete(self, units: Ints, people: Ints) -> Bools:
        """The lines of these units and people that have every covariate."""
        baselines = self.adjuster.baselines
        names = (v.name for v in self.variables if baselines.headers.find(v.name))
        columns = [baselines.by_row(name).values for name in names]
        columns += [self.lag.by_row(baselines)] if self.lag else []
        gaps = [np.isnan(for_rows(baselines, values, units, people)) for values in columns]
        return ~np.any([np.zeros(len(units)), *gaps], axis=0)

    def adjustment(
        self, answered: Members | None = None, sought: Members | None = None
    ) -> Adjustment:
        """Over the members who ``answered``, of those ``sought``. Each is everyone by default."""
        adjuster, model, units = self.adjuster, self.adjuster.model, self.adjuster.units
        groups = [answered or adjuster.everyone]
        if model.interacts and sought and sought.key != groups[0].key:
            groups.append(sought)
        lags = [_one_after_another(list(map(self.lag.variable, groups)))] if self.lag else []
        names = tuple(dict.fromkeys(variable.name for variable in (*lags, *self.variables)))
        columns = adjuster.expanded(self.variables, groups, self.curved)
        gaps = gaps_in([*lags, *self.variables], units)
        of_lag, lag = linear_columns(lags, len(columns)), self.lag.name if self.lag else None
        if model.shrinks:
            if self.lag and self.lag.replaces:
                columns = np.hstack((columns, ridge_columns(lags, units, self.curved)))
            return Adjustment(model, of_lag, columns, names, lag, gaps=gaps)
        free = columns if len(names) == len(self.variables) else np.hstack((of_lag, columns))
        aimed = free[units:] if groups[1:] else None
        return Adjustment(model, free[:units], of_lag[:units, :0], names, lag, aimed, gaps)

    def stacked(self, groups: Sequence[Members]) -> Adjustment:
        """With the units' rows for each group in turn, to adjust the gap between two of them.

        Only linear columns have a gap of mean 0 when the groups differ in size. The groups share
        their slopes, so lin becomes ancova.
        """
        model, rows = self.adjuster.model, self.adjuster.units * len(groups)
        lags = [_one_after_another(list(map(self.lag.variable, groups)))] if self.lag else []
        lag = self.lag.name if self.lag else None
        means = [
            _one_after_another([members.variable(variable) for members in groups])
            for variable in self.variables
            if variable.name != lag
        ]
        names = tuple(variable.name for variable in (*lags, *means))
        of_lag, columns = linear_columns(lags, rows), linear_columns(means, rows)
        gaps = gaps_in([*lags, *means], self.adjuster.units)
        if model.shrinks:
            return Adjustment(model, of_lag, columns, names, lag, gaps=gaps)
        both = np.hstack((of_lag, columns))
        return Adjustment(MODELS["ancova"], both, columns[:, :0], names, lag, gaps=gaps)


def _one_after_another(parts: Sequence[Variable]) -> Variable:
    return stacked(parts[0].name, parts, [len(part.values) for part in parts])


def lag_names(spec: Specification) -> list[str]:
    lags = [entry.rpartition("=")[2].strip() for entry in comma_lists(spec.lagged)]
    return lags + [outcome.lagged for outcome in spec.declared if outcome.lagged]


def declared_lags(spec: Specification, baselines: Baselines) -> dict[str, str]:
    """The baseline column that --lagged gives each outcome, by the outcome's folded name."""
    lags: dict[str, str] = {}
    for entry in spec.lagged:
        for pair in comma_list(entry) if entry.count("=") > 1 else [entry]:
            outcome, sign, name = pair.partition("=")
            if not (sign and outcome.strip()):
                raise refusal("malformed-lagged", value=pair)
            column = baselines.headers.require(name, "lagged").name
            if lags.setdefault(fold(outcome), column) != column:
                raise refusal("declared-twice", option=Option("lagged"), name=outcome.strip())
    return lags
