"""How the files became outcomes: the filters, the joins and the codebook."""

from collections.abc import Sequence

from gswcli.analysis.results import Results
from gswcli.reports.tables.grid import Grid
from gswcli.reports.text import figure
from gswcli.survey.variables.codebook import Entry


def construction_grids(results: Results) -> list[Grid]:
    """Those that have rows."""
    filters = [
        [item.file, item.condition, *(f"{n:,}" for n in (item.rows, item.false, item.gaps))]
        for item in results.filters
    ]
    joins = []
    for match in results.joins:
        found = [f"{units:,}" for units in match.units]
        if match.people:
            found = [f"{u} ({people:,})" for u, people in zip(found, match.people, strict=True)]
        joins.append([match.file, match.key, f"{match.rows:,}", f"{match.joined:,}", *found])
    whom = f"{results.trial.unit}s" + (" (people)" if any(m.people for m in results.joins) else "")
    grids = [
        Grid(
            "Rows that each filter dropped",
            ["File or outcome", "Filter", "Rows", "False", "Gap"],
            filters,
            2,
        ),
        Grid(
            f"Further files, and the {whom} of each arm that they have",
            ["File", "Key", "Rows", "Joined", *results.trial.arms],
            joins,
            2,
        ),
        codebook_grid(results.codebook),
    ]
    return [grid for grid in grids if grid.rows]


def codebook_grid(entries: Sequence[Entry]) -> Grid:
    rows = [
        [
            f"{entry.file}.{entry.name}",
            entry.formula,
            f"{entry.n:,}",
            f"{entry.gaps:,}",
            figure(entry.mean, 3),
            figure(entry.sd, 3),
            entry.values
            or (f"{figure(entry.min, 3)} to {figure(entry.max, 3)}" if entry.n else "-"),
        ]
        for entry in entries
    ]
    return Grid("Codebook", ["Variable", "Formula", "N", "Gaps", "Mean", "SD", "Values"], rows, 2)
