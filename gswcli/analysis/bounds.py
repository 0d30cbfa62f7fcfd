"""Lee's (2009) bounds on the effect among those who would respond in either arm.

The arm with more response is trimmed, from the top or from the bottom, to the other's rate r. With
q the value at which it is cut, the trimmed mean is q + E[S c(Y - q)] / r, where S says who
responded and c keeps the side that is not trimmed. That form takes just the right part of a tie.
An error in q does not move it to first order, so its influences are a difference in means'.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import stdtr, stdtrit

from gswcli.analysis.contrasts import Contrast
from gswcli.analysis.estimators import Estimator
from gswcli.analysis.influence import Estimate, Influence, combined
from gswcli.analysis.measure import Measure, Records
from gswcli.analysis.points import Procedure
from gswcli.analysis.results import Finding
from gswcli.core.arrays import sum_by


def with_bounds(procedure: Procedure, found: Sequence[Finding]) -> list[Finding]:
    """Wherever two sides are compared, answers are missing, and the number sought is known."""
    ends: dict[int, list[Influence]] = {}
    for at, one in enumerate(found):
        records, members = one.measure.records, one.measure.members
        if records and len(one.contrast.sides) == 2 and (not members or members.enrolled):
            records = records.only(~records.newcomer)
            inside = one.contrast.side_of(procedure.trial.treatment) >= 0
            lost = (sum_by(records.units, None, len(inside)) < records.sought)[inside].any()
            if lost and (both := _over_banks(procedure, records, one.contrast)):
                ends[at] = both
    errors = iter(
        procedure.errors([(end, found[at].contrast) for at, own in ends.items() for end in own])
    )
    marked = list(found)
    for at, (lower, upper) in ends.items():
        low, high = _interval(next(errors), next(errors), procedure.spec.alpha)
        marked[at] = found[at].changed(
            lee_low=lower.value, lee_high=upper.value, lee_ci_low=low, lee_ci_high=high
        )
    return marked


def _over_banks(procedure: Procedure, records: Records, contrast: Contrast) -> list[Influence]:
    """Each bank is trimmed on its own, and counts by how many of it would respond in either arm."""
    homes, parts, sizes = procedure.trial.homes, [], []
    for home in range(len(procedure.trial.banks)):
        sought = records.sought * (homes == home)
        part = replace(records.only(homes[records.units] == home), sought=sought)
        rate, ends = _bounds(procedure, part, contrast)
        if len(ends) == 2:
            parts.append(sorted(ends, key=lambda end: end.value))
            sizes.append(rate * records.weights[sought > 0].sum())
    if len(parts) < 2:
        return parts[0] if parts else []
    shares = np.array(sizes) / sum(sizes)
    return [
        combined(ends, shares.tolist())
        or replace(ends[0], value=float(shares @ [end.value for end in ends]), terms=None)
        for ends in zip(*parts, strict=True)
    ]


def _bounds(
    procedure: Procedure, records: Records, contrast: Contrast
) -> tuple[float, list[Influence]]:
    """The lower of the response rates, and the two ends."""
    trial, sought = procedure.trial, records.sought
    sides = np.where(sought > 0, contrast.side_of(trial.treatment), -1)
    weights = np.zeros(len(trial))
    for place, side in enumerate(contrast.sides):
        own = records.weights / trial.chance_of(side) * (sides == place)
        weights += own / (own.sum() or 1)
    masses, places = weights[records.units] / sought[records.units], sides[records.units]
    rates = [masses[places == place].sum() for place in (0, 1)]
    if not min(rates):
        return 0, []
    fuller, rate, found = int(rates[1] > rates[0]), min(rates), []
    trimmed, toward = places == fuller, 1 - 2 * fuller
    for sign in (1, -1):
        values = sign * records.values
        order = np.argsort(values[trimmed], kind="stable")
        reached = np.searchsorted(np.cumsum(masses[trimmed][order]), rate * (1 - 1e-12))
        beyond = values - values[trimmed][order][min(reached, len(order) - 1)]
        beyond = np.where(trimmed, np.minimum(beyond, 0), beyond)
        gap = (masses * beyond) @ np.where(trimmed, 1, -1 * (places >= 0)) / rate
        gap *= abs(gap) > 1e-12 * np.abs(values).max()
        # With the bound itself taken out, the two arms' means of these scores are equal.
        scores = sign * (beyond + gap * ~trimmed) / rate
        by_unit = sum_by(records.units, scores, len(trial)) / np.where(sought > 0, sought, np.nan)
        influence = Estimator(
            trial, Measure("", by_unit, records.weights, sought > 0), procedure.spec.estimand
        )(contrast)
        found += [replace(influence, value=float(sign * toward * gap))] if influence else []
    return rate, found


def _interval(lower: Estimate, upper: Estimate, alpha: float) -> tuple[float | None, float | None]:
    """Imbens and Manski's (2004) interval for the effect itself, which lies somewhere between."""
    if (
        lower.value is None
        or upper.value is None
        or lower.std_error is None
        or upper.std_error is None
    ):
        return None, None
    if not (largest := max(lower.std_error, upper.std_error)):
        return None, None
    freedom = min(one.freedom or np.inf for one in (lower, upper) if one.std_error)
    one_sided, two_sided = stdtrit(freedom, [1 - alpha, 1 - alpha / 2])
    quantiles = np.linspace(one_sided, two_sided, 200)
    held = stdtr(freedom, quantiles + (upper.value - lower.value) / largest) - stdtr(
        freedom, -quantiles
    )
    critical = float(np.interp(1 - alpha, held, quantiles))
    return lower.value - critical * lower.std_error, upper.value + critical * upper.std_error
