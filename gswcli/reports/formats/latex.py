"""Tables as LaTeX, to be \\input into a document that loads booktabs and longtable."""

import re
from collections.abc import Sequence

from gswcli.reports.formats.latex_text import PREAMBLE, breakable, escape, heading_lines
from gswcli.reports.tables.grid import Grid

_PAGE, _DIGIT, _GAP = 345, 4.3, 6
"""In points: the article class's line, a digit at this size, and the room between columns."""

_LEAST_FOR_LABELS = 0.22
_IN_DIGITS = dict.fromkeys(" .,:[]()il", 0.62) | dict.fromkeys("-<%mw", 1.55)
"""The widths of the letters that differ most from a digit's."""


def latex_tables(grids: Sequence[Grid], notes: Sequence[str] = ()) -> bytes:
    lines = []
    for grid in (part for whole in grids for part in _in_parts(whole)):
        lines += _opening(grid, "r")
        for end in (r"\endfirsthead", r"\endhead"):
            lines += [r"\toprule", _header(grid, "r"), r"\midrule", end]
        lines += [
            *(_row(row, grid.labels) for row in grid.rows),
            r"\bottomrule",
            r"\end{longtable}}",
        ]
    lines += [rf"\par{{\footnotesize\raggedright {escape(note)}\par}}" for note in notes]
    return _document(lines)


def journal_latex(grids: Sequence[Grid], note: str) -> bytes:
    """Each grid on a table that may break across pages. An empty row is a rule."""
    lines = []
    for grid in grids:
        lines += _opening(grid, "c")
        for end in (r"\endfirsthead", r"\endhead"):
            lines += [r"\toprule", _header(grid, "c"), _row(grid.rows[0], 1), r"\midrule", end]
        lines += [_row(row, 1) if row else r"\midrule" for row in grid.rows[2:]]
        width = _for_labels(grid) + _of_figures(grid) - 2 * _GAP / _PAGE
        lines += [
            r"\bottomrule",
            rf"\multicolumn{{{len(grid.header)}}}{{p{{{width:.2f}\linewidth}}}}"
            rf"{{\raggedright {escape(note)}}}\\",
            r"\end{longtable}}",
        ]
    return _document(lines)


def fit_the_page(grids: Sequence[Grid]) -> bool:
    return all(_of_figures(grid) <= 1 - _LEAST_FOR_LABELS * grid.labels for grid in grids)


def _in_parts(grid: Grid) -> list[Grid]:
    """A grid that is too wide goes on in another, with its labels again."""
    count = len(grid.header)
    for end in range(count, grid.labels, -1):
        first = _with_columns(grid, range(grid.labels, end), grid.title)
        if fit_the_page([first]) or end == grid.labels + 1:
            title = grid.title.removesuffix(" (continued)") + " (continued)"
            rest = _with_columns(grid, range(end, count), title)
            return [first, *(_in_parts(rest) if end < count else ())]
    return [grid]


def _with_columns(grid: Grid, figures: range, title: str) -> Grid:
    places = [*range(grid.labels), *figures]
    header, *rows = ([row[place] for place in places] for row in (grid.header, *grid.rows))
    return Grid(title, header, rows, grid.labels)


def _headings(grid: Grid) -> list[tuple[list[str], float]]:
    """For each column of figures, its heading's lines and its width in digits."""
    headings = []
    for place in range(grid.labels, len(grid.header)):
        widest = max((_width(row[place]) for row in grid.rows if row), default=0)
        lines = heading_lines(grid.header[place], max(int(widest), 7))
        headings.append((lines, max(widest, *map(_width, lines))))
    return headings


def _width(text: str) -> float:
    return sum(1.4 if letter.isupper() else _IN_DIGITS.get(letter, 1) for letter in text)


def _of_figures(grid: Grid) -> float:
    """The share of the line that the columns of figures take."""
    return sum(_DIGIT * width + _GAP for _, width in _headings(grid)) / _PAGE


def _for_labels(grid: Grid) -> float:
    room = (1 - _of_figures(grid)) / grid.labels - _GAP / _PAGE
    return min(max(room, 0.2), 0.4)


def _opening(grid: Grid, align: str) -> list[str]:
    labels = rf"p{{{_for_labels(grid):.2f}\linewidth}}" * grid.labels
    return [
        r"{\footnotesize\setlength{\tabcolsep}{3pt}",
        rf"\begin{{longtable}}{{{labels}{align * (len(grid.header) - grid.labels)}}}",
        rf"\caption{{{escape(grid.title)}}}\\",
    ]


def _header(grid: Grid, align: str) -> str:
    cells = list(map(escape, grid.header[: grid.labels]))
    for lines, _ in _headings(grid):
        text = r"\\".join(map(escape, lines))
        stacked = rf"\begin{{tabular}}[b]{{@{{}}{align}@{{}}}}{text}\end{{tabular}}"
        cells.append(stacked if lines[1:] else text)
    return " & ".join(cells) + r" \\"


def _row(cells: Sequence[str], labels: int) -> str:
    words = (r"\raggedright " + breakable(text) for text in cells[:labels])
    signed = (re.sub(r"(?<![\de])-(?=\d)", "$-$", escape(text)) for text in cells[labels:])
    return " & ".join([*words, *signed]) + (r" \\" if cells[labels:] else r" \tabularnewline")


def _document(lines: Sequence[str]) -> bytes:
    body = "\n".join(lines)
    head = [r"% Needs \usepackage{booktabs,longtable}.", *(PREAMBLE if r"\gswchar" in body else ())]
    return "\n".join([*head, body, ""]).encode()
