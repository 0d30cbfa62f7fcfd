"""Reading a column as an outcome."""

import re
from collections.abc import Iterator

import numpy as np

from gswcli.columns.cells import Cells
from gswcli.columns.conversions import another_column, as_numbers, recode_option, refuse_strays
from gswcli.columns.variables import Variable
from gswcli.core.arrays import Floats
from gswcli.files.table import Column, fold
from gswcli.messages import Message, note, warning
from gswcli.survey.meaning.codes import is_one_and_two, without_codes
from gswcli.survey.meaning.doubts import about_amounts, looks_like_codes

_YES = ("yes", "y", "true", "t", "oui", "sí", "si", "sim", "ja", "checked")
_NO = ("no", "n", "false", "f", "non", "não", "nao", "nein", "unchecked")
ANSWERS = dict.fromkeys(_YES, 1.0) | dict.fromkeys(_NO, 0.0)


def answers_in(cells: Cells) -> Floats:
    """Questionnaires number their answers, as in "2. No"."""
    texts = (re.sub(r"^\W?\d+\W+", "", fold(text)) for text in cells.spellings())
    return np.array([ANSWERS.get(text, np.nan) for text in texts])


def is_yes_no(cells: Cells) -> bool:
    """Whether most cells say yes or no. F for female is not enough."""
    if not 0 < len(cells.texts) <= 50:
        return False
    answers = answers_in(cells)
    known = ~np.isnan(answers)
    both = {0.0, 1.0} <= set(answers.tolist())
    return bool(known.all() or (both and 2 * cells.counts[known].sum() > cells.counts.sum()))


def read_outcome(cells: Cells) -> Floats:
    """A quantity, with a warning if its numbers may be only names for answers."""
    values, name, notes = read_quantity(cells, "outcome"), cells.column.name, cells.reader.notes
    if is_explained(cells.column, values):
        return values
    if is_one_and_two(values):
        notes += about_one_and_two(cells, values)
    elif not cells.labels and looks_like_codes(cells, Variable(name, "numeric", values)):
        notes.append(warning("outcome-like-codes", column=name))
    return values


def about_one_and_two(cells: Cells, values: Floats) -> Iterator[Message]:
    if is_one_and_two(values) and not is_explained(cells.column, values):
        name, unsure = cells.column.name, {"3": ""} if (values == 3).any() else {}
        option = recode_option(name, {"2": 0, "1": 1} | unsure)
        amounts = recode_option(name, {code: code for code in ("1", "2", *unsure)})
        yield warning("one-and-two", column=name, yes_no=option, amounts=amounts)


def is_explained(column: Column, values: Floats) -> bool:
    """Whether the user's formula or recodes gave every value. To recode a 9 says nothing of 1."""
    given = column.recoded
    recoded = bool(given) and all(f"{value:.15g}" in given for value in without_codes(values))
    return column.computed or recoded


def read_quantity(cells: Cells, option: str) -> Floats:
    """Numbers by row, with yes as 1 and no as 0. ``option`` is what named the column."""
    name, notes = cells.column.name, cells.reader.notes
    remedy = another_column(option)
    if is_yes_no(cells):
        answers = answers_in(cells)
        refuse_strays(cells, np.isnan(answers), "yes or no", remedy)
        return cells.by_row(answers)
    values = as_numbers(cells, remedy)
    if "%" in cells.numbers.units.unique().to_pylist():
        notes.append(note("percentage-points", column=name))
    notes += about_amounts(cells, values)
    return values


def is_measurable(cells: Cells) -> bool:
    """Whether the column holds numbers, yes and no, or labels on 0 and 1."""
    dummy = cells.labelled and bool(np.isin(cells.numbers.point, (0, 1)).all())
    return cells.kind == "numeric" or is_yes_no(cells) or dummy
