"""Tables as LaTeX, to be \\input into a document that loads booktabs and longtable."""

import re
from collections.abc import Iterator, Sequence

from gswcli.reports.formats.latex_text import PREAMBLE, breakable, escape
from gswcli.reports.formats.layout import (
    heading_lines,
    headings,
    is_short,
    label_share,
    note_share,
    on_pages,
)
from gswcli.reports.tables.grid import RULE, Grid


def latex_tables(grids: Sequence[Grid], notes: Sequence[str] = ()) -> bytes:
    lines = [line for grid in grids for part in on_pages(grid) for line in _table(part)]
    lines += [rf"\par{{\footnotesize\raggedright {escape(note)}\par}}" for note in notes]
    body = "\n".join(lines)
    head = [r"% Needs \usepackage{booktabs,longtable}.", *(PREAMBLE if r"\gswchar" in body else ())]
    return "\n".join([*head, body, ""]).encode()


def _table(grid: Grid) -> Iterator[str]:
    """A part that continues a table keeps its number."""
    align, count = "c" if grid.centred else "r", len(grid.header)
    labels = rf"p{{{label_share(grid):.2f}\linewidth}}" * grid.labels
    is_whole = grid.centred and is_short(grid)
    if is_whole:
        yield r"\par\noindent\begin{minipage}{\linewidth}"
    yield r"{\footnotesize\setlength{\tabcolsep}{3pt}"
    if grid.continued:
        yield r"\addtocounter{table}{-1}"
    yield rf"\begin{{longtable}}{{{labels}{align * (count - grid.labels)}}}"
    label = rf"\label{{{grid.label}}}" if grid.label and not grid.continued else ""
    yield rf"\caption{'[]' * grid.continued}{{{escape(grid.caption)}}}{label}\\"
    for end in (r"\endfirsthead", r"\endhead"):
        yield from (r"\toprule", *_header(grid, align), r"\midrule", end)
    for row, following in zip(grid.rows, [*grid.rows[1:], RULE], strict=False):
        is_tied = grid.is_heading(row) or following[:1] == [""]
        yield _row(grid, row) + "*" * is_tied if row else r"\midrule"
    yield r"\bottomrule"
    if grid.note:
        width = rf"p{{{note_share(grid):.2f}\linewidth}}"
        yield rf"\multicolumn{{{count}}}{{{width}}}{{\raggedright {escape(grid.note)}}}\\"
    yield r"\end{longtable}}"
    if is_whole:
        yield r"\end{minipage}\par\medskip"


def _header(grid: Grid, align: str) -> Iterator[str]:
    def stacked(lines: Sequence[str]) -> str:
        text = r"\\".join(map(escape, lines))
        return (
            rf"\begin{{tabular}}[b]{{@{{}}{align}@{{}}}}{text}\end{{tabular}}"
            if lines[1:]
            else text
        )

    cells, rules = list(map(escape, grid.header[: grid.labels])), []
    for heading in headings(grid):
        text, span = stacked(heading.lines), heading.columns
        cells.append(rf"\multicolumn{{{len(span)}}}{{c}}{{{text}}}" if span[1:] else text)
        rules += [rf"\cmidrule(lr){{{span[0] + 1}-{span[-1] + 1}}}"] if span[1:] else []
    yield " & ".join(cells) + r" \\" + "".join(rules)
    for row in grid.under:
        yield " & ".join(stacked(heading_lines(text)) for text in row) + r" \\"


def _row(grid: Grid, cells: Sequence[str]) -> str:
    shape = r"\itshape " if grid.is_heading(cells) else ""
    words = (rf"\raggedright {shape}{breakable(text)}" for text in cells[: grid.labels])
    figures = [_figure(text) for text in cells[grid.labels :]]
    return " & ".join([*words, *figures]) + (r" \\" if figures else r" \tabularnewline")


def _figure(text: str) -> str:
    """With a true minus sign, and raised stars."""
    signed = re.sub(r"(?<![\de])-(?=\d)", "$-$", escape(text))
    return re.sub(r"(?<=\d)(\{\*\})+", lambda stars: f"$^{{{'*' * (len(stars[0]) // 3)}}}$", signed)
