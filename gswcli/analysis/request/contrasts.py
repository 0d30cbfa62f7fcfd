"""The comparisons of arms that an analysis makes."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import combinations

import numpy as np

from gswcli import limits
from gswcli.analysis.request.options import AnalysisOptions
from gswcli.core.arrays import Floats, Ints
from gswcli.design.arms import factor_levels
from gswcli.files.table import fold
from gswcli.messages import quoted, refusal
from gswcli.options import comma_list, comma_lists

Side = tuple[int, ...]
"""Arms whose units are taken together."""

WITHIN_CLUSTERS = ("treated", "spillover", "direct")
"""The kinds of contrast that take only some of a cluster's members."""


MODERATOR = "moderator"
"""The kind of a contrast's slope in a column."""


@dataclass(frozen=True)
class Contrast:
    """The sum of each side's mean times its coefficient, named ``arm`` minus ``reference``."""

    arm: str
    reference: str
    sides: tuple[Side, ...]
    coefficients: tuple[float, ...] = (1.0, -1.0)
    kind: str = "arms"

    @property
    def halves(self) -> tuple[Side, Side]:
        """The arms that count upwards, and those that count downwards."""
        terms = list(zip(self.sides, self.coefficients, strict=True))
        up, down = ([a for side, c in terms if c * sign > 0 for a in side] for sign in (1, -1))
        return tuple(up), tuple(down)

    @property
    def arms(self) -> Side:
        return tuple(arm for side in self.sides for arm in side)

    @property
    def simple(self) -> bool:
        """Whether it is one arm against another."""
        return len(self.arms) == 2

    @property
    def label(self) -> str:
        if self.kind == "direct":
            return f"{self.arm} (direct)"
        if self.kind in WITHIN_CLUSTERS:
            return f"{self.arm} - {self.reference} ({self.kind})"
        return (
            f"{self.arm} - {self.reference}"
            if len(self.sides) == 2 and self.kind != "main effect"
            else self.arm
        )

    def cells(self, arms: int) -> tuple[Ints, Floats]:
        """Each arm's cell, which is the first arm on its side, and each cell's coefficient."""
        cells, coefficients = np.arange(arms), np.zeros(arms)
        for side, coefficient in zip(self.sides, self.coefficients, strict=True):
            cells[list(side)], coefficients[min(side)] = min(side), coefficient
        return cells, coefficients

    def side_of(self, treatment: Ints) -> Ints:
        """Each unit's place in ``sides``, or -1."""
        places = np.full(limits.ARMS, -1)
        for place, side in enumerate(self.sides):
            places[list(side)] = place
        return places[treatment]


def between(arms: Sequence[str], arm: int, reference: int) -> Contrast:
    return Contrast(arms[arm], arms[reference], ((arm,), (reference,)))


def contrasts(
    arms: Sequence[str],
    asked: Sequence[str] = (),
    pools: Sequence[str] = (),
    factors: Sequence[str] = (),
) -> list[Contrast]:
    """Each arm and pool against the reference, those ``asked`` for, and a factorial's effects."""
    sides = {fold(name): (name, (number,)) for number, name in enumerate(arms)}
    known: dict[str, tuple[str, Side]] = {**sides}
    for text in pools:
        name, _, members = (part.strip() for part in text.partition("="))
        listed = list(dict.fromkeys(map(fold, comma_list(members))))
        if (
            not name
            or ":" in name
            or fold(name) in known
            or len(listed) < 2
            or set(listed) - set(sides)
        ):
            raise refusal("malformed-pool", value=text, arms=arms)
        known[fold(name)] = name, tuple(sorted(sides[member][1][0] for member in listed))
    pairs = [(key, fold(arms[0])) for key, (_, side) in known.items() if 0 not in side]
    for text in comma_lists(asked):
        first, _, second = (fold(part) for part in text.partition(":"))
        if not {first, second} <= known.keys() or set(known[first][1]) & set(known[second][1]):
            names = quoted((name for name, _ in known.values()), 32)
            raise refusal("malformed-contrast", value=text, arms=names)
        pairs.append((first, second))
    between_arms = [
        Contrast(known[a][0], known[b][0], (known[a][1], known[b][1])) for a, b in pairs
    ]
    return list(dict.fromkeys([*between_arms, *_factorial(factors)]))


def every_contrast(
    arms: Sequence[str],
    specs: Iterable[AnalysisOptions],
    factors: Sequence[str],
    shares: Sequence[Fraction],
) -> list[Contrast]:
    """Those that any of these specifications estimates."""
    listed = [c for spec in specs for c in contrasts(arms, spec.contrast, spec.pool, factors)]
    between_arms = list(dict.fromkeys(listed))
    return between_arms + (at_two_levels(between_arms, arms, shares) if shares else [])


def at_two_levels(
    between_arms: Sequence[Contrast], arms: Sequence[str], shares: Sequence[Fraction]
) -> list[Contrast]:
    """The effects on the treated, the spillovers and the direct effects that these shares allow."""
    within = []
    for kind, lacking in (("treated", 0), ("spillover", 1)):
        for contrast in between_arms:
            upper, lower = ({shares[arm] for arm in half} for half in contrast.halves)
            if contrast.kind == "arms" and lacking not in upper and 1 not in lower:
                within.append(replace(contrast, kind=kind))
    mixed = (arm for arm, share in enumerate(shares) if 0 < share < 1)
    return within + [Contrast(arms[arm], "untreated", ((arm,),), (1.0,), "direct") for arm in mixed]


def _factorial(factors: Sequence[str]) -> Iterator[Contrast]:
    """Main effects and two-way interactions, each averaged evenly over the other factors."""
    signs = dict(zip(factors, 2 * np.array(factor_levels(len(factors))) - 1, strict=True))
    cells = tuple((arm,) for arm in range(2 ** len(factors)))
    for name, sign in signs.items():
        yield Contrast(
            f"{name} (main effect)",
            f"no {name}",
            cells,
            tuple((2 * sign / len(cells)).tolist()),
            "main effect",
        )
    for a, b in combinations(factors, 2):
        weights = tuple((4 * signs[a] * signs[b] / len(cells)).tolist())
        yield Contrast(f"{a} x {b} (interaction)", "no interaction", cells, weights, "interaction")
