"""Each unit's chance of each arm, from a column of probabilities or from its stratum's places."""

from collections.abc import Iterator, Sequence

import numpy as np

from gswcli.columns.cells import Cells, Reader
from gswcli.columns.conversions import another_column, as_numbers
from gswcli.columns.numbers import settle
from gswcli.columns.variables import Variable
from gswcli.core.arrays import Array, Floats, Ints
from gswcli.files.table import Table
from gswcli.messages import Message, refusal, warning
from gswcli.survey.baseline.clusters import first_rows


def read_chances(cells: Cells) -> Variable:
    values = as_numbers(cells, another_column("probability"))
    values = settle(values / 100 if cells.matching("%").any() else values)
    if (wrong := ~((values >= 0) & (values <= 1))).any():
        row = wrong.argmax()
        found, remedy = f"{values[row]:g}", "Write a number between 0 and 1, such as 0.3."
        if np.isnan(values[row]):
            found = "a blank"
        raise refusal(
            "bad-probability", cell=cells.table.where(cells.column, row), value=found, remedy=remedy
        )
    return Variable(cells.column.name, "numeric", values)


def by_unit(table: Table, chances: Variable, units: Ints) -> Floats:
    own = chances.values[first_rows(units)]
    if (strays := own[units] != chances.values).any():
        raise refusal(
            "probability-differs-in-cluster",
            file=table.name,
            column=chances.name,
            rows=table.rows[strays],
        )
    return np.column_stack([1 - own, own])


def read_places(reader: Reader, entry: str, strata: Ints) -> Variable:
    """For each row, the places of its stratum. A column may give them on one row, or on all."""
    table = reader.table
    if entry.isdecimal() and not table.find(entry):
        return Variable(entry, "numeric", np.full(len(strata), float(entry)))
    column = table.require(entry, "places")
    values = as_numbers(reader.cells(column), another_column("places"))
    given = np.flatnonzero(~np.isnan(values))
    places = np.full(strata.max() + 1, np.nan)
    places[strata[given[::-1]]] = values[given[::-1]]
    for wrong, fault in (
        ((values < 0) | (values % 1 > 0), "must be a whole number, 0 or more"),
        (
            np.abs(values - places[strata]) > 0,
            "must be the same on all rows of a stratum",
        ),
        (np.isnan(places[strata]), "must be given for every stratum"),
    ):
        if wrong.any():
            row = wrong.argmax()
            found = "a blank" if np.isnan(values[row]) else f"{values[row]:g}"
            raise refusal("bad-places", cell=table.where(column, row), value=found, rule=fault)
    return Variable(column.name, "numeric", places[strata])


def about_shared_places(
    places: Sequence[Variable], layers: Sequence[Variable], strata: Ints
) -> Iterator[Message]:
    """A warning for each column of places that ignores one of several columns of strata.

    It may then hold a site's places, which each of the site's strata would get in full.
    """
    for seats in places if layers[1:] else ():
        ignored = [layer.name for layer in layers if _ignores(seats, layer, layers)]
        if ignored:
            yield warning(
                "places-for-each-stratum",
                column=seats.name,
                ignored=ignored,
                count=strata.max() + 1,
                total=seats.values[first_rows(strata)].sum(),
            )


def _ignores(seats: Variable, layer: Variable, layers: Sequence[Variable]) -> bool:
    """Whether the layer splits the strata of the others, and the seats are alike across it."""

    def cells(*columns: Array) -> int:
        return len(np.unique(np.column_stack(columns), axis=0))

    others = [other.codes() for other in layers if other is not layer]
    return cells(*others, seats.values) == cells(*others) < cells(*others, layer.codes())


def from_places(places: Sequence[Variable], units: Ints, strata: Ints) -> Floats:
    """``strata`` are the units'. With places to spare, the arms fill in proportion to theirs."""
    seats = np.column_stack([one.values[first_rows(units)] for one in places])
    applicants, total = np.bincount(strata)[strata], seats.sum(axis=1)
    everyone = np.maximum(applicants, total)
    return np.column_stack([everyone - total, seats]) / everyone[:, None]
