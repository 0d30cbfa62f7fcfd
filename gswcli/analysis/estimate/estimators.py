"""The table of estimators. The first row that applies is used.

To add one, write its influence function in a file of its own, and give it a row here.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gswcli.analysis.adjust.regressed import Regressed
from gswcli.analysis.estimate import complete_groups
from gswcli.analysis.estimate.account import Account
from gswcli.analysis.estimate.across_strata import across_strata
from gswcli.analysis.estimate.blocked import blocked
from gswcli.analysis.estimate.direct import direct
from gswcli.analysis.estimate.influence import Estimate, Influence
from gswcli.analysis.estimate.ols import errors_name, ols
from gswcli.analysis.estimate.regression import Fitter
from gswcli.analysis.estimate.strata import absorbs_matched_strata, can_absorb
from gswcli.analysis.estimate.variances import Unfinished, design_variance, with_errors
from gswcli.analysis.request.contrasts import Contrast
from gswcli.analysis.request.models import MODELS, OLS
from gswcli.analysis.request.specification import PaperUse
from gswcli.analysis.samples.measure import Measure
from gswcli.analysis.trial import Trial
from gswcli.design.bank import design_of, is_free
from gswcli.design.catalog import Scheme
from gswcli.messages import counted, listing


@dataclass(frozen=True, eq=False)
class Case:
    """One contrast of one measure, for which an estimator is wanted."""

    trial: Trial
    measure: Measure
    contrast: Contrast
    paper_use: PaperUse = PaperUse.NEVER


@dataclass(frozen=True, eq=False)
class Estimator:
    name: str
    applies: Callable[[Case], object]
    influence: Callable[[Case, Fitter], Influence | None]
    """The estimate with each unit's part in its error. None if it is not identified."""
    effects: Callable[[Case], str | None]
    """What it compares the arms within, for the account."""
    summary: Callable[[Account], str]
    """What it is, for a paper's methods."""
    variance_name: Callable[[Case], str]
    """Where its standard error comes from."""
    errors: Callable[[Unfinished], list[Estimate]] = with_errors
    """From influences to standard errors."""
    within_clusters: bool = False
    """Whether it compares a cluster's members, so that the clusters' own design plays no part."""
    needs_groups: bool = False
    """Whether it leaves out the units that matching put in no group."""


def _takes_complete_groups(case: Case) -> bool:
    trial, measure = case.trial, case.measure
    plain = measure.adjustment is None and measure.eligible.all() and case.contrast.simple
    if case.paper_use is PaperUse.NEVER or not plain or trial.banks[1:] or is_free(trial.banks[0]):
        return False
    if case.paper_use is PaperUse.ALWAYS:
        return True
    if case.paper_use is PaperUse.IF_IT_USES_EVERYONE and trial.left_over:
        return False
    return trial.matched and not measure.has_gaps and not np.ptp(measure.weights)


def _blocks_have_all_sides(case: Case) -> bool:
    """Or else some side has no respondent at all, and no estimator could do better."""
    trial, seen = case.trial, case.measure.seen
    blocks = [
        set(trial.blocks[seen & trial.in_arms(side)].tolist()) for side in case.contrast.sides
    ]
    return not all(blocks) or all(of_side == blocks[0] for of_side in blocks)


def _least_squares(case: Case, fitter: Fitter) -> Influence | None:
    return fitter.least_squares(case.measure)(case.contrast)


def _absorbed(case: Case) -> str | None:
    if case.trial.stratified or absorbs_matched_strata(case.trial, case.measure):
        return "strata"
    return "waves" if case.trial.banks[1:] else None


def _sample(account: Account) -> str:
    if account.rows.complete_groups:
        return "matched groups in which both arms responded"
    return "all respondents"


def _as_means(account: Account) -> str:
    within = f" within {account.terms.effects}" if account.terms.effects else ""
    return f"estimates are differences in means{within}, over {_sample(account)}"


def _as_regression(account: Account) -> str:
    terms = account.terms
    if terms.model:
        covariates = counted(len(terms.covariates), "baseline covariate")
        within = f", within {terms.effects}" if terms.effects else ""
        return (
            f"estimates use {_sample(account)} and adjust for {covariates} by "
            f"{terms.model.summary}{within}"
        )
    if terms.effects:
        return (
            f"estimates are from a regression with effects of {terms.effects}, over "
            f"{_sample(account)}"
        )
    return _as_means(account)


