"""The files of gsw analyze. To add a format, write it in ``formats/`` and give it a row here."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from gswcli.analysis.effects.fields import FIELDS, GROUPS, TEXT_FIELDS
from gswcli.analysis.further.leavers import Leaving
from gswcli.analysis.outcomes.outcome import Step
from gswcli.analysis.results import Results
from gswcli.design.bank import not_drawn
from gswcli.messages import gravest_first
from gswcli.records import digests, documents
from gswcli.reports.bundles.assignment import asked_formats
from gswcli.reports.formats import shown
from gswcli.reports.formats.latex import fit_the_page, journal_latex, latex_tables
from gswcli.reports.formats.sheets import records_csv, records_stata, results_workbook
from gswcli.reports.pages.results import results_page
from gswcli.reports.tables.effects import all_grids, effect_grids
from gswcli.reports.tables.grid import Records
from gswcli.reports.tables.journal import journal_grids, journal_note
from gswcli.reports.tables.participants import flow_grid, leaver_grids
from gswcli.reports.text import worded
from gswcli.survey.variables.codebook import Entry

RECORD = "results.json"


@dataclass(frozen=True)
class Output:
    """``shown`` gives what verify compares. An ``optional`` one is written with --format."""

    name: str
    write: Callable[[Results], bytes]
    shown: Callable[[str, bytes], object]
    optional: bool = False

    @property
    def format(self) -> str:
        return self.name.rpartition(".")[2]


def _records(results: Results) -> Records:
    return Records(list(FIELDS), results.rows, TEXT_FIELDS)


def _labels() -> dict[str, str]:
    return {name: meaning.replace("`", "") for meaning, fields in GROUPS for name in fields}


def _all_tables(results: Results) -> bytes:
    notes = [message for message in gravest_first(results.notes) if message.is_warning]
    lines = list(map(worded, filter(None, [*notes, not_drawn(results.trial.banks)])))
    if any(effect.departures for effect in results.effects):
        lines.insert(0, "* departs from the plan.")
    grids = [*all_grids(effect_grids(results)), flow_grid(results), *leaver_grids(results)]
    return latex_tables(grids, lines)


def _papers_table(results: Results) -> bytes:
    layouts = (journal_grids(results, across) for across in (5, 4, 3, 2))
    grids = next(filter(fit_the_page, layouts), None) or journal_grids(results, 1)
    return journal_latex(grids, journal_note(results))


def _workbook(results: Results) -> bytes:
    sheets = {
        "results": _records(results),
        "who left": Records.of(Leaving, results.leavers),
        "steps": Records.of(Step, results.steps),
    }
    if results.codebook:
        sheets["codebook"] = Records.of(Entry, results.codebook)
    grids = journal_grids(results, len(results.effects))
    return results_workbook(grids, journal_note(results), sheets)


OUTPUTS = (
    Output("results.html", results_page, shown.in_page),
    Output("results.csv", lambda results: records_csv(_records(results)), shown.in_csv),
    Output("results.tex", _all_tables, shown.in_latex),
    Output("results-table.tex", _papers_table, shown.in_latex),
    Output("results.xlsx", _workbook, shown.in_workbook),
    Output(
        "results.dta",
        lambda results: records_stata(_records(results), _labels()),
        shown.in_stata,
        optional=True,
    ),
)


def outputs_for(formats: Sequence[str]) -> list[Output]:
    optional = [output.format for output in OUTPUTS if output.optional]
    asked = asked_formats(formats, [*optional, "xlsx"])
    return [output for output in OUTPUTS if not output.optional or output.format in asked]


def result_names(formats: Sequence[str]) -> list[str]:
    return [*(output.name for output in outputs_for(formats)), RECORD]


def result_files(
    results: Results, record: Mapping[str, Any], formats: Sequence[str]
) -> dict[str, bytes]:
    """``record`` is results.json, short of the digests of the other files."""
    files = {output.name: output.write(results) for output in outputs_for(formats)}
    listed = {name: digests.of_bytes(data) for name, data in files.items()}
    return files | {RECORD: documents.encode({**record, "files": listed})}
