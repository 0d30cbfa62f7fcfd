"""Write every allocation in a bank."""

from pathlib import Path

import pandas as pd

from gswcli.commands.shared import open_bank
from gswcli.design.bank import Bank, not_drawn
from gswcli.files.publish import check_free, publish
from gswcli.messages import Message, refusal
from gswcli.reports.formats.sheets import table_bytes
from gswcli.reports.formats.stata import about_stata
from gswcli.reports.tables.allocations import allocations


def export(
    bank: Bank | Path, file: Path | None, *, draws: int | None, force: bool
) -> tuple[pd.DataFrame, str, list[Message]]:
    """The table of allocations, the name of the implemented one's column, and any notes."""
    kind = file.suffix.lower().lstrip(".") if file else "csv"
    if kind not in ("csv", "parquet", "dta"):
        raise refusal("bad-export-name", file=file)
    opened, inputs = open_bank(bank)
    if file:
        check_free(file.parent, [file.name], force, inputs)
    table, implemented = allocations(opened, draws)
    notes = list(filter(None, [not_drawn([opened])]))
    if file:
        publish(file.parent, {file.name: table_bytes(table, kind)}, force, inputs)
        notes += about_stata(file.name, list(table.columns)) if kind == "dta" else ()
    return table, implemented, notes
