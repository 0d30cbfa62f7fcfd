"""Lee's (2009) bounds on the effect among those who would respond in either arm.

The arm with more response is trimmed, from the top or from the bottom, to the other's rate r. With
q the value at which it is cut, the trimmed mean is q + E[S c(Y - q)] / r, where S says who
responded and c keeps the side that is not trimmed. That form takes just the right part of a tie.
An error in q does not move it to first order, so its influences are a difference in means'.

Those describe trimming a little more or less of the same arm. If the other arm may well be the one
with more response, a long tail can move a bound much further, and its margin is widened by that.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import ndtri, stdtr, stdtrit

from gswcli.analysis.estimate.influence import Estimate, Influence, combined
from gswcli.analysis.estimate.method import Estimation
from gswcli.analysis.estimate.procedure import Procedure
from gswcli.analysis.request.contrasts import Contrast
from gswcli.analysis.samples.answers import Answers
from gswcli.analysis.samples.measure import Measure
from gswcli.analysis.trial import Trial
from gswcli.core.arrays import Bools, Floats

_WIDER = 1.2


@dataclass(frozen=True)
class LeeBounds:
    """The bounds, and Imbens and Manski's (2004) interval for the effect that lies between them."""

    low: float | None = None
    high: float | None = None
    ci_low: float | None = None
    ci_high: float | None = None
    too_narrow: bool = False
    """Whether that interval makes no allowance for a long tail, and needs one."""


def lee_bounds(
    procedure: Procedure, estimations: Sequence[Estimation]
) -> dict[Estimation, LeeBounds]:
    """Wherever two sides are compared, answers are missing, and the number sought is known."""
    doubts = _Doubts(procedure)
    trimmed = {
        estimation: bounds
        for estimation in procedure.each("Bounding", estimations)
        if (bounds := _pooled_bounds(procedure, estimation, doubts))
    }
    derived = [
        (end, estimation.contrast)
        for estimation, bounds in trimmed.items()
        for end in (bounds.lower, bounds.upper)
    ]
    errors, results = iter(procedure.errors(derived)), {}
    for estimation, bounds in trimmed.items():
        low, high = bounds.lower.value, bounds.upper.value
        margins = _margins(next(errors), next(errors), procedure.spec.alpha)
        if margins is None or estimation.method.few_events:
            results[estimation] = LeeBounds(low, high)
            continue
        widened = np.sqrt(margins**2 + bounds.reversal)
        if procedure.spec.defaults.allows_for_reversed_response:
            margins = widened
        too_narrow = bool((widened > _WIDER * margins).any())
        results[estimation] = LeeBounds(
            low, high, float(low - margins[0]), float(high + margins[1]), too_narrow
        )
    return results


@dataclass(frozen=True, eq=False)
class _Bounds:
    """``size`` is the weight of those who would respond in either arm. ``reversal`` is what each
    end's squared margin gains from not knowing which arm has more response."""

    lower: Influence
    upper: Influence
    size: float
    reversal: Floats


@dataclass(frozen=True, eq=False)
class _Doubts:
    """The margin of error of a gap in response, which outcomes with the same respondents share."""

    procedure: Procedure
    _known: dict[tuple[bytes, bytes, Contrast], float] = field(default_factory=dict)

    def of(self, responses: Measure, contrast: Contrast) -> float:
        key = responses.values.tobytes(), responses.weights.tobytes(), contrast
        if key not in self._known:
            gap = self.procedure.influence_of.of_everyone(responses, contrast)
            error = 0.0 if not gap or gap.terms is None else np.linalg.norm(gap.terms)
            self._known[key] = float(error * ndtri(1 - self.procedure.spec.alpha / 2))
        return self._known[key]


