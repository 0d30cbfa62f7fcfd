"""What ridge adjustment would leave of the outcomes that designs are compared on."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from gswcli.analysis.adjust.columns import linear_columns, ridge_columns
from gswcli.columns.variables import Variable
from gswcli.core.arrays import Floats
from gswcli.core.regression import Regression
from gswcli.core.regressors import Regressors
from gswcli.core.streams import Stream
from gswcli.design.study import Study

_DIRECTIONS = 9


@dataclass(frozen=True, eq=False)
class Leftovers:
    """The ``residuals`` of the signals, and random ``directions`` that the fit explains.

    With H the fit's hat matrix, ``spent`` is tr(H) / n and ``absorbed`` is tr(2H - HH) / n.
    """

    residuals: Floats
    directions: Floats
    spent: float
    absorbed: float


def leftovers(
    study: Study, families: list[Floats], explained: float, lagged: Variable | None, stream: Stream
) -> Leftovers:
    """Each family of standardized signals shares the penalty of its first, with noise added."""
    units = study.units
    shrunk, free = (
        ridge_columns(study.baseline.variables, units),
        linear_columns([lagged] if lagged else [], units),
    )
    regressors = Regressors(np.ones(units), np.zeros(units, np.int64), [free], shrunk)
    residuals: list[Floats] = []
    directions, traces = [], []
    for at, signals in enumerate(families):
        noise = ndtri(stream.child("noise", at).uniforms(units) + 2.0**-54)
        outcome = np.sqrt(explained) * signals[:, 0] + np.sqrt(1 - explained) * noise
        fit = Regression(outcome, regressors)
        residuals += map(fit.residuals, signals.T)
        signs = (
            stream.child("signs", at).uniforms(fit.basis.shape[1], _DIRECTIONS // len(families))
            < 0.5
        )
        directions.append(fit.basis @ (2.0 * signs - 1))
        spent = (fit.basis**2).sum()
        traces.append([spent, 2 * spent - ((fit.basis.T @ fit.basis) ** 2).sum()])
    spent, absorbed = np.mean(traces, axis=0) / units
    return Leftovers(
        np.column_stack(residuals), np.hstack(directions), float(spent), float(absorbed)
    )
