"""results.html. Its plots are hundreds of small marks, so the template draws them itself.

Their places are in percent of a plot's width or height.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from gswcli.analysis.effects.effect import Effect
from gswcli.analysis.permutation.histogram import Null
from gswcli.analysis.request.contrasts import MODERATOR, Contrast
from gswcli.analysis.results import Results
from gswcli.messages import gravest_first
from gswcli.reports.pages.render import render
from gswcli.reports.prose.analysis import methods_paragraphs
from gswcli.reports.prose.departures import in_prose
from gswcli.reports.tables.blocks import contrast_name, scale_of, to_places
from gswcli.reports.tables.construction import construction_grids
from gswcli.reports.tables.effects import effect_grids, effect_label
from gswcli.reports.tables.exhibits import ATTRITION, Exhibits
from gswcli.reports.tables.grid import Grid
from gswcli.reports.tables.participants import flow_grid, leaver_grids
from gswcli.reports.text import DEPARTS, figure, interval, printable

_ACROSS = 7
"""The most columns of a table on the page."""


@dataclass(frozen=True)
class ForestLine:
    label: str
    overall: bool
    estimate: float | None
    ends: tuple[float, float] | None
    figures: str


@dataclass(frozen=True)
class Finding:
    """An outcome with the reference's ``mean``, and each arm's effect, interval and marks."""

    title: str
    scale: str
    mean: str
    effects: list[tuple[str, str, str, ForestLine]]


@dataclass(frozen=True)
class Histogram:
    """Each bar has its left edge, its width and its height. The axis runs to ``reach`` each way."""

    label: str
    bars: list[tuple[float, float, float]]
    observed: float
    reach: float


def results_page(results: Results, exhibits: Exhibits) -> bytes:
    effects = results.effects
    return render(
        "results.html",
        results=results,
        tables=effect_grids(results),
        findings=list(_findings(results)),
        level=results.spec.level,
        main=_narrow(exhibits.main),
        others=_narrow(exhibits.others),
        attrition=exhibits.usual[ATTRITION],
        departures=[in_prose(reason) for reason in results.plan.departures] if results.plan else [],
        rounds=_forest(effects, lambda effect: effect.measure.round),
        subgroups=_forest(
            effects, lambda row: row.measure.subgroup and row.contrast.kind != MODERATOR
        ),
        nulls=[
            _histogram(effect.test.null, effect_label(effect, effects))
            for effect in effects
            if effect.measure.overall
        ],
        construction=construction_grids(results),
        flow=flow_grid(results),
        leavers=leaver_grids(results),
        methods=methods_paragraphs(results),
        notes=gravest_first(results.notes),
    )


def _narrow(grids: Sequence[Grid]) -> list[Grid]:
    return [part for grid in grids for part in grid.in_parts(lambda own: not own.header[_ACROSS:])]


def _findings(results: Results) -> Iterator[Finding]:
    """Of the primary specification, with the errors of the paper's table."""
    by_outcome: dict[str, list[Effect]] = {name: [] for name in results.samples.names}
    for effect in results.effects:
        if effect.measure.overall and effect.spec.name == results.spec.name:
            by_outcome[effect.outcome].append(effect)
    for outcome, effects in by_outcome.items():
        reach, first = max(map(_reach, effects)), effects[0]
        yield Finding(
            printable(results.title(outcome)),
            scale_of(results.declared(outcome)),
            to_places(first.means.reference, first.inferred.trusted.std_error),
            [(*_in_figures(effect), _line(effect, "", reach)) for effect in effects],
        )


def _in_figures(effect: Effect) -> tuple[str, str, str]:
    shown = effect.inferred.trusted
    estimate, low, high = (
        to_places(value, shown.std_error) for value in (effect.estimate, shown.low, shown.high)
    )
    return (
        printable(contrast_name(effect.contrast)),
        estimate + (f" {DEPARTS}" if effect.departs_in() else ""),
        "-" if shown.low is None or shown.high is None else f"{low} to {high}",
    )


def _reach(effect: Effect) -> float:
    shown = effect.inferred.trusted
    return max(abs(value or 0) for value in (effect.estimate, shown.low, shown.high))


def _forest(effects: Sequence[Effect], wanted: Callable[[Effect], object]) -> list[ForestLine]:
    """Each outcome's parts, under its overall effect. Each outcome has a scale of its own."""
    shown: dict[tuple[str, Contrast, str | None], list[Effect]] = {
        (effect.outcome, effect.contrast, effect.spec.name): []
        for effect in effects
        if wanted(effect)
    }
    scales: dict[str, float] = {}
    for effect in effects:
        key = effect.outcome, effect.contrast, effect.spec.name
        if (effect.measure.overall or wanted(effect)) and key in shown:
            shown[key].append(effect)
            scales[effect.outcome] = max(scales.get(effect.outcome, 0), _reach(effect))
    return [
        _line(effect, effect_label(effect, effects), scales[effect.outcome])
        for effect in chain.from_iterable(shown.values())
    ]


def _line(effect: Effect, label: str, scale: float) -> ForestLine:
    low, high = effect.inferred.trusted.low, effect.inferred.trusted.high
    ends = None if low is None or high is None else (_place(low, scale), _place(high, scale))
    estimate = None if effect.estimate is None else _place(effect.estimate, scale)
    figures = f"{figure(effect.estimate)} {interval(low, high)}"
    return ForestLine(printable(label), effect.measure.overall, estimate, ends, figures)


def _histogram(null: Null, label: str) -> Histogram:
    shares, edges = null.histogram()
    reach = float(max(np.abs(edges).max(), abs(null.observed)))
    places = [_place(edge, reach) for edge in edges.tolist()]
    heights = (100 * shares / (shares.max() or 1)).round().tolist()
    bars = [
        (left, round(right - left, 1), height)
        for left, right, height in zip(places, places[1:], heights, strict=False)
        if height
    ]
    return Histogram(printable(label), bars, _place(null.observed, reach), reach)


def _place(value: float, scale: float) -> float:
    """0 is in the middle, and the scale is just inside the edge."""
    return round(50 + 48 * value / (scale or 1), 1)
