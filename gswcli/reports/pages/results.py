"""results.html. Its plots are hundreds of small marks, so the template draws them itself.

Their places are in percent of a plot's width or height.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from gswcli.analysis.effects.effect import Effect
from gswcli.analysis.permutation.histogram import Null
from gswcli.analysis.request.contrasts import MODERATOR, Contrast
from gswcli.analysis.results import Results
from gswcli.design.bank import design_of, not_drawn
from gswcli.messages import gravest_first
from gswcli.reports.pages.render import render
from gswcli.reports.prose.analysis import analysis_methods
from gswcli.reports.tables.construction import construction_grids
from gswcli.reports.tables.effects import effect_grids, effect_label
from gswcli.reports.tables.journal import journal_grids, journal_note
from gswcli.reports.tables.participants import flow_grid, leaver_grids
from gswcli.reports.text import figure, interval, printable


@dataclass(frozen=True)
class ForestLine:
    label: str
    overall: bool
    estimate: float | None
    ends: tuple[float, float] | None
    figures: str


@dataclass(frozen=True)
class Histogram:
    """Each bar has its left edge, its width and its height. The axis runs to ``reach`` each way."""

    label: str
    bars: list[tuple[float, float, float]]
    observed: float
    reach: float


def results_page(results: Results) -> bytes:
    effects = results.effects
    return render(
        "results.html",
        results=results,
        summaries=dict.fromkeys(
            not_drawn([bank]) or design_of(bank).summary for bank in results.trial.banks
        ),
        tables=effect_grids(results),
        effects=_forest(effects, lambda effect: effect.measure.overall),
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
        journal=journal_grids(results, 5),
        journal_note=journal_note(results),
        methods=analysis_methods(results),
        notes=gravest_first(results.notes),
    )


def _forest(effects: Sequence[Effect], wanted: Callable[[Effect], object]) -> list[ForestLine]:
    """Each outcome's parts, under its overall effect. Each outcome has a scale of its own."""
    shown: dict[tuple[str, Contrast, str | None], list[Effect]] = {
        (effect.outcome, effect.contrast, effect.spec.name): []
        for effect in effects
        if wanted(effect)
    }
    scales: dict[str, float] = {}
    for effect in effects:
        key, main = (effect.outcome, effect.contrast, effect.spec.name), effect.inferred.main
        if (effect.measure.overall or wanted(effect)) and key in shown:
            shown[key].append(effect)
            sizes = (abs(value or 0) for value in (effect.estimate, main.low, main.high))
            scales[effect.outcome] = max(scales.get(effect.outcome, 0), *sizes)
    return [
        _line(effect, effect_label(effect, effects), scales[effect.outcome])
        for effect in chain.from_iterable(shown.values())
    ]


def _line(effect: Effect, label: str, scale: float) -> ForestLine:
    low, high = effect.inferred.main.low, effect.inferred.main.high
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
