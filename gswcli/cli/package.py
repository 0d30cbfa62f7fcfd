"""gsw package"""

from pathlib import Path
from typing import Annotated, Any

import typer

from gswcli.cli.shared import Files, Force, Quiet, Workers, with_options


@with_options
def package(
    folder: Annotated[
        Path, typer.Argument(metavar="FOLDER", help="The folder of gsw assign or gsw adopt.")
    ],
    baseline: Annotated[
        list[Path], typer.Option(metavar="FILE", help="The baseline. Waves may have one each.")
    ],
    endline: Annotated[Path, typer.Option(metavar="FILE", help="The endline.")],
    results: Annotated[Path, typer.Option(metavar="DIR", help="The folder of analyze --out.")],
    bank: Annotated[
        list[Path] | None, typer.Option(metavar="DIR", help="The folder of another wave.")
    ] = None,
    files: Files = None,
    study: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A study file, for its paths and confidential columns."),
    ] = None,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Where to write. Default: deposit.")
    ] = Path("deposit"),
    force: Force = False,
    workers: Workers = None,
    quiet: Quiet = False,
    **options: Any,
) -> None:
    """Write a replication package for a journal.

    It verifies the study, and writes a confidential part with every file and a public part with
    only the columns that the analysis reads. Then it shows what is in the public part.
    """
    from gswcli.cli.watcher import Terminal
    from gswcli.commands import package as command
    from gswcli.deposit.review import review_screen
    from gswcli.reports.terminal import console

    done = command.package(
        folder,
        baseline,
        options,
        endline=endline,
        results=results,
        banks=bank or [],
        files=files or [],
        study=study,
        out=out,
        force=force,
        workers=workers,
        watcher=Terminal(quiet),
    )
    console.show(*review_screen(done.datasets, done.unreproduced))
    console.show(console.wrote_line(out, (f"{part}/" for part in command.PARTS)))
    console.say_notes(done.notes, quiet)
