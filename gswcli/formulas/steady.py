"""Functions whose last bit differs between machines, made the same on all of them.

A result is rounded to ten digits, as a file's numbers are. The few that lie so near the middle of
two roundings that the last bit could decide are first worked out again in decimal arithmetic,
which is the same everywhere (Ziv 1991).
"""

from collections.abc import Callable
from decimal import Decimal, localcontext

import numpy as np

from gswcli.columns.numbers import settle
from gswcli.core.arrays import Floats

_MARGIN = 1e-13
"""Several hundred times the error of any library's logarithm or power."""


def _asinh(x: Decimal) -> Decimal:
    if abs(x) < 1e-15:
        return x
    return (abs(x) + (x * x + 1).sqrt()).ln().copy_sign(x)


EXACT: dict[str, Callable[..., Decimal]] = {
    "log": Decimal.ln,
    "exp": Decimal.exp,
    "asinh": _asinh,
    "^": Decimal.__pow__,
}


def steadied(function: str, result: Floats, *arguments: Floats) -> Floats:
    """``result`` is this machine's, with NaN where there is none."""
    unsure = np.abs(settle(result * (1 - _MARGIN)) - settle(result * (1 + _MARGIN))) > 0
    result = result.copy()
    with localcontext(prec=50):
        for row in np.flatnonzero(unsure).tolist():
            result[row] = float(EXACT[function](*(Decimal(values[row]) for values in arguments)))
    return settle(result)
