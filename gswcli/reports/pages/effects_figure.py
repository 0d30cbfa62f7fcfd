"""The overall effects as a figure: a panel for each outcome, on a scale of its own."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from gswcli.analysis.effects.effect import Effect
from gswcli.analysis.results import Results
from gswcli.reports.pages.canvas import COLOURS, WIDTH, wrapped
from gswcli.reports.tables.blocks import contrast_name
from gswcli.reports.text import shortened

_PITCH, _TITLE, _TICKS, _CAPTION = 0.17, 0.4, 0.25, 0.45
"""In inches: a row, and the room above a panel, below it, and below the whole."""
_MARKERS = "osD^vP"


def draw(results: Results) -> Figure:
    overall = [effect for effect in results.effects if effect.measure.overall]
    contrasts = [contrast_name(effect.contrast) for effect in overall]
    rows = sorted(dict.fromkeys(map(_row, overall)), key=lambda row: contrasts.index(row[0]))
    specs, names = [spec.name for spec in results.spec.each], results.samples.names
    across = min(len(names), 3 if len(names) <= 18 else 4)
    down, body = -(-len(names) // across), _PITCH * (len(rows) + 0.5)
    height = down * (_TITLE + body + _TICKS) + _CAPTION
    figure = Figure((WIDTH, height))
    labels = [
        shortened(name, 28) + (f" ({shortened(spec, 14)})" if spec else "") for name, spec in rows
    ]
    margin = 0.2 + 0.068 * max(map(len, labels))
    each = (WIDTH - margin) / across
    for place, name in enumerate(names):
        left = margin + each * (place % across)
        bottom = height - (place // across + 1) * (_TITLE + body + _TICKS) + _TICKS
        axes = figure.add_axes(
            (left / WIDTH, bottom / height, (each - 0.25) / WIDTH, body / height)
        )
        axes.set_title(wrapped(results.title(name), int(each * 14), 2), size=8, pad=3)
        axes.set_yticks(range(len(rows)), labels if place % across == 0 else [""] * len(rows))
        _panel(axes, [effect for effect in overall if effect.outcome == name], rows, specs)
    figure.text(0.5, 0.08 / height, wrapped(_caption(results, overall), 120), ha="center", size=7.5)
    return figure


def _row(effect: Effect) -> tuple[str, str | None]:
    return contrast_name(effect.contrast), effect.spec.name


def _panel(
    axes: Axes,
    effects: Sequence[Effect],
    rows: Sequence[tuple[str, str | None]],
    specs: Sequence[str | None],
) -> None:
    axes.axvline(0, color="black", linewidth=0.6)
    for effect in (effect for effect in effects if effect.estimate is not None):
        row, kind, shown = (
            rows.index(_row(effect)),
            specs.index(effect.spec.name),
            effect.inferred.trusted,
        )
        colour, marker = COLOURS[1 + kind % 5], _MARKERS[kind % len(_MARKERS)]
        if shown.low is not None and shown.high is not None:
            axes.plot(_steady(shown.low, shown.high), [row, row], color=colour, linewidth=1.2)
        fill = "white" if effect.departs_in() else colour
        axes.plot(_steady(effect.estimate), [row], marker, color=colour, mfc=fill, markersize=4)
    axes.set_ylim(len(rows) - 0.25, -0.75)
    axes.margins(x=0.08)
    axes.spines["left"].set_visible(False)
    axes.tick_params(axis="y", length=0)
    axes.tick_params(axis="x", labelsize=7)
    axes.xaxis.set_major_locator(MaxNLocator(3))
    axes.ticklabel_format(axis="x", style="plain", useOffset=False)


def _steady(*values: float | None) -> list[float]:
    """To the digits that every machine agrees on, so that a repeat draws the same bytes."""
    return [float(f"{value:.5g}") for value in values]


def _caption(results: Results, effects: Sequence[Effect]) -> str:
    parts = ["BLIND: the arms are not the real ones."] if results.trial.blind else []
    parts.append(
        f"Effects relative to {shortened(results.trial.arms[0], 40)} unless another arm is named, "
        f"with {results.spec.level} confidence intervals. Each outcome has its own scale."
    )
    if any(effect.departs_in() for effect in effects):
        parts.append("A hollow mark departs from the plan.")
    return " ".join(parts)
