"""Radial kernels W, as functions of the squared distance."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import gammaln, kve

from gswcli.core.arrays import Floats

_PIECE_BITS = 9
_SHIFT = 52 - _PIECE_BITS
_LOWEST, _HIGHEST = -80, 13
_FIRST_PIECE = (1023 + _LOWEST) << _PIECE_BITS


@dataclass(frozen=True)
class Gaussian:
    """W(r) = exp(-r^2 / (2 l^2)), with length scale l."""

    length_scale: float

    def __call__(self, squared: Floats) -> Floats:
        return np.exp(squared * (-0.5 / self.length_scale**2))


@dataclass(frozen=True)
class Matern:
    """W(r) = 2^(1-nu) / Gamma(nu) r^nu K_nu(r), with W(0) = 1 and no sqrt(2 nu) factor.

    Bessel calls are slow, so W is a piecewise quadratic in r^2, good to 1e-10. The leading bits of
    r^2 name the piece, which makes the pieces finest near the cusp at 0.

    >>> Matern(0.5)(np.array([0.0, 1.0])).round(6).tolist()
    [1.0, 0.367879]
    """

    nu: float

    def __call__(self, squared: Floats) -> Floats:
        constant, linear, quadratic = _pieces(self.nu)
        piece = squared.view(np.int64) >> _SHIFT
        piece -= _FIRST_PIECE - 1
        value: Floats = quadratic.take(piece, mode="clip")
        value *= squared
        value += linear.take(piece, mode="clip")
        value *= squared
        value += constant.take(piece, mode="clip")
        return value


Profile = Gaussian | Matern


def _matern(squared: Floats, nu: float) -> Floats:
    """W from the Bessel function, or from its series where K_nu would overflow or lose digits."""
    value = np.empty_like(squared)
    near = squared < (1e-4 if nu > 4 else 0)
    if near.any():
        quarter = squared[near] / 4
        value[near] = 1 - quarter / (nu - 1) * (1 - quarter / (2 * (nu - 2)))
    r = np.sqrt(squared[~near])
    value[~near] = r**nu * kve(nu, r) * np.exp((1 - nu) * np.log(2) - gammaln(nu) - r)
    return value


@lru_cache(maxsize=8)
def _pieces(nu: float) -> tuple[Floats, Floats, Floats]:
    """Coefficients of the parabola through each piece's ends and middle. Piece 0 is r = 0."""
    halves = np.arange(((_HIGHEST - _LOWEST) << (_PIECE_BITS + 1)) + 1, dtype=np.int64)
    x = ((2 * _FIRST_PIECE + halves) << (_SHIFT - 1)).view(np.float64)
    y = _matern(x, nu)
    slopes = np.diff(y) / np.diff(x)
    left, middle, right = x[:-1:2], x[1::2], x[2::2]
    quadratic = (slopes[1::2] - slopes[::2]) / (right - left)
    linear = slopes[::2] - quadratic * (left + middle)
    constant = y[:-1:2] - left * (linear + quadratic * left)
    return np.r_[1.0, constant], np.r_[0.0, linear], np.r_[0.0, quadratic]
