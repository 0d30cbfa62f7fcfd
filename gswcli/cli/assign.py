"""gsw assign"""

from pathlib import Path
from typing import Annotated, Any

import typer

from gswcli.cli.shared import Baseline, Force, Quiet, Workers, with_options
from gswcli.design.settings import Settings
from gswcli.files.options import ReadOptions


@with_options(Settings, ReadOptions)
def assign(
    baseline: Baseline,
    seed: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Any text. Default: 128 fresh random bits.")
    ] = None,
    plan: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Follow a plan made by gsw plan.")
    ] = None,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Where to write. Default: here.")
    ] = Path(),
    formats: Annotated[
        list[str] | None,
        typer.Option(
            "--format", metavar="dta|xlsx", help="Also write the assignment for Stata or Excel."
        ),
    ] = None,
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
    from gswcli.audit.plan import load_plan
    from gswcli.audit.publish import check_free, publish
    from gswcli.audit.run import carry_out, column_readings, open_study
    from gswcli.design.assignment import formula_warning
    from gswcli.design.randomize import remarks
    from gswcli.design.resources import choose_workers
    from gswcli.planning.balance import assess
    from gswcli.reports import bundles, grids, summary, terminal

    settings, reading = Settings.pick(options), ReadOptions.pick(options)
    if not dry_run:
        check_free(out, bundles.ASSIGNMENT_FILES, force, [baseline, *([plan] if plan else [])])
    frozen = load_plan(plan) if plan else None
    study = open_study(baseline, reading, settings, frozen)
    kinds = bundles.assignment_formats(formats, len(study.baseline.row_ids))
    terminal.say_notes([*study.notes(), *formula_warning(study.baseline)], quiet)
    if dry_run:
        choose_workers(study.settings, study.units, workers)
        terminal.say_grid(grids.dry_run_grid(study, column_readings(study)))
        summary.say_design(study)
        terminal.say("nothing was drawn or written.", "Dry run: ")
        return
    with terminal.progress_bar(quiet) as progress:
        run = carry_out(study, frozen, seed, workers, progress)
        progress("Writing the report", 0, 1)
        balance = assess(study, run.bank)
        files = bundles.assignment_files(run, balance, kinds)
    publish(out, files, force, stale=bundles.ASSIGNMENT_FILES)
    terminal.say_notes(remarks(run.bank), quiet)
    if not quiet:
        summary.say_summary(run, balance, out, files)
