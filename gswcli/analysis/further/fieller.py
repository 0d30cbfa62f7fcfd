"""The ratio of two estimates, with the interval of Fieller (1954), and Anderson and Rubin (1949).

That interval holds each t for which the first estimate less t times the second cannot be told from
0. It is unbounded unless the second is significant itself.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from gswcli.analysis.estimate.influence import Estimate, Influence, combined
from gswcli.analysis.estimate.method import Estimation
from gswcli.analysis.estimate.procedure import Procedure

_NOTHING = 1e-12


@dataclass(frozen=True)
class Ratio:
    """``below`` is the denominator. There is no ``value`` if that is 0."""

    below: Estimate
    value: float | None = None
    std_error: float | None = None
    low: float | None = None
    high: float | None = None


def ratios(
    procedure: Procedure, pairs: Mapping[Estimation, tuple[Influence, Influence]]
) -> dict[Estimation, Ratio]:
    """With few events there is no standard error, and so no interval."""
    derived = [(part, row.contrast) for row, pair in pairs.items() for part in _parts(*pair)]
    errors, found = iter(procedure.errors(derived)), {}
    for estimation, (above, below) in pairs.items():
        first, rest, both = next(errors), next(errors), next(errors)
        found[estimation] = Ratio(first)
        if abs(below.value) > _NOTHING:
            value = above.value / below.value
            found[estimation] = Ratio(first, value)
            noisy = (rest.std_error or 0) > 1e-10 * abs(value) * (first.std_error or 0)
            if rest.std_error and noisy and not estimation.method.few_events:
                ends = _interval(
                    value, first, rest, both, _scale(above, below), procedure.spec.alpha
                )
                found[estimation] = Ratio(first, value, rest.std_error / abs(below.value), *ends)
    return found


def _scale(above: Influence, below: Influence) -> float:
    """The numerator's noise in units of the denominator's."""
    sizes = [0 if part.terms is None else np.linalg.norm(part.terms) for part in (above, below)]
    return float(sizes[0] / sizes[1]) if all(sizes) else 1.0


def _parts(above: Influence, below: Influence) -> list[Influence | None]:
    """The denominator b, the remainder r = a - ratio b, and a mix that shows their covariance."""
    ratio = above.value / below.value if abs(below.value) > _NOTHING else 0
    mixes = (combined([above, below], [1, shift - ratio]) for shift in (0, _scale(above, below)))
    return [
        below,
        *(mix and replace(mix, loads=above.loads, freedom=above.freedom) for mix in mixes),
    ]


def _interval(
    ratio: float, first: Estimate, rest: Estimate, both: Estimate, scale: float, alpha: float
) -> tuple[float | None, float | None]:
    """The ratios plus d for which r - d b is within its margin of 0: a quadratic in d."""
    stage, remainder, mixed = ((part.std_error or 0) ** 2 for part in (first, rest, both))
    covariance = (mixed - remainder - scale**2 * stage) / (2 * scale)
    critical = rest.quantile(alpha) ** 2
    curve = (first.value or 0) ** 2 - critical * stage
    if curve <= 0:
        return None, None
    middle = -critical * covariance / curve
    half = float(np.sqrt(middle**2 + critical * remainder / curve))
    return ratio + middle - half, ratio + middle + half
