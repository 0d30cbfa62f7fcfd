"""The allocations that could have been implemented, and sums over each of them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import reduce
from math import prod

import numpy as np

from gswcli.analysis.request.contrasts import Side
from gswcli.analysis.trial import Trial
from gswcli.core.arrays import Floats, Ints
from gswcli.core.streams import KeyedStream, Stream
from gswcli.design.bank import Bank, entry_arms, implemented_entry

Tables = Sequence[Floats]
"""For each bank, an array whose last axes run over its draws and its slots."""


def slot_sums(bank: Bank, columns: Floats, tilts: Floats | None = None) -> Floats:
    """Each column's sum over each slot's units in each draw, with shape (columns, J, k).

    ``tilts`` has a weight for each unit in each slot.
    """
    count, slots = len(bank.draws), len(bank.slot_arms)
    sums = np.zeros((columns.shape[1], count, slots))
    step = max(64, 2**21 // count)
    for start in range(0, len(columns), step):
        units = slice(start, start + step)
        for slot in range(slots):
            part = columns[units] if tilts is None else columns[units] * tilts[units, slot, None]
            sums[:, :, slot] += part.T @ (bank.draws[:, units] == slot).astype(np.float64).T
    return sums


@dataclass(frozen=True, eq=False)
class Part:
    """One bank's draw and relabelling in each entry, and each slot's arm in each relabelling.

    Inverse probabilities are ``tilts`` if they differ within the bank. If they differ only from
    bank to bank, ``chances`` has the arms' probabilities.
    """

    bank: Bank
    units: slice
    draws: Ints
    labels: Ints
    arms: Ints
    tilts: Floats | None
    chances: Floats | None
    _distinct: dict[bytes, tuple[Floats, Ints]] = field(default_factory=dict)

    def sums(self, columns: Floats) -> Floats:
        return slot_sums(self.bank, columns[self.units], self.tilts)

    def seats(self, side: Side) -> Floats:
        """Each slot's weight (column) on this side, under each relabelling (row)."""
        chance = 1.0 if self.chances is None else self.chances[list(side)].sum()
        return (self.arms[..., None] == side).any(axis=-1) / chance

    def spread(self, table: Floats, seats: Floats) -> Floats:
        """Each entry's row of ``table`` times its row of ``seats``, of which few are distinct."""
        if (key := seats.tobytes()) not in self._distinct:
            self._distinct[key] = np.unique(seats, axis=0, return_inverse=True)
        distinct, index = self._distinct[key]
        products = (table.reshape(-1, table.shape[-1]) @ distinct.T).reshape(*table.shape[:-2], -1)
        return products.take(self.draws * len(distinct) + index.ravel()[self.labels], axis=-1)


def entries_stream(bank: Bank) -> Stream:
    """A bank whose ids were replaced has kept the key that its own ids gave."""
    if key := bank.about.get("entries_key"):
        return KeyedStream(key)
    return Stream("entries").child(str(bank.unit_ids[0]))


class Entries:
    """Every entry of the banks, or ``most`` of them with the implemented one among them.

    An entry of several banks is one entry of each. A uniform sample keeps a test exact.
    """

    def __init__(self, trial: Trial, most: int | None = None) -> None:
        arms = [entry_arms(bank) for bank in trial.banks]
        sizes = [
            len(bank.draws) * len(relabellings)
            for bank, relabellings in zip(trial.banks, arms, strict=True)
        ]
        actual = [implemented_entry(bank) for bank in trial.banks]
        if most is None or prod(sizes) <= most:
            picks = np.indices(sizes).reshape(len(sizes), -1)
            self.observed = int(np.ravel_multi_index(actual, sizes))
        else:
            # Each bank's sample is its own, whatever the order in which the banks were named.
            streams = map(entries_stream, trial.banks)
            picks = (np.array([s.uniforms(most) for s in streams]).T * sizes).T.astype(np.int64)
            picks[:, 0], self.observed = actual, 0
        self.parts = []
        for (bank, units), slot_arms, pick in zip(trial.parts(), arms, picks, strict=True):
            chances = trial.chances[units]
            varies = np.ptp(chances, axis=0).any()
            tilts = 1 / np.where(chances > 0, chances, np.inf) if varies else None
            common = chances[0] if trial.uneven and not varies else None
            self.parts.append(
                Part(bank, units, *np.divmod(pick, len(slot_arms)), slot_arms, tilts, common)
            )

    def sums(self, columns: Floats) -> list[Tables]:
        """Each column's slot sums."""
        by_bank = [part.sums(columns) for part in self.parts]
        return list(zip(*by_bank, strict=True))

    def totals(self, sums: Tables, side: Side) -> Floats:
        """The sum over a side's units, in each entry."""
        pairs = zip(self.parts, sums, strict=True)
        return reduce(np.add, (part.spread(table, part.seats(side)) for part, table in pairs))

    def between_arms(self, gram: Floats, weights: Floats) -> Floats:
        """One bank's sum of squares between arms, from each draw's products of centered totals."""
        [part] = self.parts
        total = np.zeros(len(part.draws))
        for arm in range(len(part.bank.arms)):
            seats = part.seats((arm,))
            pairs = np.einsum("rs,rt->rst", seats, seats).reshape(len(seats), -1)
            sizes = part.spread(weights, seats)
            total += part.spread(gram.reshape(len(gram), -1), pairs) / np.where(
                sizes > 0, sizes, np.inf
            )
        return total
