"""The comparisons of arms that an analysis makes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gswcli.core.arrays import Ints
from gswcli.files.table import fold
from gswcli.messages import InputError, quoted
from gswcli.options import comma_lists

Side = tuple[int, ...]
"""Arms whose units are taken together."""


@dataclass(frozen=True)
class Contrast:
    """The sum of each side's mean times its coefficient, named ``arm`` minus ``reference``."""

    arm: str
    reference: str
    sides: tuple[Side, ...]
    coefficients: tuple[float, ...] = (1.0, -1.0)

    @property
    def halves(self) -> tuple[Side, Side]:
        """The arms that count upwards, and those that count downwards."""
        terms = list(zip(self.sides, self.coefficients, strict=True))
        up, down = ([a for side, c in terms if c * sign > 0 for a in side] for sign in (1, -1))
        return tuple(up), tuple(down)

    @property
    def simple(self) -> bool:
        """Whether it is one arm against another."""
        return sum(map(len, self.sides)) == 2

    def side_of(self, treatment: Ints) -> Ints:
        """Each unit's place in ``sides``, or -1."""
        places = np.full(len(treatment), -1)
        for place, side in enumerate(self.sides):
            places[np.isin(treatment, side)] = place
        return places


def between(arms: Sequence[str], arm: int, reference: int) -> Contrast:
    return Contrast(arms[arm], arms[reference], ((arm,), (reference,)))


def contrasts(arms: Sequence[str], asked: Sequence[str]) -> list[Contrast]:
    """Each arm against the reference, then those asked for as ARM:ARM."""
    numbers = {fold(name): number for number, name in enumerate(arms)}
    found = [between(arms, arm, 0) for arm in range(1, len(arms))]
    for text in comma_lists(asked):
        first, _, second = (fold(part) for part in text.partition(":"))
        if first == second or not {first, second} <= numbers.keys():
            raise InputError(f"--contrast {text!r} must be ARM:ARM, with two of {quoted(arms)}.")
        found.append(between(arms, numbers[first], numbers[second]))
    return list(dict.fromkeys(found))
