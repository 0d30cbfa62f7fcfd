"""The look of every plot, and its way into a page or a file."""

import io
import re
import textwrap
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import wraps
from typing import Any, ParamSpec

import matplotlib
import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from gswcli.reports.text import printable, shortened

P = ParamSpec("P")

WIDTH = 7.2
COLOURS: tuple[str, ...] = ("#6b7280", "#0b62a4", "#d55e00", "#009e73", "#b5589a", "#b08900")
COLOURS += tuple(map(to_hex, matplotlib.colormaps["turbo"](np.arange(26) * 0.382 % 1)))
LIGHT, MEDIUM = "#e5e7eb", "#bcd3e6"

_STYLE: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "gsw",
    "pdf.fonttype": 42,
    "text.parse_math": False,
    "text.usetex": False,
    "font.size": 8,
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Arial"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
}


@contextmanager
def _styled() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently")  # a browser has more fonts
        yield


def figure_file(draw: Callable[[], Figure], kind: str) -> bytes:
    """A PDF for LaTeX or a PNG for Word. Neither holds the time."""
    content = io.BytesIO()
    with _styled():
        metadata = {"CreationDate": None} if kind == "pdf" else {}
        draw().savefig(content, format=kind, dpi=300, metadata=metadata)
    return content.getvalue()


def wrapped(text: str, letters: int, lines: int = 3) -> str:
    return textwrap.fill(printable(text), letters, max_lines=lines, placeholder="\u2026")


def plot(draw: Callable[P, Figure]) -> Callable[P, Markup]:
    """Make a function that draws a figure into one that returns inline SVG."""

    @wraps(draw)
    def svg(*arguments: P.args, **keywords: P.kwargs) -> Markup:
        text = io.StringIO()
        with _styled():
            draw(*arguments, **keywords).savefig(text, format="svg")
        drawing = text.getvalue()[text.getvalue().index("<svg") :]
        drawing = re.sub(r"<metadata>.*?</metadata>", "", drawing, count=1, flags=re.S)
        return Markup(re.sub(r' xmlns(:xlink)?="[^"]*"', "", drawing, count=2))

    return svg


def labelled_rows(labels: Sequence[str], caption: str, pitch: float = 0.17) -> tuple[Figure, Axes]:
    """Axes with one row per label, from the top down, and room above for a legend."""
    body = pitch * (len(labels) + 0.5)
    figure = Figure((WIDTH, body + 0.8))
    axes = figure.add_axes((0.3, 0.45 / (body + 0.8), 0.67, body / (body + 0.8)))
    axes.set(ylim=(len(labels) - 0.25, -0.75), yticks=[], xlabel=caption)
    axes.spines["left"].set_visible(False)
    for row, label in enumerate(labels):
        place = axes.get_yaxis_transform()
        axes.text(-0.015, row, shortened(label, 32), ha="right", va="center", transform=place)
    return figure, axes
