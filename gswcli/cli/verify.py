"""gsw verify"""

from pathlib import Path
from typing import Annotated, Any

import typer

from gswcli.cli.shared import Files, Quiet, Workers, with_options
from gswcli.messages import as_flag


@with_options
def verify(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="The folder that assign wrote.")],
    baseline: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Replay the whole randomization from this."),
    ] = None,
    endline: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Repeat the analysis from this.")
    ] = None,
    results: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="The folder of analyze --out, to hold against the repeat."
        ),
    ] = None,
    bank: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE",
            help="Another wave in the results. Repeat --baseline too if it has its own.",
        ),
    ] = None,
    files: Files = None,
    study: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A study file, for the paths of the further files."),
    ] = None,
    seed: Annotated[
        list[str] | None,
        typer.Option(
            metavar="TEXT", help="Fail unless this was the seed. Repeat it for each wave."
        ),
    ] = None,
    fingerprint: Annotated[
        list[str] | None,
        typer.Option(
            metavar="HEX", help="Fail unless this is the fingerprint. Waves have one each."
        ),
    ] = None,
    workers: Workers = None,
    quiet: Quiet = False,
    **options: Any,
) -> None:
    """Check a randomization's files, and its results.

    Prints one line for each check, and exits with 1 if any fails.
    """
    from gswcli.cli.watcher import Terminal
    from gswcli.commands import verify as command
    from gswcli.reports.terminal import console, summaries

    checks = command.verify(
        folder,
        baseline or [],
        options,
        endline=endline,
        results=results,
        banks=bank or [],
        files=files or [],
        study=study,
        seeds=seed or [],
        fingerprints=fingerprint or [],
        workers=workers,
        watcher=Terminal(quiet),
    ).checks
    console.show(*summaries.check_lines(checks, as_flag))
    console.say_notes(doubt for check in checks for doubt in check.warning)
    console.show(*summaries.verdict_lines(checks, as_flag))
    if not all(check.passed for check in checks):
        raise typer.Exit(1)
