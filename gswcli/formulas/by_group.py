"""The functions that take many rows together: down a column, and over a unit's members."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from gswcli.core.arrays import Floats, Ints


def crossed(keys: Sequence[Floats] | Sequence[Ints], size: int) -> Ints:
    """A number for each combination of the keys, and -1 where one of them is NaN."""
    groups = np.zeros(size, np.int64)
    for key in keys:
        codes = pd.factorize(key)[0]
        known = (groups >= 0) & (codes >= 0)
        groups[known] = pd.factorize(groups[known] * size + codes[known])[0]
        groups[~known] = -1
    return groups


@dataclass(frozen=True, eq=False)
class Groups:
    """The ``numbers`` of the ``rows`` that have both a value and one of ``count`` groups."""

    rows: Ints
    groups: Ints
    numbers: Floats
    count: int

    @classmethod
    def of(cls, numbers: Floats, groups: Ints, count: int, in_order: bool = False) -> "Groups":
        """Sums that are taken ``in_order`` of size do not depend on the order of a file's rows."""
        rows = np.flatnonzero((groups >= 0) & ~np.isnan(numbers))
        if in_order:
            rows = rows[np.argsort(numbers[rows], kind="stable")]
        return cls(rows, groups[rows], numbers[rows], count)

    @cached_property
    def sizes(self) -> Floats:
        return np.bincount(self.groups, minlength=self.count).astype(float)

    def _total(self, numbers: Floats) -> Floats:
        return np.where(self.sizes > 0, np.bincount(self.groups, numbers, self.count), np.nan)

    def sums(self) -> Floats:
        return self._total(self.numbers)

    def means(self) -> Floats:
        return self.sums() / np.maximum(self.sizes, 1)

    def extremes(self, operation: np.ufunc) -> Floats:
        extremes = np.full(self.count, np.nan)
        operation.at(extremes, self.groups, self.numbers)
        return extremes

    def any(self) -> Floats:
        return np.sign(self._total(np.abs(self.numbers)))

    def z_scores(self) -> Floats:
        """For each of the rows, and NaN in a group that has only one value."""
        deviations = self.numbers - self.means()[self.groups]
        spreads = np.sqrt(self._total(deviations**2) / np.maximum(self.sizes - 1, 1))
        varies = (self.extremes(np.fmax) > self.extremes(np.fmin)) & (spreads > 0)
        return deviations / np.where(varies, spreads, np.nan)[self.groups]

    def quantiles(self, parts: int) -> Floats:
        """For each of the rows, as Stata's xtile gives them: ties share the lower part."""
        ranks = pd.Series(self.numbers).groupby(self.groups).rank(method="min").to_numpy()
        return 1 + (ranks - 1) * parts // self.sizes[self.groups]


OVER_MEMBERS: dict[str, Callable[[Groups], Floats]] = {
    "sum": Groups.sums,
    "mean": Groups.means,
    "count": lambda groups: groups.sizes,
    "min": lambda groups: groups.extremes(np.fmin),
    "max": lambda groups: groups.extremes(np.fmax),
    "any": Groups.any,
}
"""Each gives a number for each group, and skips gaps."""

ZERO_WITHOUT_MEMBERS = ("sum", "count", "any")
