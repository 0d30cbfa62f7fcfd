"""Choosing and reading a baseline's covariates."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from gswcli import limits
from gswcli.columns import variables
from gswcli.columns.cells import Cells, Reader
from gswcli.columns.variables import Variable
from gswcli.core.memory import own_room
from gswcli.files.read import WIDE
from gswcli.files.table import Column, Table, fold
from gswcli.messages import (
    InputError,
    Message,
    Option,
    fault,
    listing,
    note,
    phrase,
    refusal,
    warning,
)
from gswcli.options import comma_list
from gswcli.survey.meaning.doubts import about_covariate
from gswcli.survey.meaning.screening import reason_to_skip
from gswcli.survey.options import ColumnOptions

_QUICK_CELLS, _CELL_BYTES = 3_000_000, 40
_FAULTS_SHOWN = 5


class Kinds:
    """The columns that options declare to be categories, ordered or not."""

    def __init__(self, table: Table, options: ColumnOptions) -> None:
        self.coded = table.select(options.categorical, "categorical")
        self.strata = table.select(options.strata, "strata")
        self.orders = _orders(table, options.ordered)
        for column in (column for column in self.coded if column in self.orders):
            raise refusal("categorical-and-ordered", column=column.name)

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
    asked = table.select(options.covariates, "covariates") or table.columns
    count = len(set(asked) - set(table.select(options.exclude, "exclude")))
    if count * len(table.rows) > _QUICK_CELLS:
        _check_count(table, count - (not options.covariates))
    if (need := _CELL_BYTES * count * len(table.rows)) > 1e8 and need > (room := own_room()):
        raise refusal(
            "covariates-need-memory",
            file=table.name,
            count=count,
            rows=len(table.rows),
            needed=need / 1000000000.0,
            free=room / 1000000000.0,
        )


def _check_count(table: Table, count: int) -> None:
    if count > limits.COVARIATES:
        raise refusal("covariate-limit", file=table.name, count=count, limit=limits.COVARIATES)


@dataclass(frozen=True, eq=False)
class Covariates:
    """The variables in order of name, and why each other column that is not reserved is out."""

    variables: list[Variable]
    left_out: dict[str, str]


class FaultyColumnsError(InputError):
    """Some columns cannot be read. The message has the first few, and ``faults`` all."""

    def __init__(self, faults: Sequence[Message]) -> None:
        shown = list(faults[:_FAULTS_SHOWN])
        if more := len(faults) - len(shown):
            shown.append(phrase("more-faults", count=more))
        super().__init__(together(shown))
        self.faults = faults


def together(faults: Sequence[Message]) -> Message:
    """One error, with a line for each fault."""
    return fault("faulty-columns", faults=faults) if faults[1:] else faults[0]


def read_covariates(
    reader: Reader, options: ColumnOptions, reserved: Sequence[Column]
) -> Covariates:
    """In a wide file, a faulty column that nobody named is left out with a warning."""
    table, kinds = reader.table, Kinds(reader.table, options)
    declared = {*kinds.coded, *kinds.strata, *kinds.orders}

    def select(entries: Iterable[str] | None) -> set[Column]:
        named = table.select(entries, "covariates")
        return {*table.with_answers(c for c in named if c not in declared), *(declared & {*named})}

    asked, excluded = select(options.covariates), table.select(options.exclude, "exclude")
    left_out = {c.name: "not in --covariates" for c in table.columns if asked and c not in asked}
    left_out |= {c.name: "in --exclude" for c in (*excluded, *table.with_answers(excluded))}
    # A wildcard does not vouch for a column in the way that its own name does.
    plain = [entry for entry in options.covariates if table.find(entry) or "*" not in entry]
    vouched, whole = select(plain) | declared, {column.name for column in declared}
    # A key of several columns leaves its parts free to be named.
    taken = {*reserved, *(part for key in reserved for part in key.parts if part not in vouched)}
    candidates = [c for c in table.columns if c.name not in left_out and c not in taken]
    lenient = len(table.columns) >= WIDE and table.rules.skips_faulty_covariates
    chosen, skipped, faults = [], {}, []
    for column in sorted(candidates, key=lambda column: (fold(column.name), column.name)):
        if column.answer_to in whole and column not in vouched:
            continue
        try:
            found = _read(reader, kinds, column, column in vouched)
        except InputError as error:
            if column in vouched or not lenient:
                faults.append(error.message)
                continue
            reader.notes.append(warning("faulty-covariate", column=column.name, reason=error))
            found = "has a fault"
        if isinstance(found, Variable):
            chosen.append(found)
        else:
            skipped[column.name] = found
    if faults:
        raise FaultyColumnsError(faults)
    _check_count(table, len(chosen) + list(skipped.values()).count("constant"))
    if skipped:
        reasons = listing(
            (f"{name} ({reason})" for name, reason in skipped.items()), 10 if lenient else 30
        )
        reader.notes.append(note("not-covariates", reasons=reasons))
    return Covariates(chosen, left_out | skipped)


def _read(reader: Reader, kinds: Kinds, column: Column, vouched: bool) -> Variable | str:
    """The covariate, or the reason why the column is none."""
    if column.aside and not vouched:
        return column.aside
    cells = reader.cells(column)
    if not vouched and (reason := reason_to_skip(cells)):
        return reason
    variable = kinds.variable(cells)
    if not variable.varies():
        return "constant" if variable.distinct() else "empty"
    reader.notes += about_covariate(cells, variable, column in kinds.strata)
    return variable


def _orders(table: Table, entries: Sequence[str]) -> dict[Column, list[str]]:
    orders: dict[Column, list[str]] = {}
    for entry in entries:
        if not (found := table.split_assignment(entry)):
            table.require(entry.partition("=")[0], "ordered")
            raise refusal("ordered-needs-levels", value=entry)
        if orders.setdefault(found[0], comma_list(found[1])) != comma_list(found[1]):
            raise refusal("declared-twice", option=Option("ordered"), name=found[0].name)
    return orders
