"""Units that do not fill a group within their stratum.

A stratum's leftover units must take distinct slots, or its arms would be uneven. They are laid in
a chain that is cut into groups. Where a cut falls inside a stratum, the next group is drawn
subject to that rule and so takes no part in the walk. The chain's short end is in no group.
"""

import numpy as np

from gswcli.core.arrays import Ints, Slots
from gswcli.core.streams import Stream


def pack(remainders: list[Ints], slots: int, strata: Ints) -> tuple[Ints, Ints]:
    """Groups that cut no stratum, and the chain of all other units."""
    waiting = {size: [r for r in remainders if len(r) == size] for size in range(1, slots)}
    line: list[int] = []
    while sizes := [size for size, left in waiting.items() if left]:
        fitting = [size for size in sizes if size <= slots - len(line) % slots]
        line += waiting[max(fitting or sizes)].pop().tolist()
    units = np.array(line, np.int64)
    cuts = np.arange(slots, len(units), slots)
    inside = cuts[strata[units[cuts]] == strata[units[cuts - 1]]] // slots
    tied = np.isin(np.arange(len(units)) // slots, [*inside, *(inside - 1), len(units) // slots])
    return units[~tied].reshape(-1, slots), units[tied]


def draw_chain(strata: Ints, slots: int, draws: int, stream: Stream) -> Slots:
    """Slots for a chain whose units have these strata: distinct in each group and each stratum."""
    drawn = np.empty((draws, len(strata)), np.int8)
    for start in range(0, len(strata), slots):
        earlier = np.arange(max(0, start - slots), start)
        taken = drawn[:, earlier[strata[earlier] == strata[start]]]
        # The first stratum's units choose among the slots it has not used, then the rest choose.
        keys = stream.child(start, "first").uniforms(draws, slots)
        np.put_along_axis(keys, taken.astype(np.int64), 2.0, axis=1)
        carried = int((strata[start : start + slots] == strata[start]).sum())
        chosen = np.argsort(keys, axis=1, kind="stable")[:, :carried]
        keys = stream.child(start, "rest").uniforms(draws, slots)
        np.put_along_axis(keys, chosen, np.arange(-carried, 0.0), axis=1)
        seats = np.argsort(keys, axis=1, kind="stable")
        drawn[:, start : start + slots] = seats[:, : len(strata) - start]
    return drawn
