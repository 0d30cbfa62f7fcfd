"""Robust standard errors of a projection's coefficients.

An estimate is a weighted sum of the outcomes, a' y. Each kind of error corrects those ``pulls`` a,
and its variance is then the sum over clusters of (a_g' e_g)^2, with e the residuals.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from gswcli.core.arrays import Floats, Ints, sum_by
from gswcli.core.projection import Projection

_CELLS = 2_000_000
"""How much of the basis is held at once."""
_EXACT = 1e-10
"""Where less than this of an error is left in its residual, the fit is exact, and shows none."""


def _chunks(fit: Projection) -> Iterator[tuple[Ints, Floats]]:
    size, step = len(fit.weights), max(1, _CELLS // max(1, fit.width))
    for start in range(0, size, step):
        rows = np.arange(start, min(size, start + step))
        yield rows, fit.basis(rows)


def _inverse_roots(kept: Floats) -> Floats:
    return np.where(kept > _EXACT, 1 / np.sqrt(np.maximum(kept, _EXACT)), 0)


@dataclass(frozen=True, eq=False)
class Stata:
    """Those of ``regress``, with every effect counted as a dummy. ``clusters`` is their number."""

    fit: Projection
    clusters: int | None

    def corrected(self, pulls: Floats) -> tuple[Floats, float]:
        """With the degrees of freedom."""
        size, freedom = len(pulls), len(pulls) - self.fit.rank
        if self.clusters is None:
            return pulls * np.sqrt(size / freedom), freedom
        factor = self.clusters / (self.clusters - 1) * (size - 1) / freedom
        return pulls * np.sqrt(factor), self.clusters - 1


@dataclass(frozen=True, eq=False)
class HC2:
    """MacKinnon and White's (1985): each pull over the root of one less its leverage."""

    fit: Projection

    @cached_property
    def _factors(self) -> Floats:
        squares = np.concatenate([(basis**2).sum(axis=1) for _, basis in _chunks(self.fit)])
        fit = self.fit
        return _inverse_roots(1 - fit.weights * (1 / fit.masses[fit.levels] + squares))

    def corrected(self, pulls: Floats) -> tuple[Floats, float]:
        return pulls * self._factors, len(pulls) - self.fit.rank


