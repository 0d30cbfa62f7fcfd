"""What analyze prints: as much as fits one screen, the most important first."""

from collections.abc import Mapping
from dataclasses import replace

from gswcli.analysis.blind import NOTICE
from gswcli.analysis.results import Results
from gswcli.messages import listing
from gswcli.reports.tables.construction import construction_grids
from gswcli.reports.tables.effects import all_grids, effect_grids
from gswcli.reports.tables.exhibits import declared_tables
from gswcli.reports.tables.grid import Grid
from gswcli.reports.tables.participants import leaver_summary
from gswcli.reports.terminal.console import Line, Screen
from gswcli.reports.text import DEPARTS, worded

_LINES, _HEADING = 20, 4
_EXTRA = {"ratios": 4, "subgroups": 4, "rounds": 4, "compliers": 4}
"""What the user asked for may take a few more lines."""

_ALWAYS = ("effects", "centered", "events", "moderators")
"""The others appear only where the first table cannot be read without them."""

_IF_THEY_FIT = {
    "ratios": "ratios",
    "subgroups": "subgroups",
    "rounds": "rounds",
    "compliers": "effects on compliers",
    "tests": "randomization tests",
    "attrition": "attrition",
    "members": "members' response",
    "steps": "values changed",
}


def results_screen(results: Results, full: bool, has_page: bool) -> Screen:
    topics = effect_grids(results, brief=not full)
    heights = {
        name: sum(_HEADING + len(grid.rows) for grid in grids) for name, grids in topics.items()
    }
    room, left_out = _LINES - sum(heights.get(name, 0) for name in _ALWAYS), []
    for name in (name for name in _IF_THEY_FIT if name in topics):
        if full or heights[name] <= room + _EXTRA.get(name, 0):
            room -= heights[name]
        else:
            left_out.append(name)
    screen = _marked(
        results, {name: grids for name, grids in topics.items() if name not in left_out}
    )
    screen += declared_tables(results)[0].values()
    if full:
        screen += construction_grids(results)
    if left_out:
        where = "In results.html, or with --full: " if has_page else "With --full or --out: "
        screen.append(Line(where, listing(_IF_THEY_FIT[name] for name in left_out)))
    elif results.leavers:
        screen.append(Line("Who left: ", leaver_summary(results.leavers)))
    return screen


def main_table(results: Results) -> Screen:
    topics = effect_grids(results, brief=True)
    always = {name: topics[name] for name in _ALWAYS if name in topics}
    return [*_marked(results, always), *declared_tables(results)[0].values()]


def _marked(results: Results, topics: Mapping[str, list[Grid]]) -> list[Line | Grid]:
    """The grids, with what nobody may read them without."""
    screen: list[Line | Grid] = (
        [Line(worded(NOTICE), style="bold red")] if results.trial.blind else []
    )
    screen += [_narrowed(grid, results.effects[0].outcome) for grid in all_grids(topics)]
    if any(effect.departures for effect in results.effects):
        screen.append(Line(text=f"{DEPARTS} departs from the plan"))
    return screen


def _narrowed(grid: Grid, outcome: str) -> Grid:
    """A lone outcome with several contrasts is named once, above them."""
    if not all(row[0].startswith(f"{outcome}: ") for row in grid.rows):
        return grid
    rows = [[row[0].removeprefix(f"{outcome}: "), *row[1:]] for row in grid.rows]
    return replace(grid, header=[outcome, *grid.header[1:]], rows=rows)
