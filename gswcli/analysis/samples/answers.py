"""The table of answers, of which units, members, rounds and subgroups are all views.

It has a line for each row of the endline that belongs to a randomized unit, and after those a line
for each answer that was sought and has no row. Every unit therefore has a line in every round.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gswcli.core.arrays import Bools, Floats, Ints, sum_by
from gswcli.survey.baseline.clusters import cluster_means
from gswcli.survey.link.joined import Joined
from gswcli.survey.link.roster import Roster


@dataclass(frozen=True)
class Listing:
    """What the rows of one round are.

    ``members``: a unit has several of them. ``linked``: they are the baseline's own rows, known by
    their ids. ``enrolled``: the baseline tells how many were sought.
    """

    members: bool
    linked: bool
    enrolled: bool


UNITS = Listing(members=False, linked=True, enrolled=True)
CLUSTER_MEANS = Listing(members=False, linked=False, enrolled=True)
PANEL = Listing(members=True, linked=True, enrolled=True)
NAMELESS = Listing(members=True, linked=False, enrolled=True)
ROSTER = Listing(members=True, linked=True, enrolled=False)
"""Each of the baseline's rows, such as a household, has several."""
CROSS_SECTION = Listing(members=True, linked=False, enrolled=False)

_COLUMNS = (
    "rows",
    "units",
    "people",
    "rounds",
    "values",
    "given",
    "weights",
    "kept",
    "dropped",
    "survey",
    "sought",
    "new",
)


@dataclass(frozen=True, eq=False)
class Answers:
    """Each array has an item for each line. ``listings`` describes each round that has lines."""

    roster: Roster
    listings: Mapping[int, Listing]
    rows: Ints
    """The endline's row, or -1."""
    units: Ints
    people: Ints
    """The baseline's row, or -1."""
    rounds: Ints
    values: Floats
    """NaN where there is no answer."""
    given: Floats
    """How much of the answer there is: 1, 0, or the share of an index's components."""
    weights: Floats
    """The weight of the line's unit, were nobody filtered out."""
    kept: Floats
    """The factor by which a filter makes the line's unit smaller, in its round."""
    dropped: Floats
    """How many rows that a filter dropped the line stands for."""
    survey: Floats
    """The line's own survey weight. It may be NaN where there is no answer. A line with 0 has no
    row and is not sought: it is someone for whom the others' weights stand."""
    sought: Floats
    """How many wanted answers the line stands for: 0 for a newcomer, and all of a cluster's absent
    members where they have no ids."""
    new: Bools
    """Whether the line is a newcomer's: a member whose id the baseline does not list."""
    tracked: bool = False
    """Whether the survey weights also stand for those who have none."""

    @property
    def answered(self) -> Bools:
        return ~np.isnan(self.values)

    @property
    def cells(self) -> Ints:
        """A number for each unit in each round."""
        return self.units * (self.rounds.max(initial=0) + 1) + self.rounds

    @property
    def members(self) -> bool:
        return all(listing.members for listing in self.listings.values())

    @property
    def linked(self) -> bool:
        return any(listing.linked for listing in self.listings.values())

    @property
    def enrolled(self) -> bool:
        return all(listing.enrolled for listing in self.listings.values())

    def of(self, column: Floats, completeness: Floats | None = None) -> "Answers":
        """With the values of a column. Both arguments have one for each of the endline's rows."""
        values = np.where(self.rows >= 0, column[self.rows], np.nan)
        given = 1.0 if completeness is None else completeness[self.rows]
        return replace(self, values=values, given=np.where(np.isnan(values), 0, given))

    def only(self, lines: Bools) -> "Answers":
        if lines.all():
            return self
        kept = np.flatnonzero(lines)
        return replace(self, **{name: getattr(self, name)[kept] for name in _COLUMNS})

    def filtered(self, kept: Bools) -> "Answers":
        """Without the endline's rows that are not ``kept``, whose people count as lost."""
        present = self.rows >= 0
        left = present & kept[self.rows]
        enrolled = np.isin(self.rounds, [n for n, each in self.listings.items() if each.enrolled])
        return replace(
            self,
            rows=np.where(left, self.rows, -1),
            sought=self.sought * (left | enrolled),
            new=self.new & left,
            dropped=(present & ~left).astype(float),
        )

    def shrunk(self) -> "Answers":
        """With each unit as much smaller as a filter made its rows. One that has none left shrinks
        as is usual."""
        left, dropped = self.rows >= 0, self.dropped * (self.survey != 0)
        if not (dropped.any() and left.any()):
            return replace(self, kept=np.ones(len(left)))
        stay, gone = (sum_by(self.cells, lines)[self.cells] for lines in (left, dropped))
        usual = left.sum() / (left.sum() + dropped.sum())
        return replace(self, kept=np.where(stay > 0, stay / np.maximum(stay + gone, 1), usual))

    def in_round(self, number: int) -> "Answers":
        if self.listings.keys() == {number}:
            return self
        return replace(self.only(self.rounds == number), listings={number: self.listings[number]})

    def totals(self, amounts: Floats | Bools | None = None) -> Floats:
        """Each unit's sum of an amount for each line, or else its number of lines."""
        return sum_by(self.units, amounts, len(self.roster.unit_ids))

    def by_unit(self) -> Floats:
        """The mean of each unit's answers, NaN if it has none."""
        return self._means(self.values * self.survey) / self.survey_by_unit(self.answered)

    def survey_by_unit(self, lines: Bools) -> Floats:
        """Each unit's mean survey weight over these lines, NaN if none of them has one."""
        return self._means(np.where(lines, self.survey, np.nan))

    def _means(self, values: Floats) -> Floats:
        return cluster_means(values, self.units, len(self.roster.unit_ids))

    def weighted_share(self) -> Floats:
        """The share of each unit's people who have a survey weight, in a table of one round.

        A sampling weight is known for all who were sought, which gives 1. Tracking weights also
        stand for those who were not found, so their sum counts and not their mean.
        """
        if not self.tracked:
            return np.ones(len(self.roster.unit_ids))
        people = np.maximum(self.sought, self.answered | (self.survey == 0))
        weighted, everyone = self.totals(people * (self.survey > 0)), self.totals(people)
        return np.divide(weighted, everyone, out=np.ones(len(everyone)), where=weighted > 0)

    def unit_survey_weights(self, lines: Bools) -> Floats:
        """Each unit's, from these lines of one round. NaN if none of them has a weight."""
        return self.survey_by_unit(lines) * self.weighted_share()

    def portions(self) -> Floats:
        """Each line's part in its unit's value, up to a factor for the unit."""
        portions = np.where(self.answered, self.survey, 0)
        for number in self.listings:
            of_round = self.in_round(number)
            each = of_round.weighted_share() / np.maximum(of_round.totals(of_round.answered), 1)
            portions[self.rounds == number] *= (each * of_round.unit_weights())[of_round.units]
        return portions

    def shared_by(self, keys: Ints) -> Floats | None:
        """The one answer of the lines with each key, a person or a unit. None if they differ."""
        known = self.answered & (keys >= 0)
        values = np.full(len(self.roster.person_ids), np.nan)
        values[keys[known]] = self.values[known]
        return values if (values[keys[known]] == self.values[known]).all() else None

    def unit_weights(self) -> Floats:
        """A unit with no line has a weight of 1, which nothing uses."""
        weights = np.ones(len(self.roster.unit_ids))
        weights[self.units] = self.weights * self.kept
        return weights


