"""What a randomization recorded about its units, and where a file's rows lie among them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gswcli.core.arrays import Ints
from gswcli.files.table import Column
from gswcli.survey.aliases import Alias


@dataclass(frozen=True, eq=False)
class Roster:
    """What a randomization recorded about its units. An empty ``id`` means row numbers."""

    id: str
    cluster: str | None
    unit_ids: Sequence[str]
    member_ids: Sequence[str]
    member_units: Ints
    treatment: Ints
    arms: Sequence[str]
    baseline_columns: Sequence[str]
    aliases: Sequence[Alias] = ()
    added: Sequence[str] = ()
    """The columns of assignment.csv that only some designs have."""

    @property
    def person_units(self) -> Ints:
        """The unit of each of the baseline's rows."""
        return self.member_units if self.cluster else np.arange(len(self.unit_ids))

    @property
    def person_ids(self) -> Sequence[str]:
        """The ids of the baseline's rows."""
        return self.member_ids if self.cluster else self.unit_ids


@dataclass(frozen=True, eq=False)
class Located:
    """Each row's unit and, in a cluster trial, its baseline member; -1 where it has none.

    ``keys`` are the columns that said so.
    """

    units: Ints
    members: Ints
    unknown: tuple[str, ...]
    keys: list[Column]
