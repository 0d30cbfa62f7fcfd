"""The user's own regression: least squares on the outcome's rows, clustered by what was
randomized."""

from dataclasses import dataclass

import numpy as np

from gswcli.analysis.adjust.regressed import Regressed
from gswcli.analysis.estimate.influence import Influence
from gswcli.analysis.request.contrasts import Contrast
from gswcli.analysis.trial import Trial
from gswcli.core.arrays import Floats, Ints, deviations, sum_by
from gswcli.core.projection import Projection
from gswcli.core.sandwich import CR2, HC2, Stata


@dataclass(frozen=True, eq=False)
class _Fit:
    """The coefficients of the ``columns`` are ``root`` times the projection's last ones."""

    projection: Projection
    columns: Floats
    root: Floats
    errors: CR2 | HC2 | Stata


def is_clustered(trial: Trial, regression: Regressed) -> bool:
    return trial.clustered or regression.repeats


def errors_name(trial: Trial, regression: Regressed) -> str:
    if regression.equation.stata:
        return (
            "Stata's clustered errors"
            if is_clustered(trial, regression)
            else "Stata's robust errors"
        )
    return "CR2 variance" if is_clustered(trial, regression) else "HC2 variance"


def ols(trial: Trial, regression: Regressed, contrast: Contrast) -> Influence | None:
    """The arms on one side share a dummy. None if the other terms explain the contrast."""
    if regression.treated is None:
        cells, coefficients = contrast.cells(len(trial.arms))
        by_row = cells[trial.treatment[regression.units]]
    else:
        cells, coefficients, by_row = np.arange(2), np.array([-1.0, 1]), 1 * regression.treated
    sizes = [
        len(np.unique(regression.units[by_row == cell])) for cell in np.flatnonzero(coefficients)
    ]
    if not min(sizes):
        return None
    fit, wanted = (
        _fitted(trial, regression, cells, by_row),
        np.kron(coefficients, regression.moderators()[1]),
    )
    projection = fit.projection
    pulls = projection.weights * (projection.last(fit.root.shape[1]) @ (wanted @ fit.root))
    scales = np.abs(fit.columns).max(axis=0) * np.abs(pulls).sum() + np.abs(wanted)
    if (np.abs(pulls @ fit.columns - wanted) > 1e-7 * scales).any():
        return None
    values = deviations(regression.values, regression.values[:1])
    residuals, weights = projection.residuals(values[:, None])[:, 0], projection.weights
    residuals[np.abs(residuals) < 1e-11 * np.abs(values).max()] = 0
    total = weights @ (values - weights @ values / len(values)) ** 2
    r_squared = float(1 - weights @ residuals**2 / total) if total else None
    terms, freedom = None, 1.0
    if min(sizes) > 1 and projection.rank < len(values):
        corrected, freedom = fit.errors.corrected(pulls)
        terms = sum_by(regression.units, corrected * residuals, len(trial))
    used = len(np.unique(regression.units[coefficients[by_row] != 0]))
    loads = sum_by(regression.units, pulls**2, len(trial))
    return Influence(float(pulls @ values), terms, loads, freedom, used, True, r_squared)


def _fitted(trial: Trial, regression: Regressed, cells: Ints, by_row: Ints) -> _Fit:
    """Outcomes with the same rows share it, and so do contrasts that group the arms alike."""
    weights, equation = regression.weights, regression.equation
    if regression.tilted:
        own = np.arange(len(cells)) == trial.treatment[regression.units, None]
        side = own if regression.tilt_is_declared else cells == by_row[:, None]
        weights = weights / (trial.chances[regression.units] * side).sum(axis=1)
    controls = regression.controlled(weights).projection

    def make() -> _Fit:
        dummies, moderators = by_row[:, None] == np.arange(len(cells)), regression.moderators()[0]
        columns = (dummies[:, :, None] * moderators[:, None]).reshape(len(by_row), -1)
        projection, _, root = controls.extended(columns)
        clusters = np.unique(regression.units, return_inverse=True)[1]
        clustered = is_clustered(trial, regression)
        if equation.stata:
            return _Fit(
                projection,
                columns,
                root,
                Stata(projection, int(clusters.max()) + 1 if clustered else None),
            )
        return _Fit(
            projection, columns, root, CR2(projection, clusters) if clustered else HC2(projection)
        )

    key = controls, by_row.tobytes(), regression.moderated
    return equation.store.get(key, 3 * len(by_row) * (len(equation.terms) + len(cells)), make)