@dataclass(frozen=True, eq=False)
class CR2:
    """Bell and McCaffrey's (2002), with absorbed effects as in Pustejovsky and Tipton (2018).

    A cluster's pulls are multiplied by B^(-1/2), where B is its block of (I - H)(I - H)'. With the
    projection's basis F, that is I - F F' W - W F F' + F O F', where O = F' W^2 F. It differs from
    I only on the span of the cluster's F and W F, so no larger matrix is ever decomposed.
    """

    fit: Projection
    clusters: Ints
    """Each row's, numbered from 0."""

    @cached_property
    def _weighted(self) -> bool:
        return bool(np.ptp(self.fit.weights) > 1e-12)

    @cached_property
    def _omega(self) -> tuple[Floats, Floats, Floats]:
        """O's blocks: the largest set's diagonal, that set by the rest, and the rest."""
        fit, squares = self.fit, self.fit.weights**2
        cross, rest = np.zeros((len(fit.masses), fit.width)), np.zeros((fit.width, fit.width))
        for rows, basis in _chunks(fit):
            cross += _summing(fit.levels[rows], squares[rows], len(fit.masses)) @ basis
            rest += basis.T @ (squares[rows, None] * basis)
        return sum_by(fit.levels, squares) / fit.masses, cross / np.sqrt(fit.masses)[:, None], rest

    def _batches(self) -> Iterator[Ints]:
        """Clusters of like size, a line of rows for each. Shorter lines are filled up with -1."""
        order, sizes = np.argsort(self.clusters, kind="stable"), np.bincount(self.clusters)
        starts, classes = np.cumsum(sizes) - sizes, np.ceil(np.log(sizes) / np.log(1.3))
        for alike in (np.flatnonzero(classes == size) for size in np.unique(classes)):
            places = np.arange(sizes[alike].max())
            width = self.fit.width + min(len(places), len(self.fit.masses))
            step = max(1, _CELLS // (len(places) * width))
            for batch in np.split(alike, range(step, len(alike), step)):
                inside = places < sizes[batch, None]
                yield np.where(inside, order[(starts[batch, None] + places) * inside], -1)

    def _local(self, rows: Ints) -> tuple[Floats, Ints]:
        """Each cluster's rows of F, with only those of the largest set's levels that it has."""
        fit, inside = self.fit, rows >= 0
        line, place = np.nonzero(inside)
        levels = fit.levels[rows[inside]]
        pairs, pair = np.unique(line * len(fit.masses) + levels, return_inverse=True)
        slot = pair - np.searchsorted(pairs, line * len(fit.masses))
        own = np.zeros((len(rows), count := slot.max() + 1), np.int64)
        basis = np.zeros((*rows.shape, count + fit.width))
        own[line, slot], basis[line, place, slot] = levels, 1 / np.sqrt(fit.masses[levels])
        basis[line, place, count:] = fit.basis(rows[inside])
        return basis, own

    def _block(self, rows: Ints) -> tuple[Floats, Floats]:
        """Directions, and what B^(-1/2) - I multiplies each by."""
        basis, levels = self._local(rows)
        if not self._weighted:
            span, plain = np.linalg.qr(basis)
            change = -plain @ plain.swapaxes(1, 2)
        else:
            span, both = np.linalg.qr(np.dstack((basis, self.fit.weights[rows][..., None] * basis)))
            plain, weighted = np.split(both, 2, axis=2)
            of_set, rest = np.split(plain, [levels.shape[1]], axis=2)
            diagonal, cross, inner = self._omega
            half = (of_set @ cross[levels] + rest @ inner / 2) @ rest.swapaxes(1, 2)
            half += (of_set * diagonal[levels][:, None] / 2) @ of_set.swapaxes(1, 2)
            half -= plain @ weighted.swapaxes(1, 2)
            change = half + half.swapaxes(1, 2)
        values, vectors = np.linalg.eigh(change)
        return span @ vectors, _inverse_roots(1 + values) - 1

    @cached_property
    def _blocks(self) -> list[tuple[Ints, Floats, Floats]]:
        return [(rows, *self._block(rows)) for rows in self._batches()]

    def corrected(self, pulls: Floats) -> tuple[Floats, float]:
        padded = np.append(pulls, 0)
        corrected = padded.copy()
        for rows, directions, factors in self._blocks:
            along = factors * np.einsum("gnk,gn->gk", directions, padded[rows])
            corrected[rows] += np.einsum("gnk,gk->gn", directions, along)
        return corrected[:-1], self._freedom(corrected[:-1])

    def _sums(self, pulls: Floats) -> tuple[sparse.csr_array, Floats]:
        """Each cluster's a_g' F_g: for the largest set, and for the rest."""
        fit, count = self.fit, self.clusters.max() + 1
        scaled = pulls / np.sqrt(fit.masses)[fit.levels]
        rest = np.zeros((count, fit.width))
        for rows, basis in _chunks(fit):
            rest += _summing(self.clusters[rows], pulls[rows], count) @ basis
        return sparse.csr_array((scaled, (self.clusters, fit.levels))), rest

    def _freedom(self, pulls: Floats) -> float:
        """Satterthwaite's tr(P)^2 / tr(P^2), with P the covariance of the clusters' terms.

        P is diagonal, plus S K S' + D L D' with a sparse S and a narrow D, so it is never formed.
        """
        thin, dense = self._sums(pulls)
        count, inner = thin.shape[1], -np.eye(dense.shape[1])
        outer = _summing(np.arange(count), -np.ones(count), count)
        if self._weighted:
            (diagonal, cross, rest), zero = self._omega, 0 * inner
            heavy, heavy_dense = self._sums(self.fit.weights * pulls)
            dense = np.hstack((dense, heavy_dense, thin @ cross))
            thin = sparse.csr_array(sparse.hstack((thin, heavy)))
            first, second = np.arange(count), count + np.arange(count)
            places = np.r_[first, first, second], np.r_[first, second, first]
            outer = sparse.csr_array((np.r_[diagonal, -np.ones(2 * count)], places))
            inner = np.block([[rest, inner, -inner], [inner, zero, zero], [-inner, zero, zero]])
        own = sum_by(self.clusters, pulls**2)
        shared = np.ravel(thin.multiply(thin @ outer).sum(axis=1)) + (dense * (dense @ inner)).sum(
            axis=1
        )
        of_thin, of_dense, mixed = (
            outer @ (thin.T @ thin),
            inner @ (dense.T @ dense),
            thin.T @ dense,
        )
        squares = of_thin.multiply(of_thin.T).sum() + (of_dense * of_dense.T).sum()
        squares += 2 * (inner * (mixed.T @ (outer @ mixed))).sum() + own @ (own + 2 * shared)
        return float((own + shared).sum() ** 2 / squares) if squares > 0 else 1.0


def _summing(labels: Ints, factors: Floats, count: int) -> sparse.csr_array:
    """Multiplies rows by their factors, and adds them up by label."""
    return sparse.csr_array((factors, (labels, np.arange(len(labels)))), (count, len(labels)))
