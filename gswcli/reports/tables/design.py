"""The tables of a design: its columns, its balance, and the comparison of designs."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from gswcli.columns.dates import show_date
from gswcli.design.study import Study
from gswcli.messages import counted, listing
from gswcli.planning.balance import BalanceRow
from gswcli.planning.compare import Comparison
from gswcli.reports.tables.grid import Grid
from gswcli.reports.text import figure, fixed, reading, shortened

MOST_LEVELS = 200
"""A table lists this many levels of one covariate. The CSV file has them all."""


def columns_grid(readings: Sequence[dict[str, Any]]) -> Grid:
    rows = [
        [
            column["name"],
            reading(column),
            *(f"{column[k]:,}" if k in column else "" for k in ("distinct", "missing")),
        ]
        for column in readings
    ]
    return Grid("How each column was read", ["Column", "Read as", "Values", "Missing"], rows, 2)


def dry_run_grid(study: Study, readings: Sequence[dict[str, Any]]) -> Grid:
    """With each column's range or first levels, which show a misreading at a glance."""
    spans = {}
    for variable in study.baseline.content:
        ends = np.fmin.reduce(variable.values), np.fmax.reduce(variable.values)
        shown = (show_date(end) if variable.kind == "date" else f"{end:,.7g}" for end in ends)
        levels = listing((shortened(level, 12) for level in variable.levels), 2)
        spans[variable.name] = levels or " to ".join(shown)
    grid = columns_grid(readings)
    rows = [[*row[:2], spans.get(row[0], ""), *row[2:]] for row in grid.rows]
    return Grid(grid.title, [*grid.header[:2], "Range", *grid.header[2:]], rows, 3)


def listed_rows(every: Sequence[BalanceRow]) -> list[BalanceRow]:
    """Those that a page or a printed table has room for."""
    seen: Counter[tuple[str, str]] = Counter()
    rows = []
    for row in every:
        seen[row.variable, row.arm] += 1
        rows += [row] if seen[row.variable, row.arm] <= MOST_LEVELS else []
    return rows


def comparison_grids(comparison: Comparison) -> list[Grid]:
    question, rows = comparison.question, sorted(comparison.rows, key=lambda row: row.rank)
    outcome = question.outcome or f"hypothetical outcomes, R-squared {question.r_squared:g}"
    body = [
        [
            row.design + (" *" if row.tied_with_best else ""),
            figure(row.minimum_detectable_effect, 3),
            figure(row.std_error, 3),
            fixed(row.relative_variance, 2)
            + (f" ({fixed(row.mc_error, 2)})" if row.mc_error else ""),
            figure(row.adjusted_detectable_effect, 3),
            fixed(row.adjusted_variance, 2),
        ]
        for row in rows
    ]
    terms = [
        counted(comparison.study.units, "cluster" if comparison.study.settings.cluster else "unit")
    ]
    terms += [f"correlation {question.correlation:g}"] if question.correlation is not None else []
    if question.attrition:
        terms.append(f"{question.attrition:.0%} attrition")
    title = f"{outcome}: {', '.join(terms)}, power {question.power:g}, alpha {question.alpha:g}"
    header = ["Design", "Detectable", "Std. error", "Variance", "Adj. detectable", "Adj. variance"]
    grids = [Grid(title, header, body)]
    if comparison.study.settings.cluster and not question.outcome:
        grids = [Grid(f"{title}. In standard deviations of the clusters' means", header, body)]
    if (icc := comparison.people.icc) is not None:
        title = f"In standard deviations among people, at an intraclass correlation of {icc:.3g}"
        body = [
            [row.design, figure(row.detectable_in_sd, 3), figure(row.adjusted_detectable_in_sd, 3)]
            for row in rows
        ]
        grids.insert(0, Grid(title, ["Design", "Detectable", "Adj. detectable"], body))
    if families := rows[0].by_model:
        by_model = [[row.design, *map(fixed, (row.by_model or {}).values())] for row in rows]
        grids.append(Grid("Variance by family of outcome model", ["Design", *families], by_model))
    if rows[0].by_kind:
        effects = [
            [
                row.design,
                kind.kind,
                kind.arm,
                *(
                    figure(value, 3)
                    for value in (
                        kind.minimum_detectable_effect,
                        kind.std_error,
                        kind.adjusted_detectable_effect,
                    )
                ),
            ]
            for row in rows
            for kind in row.by_kind or ()
        ]
        header = ["Design", "Effect", "Arm", "Detectable", "Std. error", "Adj. detectable"]
        grids.append(Grid("Effects at two levels", header, effects, 3))
    return grids


COMPARISON_KEY = (
    "Designs are ranked by the smallest effect that analyze would detect; * marks the best "
    "and those "
    "that cannot be told apart from it. Variances are relative to complete randomization with no "
    "adjustment, with Monte Carlo errors in brackets. Adj. is with analyze --baseline."
)
