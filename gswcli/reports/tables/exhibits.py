"""The tables for the user's paper: those that every analysis has, and the declared ones."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from gswcli.analysis.request.contrasts import every_contrast
from gswcli.analysis.request.tables import (
    COMPLIERS,
    OVERALL,
    RATIOS,
    ROUNDS,
    SUBGROUPS,
    Choice,
    Panel,
    TableRequest,
    choose,
)
from gswcli.analysis.results import Results
from gswcli.messages import InputError, Message, fault, note
from gswcli.reports.tables.attrition import attrition_grid
from gswcli.reports.tables.grid import Grid
from gswcli.reports.tables.journal import journal

MAIN, ATTRITION = "table", "attrition"
_TITLES = {
    OVERALL: "Treatment effects",
    SUBGROUPS: "Effects by {}",
    ROUNDS: "Effects by round",
    COMPLIERS: "Effects on compliers",
    RATIOS: "Ratios of means",
}
USUAL = (MAIN, SUBGROUPS, ROUNDS, COMPLIERS, RATIOS, ATTRITION)


@dataclass(frozen=True, eq=False)
class Exhibits:
    """By name. A ``usual`` one has a grid for each family, and each column that it splits by."""

    usual: dict[str, list[Grid]]
    declared: dict[str, Grid]

    @property
    def main(self) -> list[Grid]:
        return list(self.declared.values()) or self.usual[MAIN]

    @property
    def others(self) -> list[Grid]:
        """The usual tables of effects that are not among the main ones."""
        names = (
            name for name in self.usual if name != ATTRITION and (self.declared or name != MAIN)
        )
        return [grid for name in names for grid in self.usual[name]]


def exhibits_of(results: Results) -> Exhibits:
    declared, _, _ = declared_tables(results)
    usual: dict[str, list[Grid]] = {}
    for name, grid in _usual_tables(results):
        earlier = usual.setdefault(name, [])
        label = f"tab:results-{name}" + (f"-{len(earlier) + 1}" if earlier else "")
        earlier.append(replace(grid, label=label))
    return Exhibits(usual, declared)


def _families(results: Results) -> dict[str, str | None]:
    return {outcome.name: outcome.declared.family for outcome in results.samples.outcomes}


def declared_tables(results: Results) -> tuple[dict[str, Grid], list[Message], list[Message]]:
    """Those that can be made, the faults of the others, and notes."""
    trial, grids, unmade, notes = results.trial, {}, [], []
    contrasts = every_contrast(trial.arms, results.spec.each, trial.factors, trial.within)
    for table in results.request.tables:
        try:
            made = journal(
                results, table, choose(table, results.spec, contrasts, _families(results))
            )
        except InputError as error:
            unmade.append(error.message)
            continue
        if not made:
            unmade.append(
                replace(fault("empty-table", table=table.name), path=("tables", table.name))
            )
            continue
        grids[table.name] = made.grid
        if made.empty:
            notes.append(note("footer-is-empty", table=table.name, lines=made.empty))
    return grids, unmade, notes


def _usual_tables(results: Results) -> Iterator[tuple[str, Grid]]:
    families, specs = _families(results), [spec.name for spec in results.spec.each]
    splits = dict.fromkeys(filter(None, (effect.measure.by for effect in results.effects)))
    for kind, title in _TITLES.items():
        for by in splits if kind == SUBGROUPS else [None]:
            for family in dict.fromkeys(families.values()):
                caption = title.format(by and results.column_title(by))
                table = TableRequest(kind, caption + (f": {family}" if family else ""))
                outcomes = [name for name in families if families[name] == family]
                if made := journal(results, table, Choice(outcomes, specs, [], [Panel(kind, by)])):
                    yield MAIN if kind == OVERALL else kind, made.grid
    yield ATTRITION, attrition_grid(results)