def _pooled_bounds(procedure: Procedure, estimation: Estimation, doubts: _Doubts) -> _Bounds | None:
    """Each bank's rounds are trimmed one by one, since the arm with more response may differ.

    Each counts by how many of it would respond in either arm. An index that lacks a component
    counts as no answer, and so does a row that a filter drops, which then keeps its weight.
    """
    trial, answers, contrast = procedure.trial, estimation.measure.answers, estimation.contrast
    if estimation.measure.regression:
        return None
    if not (answers and answers.enrolled and len(contrast.sides) == 2):
        return None
    if not answers.linked and answers.new.any() and (answers.people >= 0).any():
        return None  # most are newcomers, so the rows do not say which members left
    values = np.where(answers.given == 1, answers.values, np.nan)
    answers = replace(answers, values=values, kept=np.ones(len(values)))
    answers = answers.only(answers.sought > 0)
    if answers.answered[trial.in_arms(contrast.arms)[answers.units]].all():
        return None
    cells = answers.rounds * len(trial.banks) + trial.unit_banks[answers.units]
    each = {
        cell: _bounds(procedure, answers.only(cells == cell), contrast, doubts)
        for cell in np.unique(cells)
    }
    if {cell // len(trial.banks) for cell, part in each.items() if part} != set(answers.rounds):
        return None
    parts = [part for part in each.values() if part]
    sizes = np.array([part.size for part in parts])
    shares = sizes / sizes.sum()
    return _Bounds(
        _mean([part.lower for part in parts], shares),
        _mean([part.upper for part in parts], shares),
        sizes.sum(),
        shares**2 @ [part.reversal for part in parts],
    )


def _mean(ends: Sequence[Influence], shares: Floats) -> Influence:
    if len(ends) == 1:
        return ends[0]
    value = float(shares @ [end.value for end in ends])
    return combined(ends, shares.tolist()) or replace(ends[0], value=value, terms=None)


def _bounds(
    procedure: Procedure, answers: Answers, contrast: Contrast, doubts: _Doubts
) -> _Bounds | None:
    """For the answers sought in one round of one bank. None if a side has no respondent."""
    trial, (sought, weights) = procedure.trial, _sought(answers)
    given = answers.only(answers.answered)
    sides = contrast.side_of(trial.treatment)[given.units]
    # An answer's mass is its share of all that were sought on its side.
    shares = _shares_of_side(trial, weights * (sought > 0), contrast)
    masses = shares[given.units] * given.survey / sought[given.units]
    rates = [masses[sides == side].sum() for side in (0, 1)]
    if not (rate := min(rates)):
        return None
    if math.isclose(*rates, rel_tol=1e-12):  # or the rows' order would choose the side
        rates = [rate, rate]
    fuller = 1 if rates[1] > rates[0] else 0
    trimmed, other = sides == fuller, sides == 1 - fuller
    influence_of, ends = procedure.influence_of, []
    for sign in (1, -1):  # trimming the negated values from the top trims them from the bottom
        gap, scores = _trim_top(sign * given.values, masses, trimmed, other, rate)
        by_unit = given.totals(sign * scores * given.survey) / np.where(sought > 0, sought, np.nan)
        influence = influence_of.of_everyone(Measure("", by_unit, weights, sought > 0), contrast)
        if influence is None:
            return None
        effect = sign * gap if fuller == 0 else -sign * gap
        ends.append(replace(influence, value=effect))
    lower, upper = ends if fuller == 0 else ends[::-1]  # also where they meet, but for rounding
    responses = given.totals(given.survey) / np.where(sought > 0, sought, np.nan)
    doubt = doubts.of(Measure("", responses, weights, sought > 0), contrast)
    arms = [(given.values[sides == side], masses[sides == side]) for side in (0, 1)]
    return _Bounds(lower, upper, rate * weights[sought > 0].sum(), _reversal(arms, rates, doubt))


def _reversal(
    arms: Sequence[tuple[Floats, Floats]], rates: Sequence[float], doubt: float
) -> Floats:
    """For each end, the square of how far it moves outwards if the gap in response is ``doubt``
    further towards the other arm, less the square that its influences allow for."""
    gap, level = rates[0] - rates[1], max(rates)
    if abs(gap) >= doubt:
        return np.zeros(2)

    orders = [np.argsort(values) for values, _ in arms]
    arms = [
        (values[order], masses[order]) for (values, masses), order in zip(arms, orders, strict=True)
    ]
    ends = _ends_at(arms, gap / level)

    def outwards(change: float) -> Floats:
        return (_ends_at(arms, (gap + change) / level) - ends) * [-1, 1]

    onwards = doubt if gap >= 0 else -doubt
    allowed = outwards(1e-6 * onwards) / 1e-6
    return np.maximum(np.maximum(outwards(-onwards), 0) ** 2 - allowed**2, 0)


def _ends_at(arms: Sequence[tuple[Floats, Floats]], excess: float) -> Floats:
    """The bounds with that share of the first arm trimmed, or if it is negative of the second.

    Each arm has its values in rising order, and their masses.
    """

    def lowest_and_highest(values: Floats, masses: Floats, trimmed: float) -> Floats:
        through = np.cumsum(masses)
        kept = through[-1] * (1 - min(max(trimmed, 0), 0.9))
        lowest = np.maximum(np.minimum(masses, kept - (through - masses)), 0)
        highest = np.maximum(np.minimum(masses, kept - (through[-1] - through)), 0)
        return np.array([lowest @ values, highest @ values]) / kept

    return lowest_and_highest(*arms[0], excess) - lowest_and_highest(*arms[1], -excess)[::-1]


def _sought(answers: Answers) -> tuple[Floats, Floats]:
    """Each unit's survey weight over all who were sought, and the unit's own weight.

    If some of those have no survey weight, all count with the mean, which randomization makes
    alike in the arms.
    """
    counts, survey = answers.totals(answers.sought), answers.survey
    if np.isnan(survey).any():
        known = survey[~np.isnan(survey)]
        survey = np.full(len(survey), known.mean() if known.size else 1)
    sought = answers.totals(answers.sought * survey)
    usual = np.divide(sought, counts, out=np.ones(len(counts)), where=counts > 0)
    return sought, answers.unit_weights() * usual


def _shares_of_side(trial: Trial, weights: Floats, contrast: Contrast) -> Floats:
    """Each unit's weight over its probability, as a share of its side's total. 0 on no side."""
    shares = np.zeros(len(trial))
    for side in contrast.sides:
        of_side = np.where(trial.in_arms(side), weights / trial.chance_of(side), 0)
        shares += of_side / (of_side.sum() or 1)
    return shares


def _trim_top(
    values: Floats, masses: Floats, trimmed: Bools, other: Bools, rate: float
) -> tuple[float, Floats]:
    """The mean of the lowest ``rate`` of the ``trimmed`` side's mass, less the ``other`` side's.

    With it comes each answer's score. The two sides' mean scores are equal, and the error of their
    difference is the bound's.
    """
    order = np.argsort(values[trimmed], kind="stable")
    reached = int(np.searchsorted(np.cumsum(masses[trimmed][order]), rate * (1 - 1e-12)))
    cut = values[trimmed][order][min(reached, len(order) - 1)]
    from_cut = np.where(trimmed, np.minimum(values - cut, 0), values - cut)
    signs = trimmed.astype(int) - other
    gap = float((masses * from_cut) @ signs / rate)
    if abs(gap) <= 1e-12 * np.abs(values).max():  # rounding error
        gap = 0.0
    return gap, np.where(trimmed, from_cut, from_cut + gap) / rate


def _margins(lower: Estimate, upper: Estimate, alpha: float) -> Floats | None:
    """Imbens and Manski's (2004), for the effect itself, which lies somewhere between the ends."""
    if (
        lower.value is None
        or upper.value is None
        or lower.std_error is None
        or upper.std_error is None
    ):
        return None
    if not (largest := max(lower.std_error, upper.std_error)):
        return None
    freedom = min(end.freedom or np.inf for end in (lower, upper) if end.std_error)
    one_sided, two_sided = stdtrit(freedom, [1 - alpha, 1 - alpha / 2])
    quantiles = np.linspace(one_sided, two_sided, 200)
    width = (upper.value - lower.value) / largest
    coverage = stdtr(freedom, quantiles + width) - stdtr(freedom, -quantiles)
    critical = float(np.interp(1 - alpha, coverage, quantiles))
    return critical * np.array([lower.std_error, upper.std_error])
