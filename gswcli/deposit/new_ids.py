"""Random ids in place of a study's own, and its banks in the order of those."""

import math
import secrets
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from gswcli.analysis.permutation.entries import entries_stream
from gswcli.analysis.trial import Trial
from gswcli.core.arrays import Array, Ints
from gswcli.core.streams import Stream
from gswcli.design.bank import Bank
from gswcli.files.table import fold
from gswcli.records.documents import Document

_KEPT = (
    *("algorithm_version", "design", "arms", "walks", "chained", "defaults", "fingerprint"),
    *("factors", "within", "places", "adopted"),
)
"""Of a bank's metadata."""


class NewIds:
    """They come from the system's own randomness, and nothing public can give them again.

    ``id`` and ``cluster`` are their columns' names, if the public files have such columns.
    """

    def __init__(self, trial: Trial, has_people: bool) -> None:
        roster = self._roster = trial.roster
        self.cluster = roster.cluster
        self.id = roster.id or ("id" if has_people or not roster.cluster else "")
        self._stream = Stream(secrets.token_hex(32))
        self._tokens: dict[tuple[str, object], str] = {}
        self.units = self.of("c" if roster.cluster else "p", range(len(roster.unit_ids)))
        self.people = self.of("p", range(len(roster.person_ids)))
        if fold(self.id) == fold(self.cluster or ""):
            self.people = self.units[roster.person_units]

    def of(self, kind: str, keys: Iterable[object]) -> Array:
        """The same for the same key, and blank for NaN."""

        def token(key: object) -> str:
            if (kind, key) not in self._tokens:
                self._tokens[kind, key] = kind + secrets.token_hex(7)
            return self._tokens[kind, key]

        return np.array(
            ["" if isinstance(key, float) and math.isnan(key) else token(key) for key in keys],
            object,
        )

    def are_new(self, texts: Iterable[str]) -> bool:
        filled = set(filter(None, texts))
        return bool(filled) and filled <= set(self._tokens.values())

    def key(self) -> pd.DataFrame:
        """From the new ids back to the study's."""
        roster = self._roster
        columns = {"public_id": self.people, "id": roster.person_ids}
        if roster.cluster:
            units = roster.person_units
            columns |= {
                "public_cluster": self.units[units],
                "cluster": np.array(roster.unit_ids)[units],
            }
        return pd.DataFrame(columns)

    def bank(self, bank: Bank, first_unit: int, first_person: int, about: Document) -> Bank:
        """No array keeps an order or a numbering that came from the old ids."""
        stream, count = self._stream.child(first_unit), len(bank.unit_ids)
        unit_ids = self.units[first_unit : first_unit + count].astype(str)
        member_ids = self.people[first_person : first_person + len(bank.member_ids)].astype(str)
        units, members = np.argsort(unit_ids), np.argsort(member_ids)
        place, groups = np.argsort(units), stream.child("groups").permutations(len(bank.groups))

        def renumbered(name: str, numbers: Ints) -> Ints:
            distinct, index = np.unique(numbers, return_inverse=True)
            return stream.child(name).permutations(len(distinct))[index]

        kept: Any = {name: value for name, value in bank.about.items() if name in _KEPT}
        named = {"id": self.id, "cluster": self.cluster, "entries_key": entries_stream(bank).key}
        return Bank(
            unit_ids=unit_ids[units],
            draws=bank.draws[:, units],
            slot_arms=bank.slot_arms,
            implemented_draw=bank.implemented_draw,
            implemented_relabel=bank.implemented_relabel,
            groups=np.sort(place[bank.groups[groups]], axis=1),
            outer=renumbered("outer", bank.outer[groups]),
            cells=renumbered("cells", bank.cells[groups]),
            strata=renumbered("strata", bank.strata[units]),
            sizes=bank.sizes[units],
            member_ids=member_ids[members],
            member_units=place[bank.member_units[members]],
            about=kept | named | about,
            probabilities=bank.probabilities[units]
            if bank.probabilities.size
            else bank.probabilities,
            member_draws=bank.member_draws[..., members]
            if bank.member_draws.size
            else bank.member_draws,
        )
