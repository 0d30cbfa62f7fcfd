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
from gswcli.reports.bundles.assignment import ASSIGNMENT_FILES
from gswcli.study_file.places import DESIGN, Places
from gswcli.study_file.tables import StudySource, load_study
from gswcli.survey.exports.reading import read_survey
from gswcli.survey.options import ColumnOptions

OF_DRAWS_ONLY = ("probability", "places")
"""An adopted trial's shares are those that its file shows."""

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
    declared, inputs = load_study(study), paths(file, study)
    if isinstance(schedule, Path):
        inputs.append((schedule if schedule.is_dir() else schedule.parent) / "manifest.json")
        schedule = adopting.load_schedule(schedule)
    if out:
        check_free(out, ASSIGNMENT_FILES, force, inputs)
    elif formats:
        raise refusal("format-needs-out")
    places = Places(declared, DESIGN, given)
    given = declared.design(given) | dict.fromkeys(OF_DRAWS_ONLY)
    columns = ColumnOptions.pick(given)
    with places.in_errors():
        table = read_survey(file, ReadOptions.pick(given))
        adopted = adopting.adopt(table, AdoptOptions.pick(given), columns, schedule)
    run = adopting.adopted_run(adopted, schedule, vouched=bool(columns.covariates))
    notes = (
        *filter(None, [not_drawn([run.bank])]),
        *run.study.baseline.notes,
        *adopted.notes,
        *([] if columns.covariates or not run.study.baseline.variables else [_ALL_COLUMNS]),
        *formula_warning(run.study.baseline),
    )
    assigned = Assigned(run, places.all_placed(notes), inputs)
    if out:
        assigned.save(out, formats, force)
    return assigned
