"""Exact tests and intervals, from a statistic's value in every entry."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from gswcli.analysis.estimate.influence import extremity
from gswcli.core.arrays import Floats

_TIE = 1e-9


def p_value(statistics: Floats, observed: int, alternative: str | None = None) -> float:
    """The share of entries at least as extreme as the implemented one."""
    sizes = extremity(statistics, alternative)
    return float((sizes >= sizes[observed] - _TIE * np.abs(sizes).max()).mean())


def linear_interval(
    statistics: Floats, slopes: Floats, observed: int, alpha: float
) -> tuple[float, float]:
    """The constant effects t whose test, on ``statistics - t slopes``, has p above alpha.

    Each entry is at least as extreme as the implemented one on an interval of t around the
    estimate, so the limits are order statistics of those intervals' ends.
    """
    steepest = slopes[observed]
    if steepest < _TIE:
        return -math.inf, math.inf
    estimate = statistics[observed] / steepest
    residuals = statistics - estimate * slopes
    bounded = np.abs(slopes) < steepest * (1 - _TIE)
    ends = np.tile([[-np.inf], [np.inf]], len(slopes))
    crossings = residuals[bounded] / (slopes[bounded] + [[steepest], [-steepest]])
    ends[:, bounded] = np.sort(crossings, axis=0)
    rank = math.floor(alpha * len(slopes) + _TIE)
    return estimate + np.sort(ends[0])[rank], estimate + np.sort(ends[1])[-1 - rank]


def searched_interval(
    accepts: Callable[[float], bool], estimate: float, scale: float
) -> tuple[float, float]:
    """Where a test stops accepting on each side of the estimate, to a part in 10^9 of ``scale``."""

    def limit(sign: int) -> float:
        # Starting from 0 where it is accepted keeps the interval in step with the p-value.
        inner = abs(estimate) if sign * estimate < 0 and accepts(0.0) else 0.0
        outer = inner + 2 * scale
        while accepts(estimate + sign * outer):
            inner, outer = outer, 2 * outer
            if outer > 1e4 * (scale + abs(estimate)):
                return sign * math.inf
        for _ in range(32):
            middle = (inner + outer) / 2
            inner, outer = (middle, outer) if accepts(estimate + sign * middle) else (inner, middle)
        return estimate + sign * inner

    return limit(-1), limit(1)


def step_down(
    families: Sequence[Callable[[], Floats]],
    observed: int,
    studentized: bool,
    alternative: str | None = None,
) -> list[float]:
    """Westfall-Young adjusted p-values, by the step-down maximum of standardized statistics."""

    def standardized(index: int) -> Floats:
        sizes = extremity(families[index](), alternative)
        return sizes if studentized else sizes / (math.sqrt((sizes**2).mean()) or 1)

    actual = [standardized(index)[observed] for index in range(len(families))]
    order = np.argsort(actual, kind="stable")
    largest, shares = np.full(1, -np.inf), []
    for index in order:
        largest = np.maximum(largest, standardized(index))
        shares.append((largest >= actual[index] - _TIE * np.abs(largest).max()).mean())
    adjusted = np.maximum.accumulate(shares[::-1])[::-1]
    return [float(p) for p in adjusted[np.argsort(order)]]
