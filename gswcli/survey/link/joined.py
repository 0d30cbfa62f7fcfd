"""Where a file's rows lie among the randomized units, and what said so."""

from dataclasses import dataclass, replace

import numpy as np

from gswcli.columns.cells import Reader
from gswcli.core.arrays import Bools, Ints
from gswcli.files.table import Column, Table
from gswcli.messages import Message
from gswcli.survey.link.roster import Roster


@dataclass(frozen=True)
class Keys:
    """What the user said of the join. Either name may be none, to go without that column.

    With ``members``, a person's id may have several rows in a round. With ``blanks``, a row that
    has no id joins nothing, and is no error.
    """

    id: str | None = None
    cluster: str | None = None
    members: bool = False
    blanks: bool = False


@dataclass(frozen=True, eq=False)
class Matched:
    """A key column's ``ids`` as text, and the ``places`` of the people or units that they name.

    Both have an item for each row, and a place is -1 for an id that is not known. ``remarks`` say
    how the column was found and read, where that was not simply by its name.
    """

    column: Column
    ids: list[str]
    places: Ints
    remarks: tuple[Message, ...] = ()
    indirect: bool = False
    """Whether it leads to the study's own key through another of the baseline's columns."""

    def remarking(self, *remarks: Message) -> "Matched":
        return replace(self, remarks=(*remarks, *self.remarks))


@dataclass(frozen=True, eq=False)
class Moves:
    """How a file's clusters agree with the baseline's, by people's ids. Arrays have one per row."""

    homes: Ints
    """The row's cluster at baseline, or -1."""
    compared: Bools
    """Whether both files give it a cluster."""
    moved: Bools
    renumbered: bool
    """Whether the differences look like new numbers, and not like people who moved."""


@dataclass(frozen=True, eq=False)
class Joined:
    """Each row's unit and person, or -1 where it has none. ``keys`` are the columns that said so.

    A person is a row of the baseline: a member of a cluster, or else a unit. ``unknown`` are the
    ids that joined nothing. There are ``moves`` where both an id and a cluster placed the rows.
    """

    units: Ints
    people: Ints
    unknown: tuple[str, ...]
    keys: list[Column]
    by_id: Matched | None = None
    by_cluster: Matched | None = None
    moves: Moves | None = None
    by_position: bool = False

    @property
    def linked(self) -> bool:
        """Whether the rows are the baseline's people, which is so if most of them are."""
        return bool(2 * (self.people >= 0).sum() > (self.units >= 0).sum())

    def take(self, rows: Ints) -> "Joined":
        """For these of its rows, in this order. A row of -1 joins nothing."""
        units, people = (np.append(places, -1)[rows] for places in (self.units, self.people))
        by_id = None
        if self.by_id:
            ids = np.array([*self.by_id.ids, ""], object)[rows].tolist()
            by_id = Matched(self.by_id.column, ids, np.append(self.by_id.places, -1)[rows])
        return Joined(units, people, (), [], by_id)

    def within(self, rows: Bools) -> "Joined":
        """As if the file had only these rows."""
        return replace(
            self, units=np.where(rows, self.units, -1), people=np.where(rows, self.people, -1)
        )


@dataclass(frozen=True, eq=False)
class BaselineRows:
    """One bank's baseline file, ``joined`` to that bank's ``roster``.

    ``people`` has each row's person, also where only its values or its place tell that; ``twins``
    counts the rows for which it is the place. Among all the banks' units and people, this bank's
    start at ``first_unit`` and ``first_person``.
    """

    reader: Reader
    roster: Roster
    joined: Joined
    people: Ints
    twins: int
    first_unit: int
    first_person: int

    @property
    def table(self) -> Table:
        return self.reader.table

    @property
    def trial_units(self) -> Ints:
        return np.where(self.joined.units >= 0, self.joined.units + self.first_unit, -1)

    @property
    def trial_people(self) -> Ints:
        return np.where(self.people >= 0, self.people + self.first_person, -1)

    def renumbered(self, later: Joined) -> Joined:
        """A later file's rows as this bank numbers them. Those of other banks join nothing."""
        return replace(
            later,
            units=_counted_from(later.units, self.first_unit, len(self.roster.unit_ids)),
            people=_counted_from(later.people, self.first_person, len(self.roster.person_ids)),
        )


def _counted_from(places: Ints, first: int, count: int) -> Ints:
    return np.where((places >= first) & (places < first + count), places - first, -1)
