"""CSV and its relatives."""

import csv
import gc
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import chain, islice

import numpy as np
import pyarrow as pa

from gswcli import limits
from gswcli.core.arrays import Ints
from gswcli.files.decoding import find_encoding
from gswcli.files.header import LOOKAHEAD, split_header
from gswcli.files.options import ReadOptions
from gswcli.files.table import BLANKS, Column, Table
from gswcli.messages import InputError, refusal


@contextmanager
def _no_collection() -> Iterator[None]:
    """Parsing makes millions of lists and no cycles, and the collector would walk them all."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


@_no_collection()
def read_delimited(name: str, data: bytes, options: ReadOptions) -> Table:
    encoding, notes = find_encoding(name, data, options.encoding)
    csv.field_size_limit(max(csv.field_size_limit(), 2**24))
    declared = re.fullmatch(r'"?sep=(.)"?[,;\t]*\s*', next(_lines(data, encoding), ""), re.I)
    skip = 1 if declared else 0
    delimiter = options.delimiter or (declared[1] if declared else _sniff(name, data, encoding))
    names, rows, titles = split_header(name, _records(name, data, encoding, delimiter, skip))
    limits.check_shape(name, 0, len(names))
    if max(data.count(b"\n"), data.count(b"\r")) > limits.ROWS and (first := next(rows, None)):
        count = _count_rows(data, encoding, delimiter) - (first[0] - 1)
        limits.check_shape(name, count, len(names))
        rows = chain([first], rows)
    chunks: list[list[pa.Array]] = [[] for _ in names]
    numbers: list[int] = []
    widths: list[int] = []
    overflowing: list[int] = []
    while batch := list(islice(rows, max(1, 200_000 // len(names)))):
        for number, cells in batch:
            numbers.append(number)
            widths.append(len(cells))
            if len(cells) != len(names):
                overflowing += [number] if "".join(cells[len(names) :]).strip(BLANKS) else []
                cells[:] = (cells + [""] * len(names))[: len(names)]
        limits.check_shape(name, len(numbers), len(names))
        by_column = zip(*(cells for _, cells in batch), strict=True)
        for chunk, column in zip(chunks, by_column, strict=True):
            chunk.append(pa.array(column, pa.large_string()))
    _check_widths(name, names, np.array(numbers), np.array(widths), overflowing)
    columns = tuple(
        Column(header, pa.chunked_array(chunks.pop(0), pa.large_string()).combine_chunks())
        for header in names
    )
    positions = np.arange(1, len(numbers) + 1)
    return Table(name, columns, np.array(numbers), positions, options, (*notes, *titles), delimiter)


def _lines(data: bytes, encoding: str) -> Iterator[str]:
    text = io.TextIOWrapper(io.BytesIO(data), encoding, newline="")
    yield text.readline().lstrip("\ufeff")
    yield from text


def _records(
    name: str, data: bytes, encoding: str, delimiter: str, skip: int = 0
) -> Iterator[tuple[int, list[str]]]:
    """Rows that hold anything, with the line on which each starts."""
    gap = re.escape(delimiter)
    # The csv module takes a quote as text once a space precedes it, and fails if one follows.
    padded = re.compile(rf'(^|{gap}) *("(?:[^"]|"")*") *(?={gap}|\r?\n?$)')
    lines = (
        padded.sub(r"\1\2", line) if ' "' in line or '" ' in line else line
        for line in islice(_lines(data, encoding), skip, None)
    )
    reader = csv.reader(lines, delimiter=delimiter, strict=True)
    line = skip + 1
    try:
        for cells in reader:
            if "".join(cells).strip(BLANKS + "\x1a"):
                yield line, cells
            line = skip + reader.line_num + 1
    except csv.Error as error:
        raise refusal("unclosed-quote", file=name, line=line, reason=error) from None


def _count_rows(data: bytes, encoding: str, delimiter: str) -> int:
    """The rows that hold anything, without parsing them. Stray quotes can only lower the count."""
    text = io.TextIOWrapper(io.BytesIO(data), encoding)
    blanks, count, quoting, filled = f"{delimiter} \t\x1a".encode(), 0, False, False
    while count <= 2 * limits.ROWS and (piece := text.read(2**22)):
        letters = np.frombuffer(piece.encode().translate(None, blanks), np.uint8)
        quotes = letters == ord('"')
        inside = np.logical_xor.accumulate(np.r_[quoting, quotes])
        content = np.r_[filled, ((letters != ord("\n")) | inside[1:])[~quotes]]
        count += int(np.count_nonzero(content[:-1] & ~content[1:]))
        quoting, filled = inside[-1], content[-1]
    return count + int(filled)


def _sniff(name: str, data: bytes, encoding: str) -> str:
    """The mark that splits the most rows into one same number of fields."""
    scores = {}
    for mark in ",;\t|":
        widths: Counter[int] = Counter()
        with suppress(InputError):
            for _, cells in islice(_records(name, data, encoding, mark), LOOKAHEAD):
                widths[len(cells)] += 1
        if shapes := [(rows, width) for width, rows in widths.items() if width > 1]:
            scores[mark] = max(shapes)
    best = [mark for mark, score in scores.items() if score == max(scores.values())]
    if len(best) > 1:
        raise refusal("unclear-delimiter", file=name, delimiters=best)
    return best[0] if best else ","


def _check_widths(
    name: str, names: list[str], rows: Ints, widths: Ints, overflowing: list[int]
) -> None:
    """Blank fields at the end are harmless if the header or every row has them too."""
    named = max(index for index, header in enumerate(names) if header.strip(BLANKS)) + 1
    most = max(len(names), widths.min()) if len(widths) else 0
    ragged = np.flatnonzero((widths < named) | (widths > most) | np.isin(rows, overflowing))
    if ragged.size:
        raise refusal(
            "ragged-rows",
            file=name,
            headers=named,
            row=rows[ragged[0]],
            width=widths[ragged[0]],
            rows=rows[ragged],
        )
