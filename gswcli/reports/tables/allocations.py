"""The whole bank as a table, for randomization inference in other software."""

import numpy as np
import pandas as pd

from gswcli import limits
from gswcli.design.assignment import key_table
from gswcli.design.bank import Bank, entry_arms, key_columns, members_treated, waitlist, within
from gswcli.messages import refusal
from gswcli.survey.names import WAITLIST


def allocations(bank: Bank, most_draws: int | None = None) -> tuple[pd.DataFrame, str]:
    """A row per unit and a column of treatments per allocation, and the implemented one's name.

    Relabellings that only swap slots of one arm give the same allocation, which is written once.
    With ``most_draws``, the implemented draw is among those kept. A trial at two levels has a row
    per member, and each allocation's members too.
    """
    arms = np.unique(entry_arms(bank), axis=0).astype(np.int8)
    kept = np.arange(min(most_draws or len(bank.draws), len(bank.draws)))
    kept[-1] = max(kept[-1], bank.implemented_draw)
    units = bank.member_units if within(bank) else np.arange(len(bank.unit_ids))
    count, cells = len(arms) * len(kept), len(units) * (2 if within(bank) else 1)
    if count > (room := min(limits.BANK_SIZE, limits.EXPORT_CELLS // cells)):
        raise refusal(
            "too-many-allocations", count=count, rows=len(units), draws=max(1, room // len(arms))
        )
    names = [f"alloc_{number}" for number in range(1, count + 1)]
    treatments = arms.T[bank.draws[kept].T].reshape(len(bank.unit_ids), count)
    id_names, cluster_names = key_columns(bank)
    keys = key_table(cluster_names or id_names, bank.unit_ids[units].tolist())
    frames = [pd.DataFrame(treatments[units], columns=names)]
    if bank.queue.size:
        places = waitlist(bank)[units]
        frames.insert(0, pd.DataFrame({WAITLIST: pd.arrays.IntegerArray(places, places == 0)}))
    if within(bank):
        keys = key_table(id_names, bank.member_ids.tolist()) | keys
        draws = kept.repeat(len(arms)).tolist()
        treated = [
            members_treated(bank, allocation, draw)
            for allocation, draw in zip(treatments.T, draws, strict=True)
        ]
        columns = [name.replace("alloc", "member") for name in names]
        frames.append(pd.DataFrame(np.array(treated, np.int8).T, columns=columns))
    relabelling = arms.tolist().index(bank.slot_arms[bank.implemented_relabel].tolist())
    implemented = names[kept.tolist().index(bank.implemented_draw) * len(arms) + relabelling]
    return pd.concat([pd.DataFrame(keys), *frames], axis=1), implemented
