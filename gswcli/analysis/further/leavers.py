"""Who left: respondents against attriters, and the arms among respondents, at baseline."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
from scipy.special import ndtr

from gswcli.analysis.estimate.means import half_means
from gswcli.analysis.permutation.tests import Tester
from gswcli.analysis.request.contrasts import contrasts
from gswcli.analysis.samples.answers import Answers
from gswcli.analysis.samples.measure import Measure
from gswcli.analysis.sources.baselines import Baselines
from gswcli.columns.variables import Variable
from gswcli.core.arrays import Bools, Floats, Ints, sum_by
from gswcli.survey.meaning.personal import is_identifying

_LEVELS, _MOST_COLUMNS = 5, 200


@dataclass(frozen=True)
class Leaving:
    """One covariate, or one of its levels, and one arm. Differences are in standard deviations."""

    variable: str
    level: str
    """A covariate of the design, and for a category one of its five commonest levels."""
    mean_respondents: float
    mean_attriters: float
    attriter_difference: float
    attriter_p: float
    """Attriters against respondents, who have at least one outcome."""
    arm: str
    reference: str
    mean_arm: float | None
    mean_reference: float | None
    respondent_difference: float | None
    respondent_p: float
    """`arm` against `reference` among respondents, with a randomization test."""
    date: bool = False
    """Whether the means are days since 1970."""


def who_left(tester: Tester, baselines: Baselines, answers: Answers) -> list[Leaving]:
    """A respondent has some outcome. In a cluster trial the people are the baseline's members."""
    trial, person_units = tester.trial, answers.roster.person_units
    if answers.linked:
        stayed = np.isin(np.arange(len(person_units)), answers.people[answers.answered])
    else:
        stayed = np.isin(person_units, answers.units[answers.answered])
    left = ~stayed & np.isin(person_units, answers.units)
    if not left.any():
        return []
    measures, described = [], []
    for variable, level, values in islice(_columns(baselines, answers.linked), _MOST_COLUMNS):
        kept, lost = (people & ~np.isnan(values) for people in (stayed, left))
        if kept.any() and lost.any() and (spread := float(values[kept | lost].std())):
            counts = sum_by(person_units[kept], None, len(trial))
            means = sum_by(person_units[kept], values[kept], len(trial)) / np.where(
                counts, counts, np.nan
            )
            measures.append(Measure(variable.name, means, counts, counts > 0))
            compared = _against_attriters(values, kept, lost, person_units)
            described.append((level, variable.kind == "date", spread, *compared))
    # No arm can change a baseline value, so the plain difference gives an exact test.
    tests, rows = replace(tester, studentized=False).tests(measures, by_block=False), []
    for measure, test, (level, date, spread, stayers, leavers, p) in zip(
        measures, tests, described, strict=True
    ):
        for contrast in contrasts(trial.arms):
            upper, lower = half_means(trial, measure, contrast)
            gap = None if upper is None or lower is None else (upper - lower) / spread
            rows.append(
                Leaving(
                    measure.name,
                    level,
                    stayers,
                    leavers,
                    (leavers - stayers) / spread,
                    p,
                    contrast.arm,
                    contrast.reference,
                    upper,
                    lower,
                    gap,
                    test.p_value(contrast),
                    date,
                )
            )
    return rows


def _columns(baselines: Baselines, linked: bool) -> Iterator[tuple[Variable, str, Floats]]:
    """Each number, and the commonest levels of each category."""
    for name in baselines.design_columns():
        variable = baselines.by_person(name, linked)
        if is_identifying(variable):
            continue
        if variable.kind == "categorical":
            codes, levels = variable.codes(), variable.all_levels()
            commonest = np.argsort(-np.bincount(codes), kind="stable")[:_LEVELS]
            shown = np.sort(commonest)
            if len(levels) == 2:  # the first level's share follows from the second's
                shown = shown[1:]
            for code in shown:
                yield variable, levels[code], (codes == code).astype(float)
        elif variable.kind != "shares":
            yield variable, "", variable.values


def _against_attriters(
    values: Floats, kept: Bools, lost: Bools, person_units: Ints
) -> tuple[float, float, float]:
    """The two means, and a score test that leaving is unrelated to them, clustered by unit."""
    known = kept | lost
    scores = (values[known] - values[known].mean()) * (lost[known] - lost[known].mean())
    # Independent people give a floor, without which a few attriters would seem to be exact.
    plain = known.sum() * values[known].var() * lost[known].var()
    error = np.sqrt(max(plain, (sum_by(person_units[known], scores - scores.mean()) ** 2).sum()))
    p = 2 * float(ndtr(-abs(scores.sum()) / error))
    return float(values[kept].mean()), float(values[lost].mean()), p
