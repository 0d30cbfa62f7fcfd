"""A cluster's covariates, as means over the very members that its outcome is a mean over."""

from dataclasses import dataclass, replace

import numpy as np

from gswcli.analysis.sources.baselines import Baselines
from gswcli.columns.numbers import settle
from gswcli.columns.variables import Variable
from gswcli.core.arrays import Floats, Ints, sum_by
from gswcli.survey.baseline.clusters import cluster_means


@dataclass(frozen=True, eq=False)
class Members:
    """``weights`` has one for each of the baseline's rows. Without them, all count alike."""

    baselines: Baselines
    weights: Floats | None = None

    def weighted(self, units: Ints, people: Ints, masses: Floats) -> "Members":
        """As some answers weigh them. A stranger stands for the unit's average member."""
        trial, row_units = self.baselines.trial, self.baselines.row_units
        row_people, listed = self.baselines.row_people, row_units >= 0
        if not trial.roster.has_members:
            return self
        known = (people >= 0) & np.isin(people, row_people)
        by_person = sum_by(people[known], masses[known], len(trial.roster.person_ids))
        strangers = sum_by(units[~known], masses[~known], len(trial))
        sizes = np.maximum(sum_by(row_units[listed], None, len(trial)), 1)
        weights = (
            np.where(row_people >= 0, by_person[row_people], 0) + (strangers / sizes)[row_units]
        )
        usual = sum_by(row_units[listed], weights[listed], len(trial)) / sizes
        if np.allclose(weights[listed], usual[row_units[listed]], 1e-12, 0):
            return self
        return replace(self, weights=weights * listed)

    @property
    def key(self) -> bytes:
        return b"" if self.weights is None else self.weights.tobytes()

    def means(self, values: Floats) -> Floats:
        """From a value for each row. Where none of these members has one, the others stand in."""
        units, count = self.baselines.row_units, len(self.baselines.trial)
        rows = (units >= 0) & ~np.isnan(values)
        means = cluster_means(values[rows], units[rows], count)
        if self.weights is None:
            return means
        masses = sum_by(units[rows], self.weights[rows], count)
        totals = sum_by(units[rows], (self.weights * values)[rows], count)
        return settle(np.divide(totals, masses, out=means, where=masses > 0))

    def variable(self, whole: Variable) -> Variable:
        """``whole`` is the covariate over all of each unit's members."""
        shared = whole.kind in ("categorical", "ordered")
        if self.weights is None or shared or not self.baselines.headers.find(whole.name):
            return whole
        by_row = self.baselines.by_row(whole.name)
        if whole.kind != "shares":
            return replace(whole, values=self.means(by_row.values))
        units, levels = self.baselines.row_units, by_row.all_levels()
        rows, shape = units >= 0, (len(whole.values), len(levels))
        cells = (units * len(levels) + by_row.codes())[rows]
        masses, counts = (
            sum_by(cells, weights, shape[0] * shape[1]).reshape(shape)
            for weights in (self.weights[rows], None)
        )
        masses = np.where(masses.any(axis=1, keepdims=True), masses, counts)
        totals = masses.sum(axis=1, keepdims=True)
        return Variable(whole.name, "shares", masses / np.where(totals, totals, 1), levels)


@dataclass(frozen=True, eq=False)
class Lag:
    """An outcome's own baseline value, for each of the baseline's rows.

    One that has been through the outcome's steps ``replaces`` its column among the covariates.
    """

    name: str
    values: Floats
    replaces: bool = False

    def variable(self, members: Members) -> Variable:
        return Variable(self.name, "numeric", members.means(self.values))

    def by_row(self, baselines: Baselines) -> Floats:
        return self.values
