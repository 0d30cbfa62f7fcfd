"""Totals and footnotes under a table, which would otherwise count as units."""

import re
from collections.abc import Container

import pyarrow.compute as pc

from gswcli.files.table import BLANKS, Table, fold, tidy
from gswcli.messages import refusal

_FOOTER = r"(grand |sub ?)?totals?($| ?[:(])|(sum|mean|average)$|(source|notes?) ?:"
_LAST_ROWS = 5


def refuse_footer(table: Table, known: Container[str] = ()) -> None:
    """A text among the ``known`` ids is no footer."""
    for row in range(len(table.rows))[-_LAST_ROWS:]:
        cells = ((column, column.text[row].as_py()) for column in table.columns)
        column, text = next(cell for cell in cells if cell[1].strip(BLANKS))
        alone = re.match(_FOOTER, fold(text)) and pc.sum(pc.equal(column.text, text)).as_py() == 1
        if alone and tidy(text) not in known:
            raise refusal("footer-row", cell=table.where(column, row), value=tidy(text))
