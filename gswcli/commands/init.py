"""Write a first study file."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gswcli.analysis.adjust.covariates import Adjuster
from gswcli.analysis.request.request import Request
from gswcli.analysis.run import read_sample
from gswcli.analysis.sources.files import Wave, open_baselines
from gswcli.analysis.trial import Trial
from gswcli.audit.run import open_study, stand_in_bank
from gswcli.commands.shared import Given, paths
from gswcli.design.options import DesignOptions
from gswcli.design.study import Study
from gswcli.files.options import ReadOptions
from gswcli.files.publish import check_free, publish
from gswcli.files.read import Source, require_file
from gswcli.messages import InputError, Message, as_key, gravest_first, warning
from gswcli.study_file.template import EndlineGuesses, template


@dataclass(frozen=True, eq=False)
class Started:
    text: str
    notes: list[Message]


def init(
    baseline: Source, given: Given, *, endline: Source | None, out: Path | None, force: bool
) -> Started:
    inputs, options = paths(baseline, endline), DesignOptions.pick(given)
    if out:
        check_free(out.parent, [out.name], force, inputs)
    study = open_study(baseline, ReadOptions.pick(given), options, None)
    notes, guesses = list(study.baseline.notes), EndlineGuesses()
    if endline is not None:
        require_file(endline, "endline")
        try:
            guesses = _guesses(study, baseline, endline)
        except InputError as error:
            guesses = EndlineGuesses(remarks=(f"Check: {error.message.worded(as_key)}",))
            notes.append(warning("no-outcomes-listed", reason=error))
    started = Started(template(study, options, guesses), notes)
    if out:
        publish(out.parent, {out.name: started.text.encode()}, force, inputs)
    return started


def _guesses(study: Study, baseline: Source, endline: Source) -> EndlineGuesses:
    """The endline is read as a blind analysis would read it, and no effect is estimated."""
    bank, request = stand_in_bank(study), Request()
    trial = Trial((bank,), real=Trial((bank,)))
    baselines = open_baselines([Wave(bank, "", None, baseline)], trial, request)
    assert baselines
    spec = request.specify(trial.setting, baseline=True)
    sample = read_sample(endline, trial, baselines, request, spec)
    table, adjuster = sample.reader.table, Adjuster(baselines, spec, sample.joined)
    outcomes: dict[str, dict[str, Any]] = {}
    for outcome in sample.outcomes:
        lag = outcome.at_baseline(adjuster) if study.baseline.variables else None
        title = table.require(outcome.name, "outcome").title
        outcomes[outcome.name] = {"label": " ".join(title.split()), "lagged": lag and lag.name}
    key = sample.joined.by_id
    remarks = (
        ("Check: " if message.is_warning else "") + message.worded(as_key)
        for message in gravest_first(sample.reader.notes)
    )
    joined_by = key.column.name if key and table.key(key.column.name) else None
    return EndlineGuesses(joined_by, outcomes, tuple(remarks))
