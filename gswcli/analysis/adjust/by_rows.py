"""The baseline's values for a later file's rows."""

import numpy as np

from gswcli.analysis.sources.baselines import Baselines
from gswcli.core.arrays import Floats, Ints
from gswcli.formulas.by_group import Groups


def of_clusters(baselines: Baselines, values: Floats) -> bool:
    """Whether a value for each of the baseline's rows is the same within every unit."""
    groups = Groups.of(values, baselines.row_units, len(baselines.trial))
    return not (groups.extremes(np.fmax) > groups.extremes(np.fmin)).any()


def for_rows(baselines: Baselines, values: Floats, units: Ints, people: Ints) -> Floats:
    """Each row's own person's value. A newcomer has none, unless it is the whole cluster's.

    Where the rows do not say who is who, they take their cluster's mean.
    """
    groups = Groups.of(values, baselines.row_units, len(baselines.trial) + 1)
    if of_clusters(baselines, values):
        return groups.extremes(np.fmax)[units]
    if not knows_people(baselines, people):
        return groups.means()[units]
    known = baselines.row_people >= 0
    by_person = np.full(len(baselines.trial.roster.person_ids) + 1, np.nan)
    by_person[baselines.row_people[known]] = values[known]
    return by_person[people]


def knows_people(baselines: Baselines, people: Ints) -> bool:
    return bool((people >= 0).any() and (baselines.row_people >= 0).any())