def _as_gaps(account: Account) -> str:
    adjusted = ", adjusted for the covariates' gaps" if account.terms.model else ""
    return f"estimates are means of the gap within each cluster{adjusted}"


def _regression_variance(case: Case) -> str:
    trial, measure = case.trial, case.measure
    if design_of(trial.banks[0]).scheme is Scheme.CUBE and not measure.adjustment:
        return "conservative Neyman variance"
    weighted = trial.uneven or len(np.unique(measure.weights[measure.eligible])) > 1
    if measure.adjustment or weighted:
        return "CR2 variance" if trial.clustered else "HC2 variance"
    return "Neyman variance"


def _neyman_variance(case: Case) -> str:
    return "stratified Neyman variance" if case.trial.banks[0].strata.any() else "Neyman variance"


def _rows_of(case: Case) -> Regressed:
    assert case.measure.regression
    return case.measure.regression


def _as_ols(account: Account) -> str:
    terms, parts = account.terms, []
    if terms.covariates:
        parts.append(f"controlling for {listing(terms.covariates, 30)}")
    if terms.absorbed:
        parts.append(f"with fixed effects for {listing(terms.absorbed, 30)}")
    if terms.moderators:
        parts.append(f"with each arm interacted with {listing(terms.moderators, 30)}")
    return ", ".join([f"estimates are from {MODELS[OLS].summary}", *parts])


OWN_ROWS = Estimator(
    "ols",
    applies=lambda case: case.measure.regression,
    influence=lambda case, _: ols(case.trial, _rows_of(case), case.contrast),
    effects=lambda _: None,
    summary=_as_ols,
    variance_name=lambda case: errors_name(case.trial, _rows_of(case)),
)
COMPLETE_GROUPS = Estimator(
    "complete groups",
    applies=_takes_complete_groups,
    influence=lambda case, _: complete_groups.influence(case.trial, case.measure, case.contrast),
    effects=lambda _: None,
    summary=_as_means,
    variance_name=lambda case: design_variance(case.trial) or _neyman_variance(case),
    errors=complete_groups.with_errors,
    needs_groups=True,
)
DIRECT = Estimator(
    "direct effect",
    applies=lambda case: case.contrast.kind == "direct",
    influence=lambda case, _: direct(case.trial, case.measure, case.contrast.arms[0]),
    effects=lambda _: "clusters",
    summary=_as_gaps,
    variance_name=lambda _: "variance of the clusters' gaps",
    within_clusters=True,
)
BLOCKED = Estimator(
    "blocked means",
    applies=lambda case: (
        not case.measure.adjustment and case.trial.blocks.any() and _blocks_have_all_sides(case)
    ),
    influence=lambda case, fitter: blocked(
        case.trial, case.measure, case.contrast, fitter.estimand, case.trial.blocks
    ),
    effects=lambda case: "strata" if case.trial.stratified else "waves",
    summary=_as_means,
    variance_name=lambda case: design_variance(case.trial) or "blocked Neyman variance",
)
ACROSS_STRATA = Estimator(
    "weighted means across strata",
    applies=lambda case: (
        case.trial.stratified and not can_absorb(case.trial, case.measure, case.trial.blocks)
    ),
    influence=lambda case, fitter: across_strata(fitter, case.measure, case.contrast),
    effects=lambda _: "strata",
    summary=lambda account: (_as_regression if account.terms.model else _as_means)(account),
    variance_name=lambda case: design_variance(case.trial) or "blocked Neyman variance",
)
STRATA_EFFECTS = Estimator(
    "strata effects",
    applies=lambda case: not case.measure.adjustment and case.trial.stratified,
    influence=_least_squares,
    effects=_absorbed,
    summary=_as_regression,
    variance_name=lambda case: design_variance(case.trial) or "strata effects, HC2 variance",
)
"""It stands in for blocked means where a stratum has lost an arm."""
LEAST_SQUARES = Estimator(
    "least squares",
    applies=lambda _: True,
    influence=_least_squares,
    effects=_absorbed,
    summary=_as_regression,
    variance_name=lambda case: design_variance(case.trial) or _regression_variance(case),
)
"""With nothing to adjust for, it is the difference in means."""

ESTIMATORS = (
    OWN_ROWS,
    COMPLETE_GROUPS,
    DIRECT,
    BLOCKED,
    ACROSS_STRATA,
    STRATA_EFFECTS,
    LEAST_SQUARES,
)


def estimator_for(case: Case) -> Estimator:
    return next(estimator for estimator in ESTIMATORS if estimator.applies(case))
