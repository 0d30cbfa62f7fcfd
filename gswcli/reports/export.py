"""The whole bank as a table, for randomization inference in other software."""

import numpy as np
import pandas as pd

from gswcli import limits
from gswcli.design.assignment import key_table
from gswcli.design.bank import Bank, entry_arms, key_columns
from gswcli.messages import InputError


def allocations(bank: Bank, most_draws: int | None = None) -> tuple[pd.DataFrame, str]:
    """A row per unit and a column of treatments per allocation, and the implemented one's name.

    Relabellings that only swap slots of one arm give the same allocation, which is written once.
    With ``most_draws``, the implemented draw is among those kept.
    """
    arms = np.unique(entry_arms(bank), axis=0).astype(np.int8)
    kept = np.arange(min(most_draws or len(bank.draws), len(bank.draws)))
    kept[-1] = max(kept[-1], bank.implemented_draw)
    units, count = len(bank.unit_ids), len(arms) * len(kept)
    if count > (room := min(limits.BANK_SIZE, limits.EXPORT_CELLS // units)):
        raise InputError(
            f"{count:,} allocations of {units:,} units are too many to export. Take a part of the "
            f"bank with --draws {max(1, room // len(arms))} or fewer."
        )
    names = [f"alloc_{number}" for number in range(1, count + 1)]
    frame = pd.DataFrame(arms.T[bank.draws[kept].T].reshape(units, count), columns=names)
    id_names, cluster_names = key_columns(bank)
    keys = pd.DataFrame(key_table(cluster_names or id_names, bank.unit_ids.tolist()))
    frame = pd.concat([keys, frame], axis=1)
    relabelling = arms.tolist().index(bank.slot_arms[bank.implemented_relabel].tolist())
    return frame, names[kept.tolist().index(bank.implemented_draw) * len(arms) + relabelling]
