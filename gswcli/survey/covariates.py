"""Choosing and reading a baseline's covariates."""

from collections.abc import Sequence

from gswcli import limits
from gswcli.columns import variables
from gswcli.columns.cells import Reader
from gswcli.columns.variables import Variable
from gswcli.files.table import Column, Table, fold
from gswcli.messages import InputError, Note, listing, warning
from gswcli.options import comma_list
from gswcli.survey.doubts import about_covariate
from gswcli.survey.options import ColumnOptions
from gswcli.survey.screening import reason_to_skip


def read_covariates(
    reader: Reader, options: ColumnOptions, reserved: Sequence[Column]
) -> tuple[list[Variable], dict[str, str]]:
    """The covariates in order of name, and why each other column that is not reserved is out."""
    table = reader.table
    asked = table.select(options.covariates, "--covariates")
    excluded = table.select(options.exclude, "--exclude")
    coded = table.select(options.categorical, "--categorical")
    strata = table.select(options.strata, "--strata")
    orders = _orders(table, options.ordered or ())
    left_out = {c.name: "not in --covariates" for c in table.columns if asked and c not in asked}
    left_out |= {column.name: "in --exclude" for column in excluded}
    for column in [*coded, *orders]:
        if column in coded and column in orders:
            raise InputError(f"{column.name!r} is in both --categorical and --ordered. Choose one.")
    candidates = [c for c in table.columns if c.name not in left_out and c not in reserved]
    if len(candidates) > limits.COVARIATES:
        raise InputError(
            f"{table.name} has {len(candidates):,} covariates and the limit is "
            f"{limits.COVARIATES:,}. Choose some with --covariates."
        )
    # A wildcard does not vouch for a column in the way that its own name does.
    plain = [entry for entry in options.covariates or () if table.find(entry) or "*" not in entry]
    vouched = {*table.select(plain, "--covariates"), *coded, *strata, *orders}
    chosen, skipped = [], {}
    for column in sorted(candidates, key=lambda column: fold(column.name)):
        cells = reader.cells(column)
        if column not in vouched and (reason := reason_to_skip(cells)):
            skipped[column.name] = reason
            continue
        if column in orders:
            variable = variables.ordered(cells, orders[column])
        elif column in coded or (column in strata and not column.order):
            variable = variables.categorical(cells)
        else:
            variable = variables.inferred(cells)
        if variable.varies():
            chosen.append(variable)
            reader.notes += map(warning, about_covariate(cells, variable))
        else:
            skipped[column.name] = "constant" if variable.distinct() else "empty"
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
