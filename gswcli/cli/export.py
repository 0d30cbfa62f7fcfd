"""gsw export"""

from pathlib import Path
from typing import Annotated

import typer

from gswcli.cli.shared import Force
from gswcli.messages import InputError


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
    from gswcli.audit.publish import check_free, publish
    from gswcli.design.bank_file import load_bank
    from gswcli.reports import terminal
    from gswcli.reports.export import allocations
    from gswcli.reports.sheets import WRITERS

    kind = file.suffix.lower().lstrip(".")
    if kind not in ("csv", "parquet", "dta"):
        raise InputError(f"Cannot export to {file}: its name must end in .csv, .parquet or .dta.")
    check_free(file.parent, [file.name], force, [bank])
    table, implemented = allocations(load_bank(bank), draws)
    publish(file.parent, {file.name: WRITERS[kind](table)}, force)
    terminal.say(
        f"{table.shape[1] - 1:,} allocations of {len(table):,} units. The implemented one is "
        f"{implemented}.",
        f"Wrote {file}: ",
    )
