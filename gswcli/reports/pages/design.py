"""The pages of assign and compare."""

from collections import defaultdict
from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from gswcli.audit.run import Run
from gswcli.design.bank import not_drawn, people_by_arm
from gswcli.messages import Message, gravest_first
from gswcli.planning.balance import Balance
from gswcli.planning.compare import Comparison
from gswcli.planning.outcome_models import FAMILIES
from gswcli.reports.pages import plots
from gswcli.reports.pages.render import render
from gswcli.reports.prose.design import adopted_methods, methods, references
from gswcli.reports.tables.design import (
    COMPARISON_KEY,
    columns_grid,
    comparison_grids,
)
from gswcli.reports.tables.table_one import balance_tables, strata_grid

T = TypeVar("T")


def _paged(items: Sequence[T], size: int) -> list[Sequence[T]]:
    """Runs short enough that a figure fits a printed page."""
    return [items[start : start + size] for start in range(0, len(items), size)]


def balance_page(run: Run, balance: Balance, notes: Sequence[Message], drawn: bool = True) -> bytes:
    """One whose plots are not ``drawn`` is far quicker, and serves to check the tables."""
    bank = run.bank
    covariates = defaultdict(list)
    for row in balance.rows:
        covariates[row.variable].append(row)
    extents = [(abs(r.standardized_difference), r.range_complete) for r in balance.rows]
    reach = 1.1 * float(np.nan_to_num(extents, posinf=0).max(initial=0.01))
    return render(
        "balance.html",
        run=run,
        design=run.study.settings.design,
        arm_sizes=list(
            zip(
                bank.arms,
                np.bincount(bank.treatment, minlength=len(bank.arms)).tolist(),
                strict=True,
            )
        ),
        people=people_by_arm(bank),
        balance=balance,
        notes=gravest_first(notes),
        tables=balance_tables(run.study, bank, balance),
        strata=strata_grid(run.study, bank),
        columns=columns_grid(run.record["columns"]),
        love=[
            plots.love_plot(part, bank.arms, reach)
            for part in _paged(list(covariates.values()), 30)
            if drawn
        ],
        distributions=[
            plots.distribution_plot(part, bank.arms)
            for part in _paged(balance.distributions, 24)
            if drawn
        ],
        matches=plots.match_plot(balance.matched, balance.unmatched)
        if drawn and len(bank.groups)
        else None,
        origin=(origin := not_drawn([bank])),
        methods=adopted_methods(bank) if origin else methods(run.study),
        references=[] if origin else references(run.study),
    )


def comparison_page(comparison: Comparison) -> bytes:
    return render(
        "compare.html",
        comparison=comparison,
        tables=comparison_grids(comparison),
        key=COMPARISON_KEY,
        families=FAMILIES,
        plot=plots.comparison_plot(comparison.rows),
        notes=gravest_first(comparison.notes),
    )
