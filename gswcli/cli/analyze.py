"""gsw analyze"""

from pathlib import Path
from typing import Annotated, Any

import typer

from gswcli.cli.shared import Files, Force, Json, Quiet, StudyFile, with_options


@with_options
def analyze(
    endline: Annotated[
        Path,
        typer.Argument(metavar="ENDLINE", help="The endline, in any format that assign reads."),
    ],
    bank: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE",
            help="The bank from gsw assign; repeat it to pool waves. Default: bank.npz.",
        ),
    ] = None,
    baseline: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE",
            help="The baseline, to adjust for its covariates: one file, or one for each bank.",
        ),
    ] = None,
    study: StudyFile = None,
    files: Files = None,
    plan: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Follow a plan that was made after the draw."),
    ] = None,
    blind: Annotated[
        bool,
        typer.Option("--blind", help="Use another draw's arms, to debug without seeing an effect."),
    ] = False,
    full: Annotated[
        bool, typer.Option("--full", help="Print every table and note, and not just a screenful.")
    ] = False,
    json: Json = False,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Also write the results as a page, CSV, LaTeX and Excel."),
    ] = None,
    formats: Annotated[
        list[str] | None,
        typer.Option(
            "--format",
            metavar="dta|docx|pdf|png",
            help="With --out: also write for Stata, for Word, or the figures as files.",
        ),
    ] = None,
    force: Force = False,
    quiet: Quiet = False,
    **options: Any,
) -> None:
    """Estimate effects from an endline survey.

    Joins on the id, and reports estimates, intervals and randomization tests by the method that
    fits the design. Defaults come from the plan, if the randomization followed one.
    """
    from gswcli.audit.results_record import printed
    from gswcli.cli.watcher import Terminal
    from gswcli.commands import analyze as command
    from gswcli.reports.terminal import console
    from gswcli.reports.terminal.results import results_screen

    done = command.analyze(
        endline,
        bank or [Path("bank.npz")],
        options,
        baseline=baseline or [],
        study=study,
        plan=plan,
        files=files or [],
        blind=blind,
        out=out,
        formats=formats or [],
        force=force,
        watcher=Terminal(quiet),
    )
    results = done.results
    if json:
        console.say_json(printed(results), results.notes)
    else:
        console.show(*results_screen(results, full, bool(out)))
        if out:
            console.show(console.wrote_line(out, done.written))
    on_page = out and not (full or json)
    notes = [note for note in results.notes if not (on_page and note.is_background)]
    console.say_notes(notes, quiet, None if full else "--full")
