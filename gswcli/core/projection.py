"""Weighted least squares on sets of effects and on columns, without building the dummies.

With W the weights, the fit's hat matrix is F F' W for a basis F with F' W F = I. That basis is made
in stages, each from what the earlier ones leave (Frisch, Waugh and Lovell):

1. the largest set of effects, by taking out each level's mean;
2. the other sets, by their normal equations, with the dummies kept sparse;
3. the columns, in their order. One that the earlier ones explain is left out.
"""

from collections.abc import Sequence
from copy import copy

import numpy as np
from scipy import sparse
from scipy.linalg import solve_triangular

from gswcli.core.arrays import Bools, Floats, Ints, sum_by

_COLLINEAR = 1e-10
"""A column that has less than this of its variance left is explained."""


def independent(gram: Floats, totals: Floats) -> tuple[Bools, Floats]:
    """The columns that add to those before them, and a matrix that makes them orthonormal.

    ``gram`` has the columns' products, and ``totals`` their squares before anything was taken out.
    """
    count = len(gram)
    lower, kept, rank = np.zeros((count, count)), np.zeros(count, bool), 0
    for place in range(count):
        column = gram[place:, place] - lower[place:, :rank] @ lower[place, :rank]
        if column[0] > _COLLINEAR * totals[place] > 0:
            lower[place:, rank], kept[place] = column / np.sqrt(column[0]), True
            rank += 1
    root = np.zeros((count, rank))
    if rank:
        root[kept] = solve_triangular(lower[kept, :rank], np.eye(rank), lower=True).T
    return kept, root


class Projection:
    """``sets`` has each row's level in each set of effects. With none, there is a constant.

    ``levels`` numbers the rows' levels in the largest set, and ``masses`` are those levels'
    weights.
    """

    def __init__(self, weights: Floats, sets: Sequence[Ints]) -> None:
        size = len(weights)
        coded = [np.unique(levels, return_inverse=True)[1] for levels in sets]
        self.levels, *others = sorted(coded, key=np.max, reverse=True) or [np.zeros(size, np.int64)]
        self.weights = weights / weights.mean()
        self.masses = sum_by(self.levels, self.weights)
        shares = self.weights / self.masses[self.levels]
        self._means = sparse.csr_array((shares, (self.levels, np.arange(size))))
        blocks = [sparse.csr_array((np.ones(size), (np.arange(size), codes))) for codes in others]
        self._dummies = sparse.csr_array(sparse.hstack([sparse.csr_array((size, 0)), *blocks]))
        self._dummy_means = self._means @ self._dummies
        whole = (self._dummies.T @ (self._dummies * self.weights[:, None])).toarray()
        between = self._dummy_means.T @ (self._dummy_means * self.masses[:, None])
        self._root = independent(whole - between.toarray(), whole.diagonal())[1]
        self._columns = np.empty((size, 0))

    @property
    def width(self) -> int:
        """Of the basis, beyond the largest set."""
        return self._root.shape[1] + self._columns.shape[1]

    @property
    def rank(self) -> int:
        return len(self.masses) + self.width

    def basis(self, rows: Ints) -> Floats:
        """These rows of it, beyond the largest set."""
        if not self._root.size:
            return self._columns[rows]
        dummies = self._dummies[rows] - self._dummy_means[self.levels[rows]]
        return np.hstack((dummies @ self._root, self._columns[rows]))

    def residuals(self, values: Floats) -> Floats:
        """Of each column of ``values``. A second pass takes out the first one's rounding."""
        weights = self.weights[:, None]
        for _ in range(2):
            values = values - (self._means @ values)[self.levels]
            if self._root.size:
                effects = self._root @ (self._root.T @ (self._dummies.T @ (weights * values)))
                values -= self._dummies @ effects - (self._dummy_means @ effects)[self.levels]
            values -= self._columns @ (self._columns.T @ (weights * values))
        return values

    def extended(self, columns: Floats) -> tuple["Projection", Bools, Floats]:
        """The projection with these ``columns`` too, which of them it keeps, and a matrix P.

        The columns' coefficients are P B' W y, where B is the basis that they add.
        """
        centered = columns - self.weights @ columns / len(columns)
        totals, left = self.weights @ centered**2, self.residuals(centered)
        varies = totals > 1e-24 * (self.weights @ columns**2)
        kept, root = independent(self._gram(left), totals * varies)
        added = left @ root
        root = root @ (again := independent(self._gram(added), np.ones(added.shape[1]))[1])
        longer = copy(self)
        longer._columns = np.hstack((self._columns, added @ again))
        return longer, kept, root

    def last(self, count: int) -> Floats:
        """The basis's last columns."""
        return self._columns[:, self._columns.shape[1] - count :]

    def _gram(self, columns: Floats) -> Floats:
        return columns.T @ (self.weights[:, None] * columns)
