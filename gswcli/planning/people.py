"""The standard deviation among people, in the units of a comparison of designs."""

from dataclasses import dataclass

import numpy as np

from gswcli.design.study import Study
from gswcli.messages import refusal
from gswcli.planning.sizing.components import components
from gswcli.planning.sizing.scenario import mean_variance
from gswcli.planning.stand_in import StandIn


@dataclass(frozen=True)
class People:
    """There is no ``deviation`` if only the clusters' means are known."""

    deviation: float | None
    icc: float | None = None

    def in_deviations(self, effect: float | None) -> float | None:
        return effect / self.deviation if effect is not None and self.deviation else None


def people_of(study: Study, stand_in: StandIn | None, spread: float, icc: float | None) -> People:
    """``spread`` is the standard deviation among the units that are randomized."""
    units = study.baseline.row_units
    if not study.settings.cluster:
        if icc is not None:
            raise refusal("icc-needs-people")
        return People(spread)
    if stand_in and len(units) > study.units:
        found = components(stand_in.values, units, np.empty((len(units), 0))).icc
        if icc is not None:
            raise refusal("icc-with-outcome", icc=found)
        return People(float(stand_in.values.std(ddof=1)), found)
    if icc is None:
        return People(None)
    if typical_size(study) == 1:
        raise refusal("icc-needs-people")
    return People(spread / mean_variance(icc, typical_size(study)) ** 0.5, icc)


def typical_size(study: Study) -> float:
    """The harmonic mean of the clusters' rows, or of their declared sizes if each has one row."""
    sizes = np.bincount(study.baseline.row_units)
    return float(1 / np.mean(1 / (sizes if sizes.max() > 1 else study.baseline.sizes)))
