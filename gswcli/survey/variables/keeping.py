"""Keeping the rows that meet a formula."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from gswcli.core.arrays import Bools
from gswcli.files.table import Filter, Table
from gswcli.formulas.values import Value, amounts
from gswcli.messages import InputError, Message, fault, note, phrase
from gswcli.survey.variables.making import Variables
from gswcli.syntax.formula import Formula
from gswcli.syntax.functions import DOWN_A_COLUMN
from gswcli.syntax.tree import Call, nodes


def meeting(
    conditions: Sequence[Formula], evaluate: Callable[[Formula], Value], file: str, kept: Bools
) -> tuple[Bools, list[Filter]]:
    """Those of the ``kept`` rows that meet them all. Each counts what those before it left."""
    filters = []
    for condition in conditions:
        value = evaluate(condition)
        try:
            false = amounts(value) == 0
        except InputError as error:
            raise condition.error(0, error.message) from None
        counts = (int(rows.sum()) for rows in (kept, kept & false, kept & value.gaps))
        filters.append(Filter(file, str(condition), *counts))
        if not (kept := kept & ~false & ~value.gaps).any():
            raise condition.error(
                0, fault("keep-leaves-nothing", account=about_filter(filters[-1]))
            )
    return kept, filters


def about_filter(applied: Filter) -> Message:
    gaps = phrase("keep-gaps", count=applied.gaps) if applied.gaps else None
    return note(
        "keep-drops",
        file=applied.file,
        condition=applied.condition,
        dropped=applied.false + applied.gaps,
        rows=applied.rows,
        gaps=gaps,
    )


def kept_table(variables: Variables) -> Table:
    """The table after its own ``keep``, with the notes so far."""
    table, conditions = variables.table, variables.table.options.keep
    for condition in conditions:
        _refuse_whole_columns(variables, condition)
    kept, filters = meeting(
        conditions, variables.evaluate, table.name, np.ones(variables.size, bool)
    )
    notes = (*variables.reader.notes, *map(about_filter, filters))
    return replace(table.filtered(kept, filters), notes=notes)


def _refuse_whole_columns(variables: Variables, condition: Formula) -> None:
    used = variables.needed(variables.uses(condition))
    for formula in (condition, *(variables.definitions[key].formula for key in used)):
        for node in nodes(formula.tree):
            if isinstance(node, Call) and node.function in DOWN_A_COLUMN:
                cause = fault("keep-needs-kept-rows", function=node.function)
                raise formula.error(node.start, cause)
