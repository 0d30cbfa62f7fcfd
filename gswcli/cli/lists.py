"""gsw lists"""

from pathlib import Path
from typing import Annotated, Any

import typer

from gswcli.cli.shared import Force, Quiet, StudyFile, with_options


@with_options
def lists(
    folder: Annotated[
        Path, typer.Argument(metavar="FOLDER", help="The folder of gsw assign or gsw adopt.")
    ],
    baseline: Annotated[
        Path, typer.Option(metavar="FILE", help="The baseline that was randomized, with names.")
    ],
    study: StudyFile = None,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Where to write. Default: lists.")
    ] = Path("lists"),
    force: Force = False,
    quiet: Quiet = False,
    **options: Any,
) -> None:
    """Write printable lists for the field teams.

    Each workbook has the ids, the columns that you pick and the arm. The baseline is checked
    against the study first.
    """
    from gswcli.commands import lists as command
    from gswcli.reports.terminal import console, summaries

    done = command.lists(folder, baseline, options, study=study, out=out, force=force)
    console.show(*summaries.lists_screen(done.lists), console.Line("Wrote in: ", str(out)))
    console.say_notes(done.notes, quiet)
