"""Hypothetical outcomes on real covariates, for comparing designs when there is no stand-in."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from gswcli.columns.variables import Variable
from gswcli.core.arrays import Floats
from gswcli.core.streams import Stream

FAMILIES = {
    "linear": "a linear term in each covariate",
    "additive": "a smooth, non-monotone curve in each covariate",
    "interactions": "half such curves, and half products of two covariates",
}
MODELS_PER_FAMILY = 16


def signals(variables: Sequence[Variable], stream: Stream) -> Floats:
    """The predictable part of each model, standardized, with the families side by side.

    Every covariate enters with a standard normal weight, and every level with its own effect.
    """
    count = MODELS_PER_FAMILY

    def normals(*name: str | int, rows: int = 1) -> Floats:
        return ndtri(stream.child(*name).uniforms(rows, count) + 2.0**-54)

    linear, curved, products = np.zeros((3, len(variables[0].values), count))
    previous = np.zeros_like(linear)
    order = stream.child("order").permutations(len(variables))
    for turn, at in enumerate([*order.tolist(), *order[:1].tolist()]):
        variable = variables[at]
        if variable.kind in ("categorical", "shares"):
            effects = normals(at, "levels", rows=len(variable.levels) + 1)
            shares = variable.kind == "shares"
            line = curve = variable.values @ effects[:-1] if shares else effects[variable.codes()]
        else:
            filled = np.nan_to_num(variable.values, nan=np.nanmean(variable.values))
            line = filled[:, None] * np.sign(normals(at, "sign"))
            ranks = variable.block("auto").coordinates()[:, :1]
            curve = np.cos(np.pi * ranks * [1, 2, 3]) / [1, 2, 3] @ normals(at, "waves", rows=3)
        line, curve = _standardized(line), _standardized(curve)
        # The first covariate comes round twice, which closes the ring of products.
        if turn:
            linear += normals(at, "line") * line
            curved += normals(at, "curve") * curve
            products += normals(at, "product") * _standardized(previous * line)
        previous = line
    mixed = _standardized(curved) + _standardized(products)
    return _standardized(np.hstack((linear, curved, mixed)))


def _standardized(columns: Floats) -> Floats:
    spread = columns.std(axis=0, ddof=1)
    varies = spread > 1e-12 * np.abs(columns).max(axis=0)
    scaled: Floats = (columns - columns.mean(axis=0)) / np.where(varies, spread, np.inf)
    return scaled
