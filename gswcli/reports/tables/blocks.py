"""What the parts of a paper's table share: its columns, its blocks of rows, and its decimals."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from gswcli.analysis.effects.effect import Effect
from gswcli.analysis.outcomes.outcome import STANDARDS
from gswcli.analysis.request.contrasts import MODERATOR, Contrast
from gswcli.analysis.request.declared import Declared
from gswcli.reports.text import figure, settled

_TRANSFORMS = {
    "log": "in logarithms",
    "asinh": "in inverse hyperbolic sines",
    "positive": "1 if positive, and else 0",
}

Column = tuple[str, str | None]
"""An outcome, and its specification."""


@dataclass(frozen=True, eq=False)
class Block:
    """The estimates under one heading. ``kind`` is that of its panel."""

    kind: str
    heading: str
    effects: list[Effect]


def column_of(effect: Effect) -> Column:
    return effect.outcome, effect.spec.name


def contrast_name(contrast: Contrast) -> str:
    """An arm against the reference goes by the arm's name alone."""

    return contrast.arm if is_to_reference(contrast) else contrast.label


def scale_of(outcome: Declared) -> str:
    """What its label may not say, and its figures cannot be read without."""
    scales = [_TRANSFORMS[outcome.transform]] if outcome.transform else []
    if outcome.standardize:
        scales.append(f"in standard deviations of {STANDARDS[outcome.standardize]}")
    return ", ".join(scales)


def is_to_reference(contrast: Contrast) -> bool:
    return contrast.kind in ("arms", MODERATOR) and contrast.sides[1:] == ((0,),)


def filled(label: str, cells: Mapping[Column, str], columns: Sequence[Column]) -> list[list[str]]:
    """The line, or none if it is empty in every column."""
    line = [cells.get(column, "") for column in columns]
    return [[label, *line]] if any(line) else []


def to_places(value: float | None, error: float | None, digits: int | None = None) -> str:
    """To that many decimal places, or else to those of the standard error's third digit.

    >>> to_places(1234.5678, 12.345), to_places(1234.5678, 12.345, 2)
    ('1,234.6', '1,234.57')
    """
    if value is None or (digits is None and not (error and 1e-5 < error < 1e13)):
        return figure(value, 3)
    places = len(figure(error, 3).partition(".")[2]) if digits is None else digits
    return f"{round(settled(value), places) + 0.0:,.{places}f}"
