"""Who left: respondents against attriters, and the arms among respondents, at baseline."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from gswcli.analysis.baselines import Baselines
from gswcli.analysis.contrasts import contrasts
from gswcli.analysis.measure import Measure
from gswcli.analysis.randomization import Tester
from gswcli.analysis.response import half_means
from gswcli.core.arrays import Bools, Floats, Ints, sum_by
from gswcli.survey.endline import Endline

_LEVELS, _MOST_COLUMNS = 5, 200


@dataclass(frozen=True)
class Leaving:
    """One covariate, or one of its levels, and one arm. Differences are in standard deviations."""

    variable: str
    level: str
    mean_respondents: float
    mean_attriters: float
    attriter_difference: float
    attriter_p: float
    arm: str
    reference: str
    mean_arm: float | None
    mean_reference: float | None
    respondent_difference: float | None
    respondent_p: float


def who_left(tester: Tester, baselines: Baselines, endline: Endline) -> list[Leaving]:
    """A respondent has some outcome. In a cluster trial the people are the baseline's members."""
    trial, rows, homes = tester.trial, endline.rows, endline.roster.person_units
    answered = ~np.isnan(list(endline.outcomes.values())).all(axis=0)
    stayed = np.isin(homes, rows.units[answered])
    if 2 * (rows.members >= 0).sum() > (rows.units >= 0).sum():
        stayed = np.isin(np.arange(len(homes)), rows.members[answered])
    if stayed.all():
        return []
    measures, described = [], []
    for _, (name, level, values) in zip(range(_MOST_COLUMNS), _columns(baselines), strict=False):
        kept, lost = (own & ~np.isnan(values) for own in (stayed, ~stayed))
        if kept.any() and lost.any() and (spread := float(np.nanstd(values))):
            counts = sum_by(homes[kept], None, len(trial))
            means = sum_by(homes[kept], values[kept], len(trial)) / np.where(counts, counts, np.nan)
            measures.append(Measure(name, means, counts, counts > 0))
            described.append((level, spread, *_against_attriters(values, kept, lost, homes)))
    # No arm can change a baseline value, so the plain difference gives an exact test.
    tests, found = replace(tester, studentized=False).tests(measures, by_block=False), []
    for measure, test, (level, spread, stayers, leavers, p) in zip(
        measures, tests, described, strict=True
    ):
        for contrast in contrasts(trial.arms):
            upper, lower = half_means(trial, measure, contrast)
            gap = None if upper is None or lower is None else (upper - lower) / spread
            found.append(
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
                )
            )
    return found


def _columns(baselines: Baselines) -> Iterator[tuple[str, str, Floats]]:
    """Each number, and the commonest levels of each category."""
    for variable in map(baselines.by_person, baselines.design_columns()):
        if variable.kind == "categorical":
            codes, levels = variable.codes(), variable.all_levels()
            for code in np.sort(np.argsort(-np.bincount(codes), kind="stable")[:_LEVELS])[
                len(levels) == 2 :
            ]:
                yield variable.name, levels[code], (codes == code).astype(float)
        elif variable.kind != "shares":
            yield variable.name, "", variable.values


def _against_attriters(
    values: Floats, kept: Bools, lost: Bools, homes: Ints
) -> tuple[float, float, float]:
    """The two means, and a score test that leaving is unrelated to them, clustered by unit."""
    known = kept | lost
    scores = (values[known] - values[known].mean()) * (lost[known] - lost[known].mean())
    # Independent people give a floor, without which a few attriters would seem to be exact.
    plain = known.sum() * values[known].var() * lost[known].var()
    error = np.sqrt(max(plain, (sum_by(homes[known], scores - scores.mean()) ** 2).sum()))
    p = 2 * float(ndtr(-abs(scores.sum()) / error))
    return float(values[kept].mean()), float(values[lost].mean()), p
