"""Reading a baseline, and the column of it that stands in for the outcome."""

from dataclasses import dataclass

import numpy as np

from gswcli.columns.cells import Reader
from gswcli.columns.variables import Variable
from gswcli.core.allocation import has_every_arm
from gswcli.core.arrays import Floats, sum_by
from gswcli.design.catalog import SPECIFIC_OPTIONS
from gswcli.design.options import SHARES, DesignOptions
from gswcli.design.study import Study, prepare
from gswcli.files.table import Table
from gswcli.messages import Message, counted, refusal, warning
from gswcli.planning.options import Question
from gswcli.survey.baseline.clusters import cluster_means
from gswcli.survey.baseline.reading import NO_ID
from gswcli.survey.meaning.outcomes import read_outcome


@dataclass(frozen=True, eq=False)
class StandIn:
    """Each row's value and each unit's. ``within`` is the mean sampling variance of a cluster's
    mean."""

    values: Floats
    means: Floats
    within: float
    lagged: Variable | None


def read_stand_in(
    table: Table, given: DesignOptions, question: Question
) -> tuple[Study, StandIn | None, list[Message]]:
    """The study, without rows that lack the stand-in. It is a covariate only with a correlation."""
    unused = SPECIFIC_OPTIONS - {*SHARES, "strata", "priority", "scale"}
    reading = given.without(unused)
    if given.places or given.probability:  # some may be outside the experiment
        baseline = prepare(table, reading).baseline
        assert baseline.chances is not None
        table = table.keep(has_every_arm(baseline.chances)[baseline.row_units])
        if not len(table.rows):
            raise refusal("no-common-units")
    if not question.outcome:
        study = prepare(table, reading)
        return study, None, list(study.baseline.notes)
    column, seen_by_design = (
        table.require(question.outcome, "outcome"),
        question.correlation is not None,
    )
    roles = [
        given.id if given.id != NO_ID else None,
        given.cluster,
        *(() if seen_by_design else given.strata),
    ]
    if column in table.select(filter(None, roles), "strata"):
        raise refusal("stand-in-has-role", column=column.name)
    earlier = table.require(question.lagged, "lagged") if question.lagged else None
    if earlier is column:
        raise refusal("lagged-is-stand-in")
    reader = Reader(table, given.na)
    values = read_outcome(reader.cells(column))
    before = read_outcome(reader.cells(earlier)) if earlier else values
    seen, notes = ~np.isnan(values), reader.notes[len(table.notes) :]
    if not seen.all():
        rows = counted(int((~seen).sum()), "row")
        notes.append(warning("stand-in-missing", rows=rows, column=column.name))
    table, values, before = table.keep(seen), values[seen], before[seen]
    if len(np.unique(values)) < 2:
        raise refusal("stand-in-constant", column=column.name)
    study = prepare(
        table, reading, hidden=[] if seen_by_design else [table.require(column.name, "outcome")]
    )
    units, count = study.baseline.row_units, study.units
    means, sizes = cluster_means(values, units, count), sum_by(units)
    if not np.ptp(means):
        raise refusal("stand-in-alike-in-clusters", column=column.name)
    within = np.mean(sum_by(units, (values - means[units]) ** 2) / np.maximum(sizes - 1, 1) / sizes)
    lagged = (
        Variable("", "numeric", cluster_means(before, units, count))
        if earlier or seen_by_design
        else None
    )
    return study, StandIn(values, means, float(within), lagged), [*study.baseline.notes, *notes]
