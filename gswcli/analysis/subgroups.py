"""Splitting a trial by a column, and testing whether the parts' effects differ."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from scipy.special import fdtrc

from gswcli.analysis.baselines import Baselines
from gswcli.analysis.influence import Estimate, combined
from gswcli.analysis.points import Procedure
from gswcli.analysis.results import Finding
from gswcli.analysis.trial import Trial
from gswcli.columns import variables
from gswcli.columns.cells import Reader
from gswcli.columns.dates import show_date
from gswcli.columns.variables import Variable
from gswcli.core.arrays import Bools, Floats, sum_by
from gswcli.files.table import fold
from gswcli.messages import InputError, Note, counted, warning
from gswcli.survey.doubts import near_twins
from gswcli.survey.endline import Endline

BY_BANK = "bank"
_MOST_LEVELS = 20


@dataclass(frozen=True, eq=False)
class Subgroup:
    """The baseline's ``people`` and the endline's ``rows`` that are in it.

    Where the endline's people are not the baseline's, ``people`` has their cluster's share.
    """

    level: str
    people: Bools | Floats
    rows: Bools


def subgroups(
    name: str, reader: Reader, endline: Endline, trial: Trial, baselines: Baselines | None
) -> list[Subgroup]:
    """The column is the baseline's if it has one. Whoever has no value is in no subgroup."""
    homes, rows = trial.roster.person_units, endline.rows
    people = rows.members if trial.clustered else rows.units
    if fold(name) == BY_BANK and len(trial.banks) > 1:
        variable = Variable(
            name,
            "categorical",
            trial.homes[homes].astype(float),
            tuple(str(n + 1) for n in range(len(trial.banks))),
        )
    elif baselines and (baselines.headers.find(name) or not reader.table.find(name)):
        variable = baselines.by_person(baselines.headers.require(name, "--by").name)
    elif trial.clustered and 2 * (people >= 0).sum() < (rows.units >= 0).sum():
        return _of_new_people(_from_endline(name, reader), endline)
    else:
        variable = _by_person(_from_endline(name, reader), endline)
    levels = split(variable)
    reader.notes += map(warning, near_twins(variable))
    if left := len(homes) - int(np.any(list(levels.values()), axis=0).sum()):
        reader.notes.append(Note(f"In no subgroup, for lack of {name!r}: {counted(left, 'row')}."))
    found = []
    for level, inside in levels.items():
        shares = sum_by(homes, inside) / sum_by(homes)
        if (shares % 1).any() and 2 * (people >= 0).sum() < (rows.units >= 0).sum():
            raise InputError(
                f"--by {name} differs within clusters, so the endline needs its members' "
                "baseline ids, or the column itself and no --baseline."
            )
        whole = (rows.units >= 0) & (shares[rows.units] == 1)
        found.append(Subgroup(level, inside, np.where(people >= 0, inside[people], whole)))
    return found


def _from_endline(name: str, reader: Reader) -> Variable:
    if not (column := reader.table.find(name)):
        raise InputError(
            f"--by {name} needs the baseline that has this column. Pass --baseline FILE."
        )
    reader.notes.append(
        warning(
            f"--by takes {name!r} from the endline, so treatment must not have changed it, and who "
            "left each subgroup is unknown. Its baseline value is safer: pass --baseline."
        )
    )
    return variables.inferred(reader.cells(column))


def _of_new_people(by_row: Variable, endline: Endline) -> list[Subgroup]:
    """A cluster with no rows is in no subgroup."""
    found = []
    for level, inside in split(by_row).items():
        shares = np.nan_to_num(endline.by_unit(inside.astype(float)))
        found.append(Subgroup(level, shares[endline.roster.person_units], inside))
    return found


