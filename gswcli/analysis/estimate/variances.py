"""From influences to standard errors, by each bank's design."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gswcli.analysis.estimate.influence import Estimate, Influence, effective_size, satterthwaite
from gswcli.analysis.estimate.matched_variance import matched_variances
from gswcli.analysis.request.contrasts import Contrast
from gswcli.analysis.samples.measure import Measure
from gswcli.analysis.trial import Trial
from gswcli.core.arrays import Bools, Floats
from gswcli.design.bank import Bank, design_of


@dataclass(frozen=True, eq=False)
class _Part:
    """One bank's share of each estimate's variance."""

    variances: Floats
    freedoms: Floats
    fell_back: Bools


@dataclass(frozen=True, eq=False)
class Unfinished:
    """Estimates of one contrast that still lack their errors, and share a pass over the bank.

    ``variance`` is stabilized or centered in a matched design. There are ``measures``, one for each
    influence, unless the estimates were derived from others.
    """

    trial: Trial
    contrast: Contrast
    estimand: str
    variance: str | None
    influences: Sequence[Influence | None]
    measures: Sequence[Measure] = ()


def design_variance(trial: Trial) -> str | None:
    """The name of the variance, where the design settles it whatever the estimator."""
    bank = trial.banks[0]
    if trial.banks[1:]:
        return f"{len(trial.banks)} banks' variances added"
    if not design_of(bank).matched:
        return None
    if design_of(bank).structure:
        return "covariance-corrected"
    return "pairs of pairs" if len(bank.slot_arms) == 2 else "pairs of groups"


def with_errors(unfinished: Unfinished) -> list[Estimate]:
    """Independent banks add their variances.

    An unmatched bank's is the sum of its units' squared influences. A matched one's is that of
    ``matched_variance.py``, with the sum of a group's influences in place of its contrast.
    """
    trial, contrast, influences = unfinished.trial, unfinished.contrast, unfinished.influences
    estimand, variance = unfinished.estimand, unfinished.variance
    estimates = [
        Estimate(influence.value, influence.used) if influence else Estimate(None, 0)
        for influence in influences
    ]
    known = []
    for place, influence in enumerate(influences):
        if not influence or influence.terms is None:
            continue
        if influence.independent:
            error = float(np.linalg.norm(influence.terms))
            estimates[place] = replace(estimates[place], std_error=error, freedom=influence.freedom)
        else:
            known.append((place, influence, influence.terms))
    if not known:
        return estimates
    stabilized = variance == "stabilized"
    terms = np.column_stack([column for _, _, column in known])
    loads = np.column_stack([influence.loads for _, influence, _ in known])
    levels = np.array([influence.value if stabilized else 0.0 for _, influence, _ in known])
    parts = [
        _part(
            bank,
            terms[units],
            loads[units],
            levels * len(bank.unit_ids) / len(trial),
            contrast,
            estimand,
        )
        for bank, units in trial.parts()
    ]
    weights = np.array([loads[units].sum(axis=0) for _, units in trial.parts()])
    for column, (place, influence, _) in enumerate(known):
        design = satterthwaite(weights[:, column], [part.freedoms[column] for part in parts])
        estimates[place] = replace(
            estimates[place],
            std_error=float(np.sqrt(sum(part.variances[column] for part in parts))),
            freedom=None if stabilized else min(design, influence.freedom),
            fell_back=any(part.fell_back[column] for part in parts),
        )
    return estimates


def _part(
    bank: Bank,
    terms: Floats,
    loads: Floats,
    levels: Floats,
    contrast: Contrast,
    estimand: str,
) -> _Part:
    """A group's contrast is G times its influences, about a mean of ``levels``. A unit in no group
    adds its squared influence. Uneven loads leave fewer groups' worth of degrees of freedom."""
    alone = np.ones(len(terms), bool)
    alone[bank.groups] = False
    variances = (terms[alone] ** 2).sum(axis=0)
    if alone.all() or contrast.kind == "direct":  # members are drawn cluster by cluster
        variances = (terms**2).sum(axis=0)
        return _Part(variances, np.full(len(levels), np.inf), np.zeros(len(levels), bool))
    count = len(bank.groups)
    contrasts = count * terms[bank.groups].sum(axis=1)
    contrasts += levels - contrasts.mean(axis=0)
    matched = matched_variances(bank, contrasts, *contrast.halves, estimand)
    worth = np.array([effective_size(column) for column in loads[bank.groups].sum(axis=1).T])
    freedoms = np.maximum(matched.freedom * worth / count, 1)
    return _Part(variances + matched.stabilized, freedoms, matched.fell_back)
