"""The whole bank as a table, for randomization inference in other software."""

import pandas as pd

from gswcli import limits
from gswcli.data.baseline import ROW_NUMBER
from gswcli.design.bank import Bank, entry_arms, implemented_entry
from gswcli.messages import InputError


def entry_name(entry: int) -> str:
    return f"alloc_{entry + 1}"


def allocations(bank: Bank) -> tuple[pd.DataFrame, str]:
    """A row per unit and a column of treatments per entry, and the implemented column's name."""
    arms = entry_arms(bank).astype("int8")
    count = len(arms) * len(bank.draws)
    if count * len(bank.unit_ids) > limits.EXPORT_CELLS or count > limits.BANK_SIZE:
        raise InputError(
            f"{count:,} allocations of {len(bank.unit_ids):,} units are too many to export. Read "
            "the draws from bank.npz itself, as docs/formats.md describes."
        )
    treatments = arms.T[bank.draws.T].reshape(len(bank.unit_ids), count)
    frame = pd.DataFrame(treatments, columns=[entry_name(entry) for entry in range(count)])
    frame.insert(0, bank.about["cluster"] or bank.about["id"] or ROW_NUMBER, bank.unit_ids)
    return frame, entry_name(implemented_entry(bank))
