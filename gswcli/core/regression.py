"""Weighted least squares with absorbed blocks and an optional ridge, at a cost linear in the rows.

Rows are scaled by the roots of their weights. Columns enter in stages, each one less what the
earlier ones explain, so a column that repeats earlier ones drops out and takes nothing from them.
The fitted values are H y with H = E E' + B B', where E spans the blocks and B is the ``basis``.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from gswcli.core.arrays import Floats, Ints

_PENALTIES = 10.0 ** np.arange(-3, 4.01, 0.125)
"""Multiples of the shrunk columns' total variance."""

_MOST_FITTED = 2 / 3
"""The ridge may spend this share of the degrees of freedom, so that some residual is left."""


@dataclass(frozen=True, eq=False)
class _Stage:
    """Scaled ``columns``, and the singular value decomposition of what is new in them."""

    columns: Floats
    left: Floats
    lengths: Floats
    right: Floats
    penalty: float = 0.0

    @property
    def gains(self) -> Floats:
        return self.lengths / (self.lengths**2 + self.penalty)


class Regression:
    """``outcome`` on the indicators of ``blocks``, each of ``stages``, and the ``shrunk`` columns.

    Columns should be of about unit size. The ridge penalty maximizes the restricted likelihood.

    >>> x = np.array([[0.0], [1.0], [2.0]])
    >>> fit = Regression(np.array([1.0, 3.0, 5.0]), np.ones(3), np.zeros(3, int), [x])
    >>> fit.slopes().round(9).tolist()
    [2.0]
    """

    def __init__(
        self,
        outcome: Floats,
        weights: Floats,
        blocks: Ints,
        stages: Sequence[Floats],
        shrunk: Floats | None = None,
    ) -> None:
        self.roots = np.sqrt(weights / weights.mean())
        self.outcome = self.roots * outcome
        self._labels = blocks = np.unique(blocks, return_inverse=True)[1]
        self._seats = self.roots / np.sqrt(np.bincount(blocks, self.roots**2))[blocks]
        self._blocks: Floats | sparse.csr_array = self._seats[None]
        if blocks.any():
            self._blocks = sparse.csr_array((self._seats, (blocks, np.arange(len(blocks)))))
        self._stages: list[_Stage] = []
        for columns in stages:
            self._add(self.roots[:, None] * columns)
        self.spare = (
            len(outcome) - self._blocks.shape[0] - sum(len(s.lengths) for s in self._stages)
        )
        if shrunk is not None and shrunk.size and self.spare > 1:
            self._add_ridge(self.roots[:, None] * shrunk)

    def _unexplained(self, scaled: Floats) -> Floats:
        left = scaled - (self._seats * (self._blocks @ scaled)[self._labels].T).T
        for stage in self._stages:
            left -= stage.left @ (stage.lengths * stage.gains * (left.T @ stage.left)).T
        return left

    def _add(self, columns: Floats) -> None:
        if not columns.size:
            self._stages.append(_Stage(columns, columns, np.empty(0), np.empty((0, 0))))
            return
        left, lengths, right = np.linalg.svd(self._unexplained(columns), full_matrices=False)
        new = lengths > 1e-8 * np.sqrt(len(columns))
        self._stages.append(_Stage(columns, left[:, new], lengths[new], right[new]))

    def _add_ridge(self, columns: Floats) -> None:
        """The decomposition comes from the smaller Gram matrix, which a penalty makes safe."""
        new, outcome = self._unexplained(columns), self._unexplained(self.outcome)
        tall = len(new) >= new.shape[1]
        squares, vectors = np.linalg.eigh(new.T @ new if tall else new @ new.T)
        kept = squares > 1e-9 * max(squares[-1], len(new))
        squares, vectors = squares[kept], vectors[:, kept]
        lengths = np.sqrt(squares)
        other = (new if tall else new.T) @ (vectors / lengths)
        left, right = (other, vectors.T) if tall else (vectors, other.T)
        if not kept.any() or np.abs(outcome).max() <= 1e-12 * np.abs(self.outcome).max():
            return
        penalties = _PENALTIES * squares.sum() / self.spare
        fitted = squares / (squares + penalties[:, None])
        noise = np.maximum(1 - fitted @ (outcome @ left) ** 2 / (outcome @ outcome), 1e-300)
        deviance = self.spare * np.log(noise) - np.log1p(-fitted).sum(axis=1)
        deviance[fitted.sum(axis=1) > _MOST_FITTED * self.spare] = np.inf
        if deviance.min() < 0:  # 0 is the deviance with these columns left out
            self._stages.append(_Stage(columns, left, lengths, right, penalties[deviance.argmin()]))

    def residuals(self, values: Floats) -> Floats:
        """What this fit leaves of ``values``, in their own units. Rounding error is exactly 0."""
        left = self._unexplained(self.roots * values) / self.roots
        return left * (np.abs(left).max() > 1e-12 * np.abs(values).max())

    def slopes(self) -> Floats:
        """The last stage's coefficients."""
        last = self._stages[-1]
        return (last.gains * (self.outcome @ last.left)) @ last.right

    @cached_property
    def basis(self) -> Floats:
        return np.hstack([s.left * np.sqrt(s.lengths * s.gains) for s in self._stages])

    @cached_property
    def leverages(self) -> Floats:
        return self._seats**2 + np.einsum("ij,ij->i", self.basis, self.basis)

    def estimator(self, contrast: Floats) -> tuple[Floats, float] | None:
        """Weights w such that w'y estimates this contrast of the first stage's coefficients.

        Shrinkage leaves a part of the columns' effect in the estimate, which residuals do not show.
        The second value is the factor by which that is expected to raise the standard error.
        None is returned if the rows do not identify the contrast.
        """
        first, *later = self._stages
        along = first.right @ contrast
        if np.abs(along @ first.right - contrast).max() > 1e-6:
            return None
        weights, factor = first.left @ (first.gains * along), 1.0
        for stage in later:
            weights = weights - stage.left @ (
                stage.gains * (stage.right @ (weights @ stage.columns))
            )
            if stage.penalty:
                imbalance = weights @ stage.columns
                factor = math.sqrt(1 + imbalance @ imbalance / stage.penalty / (weights @ weights))
        return weights * self.roots, factor

    def freedom(self, loads: Floats) -> float:
        """Bell and McCaffrey's degrees of freedom for a sum of loads times squared residuals.

        They are tr(DM)^2 / tr(DMDM), with D the diagonal of loads and M = I - H.
        """
        loaded = loads[:, None] * self.basis
        spread = (
            loads**2 @ (1 - 2 * self.leverages)
            + ((self._blocks @ (loads * self._seats)) ** 2).sum()
            + 2 * ((self._blocks @ loaded) ** 2).sum()
            + ((self.basis.T @ loaded) ** 2).sum()
        )
        return float((loads @ (1 - self.leverages)) ** 2 / spread)
