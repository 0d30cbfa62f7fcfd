"""A list of slots for enrolment on arrival: permuted blocks of random sizes, in each stratum."""

import json
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from math import prod
from typing import Any

import numpy as np
import pandas as pd

from gswcli.adoption.options import MOST_SLOTS, ScheduleOptions
from gswcli.core.arrays import Slots
from gswcli.core.streams import Stream
from gswcli.design.arms import default_names, slot_arms
from gswcli.design.options import DesignOptions
from gswcli.messages import refusal

COLUMNS = ("slot", "position", "treatment", "arm")
REDCAP_GROUP = "redcap_randomization_group"
_LETTERS = "BCDFGHJKLMNPQRSTVWXZ"
"""With no vowel, a list's code is no word, and Excel takes no slot for a date or a number."""


@dataclass(frozen=True, eq=False)
class Schedule:
    """Draw 0 is the list itself. The others are lists that another seed could have given."""

    slots: int
    levels: dict[str, list[str]]
    block_sizes: tuple[int, ...]
    arms: tuple[str, ...]
    shares: tuple[int, ...]
    seed: str

    @classmethod
    def of(cls, options: ScheduleOptions, seed: str) -> "Schedule":
        if not options.slots:
            raise refusal("slots-needed")
        shares = DesignOptions(arms=options.arms, ratio=options.ratio).shares
        sizes = options.block_size or (2 * sum(shares), 3 * sum(shares))
        if odd := [size for size in sizes if size % sum(shares)]:
            raise refusal("odd-block", size=odd[0], total=sum(shares))
        named = [entry.partition("=") for entry in options.levels]
        names = [*COLUMNS, *(name.casefold() for name, _, _ in named)]
        if len(set(names)) < len(names):
            raise refusal("level-names")
        levels = {name: listed.split(",") for name, _, listed in named}
        if prod(map(len, levels.values())) * (options.slots + max(sizes)) > MOST_SLOTS:
            raise refusal("too-many-slots", limit=MOST_SLOTS)
        schedule = cls(
            options.slots, levels, sizes, options.arms or default_names(len(shares)), shares, seed
        )
        if schedule.table["slot"].str.casefold().duplicated().any():
            raise refusal("slot-names-clash")
        return schedule

    def record(self) -> dict[str, Any]:
        """The options that give it again, whatever later defaults may be."""
        return {
            "slots": self.slots,
            "levels": [f"{name}={','.join(levels)}" for name, levels in self.levels.items()],
            "block_size": list(self.block_sizes),
            "arms": list(self.arms),
            "ratio": ":".join(map(str, self.shares)),
        }

    @cached_property
    def strata(self) -> list[tuple[str, ...]]:
        return list(product(*self.levels.values()))

    @property
    def code(self) -> str:
        """It starts each slot's name, so that another list's slot is not taken for this one's.

        A longer list with the same seed and settings begins as this one does, and has its code.
        """
        settings = json.dumps(self.record() | {"slots": None}, sort_keys=True)
        picks = Stream(self.seed).child("schedule", "code", settings).uniforms(4) * len(_LETTERS)
        return "".join(_LETTERS[int(pick)] for pick in picks)

    def draw(self, stratum: int, number: int, least: int) -> Slots:
        """A stratum's arms, in whole blocks, for at least that many slots."""
        stream = Stream(self.seed).child("schedule", stratum, number)
        picks = stream.child("sizes").uniforms(-(-least // min(self.block_sizes)))
        sizes = np.array(self.block_sizes)[(picks * len(self.block_sizes)).astype(int)]
        sizes = sizes[: np.searchsorted(np.cumsum(sizes), least) + 1]
        blocks = np.repeat(np.arange(len(sizes)), sizes)
        in_turn = np.resize(np.array(slot_arms(self.shares, free=False), np.int8), len(blocks))
        return in_turn[np.lexsort([stream.child("order").words(len(blocks)), blocks])]

    @cached_property
    def table(self) -> pd.DataFrame:
        """schedule.csv. Nothing in it marks where a block ends."""
        parts, code = [], self.code
        for stratum, levels in enumerate(self.strata):
            treatment = self.draw(stratum, 0, self.slots).astype(np.int64)
            positions = np.arange(1, len(treatment) + 1)
            columns = {
                "slot": ["-".join([code, *levels, str(place)]) for place in positions],
                **dict(zip(self.levels, levels, strict=True)),
                "position": positions,
                "treatment": treatment,
                "arm": np.array(self.arms, object)[treatment],
            }
            parts.append(pd.DataFrame(columns))
        return pd.concat(parts, ignore_index=True)

    @property
    def arm_codes(self) -> tuple[str, ...]:
        """As REDCap knows the arms: by their own codes, or else counted from 0."""
        coded = all(arm.isdecimal() for arm in self.arms)
        return self.arms if coded else tuple(map(str, range(len(self.arms))))

    def tables(self, by_position: bool = False) -> dict[str, pd.DataFrame]:
        """The files, by name: the list, and the same as each platform takes it.

        Release 1.2 gave REDCap every arm ``by_position``.
        """
        groups = self.table["treatment"]
        if not by_position:
            groups = groups.map(dict(enumerate(self.arm_codes)))
        redcap = {"redcap_randomization_number": self.table["slot"], REDCAP_GROUP: groups}
        return {
            "schedule.csv": self.table,
            "surveycto.csv": self.table.rename(columns={"slot": "slot_key"}),
            "redcap.csv": pd.DataFrame(redcap | {name: self.table[name] for name in self.levels}),
        }
