"""What an earlier survey says about the outcome."""

from dataclasses import dataclass

import numpy as np

from gswcli.columns.cells import Reader
from gswcli.core.arrays import Floats, Ints, sum_by
from gswcli.files.table import Table
from gswcli.messages import Message, note, refusal, warning
from gswcli.planning.sizing.components import (
    MOST_SHARE,
    components,
    explained,
    icc_interval,
    r_squared,
)
from gswcli.planning.sizing.options import PilotOptions
from gswcli.planning.sizing.sizing import Pilot
from gswcli.survey.baseline.membership import about_missing_codes, read_membership
from gswcli.survey.meaning.outcomes import read_outcome, read_quantity

_FEWEST, _FEW_CLUSTERS = 4, 20
_LEAST_ICC = 0.01
"""If the ICC may be less than this, the share explained of it is noise over noise."""


@dataclass(frozen=True, eq=False)
class _Rows:
    values: Floats
    predictors: Floats
    clusters: Ints | None


def read_pilot(table: Table, options: PilotOptions) -> tuple[Pilot, list[Message]]:
    if not options.outcome:
        raise refusal("pilot-needs-outcome", file=table.name)
    reader = Reader(table, options.na)
    rows = _read(reader, options.outcome, options)
    values, clusters = rows.values, rows.clusters
    rate = float(values.mean()) if np.isin(values, (0, 1)).all() else None
    name, lagged = table.require(options.outcome, "outcome").name, bool(options.lagged)
    common = table.name, name, len(values), float(values.mean()), float(values.std(ddof=1)), rate
    if clusters is None:
        return Pilot(*common, r_squared(values, rows.predictors) if lagged else None), reader.notes
    sizes = sum_by(clusters)
    if len(sizes) < _FEWEST or len(values) < len(sizes) + _FEWEST:
        raise refusal("pilot-lacks-clusters", clusters=len(sizes), rows=len(values))
    if len(sizes) < _FEW_CLUSTERS:
        reader.notes.append(warning("pilot-has-few-clusters", count=len(sizes)))
    whole = components(values, clusters, rows.predictors[:, :0])
    left = components(values, clusters, rows.predictors)
    low, high = icc_interval(values, clusters)
    if lagged and low < _LEAST_ICC:
        reader.notes.append(warning("pilot-lacks-cluster-variance"))
    pilot = Pilot(
        *common,
        r2=explained(left.within, whole.within) if lagged else None,
        cluster_r2=explained(left.between, whole.between) if lagged and low >= _LEAST_ICC else None,
        clusters=len(sizes),
        cluster_size=float(sizes.mean()),
        size_cv=float(sizes.std() / sizes.mean()),
        icc=whole.icc,
        icc_low=low,
        icc_high=high,
    )
    return pilot, reader.notes


def _read(reader: Reader, outcome: str, options: PilotOptions) -> _Rows:
    """The rows that have an outcome."""
    table = reader.table
    column = table.require(outcome, "outcome")
    values, clusters = read_outcome(reader.cells(column)), None
    kept = ~np.isnan(values)
    if options.cluster:
        cluster = table.require_key(options.cluster, "cluster")
        reader.notes += about_missing_codes(reader, cluster)
        labels = read_membership(reader, cluster, None).codes()
        clusters = np.unique(labels[kept], return_inverse=True)[1]
    if not kept.all():
        reader.notes.append(note("pilot-rows-left-out", count=int((~kept).sum())))
    if kept.sum() < _FEWEST or not np.ptp(values[kept]):
        raise refusal("pilot-outcome-constant", column=column.name)
    predictors = np.empty((kept.sum(), 0))
    if options.lagged:
        earlier = table.require(options.lagged, "lagged")
        if earlier is column:
            raise refusal("lagged-is-stand-in")
        before = read_quantity(reader.cells(earlier), "lagged")[kept]
        if (gaps := np.isnan(before)).any():
            reader.notes.append(note("pilot-gaps-filled", column=earlier.name, count=gaps.sum()))
        filled = np.where(gaps, 0 if gaps.all() else before[~gaps].mean(), before)
        predictors = np.column_stack((filled, gaps))
        if gaps.all() or not np.ptp(before[~gaps]):
            raise refusal("pilot-outcome-constant", column=earlier.name)
        if r_squared(values[kept][~gaps], before[~gaps, None]) >= MOST_SHARE:
            raise refusal("pilot-lag-is-copy", column=earlier.name)
    return _Rows(values[kept], predictors, clusters)
