"""Which cluster each row of a baseline is in."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gswcli.columns.cells import MISSING, Cells, Reader
from gswcli.columns.conversions import recode_option
from gswcli.columns.variables import Variable, categorical
from gswcli.files.table import Column, fold, mask, split_key
from gswcli.messages import Message, counted, listing, note, refusal, warning
from gswcli.survey.baseline import clusters
from gswcli.survey.exports.recode import holding
from gswcli.survey.ids.reading import check_digits, shown_key
from gswcli.survey.meaning.doubts import near_twins

_LARGE_SHARE, _LARGE_RATIO = 0.2, 5
_NO_CLUSTER = r"(0|-\d+|99+)(\.0)?|none"
"""A cluster is suspect if it has that many times the median's rows, and that share or this name."""


def read_membership(reader: Reader, column: Column, ids: Sequence[str] | None) -> Variable:
    """With the rows' ``ids``, a row whose cluster is blank is a cluster of its own."""
    check_digits(reader.table, column)
    shown = shown_key(reader, column)
    if ids is not None:
        shown = _with_singletons(shown, ids)
    cells = Cells(reader, shown, na=[])
    membership = categorical(cells)
    if membership.missing():
        rows = listing(reader.table.rows[np.isnan(membership.values)])
        raise refusal("blank-cluster", file=reader.table.name, column=column.name, rows=rows)
    if merged := len(cells.texts) - len(membership.levels):
        spellings = counted(merged, "other spelling")
        reader.notes.append(note("spellings-merged", column=column.name, spellings=spellings))
    reader.notes += near_twins(membership)
    reader.notes += _about_the_largest(membership)
    return membership


def about_missing_codes(reader: Reader, cluster: Column) -> Iterator[Message]:
    """--na never empties a cluster's name, since a village 99 is as likely as an age of 99."""
    for column in cluster.parts or (cluster,):
        for code in reader.declared_codes(column):
            if count := int(holding(column, code).sum()):
                yield warning(
                    "missing-code-names-cluster",
                    value=code,
                    column=column.name,
                    count=count,
                    remedy=recode_option(column.name, {code: ""}),
                )


def singleton_name(own_id: str, parts: int) -> str:
    """The cluster of one row, in a key of this many columns.

    >>> singleton_name("17", 1), singleton_name("3|17", 2)
    ('(17)', '(3 17)|(3 17)')
    """
    return "|".join([f"({' '.join(split_key(own_id))})"] * parts)


def _with_singletons(column: Column, ids: Sequence[str]) -> Column:
    blank = mask(pc.match_substring_regex(column.trimmed(), MISSING))
    names = column.text.to_pylist()
    for row in np.flatnonzero(blank).tolist():
        names[row] = singleton_name(ids[row], len(column.parts) or 1)
    return Column(column.name, pa.array(names, pa.large_string()))


def _about_the_largest(membership: Variable) -> Iterator[Message]:
    sizes = np.bincount(membership.codes())
    name, level = membership.name, membership.levels[sizes.argmax()]
    telling = sizes.max() >= _LARGE_SHARE * sizes.sum() or re.fullmatch(_NO_CLUSTER, fold(level))
    if telling and sizes.max() >= _LARGE_RATIO * np.median(sizes):
        yield warning(
            "giant-cluster", level=level, column=name, size=sizes.max(), total=sizes.sum()
        )


def read_population(reader: Reader, column: Column, membership: Variable) -> Variable:
    sizes = clusters.read_sizes(reader.cells(column), membership.codes(), len(membership.levels))
    clusters.require_sizes(sizes, column.name, membership.levels)
    return Variable(column.name, "numeric", sizes[membership.codes()])
