"""From people's rows to one row per cluster."""

import numpy as np

from gswcli import limits
from gswcli.columns.numbers import settle
from gswcli.columns.variables import Variable
from gswcli.core.arrays import Floats, Ints
from gswcli.messages import InputError

SIZE = "(cluster size)"


def cluster_means(values: Floats, clusters: Ints, count: int) -> Floats:
    """The mean of each cluster's values, NaN if it has none. Row order cannot affect it."""
    seen = np.flatnonzero(~np.isnan(values))
    seen = seen[np.argsort(values[seen], kind="stable")]
    totals = np.bincount(clusters[seen], values[seen], count)
    with np.errstate(invalid="ignore"):
        return totals / np.bincount(clusters[seen], minlength=count)


def first_rows(clusters: Ints) -> Ints:
    return np.unique(clusters, return_index=True)[1]


def summarize(variable: Variable, clusters: Ints, sizes: Ints) -> Variable:
    """Means of quantities and shares of levels. A level that a whole cluster has stays a level."""
    shared = variable.take(first_rows(clusters))
    if np.array_equal(shared.values[clusters], variable.values, equal_nan=True):
        return shared
    if variable.kind != "categorical":
        means = settle(cluster_means(variable.values, clusters, len(sizes)))
        return Variable(variable.name, "date" if variable.kind == "date" else "numeric", means)
    levels = variable.all_levels()
    if len(levels) * len(sizes) > limits.SHARE_CELLS:
        raise InputError(f"{variable.name!r} has too many levels for cluster shares. --exclude it.")
    counts = np.bincount(clusters * len(levels) + variable.codes(), None, len(sizes) * len(levels))
    return Variable(
        variable.name, "shares", counts.reshape(len(sizes), -1) / sizes[:, None], levels
    )
