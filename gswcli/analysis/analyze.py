"""From an endline's inputs to results, held against the plan if there was one."""

from collections.abc import Sequence
from dataclasses import dataclass

from gswcli.analysis.baselines import Adjuster, Baselines
from gswcli.analysis.bounds import with_bounds
from gswcli.analysis.cautions import cautions
from gswcli.analysis.compliers import with_compliers
from gswcli.analysis.contrasts import contrasts
from gswcli.analysis.departures import mark_departures, over_plan
from gswcli.analysis.effects import findings
from gswcli.analysis.features import Adjustment
from gswcli.analysis.indices import mean_of_scores
from gswcli.analysis.inputs import Inputs
from gswcli.analysis.leavers import Leaving, who_left
from gswcli.analysis.measure import Measure
from gswcli.analysis.measures import Measurer
from gswcli.analysis.nulls import Null
from gswcli.analysis.options import AnalysisOptions, EndlineOptions
from gswcli.analysis.points import Procedure
from gswcli.analysis.post_treatment import post_treatment
from gswcli.analysis.randomization import Tester
from gswcli.analysis.results import Effect, Finding
from gswcli.analysis.specification import Specification, specify
from gswcli.analysis.subgroups import with_interactions
from gswcli.analysis.trial import Trial
from gswcli.columns.variables import Variable
from gswcli.files.table import Table
from gswcli.messages import InputError, Note, quoted, warning


@dataclass(frozen=True, eq=False)
class Results:
    """``nulls`` has each row's randomization distribution."""

    trial: Trial
    spec: Specification
    inputs: Inputs
    rows: list[Effect]
    nulls: list[Null]
    leavers: list[Leaving]
    studentized: bool
    notes: tuple[Note, ...]

    def title(self, outcome: str) -> str:
        """The outcome's label in the endline, or else its name."""
        column = self.inputs.reader.table.find(outcome)
        return (column and column.title) or outcome


def analyze_inputs(
    inputs: Inputs, trial: Trial, baselines: Baselines | None, spec: Specification, size: str | None
) -> Results:
    table, endline = inputs.reader.table, inputs.endline
    adjuster = Adjuster(baselines, spec) if baselines and spec.model != "none" else None
    procedure, tester = Procedure(trial, spec), Tester.of(trial, spec.defaults)
    found = find_all(procedure, tester, inputs, _adjustments(adjuster, inputs, trial))
    rows = [one.row for one in found]
    _require_an_estimate(table, rows)
    leavers = who_left(tester, baselines, endline) if baselines else []
    notes = [*inputs.reader.notes, *(baselines.notes if baselines else ())]
    if adjuster:
        notes += [*adjuster.notes, *post_treatment(adjuster, [one.measure for one in found])]
    notes += cautions(procedure, found, baselines is not None)
    if trial.planned.given():
        rows, departures = mark_departures(
            table, trial, rows, spec, specify(trial.planned, trial.setting)
        )
        departures += [f"--size {size} was not planned"] * bool(size)
        notes += [warning(f"Departure from the plan: {text}.") for text in departures]
        notes += [] if departures else [Note("The analysis follows the plan.")]
    nulls = [one.null for one in found]
    return Results(trial, spec, inputs, rows, nulls, leavers, tester.studentized, tuple(notes))


def find_all(
    procedure: Procedure, tester: Tester, inputs: Inputs, adjustments: dict[str, Adjustment]
) -> list[Finding]:
    """The overall rows, then each round's, then each subgroup's. Each kind is a family of tests."""
    trial, spec, endline = procedure.trial, procedure.spec, inputs.endline
    measurer = Measurer(trial, endline, inputs.weights, spec.weight == "size", inputs.takeup)
    compared = contrasts(trial.arms, spec.contrast, spec.pool, trial.factors)
    outcomes = [(name, values, adjustments.get(name)) for name, values in endline.outcomes.items()]

    def family(measures: Sequence[Measure]) -> list[Finding]:
        return findings(procedure, tester, measures, compared) if measures else []

    overall = family([measurer(*own) for own in outcomes])
    rounds = family([measurer(*own, round=level) for own in outcomes for level in endline.rounds])
    parts = family([measurer(*own, subgroup=one) for own in outcomes for one in inputs.subgroups])
    found = [*overall, *rounds, *with_interactions(procedure, parts)]
    return with_bounds(procedure, with_compliers(procedure, found))


def _adjustments(adjuster: Adjuster | None, inputs: Inputs, trial: Trial) -> dict[str, Adjustment]:
    """An index's baseline value is the same index of its components' baseline values."""
    if not adjuster:
        return {}
    names = list(inputs.endline.outcomes)
    adjuster.check_declared([*names, *(column.name for column in inputs.reader.table.columns)])
    found = {}
    for name in names:
        lagged = adjuster.lagged(name)
        if not lagged and (index := inputs.indices.get(name)):
            lags = [(adjuster.lagged(part), sign) for part, sign in index.signs.items()]
            adjuster.lags |= {lag.name: lag for lag, _ in lags if lag}
            values = mean_of_scores(
                [sign * lag.values for lag, sign in lags if lag], trial.treatment == 0
            )
            lagged = Variable(f"({name} at baseline)", "numeric", values)
        found[name] = adjuster.adjustment(lagged)
    return found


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
