"""A randomization distribution, kept small and binned for display."""

from dataclasses import dataclass

import numpy as np

from gswcli.analysis.samples.measure import Measure
from gswcli.core.arrays import Floats
from gswcli.core.streams import Stream

_KEPT, _BINS, _FEW_VALUES = 4096, 31, 25


@dataclass(frozen=True, eq=False)
class Null:
    """Some entries' statistics, and the implemented one's. ``discrete`` is for few outcome
    values."""

    statistics: Floats
    observed: float
    discrete: bool

    @classmethod
    def of(cls, statistics: Floats, observed: int, measure: Measure) -> "Null":
        picks = (Stream("shown").uniforms(_KEPT) * len(statistics)).astype(int)
        few = len(np.unique(measure.values[measure.seen])) <= _FEW_VALUES
        return cls(
            statistics[picks] if len(statistics) > _KEPT else statistics,
            float(statistics[observed]),
            few,
        )

    def histogram(self) -> tuple[Floats, Floats]:
        """Shares and edges. Where values gather on a lattice, a bin holds whole steps of it."""
        reach = float(np.quantile(np.abs(self.statistics), 0.995)) or 1
        width, centre = 2 * reach / _BINS, 0.0
        if self.discrete and (lattice := self._lattice(reach)):
            step, centre = lattice
            steps = max(1, round(width / step))
            width, centre = steps * step, centre + (steps - 1) * step / 2
        count = int(np.ceil((reach + abs(centre)) / width))
        edges = centre + width * (np.arange(-count, count + 2) - 0.5)
        return np.histogram(self.statistics, edges)[0] / len(self.statistics), edges

    def _lattice(self, reach: float) -> tuple[float, float] | None:
        """The step and a point of the coarsest lattice that the values' spectrum shows."""
        spread = float(self.statistics[np.abs(self.statistics) <= reach].std()) or reach
        frequencies = np.arange(0.4, 40, 0.04) / spread
        waves = np.exp(2j * np.pi * frequencies[:, None] * self.statistics[:1024]).mean(axis=1)
        strength = np.abs(waves)
        peaks = (
            np.flatnonzero(
                (strength[1:-1] > np.maximum(strength[:-2], strength[2:]))
                & (strength[1:-1] > max(0.15, strength.max() / 2))
            )
            + 1
        )
        if not peaks.size:
            return None
        step = 1 / frequencies[peaks[0]]
        return step, step * float(np.angle(waves[peaks[0]])) / (2 * np.pi)
