"""The page of gsw power, and its curves."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from gswcli.messages import gravest_first
from gswcli.planning.sizing.scenario import Scenario
from gswcli.planning.sizing.sizing import Sizing
from gswcli.reports.pages.canvas import COLOURS, LIGHT, WIDTH, plot
from gswcli.reports.pages.render import render
from gswcli.reports.tables.power import NAMES, power_grids
from gswcli.reports.text import plain

MOST_CURVES = 8
_POINTS = 60


def power_page(sizing: Sizing, paragraphs: Sequence[str]) -> bytes:
    return render(
        "power.html",
        paragraphs=paragraphs,
        tables=power_grids(sizing),
        plot=plot(power_curves)(sizing),
        most=MOST_CURVES,
        notes=gravest_first(sizing.notes),
    )


def _curves(sizing: Sizing) -> Iterator[tuple[str, Scenario]]:
    for answer in sizing.answers:
        names = (NAMES.get(name, name.replace("_", " ").capitalize()) for name in sizing.varied)
        values = (plain(answer.question.given[name]) for name in sizing.varied)
        if answer.solved:
            yield ", ".join(map("{} {}".format, names, values)), answer.solved


def power_curves(sizing: Sizing) -> Figure:
    """Power as the sample varies and as the effect does, with a dot at each answer."""
    curves = list(_curves(sizing))[:MOST_CURVES]
    legend = 0.17 * ((len(curves) + 1) // 2) * bool(sizing.varied)
    figure = Figure((WIDTH, 2.8 + legend), layout="constrained")
    by_sample, by_effect = figure.subplots(1, 2, sharey=True)
    most_count = 2 * max(scenario.count for _, scenario in curves)
    most_effect = 1.6 * max(abs(scenario.effect) for _, scenario in curves)
    for colour, (label, scenario) in zip(COLOURS[1:], curves, strict=False):
        step = scenario.step
        groups = np.linspace(scenario.fewest, most_count, _POINTS) / step
        counts = np.unique([*step * np.ceil(groups), scenario.count]).astype(int).tolist()
        powers = [replace(scenario, count=count).power for count in counts]
        by_sample.plot(counts, powers, color=colour, label=label)
        end = np.copysign(min(most_effect, scenario.largest_effect), scenario.effect)
        effects = np.linspace(0, end, _POINTS)
        by_effect.plot(effects, [replace(scenario, effect=e).power for e in effects], color=colour)
        for axes, place in ((by_sample, scenario.count), (by_effect, scenario.effect)):
            axes.plot(place, scenario.power, "o", color=colour, markersize=4)
    first = curves[0][1]
    sample = "Clusters in all arms" if first.clustered else "People in all arms"
    by_sample.set(xlabel=sample, ylabel="Power", xlim=(0, most_count), ylim=(0, 1.02))
    by_sample.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    by_sample.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    by_effect.set(xlabel="Effect" if first.compliers == 1 else "Effect on compliers")
    for axes in (by_sample, by_effect):
        axes.grid(axis="y", color=LIGHT)
    if sizing.varied:
        figure.legend(loc="outside lower center", ncols=2)
    return figure
