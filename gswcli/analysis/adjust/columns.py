"""Baseline covariates as the columns that an adjustment uses. A gap never drops a unit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from gswcli import limits
from gswcli.analysis.request.models import Model
from gswcli.columns.variables import Variable
from gswcli.core.arrays import Bools, Floats
from gswcli.messages import refusal

_CURVED_FROM, _SHRUNK_LEVELS = 5, 200


@dataclass(frozen=True, eq=False)
class Adjustment:
    """Columns with a row per unit: ``free`` ones are fitted in full and ``shrunk`` ones in part.

    ``names`` are the covariates behind them, and ``lagged`` the outcome's own baseline value.
    ``aimed`` has the free columns of all who were sought, where the respondents' may differ.
    ``gaps`` marks, for each covariate that has any, the units whose value was filled in.
    """

    model: Model
    free: Floats
    shrunk: Floats
    names: tuple[str, ...]
    lagged: str | None
    aimed: Floats | None = None
    gaps: Mapping[str, Bools] = field(default_factory=dict)


def gaps_in(variables: Sequence[Variable], units: int) -> dict[str, Bools]:
    """Shares have no gaps: a missing answer is one of their levels."""
    gaps = {v.name: np.isnan(v.values[:units]) for v in variables if v.kind != "shares"}
    return {name: marked for name, marked in gaps.items() if marked.any()}


def linear_columns(variables: Sequence[Variable], units: int) -> Floats:
    """Each number, with its mean in its gaps and an indicator of them, and each level's share."""
    _check_size(units, sum(len(variable.levels) + 1 for variable in variables))
    parts = [_standardized(_levels(v) if _has_levels(v) else _filled(v.values)) for v in variables]
    return np.hstack([np.empty((units, 0)), *parts])


def ridge_columns(variables: Sequence[Variable], units: int, curved: bool = True) -> Floats:
    """Columns whose variances add up to about 1 for each covariate, so that one penalty fits all.

    If ``curved``, a number with five or more values also gets three cosines of its rank, which let
    its effect bend. A category gets indicators of its commonest levels.
    """
    _check_size(units, sum(min(len(v.levels), _SHRUNK_LEVELS) or 5 for v in variables))
    parts = [np.empty((units, 0))]
    for variable in variables:
        if _has_levels(variable):
            centered = _levels(variable, _SHRUNK_LEVELS)
            centered -= centered.mean(axis=0)
            parts.append(centered / (np.sqrt(centered.var(axis=0).sum()) or 1))
            continue
        columns = _standardized(_filled(variable.values))
        if curved and variable.distinct() >= _CURVED_FROM:
            columns[:, 0] /= 1.5
            parts.append(_waves(variable.values) / 1.5)
        parts.append(columns)
    return np.hstack(parts)


def _check_size(units: int, columns: int) -> None:
    if units * columns > limits.ADJUSTMENT_CELLS:
        raise refusal("adjustment-too-large", units=units, columns=columns)


def _has_levels(variable: Variable) -> bool:
    return variable.kind in ("categorical", "shares")


def _levels(variable: Variable, most: int | None = None) -> Floats:
    if variable.kind == "shares":
        return variable.values[:, np.argsort(-variable.values.sum(axis=0), kind="stable")[:most]]
    codes = variable.codes()
    return (codes[:, None] == np.argsort(-np.bincount(codes), kind="stable")[:most]).astype(float)


def _filled(values: Floats) -> Floats:
    gaps = np.isnan(values)
    filled = np.where(gaps, 0 if gaps.all() else values[~gaps].mean(), values)
    return np.column_stack([filled, gaps] if gaps.any() else [filled])


def _standardized(columns: Floats) -> Floats:
    spread = columns.std(axis=0)
    varies = spread > 1e-12 * np.abs(columns).max(axis=0)
    return (columns - columns.mean(axis=0)) / np.where(varies, spread, np.inf)


def _waves(values: Floats) -> Floats:
    """sqrt(2) cos(k pi x) / k for k = 1, 2, 3, with x the scaled mid-rank. Gaps are at the mean."""
    seen, orders = ~np.isnan(values), np.arange(1, 4)
    _, index, ties = np.unique(values[seen], return_inverse=True, return_counts=True)
    ranks = (np.cumsum(ties) - ties / 2)[index] / seen.sum()
    known = np.sqrt(2) * np.cos(np.pi * ranks[:, None] * orders) / orders
    waves = np.zeros((len(values), len(orders)))
    waves[seen] = known - known.mean(axis=0)
    return waves
