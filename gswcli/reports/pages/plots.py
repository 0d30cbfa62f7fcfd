"""The reports' plots. Many small panels share one set of axes, which is much faster to draw."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from gswcli.core.arrays import Floats
from gswcli.planning.balance import BalanceRow
from gswcli.planning.distributions import Distribution
from gswcli.planning.forecast import DesignResult
from gswcli.reports.pages.canvas import COLOURS, LIGHT, MEDIUM, WIDTH, labelled_rows, plot
from gswcli.reports.text import shortened

_ACROSS, _MOST_NAMED = 4, 7


def _boxes(axes: Axes, boxes: Sequence[tuple[float, float, float, float]], colour: str) -> None:
    """Rectangles given as left, right, bottom and top."""
    corners = [[(a, c), (a, d), (b, d), (b, c)] for a, b, c, d in boxes]
    axes.add_collection(
        PolyCollection(corners, facecolors=colour, edgecolors=colour, linewidths=0.2)
    )


def _legend(figure: Figure, entries: dict[str, str]) -> None:
    """With many arms the colours cannot be told apart, so only the first few are named."""
    if len(entries) > _MOST_NAMED:
        entries = dict([*entries.items()][: _MOST_NAMED - 1]) | {"and other colours": "none"}
    patches = [Patch(color=colour) for colour in entries.values()]
    most = 30 if sum(map(len, entries)) <= 90 else min(30, 110 // len(entries))
    labels = [" " + shortened(label, most) for label in entries]
    figure.legend(
        patches, labels, loc="upper center", ncols=len(entries), columnspacing=1, handlelength=1
    )


def _panels(count: int, across: int, height: float) -> tuple[Figure, Axes]:
    """Panel i covers x from i % across and y from -(i // across) down, each one unit square."""
    down = -(-count // across)
    figure = Figure((WIDTH, down * height + 0.3))
    axes = figure.add_axes((0, 0, 1, down * height / (down * height + 0.3)))
    axes.set(xlim=(0, across), ylim=(-down, 0))
    axes.set_axis_off()
    return figure, axes


@plot
def love_plot(
    covariates: Sequence[Sequence[BalanceRow]], arms: Sequence[str], reach: float
) -> Figure:
    """A line per covariate, with a dot for each of its levels and arms."""
    figure, axes = labelled_rows(
        [rows[0].variable for rows in covariates], "Standardized difference"
    )
    key: dict[str, str] = {}
    matching = "plain pairs" if len(arms) == 2 else "plain matching"
    for name, colour, half, label in (
        ("range_complete", LIGHT, 0.45, "complete randomization"),
        ("range_pairs", MEDIUM, 0.28, matching),
    ):
        ranges = [
            [v for row in rows if np.isfinite(v := getattr(row, name))] for rows in covariates
        ]
        typical = {line: float(np.median(values)) for line, values in enumerate(ranges) if values}
        _boxes(axes, [(-x, x, line - half, line + half) for line, x in typical.items()], colour)
        key |= {label: colour} if typical else {}
    axes.axvline(0, color="black", linewidth=0.6)
    for arm, colour in zip(arms[1:], COLOURS[1:], strict=False):
        dots = {
            (round(row.standardized_difference / reach, 3) * reach, line)
            for line, rows in enumerate(covariates)
            for row in rows
            if row.arm == arm and np.isfinite(row.standardized_difference)
        }
        xs, ys = np.reshape(sorted(dots), (-1, 2)).T
        axes.plot(xs, ys, "o", color=colour, markersize=3.2)
        key[f"{arm} "] = colour
    axes.set_xlim(-reach, reach)
    _legend(figure, key)
    return figure


@plot
def distribution_plot(panels: Sequence[Distribution], arms: Sequence[str]) -> Figure:
    figure, axes = _panels(len(panels), _ACROSS, 1.3)
    bars: list[list[tuple[float, float, float, float]]] = [[] for _ in arms]
    for number, panel in enumerate(panels):
        left, top = number % _ACROSS + 0.06, -(number // _ACROSS)
        axes.text(left, top - 0.12, shortened(panel.name, 26), weight="bold", size=7.5)
        heights, count = panel.shares / (panel.shares.max() or 1), panel.shares.shape[1]
        for (arm, place), height in np.ndenumerate(heights):
            start, end = place + 0.85 * arm / len(arms), place + 0.85 * (arm + 1) / len(arms)
            if panel.histogram:
                edges = left + 0.88 * start / count, left + 0.88 * end / count
                bars[arm].append((*edges, top - 0.8, top - 0.8 + 0.6 * height))
            else:
                edges = top - 0.18 - 0.72 * start / count, top - 0.18 - 0.72 * end / count
                bars[arm].append((left + 0.42, left + 0.42 + 0.46 * height, *edges))
        if panel.histogram:
            axes.text(left, top - 0.9, panel.labels[0], size=6.5)
            axes.text(left + 0.87, top - 0.9, panel.labels[1], size=6.5, ha="right")
        for place, label in enumerate(() if panel.histogram else panel.labels):
            middle = top - 0.18 - 0.72 * (place + 0.45) / count
            axes.text(left + 0.4, middle, shortened(label, 14), size=6.5, ha="right", va="center")
    for boxes, colour in zip(bars, COLOURS, strict=False):
        _boxes(axes, boxes, colour)
    _legend(figure, dict(zip(arms, COLOURS, strict=False)))
    return figure


@plot
def match_plot(matched: Floats, unmatched: Floats) -> Figure:
    figure = Figure((WIDTH, 1.9))
    axes = figure.add_axes((0.05, 0.24, 0.92, 0.6))
    edges = np.linspace(0, max(matched.max(), unmatched.max()) or 1, 41)
    for distances, colour in ((unmatched, COLOURS[0]), (matched, COLOURS[1])):
        axes.stairs(np.histogram(distances, edges)[0], edges, fill=True, color=colour, alpha=0.7)
    axes.set(yticks=[], xlabel="Distance between two units, on the scaled covariates")
    axes.spines["left"].set_visible(False)
    _legend(figure, {"matched units": COLOURS[1], "units paired at random": COLOURS[0]})
    return figure


@plot
def comparison_plot(rows: Sequence[DesignResult]) -> Figure:
    rows = sorted(rows, key=lambda row: row.rank)
    caption = "Smallest detectable effect (lower is better)"
    figure, axes = labelled_rows([row.design for row in rows], caption, pitch=0.36)
    places = np.arange(len(rows))
    axes.barh(places - 0.2, [row.minimum_detectable_effect for row in rows], 0.38, color=MEDIUM)
    axes.barh(
        places + 0.2, [row.adjusted_detectable_effect or 0 for row in rows], 0.38, color=COLOURS[1]
    )
    _legend(figure, {"difference in means": MEDIUM, "adjusted with --baseline": COLOURS[1]})
    return figure
