"""gsw power"""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from gswcli.cli.shared import Force, Json, Quiet, with_options


@with_options
def power(
    pilot: Annotated[
        Path | None,
        typer.Argument(metavar="[PILOT]", help="An earlier survey, to estimate assumptions from."),
    ] = None,
    json: Json = False,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Also write a page, its figure and a paragraph."),
    ] = None,
    force: Force = False,
    quiet: Quiet = False,
    **options: Any,
) -> None:
    """Find a study's sample size, detectable effect or power.

    Solves for whichever of the sample, --effect and --power is left out. An option that takes a
    number also takes a list, such as --icc 0.05,0.1,0.2, for a row each.
    """
    from gswcli.commands import power as command
    from gswcli.reports.terminal import console
    from gswcli.reports.terminal.power import power_screen

    done = command.power(pilot, options)
    sizing, written = done.sizing, done.save(out, force) if out else []
    if json:
        document = {
            "rows": [asdict(answer.row()) for answer in sizing.answers],
            "pilot": asdict(sizing.pilot) if sizing.pilot else None,
            "icc_ends": [asdict(answer.row()) for answer in sizing.ends],
        }
        console.say_json(document, sizing.notes)
    else:
        console.show(*power_screen(sizing))
        if out:
            console.show(console.wrote_line(out, written))
    console.say_notes(sizing.notes, quiet)
