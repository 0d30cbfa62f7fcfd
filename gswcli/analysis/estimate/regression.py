"""Estimates and their influences by least squares, with or without adjustment."""

from dataclasses import dataclass

import numpy as np

from gswcli.analysis.estimate.influence import Influence, satterthwaite
from gswcli.analysis.estimate.strata import absorbs_matched_strata, mended
from gswcli.analysis.request.contrasts import Contrast
from gswcli.analysis.samples.measure import Measure
from gswcli.analysis.trial import Trial
from gswcli.core.arrays import Floats, Ints, deviations, sum_by
from gswcli.core.regression import Regression
from gswcli.core.regressors import Regressors, Shelf

_SATURATED = 1e-8
"""A unit with less than this of its variance left is fitted exactly."""

_DENSE_CELLS = 5_000_000


class Fitter:
    """What the estimates of one trial share. Successive contrasts of a measure share its fits."""

    def __init__(self, trial: Trial, estimand: str) -> None:
        self.trial, self.estimand = trial, estimand
        self._shelf = Shelf()
        self._last: LeastSquares | None = None

    def least_squares(self, measure: Measure) -> "LeastSquares":
        if self._last is None or self._last.measure is not measure:
            self._last = LeastSquares(self.trial, measure, self.estimand, self._shelf)
        return self._last


