"""Randomize a baseline."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from gswcli.audit.analysis_plan import is_after_draw, load_either
from gswcli.audit.plan import about_guessing
from gswcli.audit.run import Run, carry_out, open_study
from gswcli.commands.shared import UNWATCHED, Given, Watcher, paths
from gswcli.design.advice import design_choice
from gswcli.design.assignment import formula_warning, numbered_arms
from gswcli.design.options import DesignOptions
from gswcli.design.randomize import remarks
from gswcli.design.resources import choose_workers
from gswcli.design.seeds import seed_warning, settle_seed
from gswcli.design.study import Study
from gswcli.files.options import ReadOptions
from gswcli.files.publish import check_free, publish
from gswcli.files.read import Source
from gswcli.messages import Message, note, refusal, warning
from gswcli.planning.balance import Balance, assess
from gswcli.records import documents
from gswcli.records.documents import Document
from gswcli.reports.bundles.assignment import (
    ASSIGNMENT_FILES,
    about_formats,
    assignment_files,
    assignment_formats,
)
from gswcli.study_file.formulas import NAMED
from gswcli.study_file.places import Places
from gswcli.study_file.tables import StudySource
from gswcli.study_file.uses import ASSIGN


@dataclass(frozen=True, eq=False)
class Assigned:
    run: Run
    notes: tuple[Message, ...]
    inputs: list[Path]

    @cached_property
    def balance(self) -> Balance:
        return assess(self.run.study, self.run.bank)

    def save(self, out: Path, formats: Sequence[str], force: bool) -> None:
        kinds = assignment_formats(formats, len(self.run.study.baseline.row_ids))
        files = assignment_files(self.run, self.balance, kinds, self.notes)
        publish(out, files, force, self.inputs, stale=ASSIGNMENT_FILES)


def assign(
    baseline: Source,
    given: Given,
    *,
    seed: object,
    study_file: StudySource | None = None,
    plan: Path | Document | None,
    beacon: Path | Document | None = None,
    out: Path | None,
    formats: Sequence[str],
    force: bool,
    workers: int | None,
    watcher: Watcher = UNWATCHED,
) -> Assigned:
    """Read, draw and, with ``out``, write."""
    inputs = paths(baseline, plan, study_file, beacon)
    served = documents.parse(beacon) if isinstance(beacon, Path) else beacon
    seed = None if seed is None else settle_seed(seed)
    if out:
        check_free(out, ASSIGNMENT_FILES, force, inputs)
    elif formats:
        raise refusal("format-needs-out")
    study, frozen, notes = rehearse(baseline, given, study_file, plan, formats, workers, watcher)
    if out and not frozen and (out / "plan.json").is_file():
        notes.append(warning("plan-not-followed", file=out / "plan.json"))
        watcher.tell(notes)
    with watcher.working() as progress:
        run = carry_out(study, frozen, seed, workers, progress, served)
        notes += [*remarks(run.bank), *seed_warning(run.seed), *about_formats(run, formats)]
        assigned = Assigned(run, tuple(notes), inputs)
        if out:
            progress("Writing the report", 0, 1)
            assigned.save(out, formats, force)
    return assigned


def rehearse(
    baseline: Source,
    given: Given,
    study_file: StudySource | None,
    plan: Path | Document | None,
    formats: Sequence[str],
    workers: int | None,
    watcher: Watcher,
) -> tuple[Study, Document | None, list[Message]]:
    """All that comes before the draw, which is the whole of a dry run."""
    places = Places.of(study_file, ASSIGN, given)
    declared, given = places.study, places.study.design(given)
    options, reading = DesignOptions.pick(given), ReadOptions.pick(given)
    frozen = load_either(plan) if isinstance(plan, Path) else plan
    if frozen and is_after_draw(frozen):
        raise refusal("plan-is-for-analyze")
    with places.in_errors():
        study = open_study(baseline, reading, options, frozen)
    assignment_formats(formats, len(study.baseline.row_ids))
    notes = [*study.notes(), *formula_warning(study.baseline)]
    notes += numbered_arms(study.settings.arms)
    notes += [] if frozen else design_choice(options)
    notes += about_guessing(study.baseline.content)
    if not frozen and declared.tables.keys() & {"endline", "analysis", *NAMED}:
        notes.append(note("analysis-not-frozen", file=declared.name))
    notes = list(places.all_placed(notes))
    watcher.tell(notes)
    choose_workers(study.settings, study.units, workers)
    return study, frozen, notes
