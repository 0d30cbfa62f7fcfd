"""From an endline and the randomized units to results, held against the plan if there was one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gswcli.analysis.baselines import Adjuster, Baselines
from gswcli.analysis.cautions import cautions
from gswcli.analysis.contrasts import contrasts
from gswcli.analysis.departures import mark_departures, over_plan
from gswcli.analysis.effects import Effect, Null, findings
from gswcli.analysis.measure import Measure
from gswcli.analysis.options import AnalysisOptions, EndlineOptions
from gswcli.analysis.points import Procedure
from gswcli.analysis.post_treatment import post_treatment
from gswcli.analysis.randomization import Tester
from gswcli.analysis.specification import Specification, specify
from gswcli.analysis.trial import Trial
from gswcli.columns.cells import Reader
from gswcli.core.arrays import Floats
from gswcli.files.table import Column, Table, fold
from gswcli.messages import InputError, Note, quoted, warning
from gswcli.survey import clusters
from gswcli.survey.endline import Endline, read_endline
from gswcli.survey.locate import locate_rows
from gswcli.survey.rejoined import codes_for


@dataclass(frozen=True, eq=False)
class Results:
    """``nulls`` has each row's randomization distribution."""

    source: str
    trial: Trial
    spec: Specification
    endline: Endline
    rows: list[Effect]
    nulls: list[Null]
    studentized: bool
    notes: tuple[Note, ...]


def read_outcomes(
    table: Table,
    trial: Trial,
    baselines: Baselines | None,
    spec: Specification,
    keys: EndlineOptions,
) -> tuple[Reader, Endline]:
    """Join the endline, check the join, and read the outcomes. The reader holds the notes."""
    others = [file.table for file in baselines.files] if baselines else []
    reader = Reader(table, codes_for(table, keys.na or (), others))
    rows = locate_rows(reader, trial.roster, keys.id, keys.cluster)
    excluded = table.select(spec.exclude_outcomes, "--exclude")
    excluded += table.with_answers(excluded)
    if baselines:
        baselines.check_join(reader, rows, excluded)
    known = set(map(fold, [*trial.roster.baseline_columns, keys.size or ""]))

    def repeats(column: Column) -> bool:
        if baselines and baselines.headers.find(column.name):
            return not baselines.differs(reader.cells(column), rows)
        return fold(column.name) in known

    return reader, read_endline(reader, trial.roster, rows, spec.outcome, excluded, repeats)


def analyze_endline(
    reader: Reader,
    endline: Endline,
    trial: Trial,
    baselines: Baselines | None,
    spec: Specification,
    keys: EndlineOptions,
) -> Results:
    table, planned = reader.table, trial.planned
    weights = _weights(reader, endline, trial, baselines, spec, keys.size)
    adjuster = Adjuster(baselines, spec) if baselines and spec.model != "none" else None
    if adjuster:
        adjuster.check_declared([*endline.outcomes, *(c.name for c in table.columns)])
    measures = [
        Measure(
            name,
            endline.by_unit(values),
            weights,
            np.ones(len(trial), bool),
            adjuster.adjustment(adjuster.lagged(name)) if adjuster else None,
            endline.members(values) if trial.clustered else None,
        )
        for name, values in endline.outcomes.items()
    ]
    procedure, tester = Procedure(trial, spec), Tester.of(trial, spec.defaults)
    found = findings(
        procedure, tester, measures, contrasts(trial.arms, spec.contrast, factors=trial.factors)
    )
    rows = [one.row for one in found]
    _require_an_estimate(table, rows)
    notes = [*reader.notes, *(baselines.notes if baselines else ())]
    notes += [*adjuster.notes, *post_treatment(adjuster, measures)] if adjuster else []
    notes += cautions(procedure, found, baselines is not None)
    if planned.given():
        rows, departures = mark_departures(
            table, trial, rows, spec, specify(planned, trial.setting)
        )
        departures += [f"--size {keys.size} was not planned"] * bool(keys.size)
        notes += [warning(f"Departure from the plan: {text}.") for text in departures]
        notes += [] if departures else [Note("The analysis follows the plan.")]
    nulls = [one.null for one in found]
    return Results(table.name, trial, spec, endline, rows, nulls, tester.studentized, tuple(notes))


def settle_analysis(
    trial: Trial, asked: AnalysisOptions, keys: EndlineOptions, baseline: bool
) -> Specification:
    if keys.size and (not trial.clustered or asked.weight == "equal"):
        raise InputError("--size applies only to clusters that are weighted by size. Drop it.")
    asked = AnalysisOptions(exclude_outcomes=keys.exclude).over(asked)
    if keys.size:
        asked = AnalysisOptions(weight="size").over(asked)
    spec = specify(over_plan(asked, trial.planned, baseline), trial.setting, baseline)
    if spec.model != "none" and not baseline:
        whose = (
            "Adjusting" if asked.model or asked.adjust or asked.lagged else "The plan's adjustment"
        )
        raise InputError(
            f"{whose} needs the baseline's values, which the bank does not hold. Pass --baseline "
            "FILE, or --model none for the unadjusted estimate."
        )
    return spec


def _weights(
    reader: Reader,
    endline: Endline,
    trial: Trial,
    baselines: Baselines | None,
    spec: Specification,
    size: str | None,
) -> Floats:
    if not size:
        return trial.sizes if spec.weight == "size" else np.ones(len(trial))
    if baselines and baselines.headers.find(size):
        sizes = baselines.sizes(size)
    else:
        cells = reader.cells(reader.table.require(size, "--size"))
        sizes = clusters.read_sizes(cells, endline.rows.units, len(trial))
        reader.notes.append(
            warning(f"Sizes come from the endline. Treatment must not have changed {size!r}.")
        )
    clusters.require_sizes(sizes, size, trial.roster.unit_ids)
    return sizes


def _require_an_estimate(table: Table, rows: Sequence[Effect]) -> None:
    if any(row.estimate is not None for row in rows):
        return
    if any(row.unadjusted_estimate is not None for row in rows):
        raise InputError(
            f"--model {rows[0].model} has too many covariates, or levels of them, for so few "
            "respondents. Use --model ridge, or name fewer in --adjust."
        )
    raise InputError(
        f"{table.name} has too few responses for {quoted(dict.fromkeys(r.outcome for r in rows))}: "
        "nothing is left to compare across arms. Check --outcome, and that the file holds every "
        "arm."
    )
