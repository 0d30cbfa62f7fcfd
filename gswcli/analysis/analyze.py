"""From an endline and a bank to results, held against the plan if there was one."""

from dataclasses import dataclass, replace

from gswcli.analysis.cautions import cautions, effective_count
from gswcli.analysis.effects import Effect, Effects, effects
from gswcli.analysis.options import AnalysisOptions, EndlineOptions
from gswcli.analysis.specification import Specification, contrasts, specify
from gswcli.columns.cells import Reader
from gswcli.design.bank import Bank, design_of
from gswcli.files.table import Table
from gswcli.messages import InputError, Note, quoted, warning
from gswcli.options import flag
from gswcli.survey.endline import Endline, read_endline
from gswcli.survey.roster import Roster


@dataclass(frozen=True, eq=False)
class Findings:
    source: str
    bank: Bank
    endline: Endline
    effects: Effects
    notes: tuple[Note, ...]


def analyze_table(
    table: Table, bank: Bank, asked: AnalysisOptions, keys: EndlineOptions
) -> Findings:
    planned = AnalysisOptions.pick(bank.about.get("analysis") or {})
    # A planned variance belongs to the planned weights.
    defaults = replace(planned, variance=None) if asked.weight == "size" else planned
    options = specify(
        asked.over(defaults), design_of(bank), len(bank.slot_arms), bool(bank.about["cluster"])
    )
    reader = Reader(table, keys.na)
    endline = read_endline(reader, _roster(bank), options.outcome, keys.id, keys.cluster)
    found = effects(bank, endline.outcomes, endline.values, options)
    tails = dict(zip(endline.outcomes, map(effective_count, endline.values.T), strict=True))
    notes = [*endline.notes, *cautions(bank, found.rows, tails)]
    if all(row.estimate is None for row in found.rows):
        raise InputError(
            f"{table.name} has too few responses for {quoted(endline.outcomes)}: nothing is left "
            "to compare across arms. Check --outcome, and that the file holds every arm."
        )
    if planned.given():
        rows, departures = _mark_departures(table, bank, found.rows, options, planned)
        found = replace(found, rows=rows)
        notes += [warning(f"Departure from the plan: {text}.") for text in departures]
        notes += [] if departures else [Note("The analysis follows the plan.")]
    return Findings(table.name, bank, endline, found, tuple(notes))


def _roster(bank: Bank) -> Roster:
    return Roster(
        id=bank.about["id"],
        cluster=bank.about["cluster"],
        unit_ids=bank.unit_ids.tolist(),
        member_ids=bank.member_ids.tolist(),
        member_units=bank.member_units,
        treatment=bank.treatment,
        arms=bank.arms,
        baseline_columns=bank.about["baseline_columns"],
    )


def _mark_departures(
    table: Table, bank: Bank, rows: list[Effect], options: Specification, planned: AnalysisOptions
) -> tuple[list[Effect], list[str]]:
    common = [
        f"{flag(name)} is {getattr(options, name)}, planned {getattr(planned, name)}"
        for name in ("estimand", "variance", "weight", "alpha")
        if getattr(options, name) != getattr(planned, name)
    ]
    outcomes = _planned_outcomes(table, planned)
    pairs = [(bank.arms[a], bank.arms[b]) for a, b in contrasts(bank.arms, planned.contrast)]
    marked = []
    for row in rows:
        own = list(common)
        if outcomes and row.outcome not in outcomes:
            own.append(f"outcome {row.outcome!r} was not planned")
        if (row.arm, row.reference) not in pairs:
            own.append(f"contrast {row.arm}:{row.reference} was not planned")
        marked.append(replace(row, departures=tuple(own)))
    texts = [text for row in marked for text in row.departures]
    shown, compared = {row.outcome for row in rows}, {(row.arm, row.reference) for row in rows}
    texts += [f"planned outcome {name!r} is left out" for name in outcomes if name not in shown]
    texts += [f"planned contrast {a}:{b} is left out" for a, b in pairs if (a, b) not in compared]
    return marked, list(dict.fromkeys(texts))


def _planned_outcomes(table: Table, planned: AnalysisOptions) -> list[str]:
    """Under the endline's spelling, or the plan's where the endline lacks the column."""
    names = []
    for entry in planned.outcome or ():
        for name in table.split_names(entry):
            try:
                names += [column.name for column in table.select([name], "--outcome")]
            except InputError:
                names.append(name)
    return names