class LeastSquares:
    """Estimates contrasts of one measure. Contrasts that group the arms alike share one fit.

    The estimate is a weighted sum of the respondents' values, sum_i a_i y_i. Unit i's influence is
    a_i e_i / sqrt(1 - h_i), with e its residual and h its leverage, so that the influences' squares
    add up to the HC2 variance (MacKinnon and White 1985). On clusters' means that is CR2. The
    degrees of freedom are Bell and McCaffrey's (2002). In an adjusted matched design, h is the
    leverage of the unit's group.
    """

    def __init__(self, trial: Trial, measure: Measure, estimand: str, shelf: Shelf) -> None:
        self.trial, self.measure, self.estimand, self.shelf = trial, measure, estimand, shelf
        self.rows = np.flatnonzero(measure.seen)
        self._fits: dict[tuple[int, ...], _Fit] = {}

    def __call__(self, contrast: Contrast) -> Influence | None:
        """None if the respondents do not identify the contrast."""
        sides = contrast.side_of(self.trial.treatment)[self.rows]
        if not sum_by(sides[sides >= 0], None, len(contrast.sides)).all():
            return None
        return self._influence(contrast, sides)

    def regression(self, contrast: Contrast) -> Regression:
        return self._fit_for(contrast)[0].regression

    def sampling_terms(self, contrast: Contrast) -> Floats:
        """For lin's ATE. Another sample's covariates would have other means, and so another
        effect."""
        fit, coefficients = self._fit_for(contrast)
        if fit.centered is not None and self.estimand == "ate":
            slopes = coefficients @ fit.regression.slopes().reshape(len(coefficients), -1)
            moved = fit.centered @ slopes
            if np.abs(moved).max() > 1e-10 * np.abs(self.measure.values[self.rows]).max():
                return self._portions() * moved
        return np.zeros(len(self.trial))

    def _fit_for(self, contrast: Contrast) -> tuple["_Fit", Floats]:
        """With the contrast's coefficient for each arm."""
        cells, coefficients = contrast.cells(len(self.trial.arms))
        if (key := tuple(cells.tolist())) not in self._fits:
            self._fits[key] = self._fit(cells)
        return self._fits[key], coefficients

    def _fit(self, cells: Ints) -> "_Fit":
        """``cells`` maps each arm to the first of those that are taken together with it."""
        trial, measure, rows = self.trial, self.measure, self.rows
        together = cells[:, None] == cells
        tilts = np.ones(len(rows))
        if trial.uneven:
            tilts /= (trial.chances[rows] * together[trial.treatment[rows]]).sum(axis=1)
        arms = (cells[trial.treatment[rows], None] == np.arange(len(cells))).astype(float)
        free, shrunk, centered = None, None, None
        if adjustment := measure.adjustment:
            free, shrunk = adjustment.free[rows], adjustment.shrunk
            if adjustment.model.interacts:
                aimed = adjustment.free if adjustment.aimed is None else adjustment.aimed
                centre = self._portions() @ aimed
                centered = aimed - centre
                free = (arms[:, :, None] * (free - centre)[:, None]).reshape(len(rows), -1)
        values, weights = measure.values[rows], measure.weights[rows] * tilts
        blocks = trial.blocks[rows]
        shared = None
        if absorbs_matched_strata(trial, measure):
            blocks = mended(trial.strata[rows], cells[trial.treatment[rows]], 2)
        elif trial.stratified and not adjustment:
            # Some stratum has lost an arm. Shrunk strata effects keep its respondents in play.
            strata = np.unique(blocks)
            if len(rows) * len(strata) <= _DENSE_CELLS:
                shrunk = (blocks[:, None] == strata).astype(float)
                shared = Regressors(weights, trial.unit_banks[rows], [arms], shrunk)
        shared = shared or self.shelf.regressors(rows, weights, blocks, [arms], shrunk)
        regression = Regression(values, shared, free)
        return _Fit(regression, regression.residuals(values), tilts, centered)

    def _room(self, fit: "_Fit", pulls: Floats) -> Floats:
        """The share of each error's variance that its residual keeps.

        A matched design's variance adds up a group's terms first. What the fit takes from units
        that are alike cancels in that sum, so the leverage that counts is the group's.
        """
        trial, regression = self.trial, fit.regression
        if trial.matched and self.measure.adjustment and trial.defaults.takes_leverage_by_group:
            scaled, groups = pulls / regression.roots, trial.groups[self.rows]
            return 1 - regression.shared_leverages(scaled, groups)
        return 1 - regression.leverages

    def _portions(self) -> Floats:
        """Each unit's share of all who were sought."""
        measure = self.measure
        weights = (measure.weights if measure.aims is None else measure.aims) * measure.eligible
        return weights / weights.sum()

    def _influence(self, contrast: Contrast, sides: Ints) -> Influence | None:
        (fit, coefficients), signs = self._fit_for(contrast), np.array(contrast.coefficients)
        regression, rows, adjusted = fit.regression, self.rows, self.measure.adjustment is not None
        if (solved := regression.estimator(coefficients)) is None:
            return None
        pulls, factor = solved
        values, inside = self.measure.values[rows], sides >= 0
        value = float(pulls @ (values - values[inside][0]))
        if not (adjusted or self.trial.blocks.any()):  # plain means, free of the fit's rounding
            weights = (self.measure.weights[rows] * fit.tilts)[inside]
            means = sum_by(sides[inside], weights * values[inside]) / sum_by(sides[inside], weights)
            value = float(signs @ deviations(means, means[0]))
        loads, used = np.zeros(len(self.trial)), int(inside.sum())
        loads[rows] = pulls**2 / self.measure.weights[rows]
        room = 1 - regression.leverages
        if sum_by(sides[inside]).min() < 2:
            return Influence(value, None, loads, 1, used)
        if sum_by(sides[inside], room[inside]).min() < 0.5:
            return None

        # A unit that is fitted exactly shows no error of its own, and takes the typical one.
        errors = fit.residuals / np.sqrt(np.maximum(self._room(fit, pulls), _SATURATED))
        errors[room < _SATURATED] = np.sqrt(np.mean(errors[room >= _SATURATED] ** 2))
        terms = np.zeros(len(self.trial))
        terms[rows] = factor * pulls * errors
        if adjusted or self.trial.blocks.any() or np.ptp(regression.roots) > 1e-12:
            scaled = (pulls / regression.roots) ** 2 * fit.tilts
            freedom = regression.freedom(np.where(room < _SATURATED, 0, scaled / (room + 1e-300)))
        else:
            variances = sum_by(sides[inside], terms[rows][inside] ** 2)
            freedom = satterthwaite(variances, sum_by(sides[inside]) - 1)
        return Influence(value, terms + self.sampling_terms(contrast), loads, freedom, used)


@dataclass(frozen=True, eq=False)
class _Fit:
    """``tilts`` are inverse probabilities. ``centered`` are the covariates that were interacted."""

    regression: Regression
    residuals: Floats
    tilts: Floats
    centered: Floats | None
