"""What the commands other than analyze show: a screenful each."""

import os
import re
import shlex
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gswcli.adoption.schedule import Schedule
from gswcli.audit import beacon
from gswcli.audit.plan import planned_round
from gswcli.audit.run import Run
from gswcli.audit.verify import Check, unchecked
from gswcli.core.arrays import sum_by
from gswcli.design.bank import member_treatment, not_drawn, people_by_arm, within
from gswcli.design.study import Study
from gswcli.fieldwork.lists import FieldLists
from gswcli.messages import Option, Voice, counted, listing
from gswcli.planning.balance import Balance
from gswcli.planning.compare import Comparison
from gswcli.reports.bundles.assignment import assignment_formats, assignment_names
from gswcli.reports.bundles.lists import file_names
from gswcli.reports.tables.design import COMPARISON_KEY, comparison_grids
from gswcli.reports.tables.grid import Grid
from gswcli.reports.terminal.console import Line, Screen, wrote_line
from gswcli.reports.text import fixed, reading, shortened, worded

_LINE_OF_NAMES = 125


def next_line(*words: object) -> Line:
    """The command to run next, quoted for the user's shell."""
    quote = for_windows if os.name == "nt" else shlex.quote
    return Line("Next: ", " ".join(quote(str(word)) for word in ("gsw", *words)))


def for_windows(word: str) -> str:
    r"""In double quotes unless both cmd and PowerShell take it as it is.

    >>> print(for_windows(r"C:\M&E\bank.npz"), for_windows(r"C:\study\bank.npz"))
    "C:\M&E\bank.npz" C:\study\bank.npz
    """
    if re.fullmatch(r"[\w.:\\/-]+", word):
        return word
    return '"' + re.sub(r"(\\+)$", r"\1\1", word) + '"'


def design_line(study: Study, name: str | None = None) -> Line:
    settings = study.settings
    parts = [
        name or settings.design.name,
        counted(study.units, "cluster" if settings.cluster else "unit"),
        counted(len(study.baseline.variables), "covariate"),
    ]
    if settings.strata or study.baseline.strata.any():
        parts.append(counted(int(study.baseline.strata.max()) + 1, "stratum", "strata"))
    return Line("Design: ", ", ".join(parts))


def assignment_screen(run: Run, balance: Balance) -> Screen:
    origin = not_drawn([run.bank])
    return [
        *([Line(text=worded(origin))] if origin else []),
        design_line(run.study, "adopted" if origin else None),
        *_columns(run),
        *_arms(run),
        *_imbalances(balance, several=len(run.bank.arms) > 2),
        Line("Fingerprint: ", run.record["fingerprint"]) if origin else Line("Seed: ", run.seed),
    ]


def _columns(run: Run) -> Iterator[Line]:
    by_reading = defaultdict(list)
    for column in run.record["columns"]:
        gaps = f" ({column['missing']:,} missing)" if column.get("missing") else ""
        kind = "left out" if column["role"] == "left out" else reading(column)
        by_reading[kind].append(shortened(column["name"], 30) + gaps)
    for kind, names in by_reading.items():
        fitting = int((np.cumsum([len(name) + 2 for name in names]) <= _LINE_OF_NAMES).sum())
        yield Line(f"  {kind}: ", listing(names, max(1, fitting)), "cyan")


def _arms(run: Run) -> Iterator[Line]:
    bank = run.bank

    def by_arm(counts: Iterable[float]) -> str:
        return ", ".join(
            f"{arm} {count:,.0f}" for arm, count in zip(bank.arms, counts, strict=True)
        )

    yield Line("Arms: ", by_arm(np.bincount(bank.treatment, minlength=len(bank.arms))))
    if people := people_by_arm(bank):
        yield Line("People: ", by_arm(people.values()))
    if within(bank):
        treated = sum_by(bank.treatment[bank.member_units], member_treatment(bank), len(bank.arms))
        yield Line("Members treated: ", by_arm(treated))
    if bank.about["walks"] > 1:
        most = run.study.settings.cell_size
        yield Line("Cells: ", f"{bank.about['walks']:,}, of at most {most:,} units")


