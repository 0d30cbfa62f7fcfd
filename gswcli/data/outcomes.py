"""Reading a column as an outcome."""

import numpy as np

from gswcli.core.arrays import Floats
from gswcli.data.cells import Cells
from gswcli.data.screening import missing_codes
from gswcli.data.table import fold
from gswcli.data.variables import Variable
from gswcli.messages import Note, warning

_YES = ("yes", "y", "true", "t", "oui", "sí", "si", "sim", "ja")
_NO = ("no", "n", "false", "f", "non", "não", "nao", "nein")
ANSWERS = dict.fromkeys(_YES, 1.0) | dict.fromkeys(_NO, 0.0)


def _answers(cells: Cells) -> Floats:
    texts = cells.texts.to_pylist()
    if cells.labelled:
        texts = [cells.column.labels[code] for code in cells.numbers.point]
    return np.array([ANSWERS.get(fold(text), np.nan) for text in texts])


def is_yes_no(cells: Cells) -> bool:
    """Whether most cells say yes or no. F for female is not enough."""
    if cells.kind != "text" or len(cells.texts) > 50:
        return False
    answers = _answers(cells)
    known = ~np.isnan(answers)
    both = {0.0, 1.0} <= set(answers.tolist())
    return bool(known.all() or (both and 2 * cells.counts[known].sum() > cells.counts.sum()))


def read_outcome(cells: Cells) -> Floats:
    """Numbers by row, with yes as 1 and no as 0."""
    name, notes = cells.column.name, cells.reader.notes
    remedy = "name other columns with --outcome"
    if is_yes_no(cells):
        answers = _answers(cells)
        cells.refuse_strays(np.isnan(answers), "yes or no", remedy)
        return cells.by_row(answers)
    values = cells.as_numbers(remedy)
    if cells.labelled:
        notes.append(Note(f"{name!r} is analyzed by the numeric codes behind its labels."))
    if "%" in cells.numbers.units.unique().to_pylist():
        notes.append(Note(f"{name!r} is analyzed in percentage points."))
    notes += map(warning, missing_codes(cells, Variable(name, "numeric", values)))
    return values
