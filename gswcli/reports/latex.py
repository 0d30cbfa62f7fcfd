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
            r"\begin{longtable}{p{0.23\linewidth}" + "r" * (len(grid.header) - 1) + "}",
            rf"\caption{{{escape(grid.title)}}}\\",
        ]
        for end in (r"\endfirsthead", r"\endhead"):
            lines += [r"\toprule", " & ".join(map(escape, grid.header)) + r" \\", r"\midrule", end]
        for label, *figures in grid.rows:
            signed = (re.sub(r"(?<![\de])-(?=\d)", "$-$", escape(text)) for text in figures)
            lines.append(
                " & ".join(
                    [r"\raggedright " + escape(label).replace(r"\_", r"\_\allowbreak{}"), *signed]
                )
                + r" \\"
            )
        lines += [r"\bottomrule", r"\end{longtable}}"]
    lines += [rf"\par\noindent{{\footnotesize {escape(note)}}}" for note in notes]
    return ("\n".join(lines) + "\n").encode()
