"""What a randomization recorded about its units."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from gswcli import releases
from gswcli.core.arrays import Bools, Ints
from gswcli.files.table import Column
from gswcli.survey.ids.aliases import Alias
from gswcli.survey.ids.spelling import loose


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
    unused_columns: Sequence[str] | None = None
    """The baseline's other columns, if the bank recorded them."""
    defaults: releases.Defaults = releases.TODAY.defaults
    arm_columns: Sequence[str] = ()
    """Those that an adopted trial's own file gave its arms in."""
    arm_codes: Mapping[str, int] = field(default_factory=dict)
    """The arm of each code in the first of those."""
    indicators: Mapping[str, Sequence[int]] = field(default_factory=dict)
    """Where those are 0/1 columns, the arms that each marks."""
    vouched: bool = True
    """Whether the baseline's columns are known to predate treatment."""
    member_treatment: Bools | None = None
    """In a trial at two levels."""

    @property
    def has_members(self) -> bool:
        """Whether the baseline lists people within its units."""
        return len(self.member_ids) > len(self.unit_ids)

    @property
    def person_units(self) -> Ints:
        """The unit of each of the baseline's rows."""
        return self.member_units if self.cluster else np.arange(len(self.unit_ids))

    @property
    def person_ids(self) -> Sequence[str]:
        """The ids of the baseline's rows."""
        return self.member_ids if self.cluster else self.unit_ids

    def people_named(self, column: Column) -> Ints:
        """The person whose id each cell is, however it is spelt, or -1. It refuses nothing."""
        known = {loose(text): person for person, text in enumerate(self.person_ids)}
        texts = column.by_label().trimmed().to_pylist()
        return np.array([known.get(loose(text), -1) for text in texts])
