"""Make a study folder for an assignment that has happened."""

from collections.abc import Sequence
from pathlib import Path

from gswcli.adoption.options import AdoptOptions
from gswcli.adoption.schedule import Schedule
from gswcli.audit import adopting
from gswcli.commands.assign import Assigned
from gswcli.commands.shared import Given, paths
from gswcli.design.assignment import formula_warning
from gswcli.design.bank import not_drawn
from gswcli.files.options import ReadOptions
from gswcli.files.publish import check_free
from gswcli.files.read import Source
from gswcli.messages import note, refusal
from gswcli.options import comma_lists, texts
from gswcli.reports.bundles.assignment import ASSIGNMENT_FILES, about_formats
from gswcli.study_file.places import Places
from gswcli.study_file.tables import StudySource
from gswcli.study_file.uses import ADOPT
from gswcli.survey.options import ColumnOptions
from gswcli.survey.variables.baseline import read_baseline_table

_ALL_COLUMNS = note("all-columns-are-covariates")


def adopt(
    file: Source,
    given: Given,
    *,
    schedule: Schedule | Path | None,
    study: StudySource | None,
    out: Path | None,
    formats: Sequence[str],
    force: bool,
) -> Assigned:
    places, inputs = Places.of(study, ADOPT, given), paths(file, study)
    if isinstance(schedule, Path):
        inputs.append((schedule if schedule.is_dir() else schedule.parent) / "manifest.json")
        schedule = adopting.load_schedule(schedule)
    if out:
        check_free(out, ASSIGNMENT_FILES, force, inputs)
    elif formats:
        raise refusal("format-needs-out")
    # A study file's list may be gsw init's guess, and a wildcard is nobody's word on a column.
    named = texts(given.get("covariates") or ())
    vouched = bool(named) and "*" not in comma_lists(named)
    given = places.study.design(given)
    columns = ColumnOptions.pick(given)
    with places.in_errors():
        table = read_baseline_table(file, ReadOptions.pick(given), columns.na)
        adopted = adopting.adopt(table, AdoptOptions.pick(given), columns, schedule)
    run = adopting.adopted_run(adopted, schedule, vouched)
    notes = (
        *filter(None, [not_drawn([run.bank])]),
        *run.study.baseline.notes,
        *adopted.notes,
        *([note("keep-before-adoption")] if table.options.keep else []),
        *([] if columns.covariates or not run.study.baseline.variables else [_ALL_COLUMNS]),
        *formula_warning(run.study.baseline),
        *about_formats(run, formats),
    )
    assigned = Assigned(run, places.all_placed(notes), inputs)
    if out:
        assigned.save(out, formats, force)
    return assigned
