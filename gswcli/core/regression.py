"""Weighted least squares with absorbed blocks and an optional ridge, at a cost linear in the rows.

The fitted values are H y with H = E E' + B B', where E spans the blocks and B is the ``basis``.
"""

import math
from functools import cached_property

import numpy as np
from scipy import sparse

from gswcli.core.arrays import Floats, Ints
from gswcli.core.regressors import Regressors
from gswcli.core.ridge import Ridge, fit_ridge


class Regression:
    """``outcome`` on the ``shared`` regressors, and on its ``own`` columns, which are not shrunk.

    >>> shared = Regressors(np.ones(3), np.zeros(3, int), [])
    >>> fit = Regression(np.array([1.0, 3.0, 5.0]), shared, np.array([[0.0], [1.0], [2.0]]))
    >>> fit.slopes().round(9).tolist()
    [2.0]
    """

    def __init__(self, outcome: Floats, shared: Regressors, own: Floats | None = None) -> None:
        self.shared, self.roots = shared, shared.roots
        self.outcome = self.roots * outcome
        self._own = shared.next_stage(np.empty((len(outcome), 0)) if own is None else own)
        self._ridge: Ridge | None = None
        spare = shared.spare - len(self._own.lengths)
        if spare > 1 and shared.ridge:
            left = self._unexplained(self.outcome)
            if np.abs(left).max() > 1e-12 * np.abs(self.outcome).max():
                self._ridge = fit_ridge(shared.ridge, self._own.left, left, spare)

    def _unexplained(self, scaled: Floats) -> Floats:
        left = self.shared.unexplained(scaled)
        left -= self._own.left @ (left @ self._own.left)
        return self._ridge.residuals(left) if self._ridge else left

    def residuals(self, values: Floats) -> Floats:
        """What this fit leaves of ``values``, in their own units. Rounding error is exactly 0."""
        left = self._unexplained(self.roots * values) / self.roots
        return left * (np.abs(left).max() > 1e-12 * np.abs(values).max())

    def slopes(self) -> Floats:
        """The coefficients of its own columns, in a fit with no ridge."""
        return (self.outcome @ self._own.left / self._own.lengths) @ self._own.right

    def explained(self) -> Floats:
        """The part of the outcome that is fitted by its own columns and the shrunk ones."""
        own, ridge = self._own, self._ridge
        whitened, damped = (ridge.whitened, ridge.damped) if ridge else (own.left, own.left)
        in_full = whitened @ (self.outcome @ damped)
        total = own.columns @ ((in_full @ own.left / own.lengths) @ own.right)
        if ridge:
            along = (self.outcome - in_full) @ ridge.stage.left
            slopes = (along * ridge.shares / ridge.stage.lengths) @ ridge.stage.right
            total = total + ridge.stage.columns @ slopes
        return total / self.roots

    def shared_leverages(self, pulls: Floats, groups: Ints) -> Floats:
        """For each row, a'Ha / a'a over its group, where a is the ``pulls`` on the scaled outcome.

        That is the share of the variance of the group's sum a'y which the fit takes away.
        """
        labels = np.unique(groups, return_inverse=True)[1]
        sums = sparse.csr_array((pulls, (labels, np.arange(len(labels)))))
        by_block = sparse.coo_array(sums @ self.shared.blocks.T)
        fitted = np.square(np.asarray(sums @ self.basis)).sum(axis=1)
        fitted += np.bincount(by_block.row, by_block.data**2, len(fitted))
        whole = np.bincount(labels, pulls**2)
        shares: Floats = np.divide(fitted, whole, out=np.zeros(len(whole)), where=whole > 0)
        return shares[labels]

    @cached_property
    def basis(self) -> Floats:
        last = self._ridge.basis() if self._ridge else [self._own.left]
        return np.hstack([*(stage.left for stage in self.shared.stages), *last])

    @cached_property
    def leverages(self) -> Floats:
        return self.shared.seats**2 + np.einsum("ij,ij->i", self.basis, self.basis)

    def estimator(self, contrast: Floats) -> tuple[Floats, float] | None:
        """Weights w such that w'y estimates this contrast of the first stage's coefficients.

        Shrinkage leaves a part of the columns' effect in the estimate, which residuals do not show.
        The second value is the factor by which that is expected to raise the standard error.
        None is returned if the rows do not identify the contrast.
        """
        first, *later = self.shared.stages
        along = first.right @ contrast
        if np.abs(along @ first.right - contrast).max() > 1e-6:
            return None
        weights, factor = first.left @ (along / first.lengths), 1.0
        for stage in (*later, self._own):
            weights = weights - stage.left @ (
                stage.right @ (weights @ stage.columns) / stage.lengths
            )
        if ridge := self._ridge:
            weights = weights - ridge.pulls(weights @ ridge.stage.columns)
            imbalance = weights @ ridge.stage.columns
            factor = math.sqrt(1 + imbalance @ imbalance / ridge.penalty / (weights @ weights))
        return weights * self.roots, factor

    def freedom(self, loads: Floats) -> float:
        """Bell and McCaffrey's degrees of freedom for a sum of loads times squared residuals.

        They are tr(DM)^2 / tr(DMDM), with D the diagonal of loads and M = I - H.
        """
        blocks, roots = self.shared.blocks, np.sqrt(loads)
        loaded = roots[:, None] * self.basis
        spread = (
            loads**2 @ (1 - 2 * self.leverages)
            + ((blocks @ (loads * self.shared.seats)) ** 2).sum()
            + 2 * (((blocks * roots) @ loaded) ** 2).sum()
            + ((loaded.T @ loaded) ** 2).sum()
        )
        return float((loads @ (1 - self.leverages)) ** 2 / spread)
