"""How wide a table is on a printed page, and so where it must go on in another."""

import re
import textwrap
from dataclasses import dataclass
from functools import lru_cache

from gswcli.reports.tables.grid import Grid

_PAGE, _DIGIT, _GAP = 345, 4.3, 6
"""In points: the line of LaTeX's article class, a digit at this size, and the room between columns.
Word's line is longer."""

_LEAST_FOR_LABELS, _LEAST_DIGITS, _LONGEST_LINE, _LINES = 0.22, 7, 18, 45
_IN_DIGITS = dict.fromkeys(" .,:[]()il", 0.62) | dict.fromkeys("-<%mw", 1.55)
"""The widths of the letters that differ most from a digit's."""


@dataclass(frozen=True)
class Heading:
    """The ``lines`` above some ``columns``, which together are so many ``digits`` wide."""

    columns: range
    lines: tuple[str, ...]
    digits: float


def on_pages(grid: Grid) -> list[Grid]:
    return grid.in_parts(lambda part: figures_share(part) <= 1 - _LEAST_FOR_LABELS * part.labels)


def is_short(grid: Grid) -> bool:
    """Whether it is sure to fit on one page, and so need not break across two."""
    letters = _PAGE / _DIGIT
    in_a_label = label_share(grid) * letters
    lines = sum(1 + len(row[0]) // in_a_label for row in grid.rows if row)
    above = max((len(heading.lines) for heading in headings(grid)), default=0) + 2 * len(grid.under)
    return lines + above + len(grid.note) / (note_share(grid) * letters) <= _LINES


def headings(grid: Grid) -> list[Heading]:
    listed = []
    for span in grid.spans():
        digits = sum(_column_width(grid, place) for place in span)
        lines = heading_lines(grid.header[span[0]], digits)
        listed.append(Heading(span, lines, max(digits, *map(_width, lines))))
    return listed


def _column_width(grid: Grid, place: int) -> float:
    above = (line for row in grid.under for line in heading_lines(row[place]))
    return max(map(_width, (*above, *(row[place] for row in grid.rows if row))), default=0)


@lru_cache(2**10)
def heading_lines(text: str, digits: float = 0) -> tuple[str, ...]:
    """On lines as wide as the figures below, or as its longest word."""
    words = re.split(r"\s+|(?<=_)", text)
    width = max(
        int(digits), min(max(_LEAST_DIGITS, *map(len, words), len(text) // 4), _LONGEST_LINE)
    )
    lines = textwrap.wrap(text.replace("_", "_ "), width + 1)
    return tuple(line.replace("_ ", "_") for line in lines) or ("",)


@lru_cache(2**14)
def _width(text: str) -> float:
    return sum(1.4 if letter.isupper() else _IN_DIGITS.get(letter, 1) for letter in text)


def figures_share(grid: Grid) -> float:
    """Of the page's width."""
    return sum(_DIGIT * head.digits + _GAP * len(head.columns) for head in headings(grid)) / _PAGE


def label_share(grid: Grid) -> float:
    """Of the page's width, for each column of words."""
    room = (1 - figures_share(grid)) / grid.labels - _GAP / _PAGE
    return min(max(room, 0.2), 0.4)


def note_share(grid: Grid) -> float:
    return grid.labels * label_share(grid) + figures_share(grid) - 2 * _GAP / _PAGE
