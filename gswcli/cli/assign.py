"""gsw assign"""

from pathlib import Path
from typing import Annotated, Any

import typer

from gswcli.cli.shared import (
    Baseline,
    Folder,
    Force,
    Formats,
    Quiet,
    Seed,
    StudyFile,
    Workers,
    with_options,
)
from gswcli.messages import InputError


@with_options
def assign(
    baseline: Baseline,
    study: StudyFile = None,
    seed: Seed = None,
    plan: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Follow a plan made by gsw plan.")
    ] = None,
    beacon: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="The saved round of drand, for a plan with a public draw."
        ),
    ] = None,
    out: Folder = Path(),
    formats: Formats = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show how all is read; draw and write nothing.")
    ] = False,
    force: Force = False,
    workers: Workers = None,
    quiet: Quiet = False,
    **options: Any,
) -> None:
    """Randomize a baseline survey.

    Writes assignment.csv, seed.txt, bank.npz, manifest.json and the balance report.
    """
    from gswcli.audit.run import column_readings, signed_round
    from gswcli.cli.watcher import Terminal
    from gswcli.commands import assign as command
    from gswcli.records import documents
    from gswcli.reports.tables.design import dry_run_grid
    from gswcli.reports.terminal import console, summaries
    from gswcli.survey.baseline import covariates

    watcher, formats = Terminal(quiet, None if dry_run else "--dry-run"), formats or []
    if dry_run:
        try:
            read, frozen, _ = command.rehearse(
                baseline, options, study, plan, formats, workers, watcher
            )
        except covariates.FaultyColumnsError as error:
            raise InputError(covariates.together(error.faults)) from None
        if beacon:
            signed_round(frozen, documents.parse(beacon), seed)
        console.show(dry_run_grid(read, column_readings(read)), summaries.design_line(read))
        console.show(console.Line("Dry run: ", "nothing was drawn or written."))
        return
    done = command.assign(
        baseline,
        options,
        seed=seed,
        study_file=study,
        plan=plan,
        beacon=beacon,
        out=out,
        formats=formats,
        force=force,
        workers=workers,
        watcher=watcher,
    )
    watcher.tell(done.notes)
    if not quiet:
        console.show(*summaries.assignment_screen(done.run, done.balance))
        console.show(*summaries.after_assignment(done.run, baseline, out, formats))
