"""Signs that a covariate was measured after treatment, which would bias an adjusted estimate."""

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from gswcli.analysis.adjust.columns import linear_columns
from gswcli.analysis.adjust.covariates import Adjuster, Covariates
from gswcli.analysis.effects.effect import Effect
from gswcli.analysis.estimate.influence import Estimate
from gswcli.analysis.estimate.procedure import Influences
from gswcli.analysis.request.contrasts import contrasts
from gswcli.analysis.samples.measure import Measure
from gswcli.analysis.trial import Trial
from gswcli.columns.variables import Variable
from gswcli.core.allocation import has_every_arm
from gswcli.messages import Message, warning
from gswcli.survey.link.carried import MANY_VALUES
from gswcli.survey.names import named

_LATE = r"(.* )?(endline|midline|post|followup|follow up|take ?up|complied|treatment|treated)( .*)?"
_FALSE_ALARMS, _LEVELS, _UNCLEANED = 0.002, 6, 0.8


def about_covariates(
    covariates: Iterable[Covariates], effects: Sequence[Effect]
) -> Iterator[Message]:
    measures = [effect.measure for effect in effects]
    for adjuster in dict.fromkeys(chosen.adjuster for chosen in covariates):
        yield from adjuster.notes
        yield from post_treatment(adjuster.baselines.trial, _unproven(adjuster), measures)


def _unproven(adjuster: Adjuster) -> list[Variable]:
    """Columns that the design used are beyond suspicion, if the baseline is proven the same."""
    baselines = adjuster.baselines
    used = adjuster.lags | {variable.name: variable for variable in adjuster.variables}
    return [
        variable
        for name, variable in used.items()
        if baselines.headers.find(name) and not baselines.proven(name)
    ]


def post_treatment(
    trial: Trial, doubtful: Sequence[Variable], measures: Sequence[Measure]
) -> Iterator[Message]:
    """The ``doubtful`` covariates have a value for each unit."""
    level = _FALSE_ALARMS / max(1, len(doubtful))
    signs: dict[str, Callable[[Variable], bool]] = {
        "differs between the arms far more than chance allows": lambda variable: (
            _smallest_p(trial, variable) < level
        ),
        "has the values of an outcome": lambda variable: any(_same(variable, m) for m in measures),
        "is named like something measured later": lambda variable: named(variable.name, _LATE),
    }
    for words, shows in signs.items():
        if suspects := [variable for variable in doubtful if shows(variable)]:
            doubtful = [variable for variable in doubtful if variable not in suspects]
            yield warning(
                "post-treatment", columns=(variable.name for variable in suspects), sign=words
            )


def _same(variable: Variable, measure: Measure) -> bool:
    if variable.levels or not (both := measure.seen & ~np.isnan(variable.values)).any():
        return False
    values = variable.values[both]
    same = np.isclose(values, measure.values[both], 1e-6, 0)
    # Cleaning changes a few rows. Zeros, or a few values that rarely change, agree without it.
    distinct = len(np.unique(values))
    varied = distinct >= max(MANY_VALUES, len(values) / 2)
    return bool(same.all() or (varied and same.mean() >= _UNCLEANED))


def _smallest_p(trial: Trial, variable: Variable) -> float:
    """Over the arms and the variable's first columns, with Bonferroni's correction."""
    everyone, p_values = has_every_arm(trial.chances), []
    influence_of = Influences(trial, "sate")
    for column in linear_columns([variable], len(trial)).T[:_LEVELS]:
        measure = Measure("", np.where(everyone, column, np.nan), np.ones(len(trial)), everyone)
        for contrast in contrasts(trial.arms):
            influence = influence_of.of_everyone(measure, contrast)
            if influence and influence.terms is not None:
                error = max(float(np.linalg.norm(influence.terms)), 1e-6)
                p_values.append(
                    Estimate(influence.value, influence.used, error, influence.freedom).p_value()
                    or 0
                )
    return min(p_values, default=1) * max(1, len(p_values))
