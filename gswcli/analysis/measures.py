"""From an endline's rows to measures: for everyone or a subgroup, in one round or all."""

from dataclasses import dataclass, replace

import numpy as np

from gswcli.analysis.features import Adjustment
from gswcli.analysis.influence import deviations
from gswcli.analysis.measure import Measure, Records
from gswcli.analysis.subgroups import Subgroup
from gswcli.analysis.trial import Trial
from gswcli.core.arrays import Bools, Floats, sum_by
from gswcli.survey.endline import Endline, Members


@dataclass(frozen=True, eq=False)
class Measurer:
    """``weights`` are the units'. ``takeup`` has a value for each of the endline's rows."""

    trial: Trial
    endline: Endline
    weights: Floats
    by_size: bool
    takeup: Floats | None

    def __call__(
        self,
        name: str,
        values: Floats,
        adjustment: Adjustment | None,
        subgroup: Subgroup | None = None,
        round: str | None = None,
    ) -> Measure:
        """With no ``round``, a long file's rounds are pooled."""
        rounds = [self.endline.rounds[round]] if round else list(self.endline.rounds.values())

        def of(own: Floats) -> Measure:
            parts = [
                self._one_round(own, rows, subgroup) for rows in rounds or [np.ones(len(own), bool)]
            ]
            level = subgroup.level if subgroup else None
            return replace(
                _pooled(self.trial, parts),
                name=name,
                adjustment=adjustment,
                subgroup=level,
                round=round,
            )

        if self.takeup is None:
            return of(values)
        gaps = 0 * (values + self.takeup)
        return replace(of(values), compliance=(of(values + gaps), of(self.takeup + gaps)))

    def _one_round(self, values: Floats, rows: Bools, subgroup: Subgroup | None) -> Measure:
        roster, homes = self.endline.roster, self.endline.roster.person_units
        endline = self.endline.within(rows & subgroup.rows if subgroup else rows)
        enrolled = sum_by(homes, subgroup.people if subgroup else None)
        eligible, weights = enrolled > 0, self.weights
        if self.by_size:
            weights = weights * np.where(eligible, enrolled / sum_by(homes), 1)
        means = np.where(eligible, endline.by_unit(values), np.nan)
        members = endline.members(values, enrolled) if roster.cluster else None
        answered = (endline.rows.units >= 0) & ~np.isnan(values) & eligible[endline.rows.units]
        sought = members.sought if members else eligible.astype(float)
        new = (endline.rows.members < 0) & bool(members and members.linked)
        records = Records(
            endline.rows.units[answered], values[answered], new[answered], sought, weights
        )
        return Measure("", means, weights, eligible, None, members, records)


def _pooled(trial: Trial, parts: list[Measure]) -> Measure:
    """Each unit's mean over its rounds, less the rounds' own levels, weighted by their number.

    That is the regression on all rows with round effects and errors clustered by unit.
    """
    asked = [part for part in parts if compares_arms(trial, part)]
    if len(asked) < 2:
        return (asked or parts)[0]
    shifts, first = _round_effects(trial, asked), asked[0]
    table = np.array([part.values for part in asked]) - shifts[:, None]
    counts = (~np.isnan(table)).sum(axis=0)
    each = [
        (part.records, shift) for part, shift in zip(asked, shifts, strict=True) if part.records
    ]
    records = Records(
        np.concatenate([own.units for own, _ in each]),
        np.concatenate([own.values - shift for own, shift in each]),
        np.concatenate([own.newcomer for own, _ in each]),
        np.sum([own.sought for own, _ in each], axis=0),
        first.weights,
    )
    lists = [part.members for part in asked if part.members]
    members = None
    if len(lists) == len(asked):
        answered = np.sum([m.answered for m in lists], axis=0)
        members = Members(answered, records.sought, all(m.enrolled for m in lists))
    values = np.nansum(table, axis=0) / np.where(counts, counts, np.nan)
    weights = first.weights * np.where(counts, counts / len(asked), 1)
    return replace(first, values=values, weights=weights, members=members, records=records)


def compares_arms(trial: Trial, measure: Measure) -> bool:
    return len(np.unique(trial.treatment[measure.seen])) > 1


def _round_effects(trial: Trial, parts: list[Measure]) -> Floats:
    """Fitted within each bank's arms, or a round with more of the treated would take the effect."""
    cells = trial.homes * len(trial.arms) + trial.treatment
    masses = np.array([sum_by(cells, part.weights * part.seen) for part in parts])
    totals = np.array([sum_by(cells, part.weights * np.nan_to_num(part.values)) for part in parts])
    shares = masses / np.maximum(masses.sum(axis=0), 1e-300)
    normal = np.diag(masses.sum(axis=1)) - shares @ masses.T
    gaps = deviations(totals.sum(axis=1), shares @ totals.sum(axis=0))
    effects: Floats = np.linalg.pinv(normal, 1e-10, hermitian=True) @ gaps
    return effects if normal.max() > 1e-10 * masses.max() else 0 * effects
