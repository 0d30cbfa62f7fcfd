"""gsw init"""

from pathlib import Path
from typing import Annotated, Any

import typer

from gswcli.cli.shared import Baseline, Files, Force, Quiet, with_options


@with_options
def init(
    baseline: Baseline,
    endline: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="An endline or a pilot, to list outcomes from."),
    ] = None,
    files: Files = None,
    out: Annotated[
        Path, typer.Option(metavar="FILE", help="Where to write. Default: study.toml.")
    ] = Path("study.toml"),
    force: Force = False,
    quiet: Quiet = False,
    **options: Any,
) -> None:
    """Write a study file that spells out what gsw guesses.

    Correct it once, and pass it to the other commands as --study.
    """
    from gswcli.commands import init as command
    from gswcli.reports.terminal import console, summaries

    started = command.init(
        baseline, options, endline=endline, files=files or [], out=out, force=force
    )
    console.say_notes(started.notes, quiet)
    console.show(console.Line("Wrote ", f"{out}. Read it, and correct what is wrong."))
    console.show(summaries.next_line("plan", baseline, "--study", out))
