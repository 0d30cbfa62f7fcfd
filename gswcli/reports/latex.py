"""Tables as LaTeX, to be \\input into a document that loads booktabs and longtable."""

import re
from collections.abc import Sequence

from gswcli.reports.grids import Grid
from gswcli.reports.text import printable

_ESCAPES = str.maketrans(
    {letter: "\\" + letter for letter in "&%$#_{}"}
    | {letter: "{" + letter + "}" for letter in "[]*`"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
    }
)


def escape(text: str) -> str:
    return printable(text).translate(_ESCAPES)


def latex_tables(grids: Sequence[Grid], notes: Sequence[str] = ()) -> bytes:
    lines = [r"% Needs \usepackage{booktabs,longtable}."]
    for grid in grids:
        lines += [
            r"{\footnotesize\setlength{\tabcolsep}{3pt}",
            r"\begin{longtable}{p{0.2\linewidth}" + "r" * (len(grid.header) - 1) + "}",
            rf"\caption{{{escape(grid.title)}}}\\",
        ]
        for end in (r"\endfirsthead", r"\endhead"):
            lines += [r"\toprule", " & ".join(map(escape, grid.header)) + r" \\", r"\midrule", end]
        lines += map(_row, grid.rows)
        lines += [r"\bottomrule", r"\end{longtable}}"]
    lines += [rf"\par\noindent{{\footnotesize {escape(note)}}}" for note in notes]
    return ("\n".join(lines) + "\n").encode()


def journal_latex(grids: Sequence[Grid], note: str) -> bytes:
    """Each grid on a page-wide table that may break across pages. An empty row is a rule."""
    lines = [r"% Needs \usepackage{booktabs,longtable}."]
    for grid in grids:
        count = len(grid.header) - 1
        width = min(0.2, 0.62 / count)
        heads = (
            rf"\parbox[b]{{{width:.3f}\linewidth}}{{\centering {_breakable(text)}}}"
            for text in grid.header[1:]
        )
        lines += [
            r"{\footnotesize\setlength{\tabcolsep}{3pt}",
            r"\begin{longtable}{p{0.27\linewidth}" + "c" * count + "}",
            rf"\caption{{{escape(grid.title)}}}\\",
            r"\toprule",
            " & ".join(["", *heads]) + r" \\",
        ]
        lines += [
            _row(row).replace("\u2020", r"$^\dagger$") if row else r"\midrule" for row in grid.rows
        ]
        total = 0.27 + count * width
        lines += [
            r"\bottomrule",
            rf"\multicolumn{{{count + 1}}}{{p{{{total:.3f}\linewidth}}}}{{{escape(note)}}}\\",
            r"\end{longtable}}",
        ]
    return ("\n".join(lines) + "\n").encode()


def _breakable(text: str) -> str:
    return escape(text).replace(r"\_", r"\_\allowbreak{}")


def _row(cells: Sequence[str]) -> str:
    signed = (re.sub(r"(?<![\de])-(?=\d)", "$-$", escape(text)) for text in cells[1:])
    return " & ".join([r"\raggedright " + _breakable(cells[0]), *signed]) + r" \\"
