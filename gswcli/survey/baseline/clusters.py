"""From people's rows to one row per cluster."""

from collections.abc import Sequence

import numpy as np

from gswcli import limits
from gswcli.columns.cells import Cells
from gswcli.columns.conversions import another_column, as_numbers
from gswcli.columns.numbers import settle
from gswcli.columns.variables import Variable
from gswcli.core.arrays import Floats, Ints
from gswcli.messages import quoted, refusal
from gswcli.survey.meaning.doubts import about_amounts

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
        raise refusal("too-many-levels", column=variable.name)
    counts = np.bincount(clusters * len(levels) + variable.codes(), None, len(sizes) * len(levels))
    return Variable(
        variable.name, "shares", counts.reshape(len(sizes), -1) / sizes[:, None], levels
    )


def read_sizes(cells: Cells, clusters: Ints, count: int) -> Floats:
    """Each cluster's population, from a column that may repeat it on every row or give it once.

    Rows whose cluster is -1 do not count. A cluster with no value gets NaN.
    """
    values = np.where(clusters >= 0, as_numbers(cells, another_column("size")), np.nan)
    rows = np.flatnonzero(~np.isnan(values))
    sizes = np.full(count, np.nan)
    sizes[clusters[rows[::-1]]] = values[rows[::-1]]
    for wrong, fault in (
        (
            (values[rows] < 1) | (values[rows] > 1e12) | (values[rows] % 1 > 0),
            "a whole number, 1 or more",
        ),
        (values[rows] != sizes[clusters[rows]], "the same on all of a cluster's rows"),
    ):
        if wrong.any():
            row = rows[wrong.argmax()]
            raise refusal(
                "bad-size", cell=cells.table.where(cells.column, row), value=values[row], rule=fault
            )
    cells.reader.notes += about_amounts(cells, values)
    return sizes


def require_sizes(sizes: Floats, name: str, clusters: Sequence[str]) -> None:
    if (gaps := np.flatnonzero(np.isnan(sizes))).size:
        absent = quoted(clusters[at] for at in gaps.tolist())
        raise refusal("size-missing", column=name, clusters=absent)