def _by_person(by_row: Variable, endline: Endline) -> Variable:
    name, roster, rows = by_row.name, endline.roster, endline.rows
    personal = bool(roster.cluster)
    keys = rows.members if personal else rows.units
    known = (keys >= 0) & ~np.isnan(by_row.values)
    values = np.full(len(roster.member_ids if personal else roster.unit_ids), np.nan)
    values[keys[known]] = by_row.values[known]
    if (values[keys[known]] != by_row.values[known]).any():
        raise InputError(f"--by {name}: one unit's rows differ in it. Take it from --baseline.")
    return replace(by_row, values=values if personal else values[roster.person_units])


def split(variable: Variable) -> dict[str, Bools]:
    """Each level of a category or of a number with two values, or the two sides of a median.

    >>> list(split(Variable("age", "numeric", np.array([20.0, 30, 30, 50]))))
    ['<= 30', '> 30']
    """
    values = variable.values
    distinct = np.unique(values[~np.isnan(values)])
    show = show_date if variable.kind == "date" else "{:.10g}".format
    if variable.kind == "shares" or len(distinct) < 2:
        raise InputError(
            f"--by {variable.name} needs one value for each unit, and two or more in all."
        )
    if variable.levels and len(distinct) > _MOST_LEVELS:
        raise InputError(
            f"--by {variable.name} has {len(distinct):,} levels, and the limit is {_MOST_LEVELS}."
        )
    if variable.levels:
        return {variable.levels[int(code)]: values == code for code in distinct}
    if len(distinct) == 2:
        return {show(value): values == value for value in distinct}
    median = float(np.nanmedian(values))
    if median == distinct[-1]:
        return {f"< {show(median)}": values < median, f">= {show(median)}": values >= median}
    return {f"<= {show(median)}": values <= median, f"> {show(median)}": values > median}


def with_interactions(procedure: Procedure, found: Sequence[Finding]) -> list[Finding]:
    """Each subgroup's difference from the first, and a Wald test that all are equal."""
    families: dict[object, list[int]] = {}
    influences = [procedure.influences(one.measure, [one.contrast])[0] for one in found]
    for at, (one, influence) in enumerate(zip(found, influences, strict=True)):
        if influence and influence.terms is not None:
            families.setdefault((one.row.outcome, one.contrast), []).append(at)
    pairs = [pair for family in families.values() for pair in combinations(family, 2)]
    differences = [
        (combined([influences[b], influences[a]], [1, -1]), found[a].contrast) for a, b in pairs
    ]
    gaps = dict(zip(pairs, procedure.errors(differences), strict=True))
    marked = list(found)
    for first, *rest in (family for family in families.values() if family[1:]):
        own = [gaps[first, at] for at in rest]
        variances = np.array([(gap.std_error or 0) ** 2 for gap in own])
        covariance = (variances[:, None] + variances) / 2
        for (i, a), (j, b) in combinations(enumerate(rest), 2):
            covariance[i, j] = covariance[j, i] = (
                covariance[i, j] - (gaps[a, b].std_error or 0) ** 2 / 2
            )
        p = _welch_p(own, covariance)
        marked[first] = found[first].changed(interaction_p=p)
        for at, gap in zip(rest, own, strict=True):
            marked[at] = found[at].changed(
                interaction_p=p,
                subgroup_difference=gap.value,
                subgroup_difference_std_error=gap.std_error,
            )
    return marked


def _welch_p(gaps: Sequence[Estimate], covariance: Floats) -> float | None:
    """Welch's (1951) F test for q + 1 levels, each with an even share of the degrees of freedom.

    With two levels it is the t test of their difference.
    """
    if np.linalg.eigvalsh(covariance)[0] <= 1e-12 * covariance.max():
        return None
    values, q = np.array([gap.value for gap in gaps], float), len(gaps)
    spread = q**2 / (q + 1) * 2 * float(np.mean([1 / (gap.freedom or np.inf) for gap in gaps]))
    wald = values @ np.linalg.solve(covariance, values) / q
    scale = 1 + 2 * (q - 1) / (q * (q + 2)) * spread
    return float(fdtrc(q, q * (q + 2) / (3 * spread), wald / scale))
