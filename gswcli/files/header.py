"""Finding the header among a sheet's or a text file's first rows."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import Any, TypeVar

from gswcli.files.table import BLANKS
from gswcli.messages import Message, listing, note, refusal

Cells = TypeVar("Cells", bound=Sequence[Any])
LOOKAHEAD = 60


def filled(cells: Sequence[Any]) -> list[str]:
    texts = (str(cell).strip(BLANKS) for cell in cells if cell is not None)
    return [text for text in texts if text]


def _is_index(header: Sequence[Any]) -> bool:
    """Whether the first name is blank, as above exported row names."""
    return not filled(header[:1])


def split_header(
    name: str, rows: Iterator[tuple[int, Cells]]
) -> tuple[list[str], Iterator[tuple[int, Cells]], list[Message]]:
    """The header and the rows below it. A title is a row that fills at most half the width."""
    head = list(islice(rows, LOOKAHEAD))
    if not head:
        raise refusal("empty-file", file=name)
    counts = [len(filled(cells)) for _, cells in head]
    usual = sorted(counts)[(len(counts) * 3) // 4]
    at = next(index for index, count in enumerate(counts) if 2 * count > usual)
    # A wider title still gives way to a fuller row of words that has numbers below it.
    below = [
        any(re.search(r"^\W*\d", text) for text in filled(cells))
        for _, cells in head[at + 1 : at + 3]
    ]
    if (
        below == [False, True]
        and counts[at] < usual <= counts[at + 1]
        and not _is_index(head[at][1])
    ):
        at += 1
    number, cells = head[at]
    if all(re.fullmatch(r"[-+]?[\d.,]+", text) for text in filled(cells)):
        raise refusal("no-header", file=name, row=number)
    skipped = listing(row for row, _ in head[:at])
    notes = [note("title-rows", file=name, row=number, skipped=skipped)]
    names = ["" if cell is None else str(cell) for cell in cells]
    return names, chain(head[at + 1 :], rows), notes if at else []
