"""The effect on those who take the treatment because they were assigned to it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gswcli.analysis.estimate.influence import Estimate, Influence, combined
from gswcli.analysis.estimate.method import Estimation
from gswcli.analysis.estimate.procedure import Procedure
from gswcli.analysis.further.identified import Offers
from gswcli.analysis.samples.sample import Samples

_NO_STAGE = 1e-12


@dataclass(frozen=True)
class Compliers:
    """The effect on take-up, and the ``effect`` on compliers or why that is ``withheld``."""

    first_stage: float | None = None
    first_stage_std_error: float | None = None
    effect: float | None = None
    std_error: float | None = None
    low: float | None = None
    high: float | None = None
    withheld: str | None = None


def effects_on_compliers(
    procedure: Procedure, estimations: Sequence[Estimation], samples: Samples
) -> dict[Estimation, Compliers]:
    """The ratio a / b of the effects on the outcome and on take-up (Imbens and Angrist 1994).

    Its interval is Anderson and Rubin's (1949): the values t for which the effect on the outcome
    less t times take-up cannot be told from 0.
    """
    offers: dict[str, Offers] = {}
    for sample in samples.each:
        if sample.takeup is not None:
            names = (outcome.name for outcome in sample.outcomes)
            offers |= dict.fromkeys(
                names, Offers(procedure.trial, sample.answers.of(sample.takeup))
            )
    if not offers:
        return {}
    stages: dict[Estimation, tuple[Influence, Influence]] = {}
    for estimation in procedure.each("Finding compliers", estimations):
        measure, contrast = estimation.measure, estimation.contrast
        if measure.takeup:
            outcome = procedure.influence(measure.with_takeup or measure, contrast)
            takeup = procedure.influence(measure.takeup, contrast)
            if outcome and takeup:
                stages[estimation] = outcome, takeup
    derived = [
        (part, estimation.contrast) for estimation, pair in stages.items() for part in _parts(*pair)
    ]
    errors, compliers = iter(procedure.errors(derived)), {}
    for estimation, (outcome, takeup) in stages.items():
        first, rest, both = next(errors), next(errors), next(errors)
        withheld = offers[estimation.measure.name].obstacle(estimation.contrast)
        late = std_error = low = high = None
        if not withheld and abs(takeup.value) > _NO_STAGE:
            late = outcome.value / takeup.value
            noisy = rest.std_error and rest.std_error > 1e-10 * abs(late) * (first.std_error or 0)
            if rest.std_error and noisy and not estimation.method.few_events:
                std_error = rest.std_error / abs(takeup.value)
                low, high = _interval(
                    late, first, rest, both, _scale(outcome, takeup), procedure.spec.alpha
                )
        compliers[estimation] = Compliers(
            takeup.value, first.std_error, late, std_error, low, high, withheld
        )
    return compliers


def _scale(outcome: Influence, takeup: Influence) -> float:
    """The outcome's noise in units of take-up's."""
    sizes = [
        0 if stage.terms is None else np.linalg.norm(stage.terms) for stage in (outcome, takeup)
    ]
    return float(sizes[0] / sizes[1]) if all(sizes) else 1.0


def _parts(outcome: Influence, takeup: Influence) -> list[Influence | None]:
    """The first stage b, the remainder r = a - late b, and a mix that shows their covariance."""
    late = outcome.value / takeup.value if abs(takeup.value) > _NO_STAGE else 0
    mixes = (
        combined([outcome, takeup], [1, shift - late]) for shift in (0, _scale(outcome, takeup))
    )
    return [
        takeup,
        *(mix and replace(mix, loads=outcome.loads, freedom=outcome.freedom) for mix in mixes),
    ]


def _interval(
    late: float, first: Estimate, rest: Estimate, both: Estimate, scale: float, alpha: float
) -> tuple[float | None, float | None]:
    """The effects late + d for which r - d b is within its margin of 0: a quadratic in d.

    The set is unbounded unless the first stage itself is significant.
    """
    stage, remainder, mixed = ((part.std_error or 0) ** 2 for part in (first, rest, both))
    covariance = (mixed - remainder - scale**2 * stage) / (2 * scale)
    critical = rest.quantile(alpha) ** 2
    curve = (first.value or 0) ** 2 - critical * stage
    if curve <= 0:
        return None, None
    middle = -critical * covariance / curve
    half = float(np.sqrt(middle**2 + critical * remainder / curve))
    return late + middle - half, late + middle + half
