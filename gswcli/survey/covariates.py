"""Choosing and reading a baseline's covariates."""

from collections.abc import Sequence

from gswcli import limits
from gswcli.columns import variables
from gswcli.columns.cells import Cells, Reader
from gswcli.columns.variables import Variable
from gswcli.core.memory import own_room
from gswcli.files.table import Column, Table, fold
from gswcli.messages import InputError, Note, listing, warning
from gswcli.options import comma_list
from gswcli.survey.doubts import about_covariate
from gswcli.survey.options import ColumnOptions
from gswcli.survey.screening import reason_to_skip

_QUICK_CELLS, _CELL_BYTES = 2_000_000, 40


class Kinds:
    """The columns that options declare to be categories, ordered or not."""

    def __init__(self, table: Table, options: ColumnOptions) -> None:
        self.coded = table.select(options.categorical, "--categorical")
        self.strata = table.select(options.strata, "--strata")
        self.orders = _orders(table, options.ordered or ())
        for column in (column for column in self.coded if column in self.orders):
            raise InputError(f"{column.name!r} is in both --categorical and --ordered. Choose one.")

    def variable(self, cells: Cells) -> Variable:
        """As it is declared, or else as its cells show."""
        column = cells.column
        if column in self.orders:
            return variables.ordered(cells, self.orders[column])
        if column in self.coded or (column in self.strata and not column.order):
            return variables.categorical(cells)
        return variables.inferred(cells)


def check_extent(table: Table, options: ColumnOptions) -> None:
    """Refuse too many covariates by the header alone, unless screening them first is quick."""
    asked = table.select(options.covariates, "--covariates") or table.columns
    count = len(set(asked) - set(table.select(options.exclude, "--exclude")))
    if count * len(table.rows) > _QUICK_CELLS:
        _check_count(table, count - (not options.covariates))
    if (need := _CELL_BYTES * count * len(table.rows)) > 1e8 and need > (room := own_room()):
        raise InputError(
            f"{table.name} has {count:,} covariates of {len(table.rows):,} rows, which need about "
            f"{need / 1e9:.1f} GB of memory, and {room / 1e9:.1f} GB is free. Choose fewer with "
            "--covariates."
        )


def _check_count(table: Table, count: int) -> None:
    if count > limits.COVARIATES:
        raise InputError(
            f"{table.name} has {count:,} covariates and the limit is "
            f"{limits.COVARIATES:,}. Choose some with --covariates."
        )


def read_covariates(
    reader: Reader, options: ColumnOptions, reserved: Sequence[Column]
) -> tuple[list[Variable], dict[str, str]]:
    """The covariates in order of name, and why each other column that is not reserved is out."""
    table = reader.table
    asked = table.select(options.covariates, "--covariates")
    excluded = table.select(options.exclude, "--exclude")
    kinds = Kinds(table, options)
    left_out = {c.name: "not in --covariates" for c in table.columns if asked and c not in asked}
    left_out |= {column.name: "in --exclude" for column in excluded}
    candidates = [c for c in table.columns if c.name not in left_out and c not in reserved]
    # A wildcard does not vouch for a column in the way that its own name does.
    plain = [entry for entry in options.covariates or () if table.find(entry) or "*" not in entry]
    vouched = {*table.select(plain, "--covariates"), *kinds.coded, *kinds.strata, *kinds.orders}
    chosen, skipped = [], {}
    for column in sorted(candidates, key=lambda column: fold(column.name)):
        cells = reader.cells(column)
        if column not in vouched and (reason := reason_to_skip(cells)):
            skipped[column.name] = reason
            continue
        variable = kinds.variable(cells)
        if variable.varies():
            chosen.append(variable)
            reader.notes += map(warning, about_covariate(cells, variable))
        else:
            skipped[column.name] = "constant" if variable.distinct() else "empty"
    _check_count(table, len(chosen) + list(skipped.values()).count("constant"))
    if skipped:
        reasons = listing((f"{name} ({reason})" for name, reason in skipped.items()), 30)
        reader.notes.append(Note(f"Left out of the covariates: {reasons}."))
    return chosen, left_out | skipped


def _orders(table: Table, entries: Sequence[str]) -> dict[Column, list[str]]:
    orders = {}
    for entry in entries:
        if not (found := table.split_assignment(entry)):
            table.require(entry.partition("=")[0], "--ordered")
            raise InputError(f"--ordered needs the levels too, as in {entry}=low,middle,high.")
        orders[found[0]] = comma_list(found[1])
    return orders
