"""Write a first study file."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gswcli.analysis.adjust.covariates import Adjuster
from gswcli.analysis.outcomes.choosing import Wanted
from gswcli.analysis.outcomes.origins import Origins
from gswcli.analysis.request.request import Request
from gswcli.analysis.samples.sample import take_samples
from gswcli.analysis.sources.files import Wave, open_baselines
from gswcli.analysis.sources.links import key_texts
from gswcli.analysis.sources.parents import platform_pointers
from gswcli.analysis.sources.surveys import Surveys
from gswcli.analysis.trial import Trial
from gswcli.audit.run import open_study, stand_in_bank
from gswcli.commands.shared import FileSources, Given, named_files, paths
from gswcli.design.options import DesignOptions
from gswcli.design.study import Study
from gswcli.files.options import ReadOptions
from gswcli.files.publish import check_free, publish
from gswcli.files.read import Source, require_file
from gswcli.files.table import Table
from gswcli.messages import InputError, Message, as_key, gravest_first, listing, warning
from gswcli.study_file.template import EndlineGuesses, FileGuesses, template
from gswcli.survey.exports.reading import read_survey
from gswcli.survey.ids.choosing import is_id_like
from gswcli.survey.options import Roles
from gswcli.syntax.formula import ENDLINE


@dataclass(frozen=True, eq=False)
class Started:
    text: str
    notes: list[Message]


def init(
    baseline: Source,
    given: Given,
    *,
    endline: Source | None,
    files: FileSources = (),
    out: Path | None,
    force: bool,
) -> Started:
    further, options = named_files(files), DesignOptions.pick(given)
    inputs = paths(baseline, endline, *further.values())
    if out:
        check_free(out.parent, [out.name], force, inputs)
    study = open_study(baseline, ReadOptions.pick(given), options, None)
    notes, guesses, later = list(study.baseline.notes), EndlineGuesses(), None
    if endline is not None:
        require_file(endline, "endline")
        try:
            guesses, later = _guesses(study, baseline, endline)
        except InputError as error:
            guesses = EndlineGuesses(remarks=(f"Check: {error.message.worded(as_key)}",))
            notes.append(warning("no-outcomes-listed", reason=error))
    folder = out.parent if out else Path()
    listed = {
        name: _file_guesses(source, folder, study.baseline.roles, later)
        for name, source in further.items()
    }
    started = Started(template(study, options, guesses, listed), notes)
    if out:
        publish(out.parent, {out.name: started.text.encode()}, force, inputs)
    return started


def _guesses(study: Study, baseline: Source, endline: Source) -> tuple[EndlineGuesses, Table]:
    """The endline is read as a blind analysis would read it, and no effect is estimated."""
    bank, request = stand_in_bank(study), Request()
    trial = Trial((bank,), real=Trial((bank,)))
    baselines = open_baselines([Wave(bank, "", None, baseline)], trial, request)
    assert baselines
    spec = request.specify(trial.setting, baseline=True)
    surveys = Surveys({ENDLINE: endline}, trial, baselines, request, spec, None)
    [sample] = take_samples(Wanted(Origins(surveys, {}), None), spec, None).each
    table, adjuster = sample.endline.table, Adjuster(baselines, spec, sample.joined)
    outcomes: dict[str, dict[str, Any]] = {}
    for outcome in sample.outcomes:
        lag = outcome.at_baseline(adjuster) if study.baseline.variables else None
        title = table.require(outcome.name, "outcome").title
        outcomes[outcome.name] = {"label": " ".join(title.split()), "lagged": lag and lag.name}
    key = sample.joined.by_id
    remarks = (
        ("Check: " if message.is_warning else "") + message.worded(as_key)
        for message in gravest_first(surveys.notes())
    )
    joined_by = key.column.name if key and table.key(key.column.name) else None
    return EndlineGuesses(joined_by, outcomes, tuple(remarks)), table


def _file_guesses(source: Source, folder: Path, roles: Roles, endline: Table | None) -> FileGuesses:
    """Its key is a repeat sheet's, or the study's id, or an id that the endline has too."""
    keys: dict[str, Any] = {}
    if isinstance(source, str | os.PathLike):
        require_file(Path(source), "file")
        try:
            keys["path"] = Path(os.path.relpath(source, folder)).as_posix()
        except ValueError:  # on another drive
            keys["path"] = Path(source).resolve().as_posix()
    try:
        table = read_survey(source, ReadOptions())
    except InputError as error:
        return FileGuesses(keys, f"Check: {error.message.worded(as_key)}")
    own = table.key(roles.id, loosely=True) if roles.id not in ("", roles.cluster) else None
    known = next((pointer.column for pointer in platform_pointers(table, None, {})), own)
    cluster = table.key(roles.cluster, loosely=True) if roles.cluster else None
    shared = (
        column
        for column in table.columns
        if endline and endline.find(column.name) and column is not cluster and is_id_like(column)
    )
    if not (key := known or next(shared, cluster)):
        return FileGuesses(keys, "Check: give as id the column that says whose each row is.")
    texts = [text for text in key_texts(key) if isinstance(text, str)]
    keys |= {"id": None if known else key.name, "members": len(set(texts)) < len(texts)}
    names = listing((column.name for column in table.columns if not column.aside), 20)
    return FileGuesses(keys, f"Rows join by {key.name}. Its columns are {names}.")
