"""gsw export"""

from pathlib import Path
from typing import Annotated

import typer

from gswcli.cli.shared import Force


def export(
    bank: Annotated[Path, typer.Argument(metavar="BANK", help="The bank from gsw assign.")],
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A .csv, .parquet or .dta to write.")
    ],
    draws: Annotated[
        int | None,
        typer.Option(
            metavar="COUNT", min=1, help="Only this many draws, with the implemented one."
        ),
    ] = None,
    force: Force = False,
) -> None:
    """Write every allocation in the bank, for R or Stata.

    The table has a row for each unit, with its id, and a column of treatments for each allocation.
    """
    from gswcli.commands import export as command
    from gswcli.reports.terminal import console, summaries

    table, implemented, notes = command.export(bank, file, draws=draws, force=force)
    console.say_notes(notes)
    console.show(console.Line(f"Wrote {file}: ", summaries.allocations_words(table, implemented)))