def _imbalances(balance: Balance, several: bool) -> Iterator[Line]:
    if worst := balance.worst()[:3]:
        yield Line("Worst imbalances ", "(standardized; in brackets, the 95% range by pure chance)")
    for row in worst:
        name = shortened(f"{row.variable}: {row.level}" if row.level else row.variable, 40)
        figures = f"{fixed(row.standardized_difference):>6} ({fixed(row.range_complete)})"
        yield Line(text=f"  {figures}  {name}" + (f", {row.arm}" if several else ""))


def after_assignment(
    run: Run, baseline: Path, folder: Path, formats: Sequence[str] | None
) -> Screen:
    """The files that were written, and the command for the analysis."""
    names = assignment_names(run, assignment_formats(formats, len(run.study.baseline.row_ids)))
    planned = run.bank.about["analysis"]
    models = {keys.get("model", "none") for keys in (planned, *planned.get("outcomes", ()))}
    adjusts = (models != {"none"} or planned.get("by")) if planned else run.study.baseline.variables
    words = ["--bank", folder / "bank.npz", *(["--baseline", baseline] if adjusts else [])]
    return [wrote_line(folder, names), next_line("analyze", "endline.csv", *words)]


def plan_screen(study: Study | None, fingerprint: str, paragraph: str) -> Screen:
    return [
        *([design_line(study)] if study else []),
        Line("Fingerprint: ", fingerprint),
        Line(),
        Line("For the registry:"),
        Line(text=paragraph),
    ]


def beacon_lines(plan: Mapping[str, Any]) -> Screen:
    if not (planned := planned_round(plan)):
        return []
    return [
        Line("Public draw: ", f"after {beacon.shown_time(planned)}, save this page as round.json:"),
        Line(text=beacon.address(planned)),
    ]


def schedule_screen(schedule: Schedule, fingerprint: str) -> Screen:
    strata, slots = counted(len(schedule.strata), "stratum", "strata"), schedule.table["slot"]
    return [
        Line("Schedule: ", f"{len(slots):,} slots in {strata}, from {slots[0]}"),
        Line("Fingerprint: ", fingerprint),
        Line("Seed: ", schedule.seed),
    ]


def lists_screen(lists: FieldLists) -> Screen:
    sheets = list(dict.fromkeys(name for own in lists.workbooks.values() for name in own))
    rows = [
        [name, *(f"{len(own.get(sheet, ())):,}" for sheet in sheets)]
        for name, own in zip(file_names(lists.workbooks), lists.workbooks.values(), strict=True)
    ]
    return [Grid("Rows in each sheet", ["Workbook", *sheets], rows)]


def comparison_screen(comparison: Comparison) -> Screen:
    return [*comparison_grids(comparison), Line(text=COMPARISON_KEY)]


def check_lines(checks: Iterable[Check], voice: Voice) -> Iterator[Line]:
    for check in checks:
        label, style = ("ok    ", "green") if check.passed else ("FAIL  ", "bold red")
        yield Line(label, f"{check.name}: {check.record(voice)['detail']}", style)


def verdict_lines(checks: Sequence[Check], voice: Voice) -> Iterator[Line]:
    """With all that no check covered."""
    if not all(check.passed for check in checks):
        yield Line("Not verified.", style="bold red")
        return
    if left_out := unchecked(checks, voice):
        yield Line("Not checked: ", "; ".join(left_out) + ".", "bold yellow")
    names = {check.name for check in checks}
    can_replay = "implemented entry" in names and "baseline" not in names
    yield Line(
        "Verified.", f" Pass {voice(Option('baseline'))} to replay the draws too." * can_replay
    )


def allocations_words(table: pd.DataFrame, implemented: str) -> str:
    count = table.columns.str.startswith("alloc_").sum()
    return f"{count:,} allocations of {len(table):,} units. The implemented one is {implemented}."