def together(parts: Sequence[Answers]) -> Answers:
    """Several rounds in one table."""
    columns = {name: np.concatenate([getattr(part, name) for part in parts]) for name in _COLUMNS}
    listings = {number: listing for part in parts for number, listing in part.listings.items()}
    return Answers(parts[0].roster, listings, **columns, tracked=parts[0].tracked)


def list_answers(
    roster: Roster, joined: Joined, rounds: Sequence[Bools], weights: Floats
) -> Answers:
    """The table with no values yet. ``rounds`` has each one's rows; ``weights`` are the units'."""
    return together(
        [
            _one_round(roster, joined.within(rows), number, weights)
            for number, rows in enumerate(rounds)
        ]
    )


def newcomers(roster: Roster, joined: Joined) -> Bools:
    """The rows that have a cluster, but whose id names none of the baseline's members."""
    return (joined.units >= 0) & (joined.people < 0) & bool(joined.by_id and roster.has_members)


def _listing(roster: Roster, joined: Joined, listed: Floats) -> Listing:
    """``listed`` counts each unit's rows."""
    if joined.linked and np.bincount(joined.people[joined.people >= 0]).max() > 1:
        return ROSTER
    if roster.has_members and joined.linked:
        return PANEL
    if listed.max() <= 1:
        return CLUSTER_MEANS if roster.has_members else UNITS
    return NAMELESS if (listed <= sum_by(roster.person_units)).all() else CROSS_SECTION


def _one_round(roster: Roster, joined: Joined, number: int, weights: Floats) -> Answers:
    rows = np.flatnonzero(joined.units >= 0)
    units, people = joined.units[rows], joined.people[rows]
    listed = sum_by(units, None, len(roster.unit_ids))
    listing = _listing(roster, joined, listed)
    if listing == UNITS:
        people = np.argsort(roster.person_units)[units]
    if listing.linked:
        absent_people = np.setdiff1d(np.arange(len(roster.person_ids)), people)
        absent_units = roster.person_units[absent_people]
        if listing.enrolled:
            sought = np.r_[people >= 0, np.ones(len(absent_people))]
        else:
            sought = np.r_[np.ones(len(rows)), np.zeros(len(absent_people))]
    else:
        absent_people, absent_units = np.full(len(listed), -1), np.arange(len(listed))
        wanted = listed
        if listing.enrolled:
            wanted = sum_by(roster.person_units) if listing.members else np.ones(len(listed))
        sought = np.r_[np.ones(len(rows)), wanted - listed]
    units = np.r_[units, absent_units]
    return Answers(
        roster=roster,
        listings={number: listing},
        rows=np.r_[rows, np.full(len(absent_units), -1)],
        units=units,
        people=np.r_[people, absent_people],
        rounds=np.full(len(units), number),
        values=np.full(len(units), np.nan),
        given=np.zeros(len(units)),
        weights=weights[units],
        kept=np.ones(len(units)),
        dropped=np.zeros(len(units)),
        survey=np.ones(len(units)),
        sought=sought,
        new=np.r_[newcomers(roster, joined)[rows], np.zeros(len(absent_units), bool)],
    )
