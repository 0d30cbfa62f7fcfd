"""Replacing the values that --recode names, before any column is typed."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gswcli.columns.cells import MISSING
from gswcli.columns.numbers import ascii_digits
from gswcli.core.arrays import Bools
from gswcli.files.table import Column, Table, fold, mask
from gswcli.messages import InputError, note, quoted, refusal, warning
from gswcli.options import comma_list

Changes = dict[str, str]
"""Each old value's new one. A blank old value is any missing cell, and a blank new one is a gap."""


def parse_recodes(table: Table, entries: Iterable[str]) -> dict[Column, Changes]:
    """Entries for one column are taken together."""
    found: dict[Column, Changes] = {}
    for entry in entries:
        if not (split := table.split_assignment(entry)):
            if "=" in entry:
                table.require(entry.partition("=")[0], "recode")
            raise _malformed(entry)
        column, text = split
        changes = found.setdefault(column, {})
        for pair in comma_list(text) or [""]:
            old, colon, new = (part.strip() for part in pair.rpartition(":"))
            if not colon:
                raise _malformed(entry)
            if _form(old) in map(_form, changes):
                raise refusal("recode-twice", old=old, column=column.name)
            changes[old] = new
    return found


def _malformed(entry: str) -> InputError:
    return refusal("malformed-recode", value=entry)


def recode(table: Table, recodes: Mapping[Column, Changes], expected: bool = True) -> Table:
    """An old value that no cell holds gets a warning if it was ``expected``."""
    columns, notes = {column: column for column in table.columns}, list(table.notes)
    for column, changes in recodes.items():
        if column.fault:
            raise InputError(column.fault)
        hits = {old: holding(column, old) for old in changes}
        if np.sum(list(hits.values()), axis=0).max() > 1:
            raise refusal("recode-code-and-label", column=column.name)
        if expected and (unseen := [old for old, rows in hits.items() if not rows.any()]):
            has = quoted(sorted(column.by_label().trimmed().unique().to_pylist()), 12)
            notes.append(warning("recode-unused", values=unseen, column=column.name, has=has))
        if count := sum(int(rows.sum()) for rows in hits.values()):
            columns[column] = _replaced(column, changes, hits)
            notes.append(note("recoded", file=table.name, column=column.name, count=count))
    return replace(table, columns=tuple(columns.values()), notes=tuple(notes))


def recoded(column: Column, changes: Changes) -> tuple[Column, dict[str, int]]:
    """A copy of the column with new values, and how many rows had each old one."""
    if column.fault:
        raise InputError(column.fault)
    hits = {old: holding(column, old) for old in changes}
    counts = {old: int(rows.sum()) for old, rows in hits.items()}
    return _replaced(column, changes, hits) if any(counts.values()) else column, counts


def coded_otherwise(column: Column, changes: Changes) -> bool:
    """Whether the changes were meant for other codes: 1:0,2:1 would ruin a column of 0 and 1."""
    shifts = any(new in changes and new != old for old, new in changes.items())
    return shifts and any(
        holding(column, new).any() for new in changes.values() if new and new not in changes
    )


def holding(column: Column, value: str) -> Bools:
    """The rows with this value, whatever its case or zeros, by code or by label."""
    texts, wanted = column.trimmed(), _form(value)
    if not value:
        return mask(pc.match_substring_regex(texts, MISSING))
    forms = {
        wanted,
        *(_form(str(c)) for c, label in column.labels.items() if _form(label) == wanted),
    }
    alike = [text for text in texts.unique().to_pylist() if _form(text) in forms]
    return mask(pc.is_in(texts, pa.array(alike, texts.type)))


def is_number(text: str) -> bool:
    return bool(re.fullmatch(r"-?(\d+\.?\d*|\.\d+)", text))


def _form(text: str) -> str:
    """
    >>> [_form(text) for text in ("-1.0", "2,50", "2.5", "007", "No  Reply")]
    ['-1', '2.5', '2.5', '7', 'no reply']
    """
    number = re.sub(r",(?=\d\d?$)", ".", ascii_digits(text))
    return (
        f"{Decimal(number).normalize():f}" if is_number(number) and len(number) < 25 else fold(text)
    )


def _replaced(column: Column, changes: Changes, hits: Mapping[str, Bools]) -> Column:
    """A code that was changed, or that others were changed to, loses its label."""
    worded = any(new and not is_number(new) for new in changes.values())
    texts = np.array(column.text.to_pylist(), object)
    native = np.array(np.broadcast_to(column.native, len(texts)))
    touched = {_form(text) for old, new in changes.items() for text in (old, new)}
    labels = {
        code: label
        for code, label in column.labels.items()
        if not {_form(str(code)), _form(label)} & touched
    }
    if worded:  # among words, the other codes go by their labels
        for code, label in column.labels.items():
            rows = holding(column, str(code))
            texts[rows], native[rows] = label, False
    for old, new in changes.items():
        texts[hits[old]], native[hits[old]] = new, is_number(new)
    by_form = {_form(old): new for old, new in changes.items()}
    order = dict.fromkeys(by_form.get(_form(level), level) for level in column.order)
    numbered = not worded and any(changes.values())
    return replace(
        column,
        source=pa.array(texts, pa.large_string()),
        native=native,
        labels={} if worded else labels,
        categorical=column.categorical and not numbered,
        order=() if numbered else tuple(filter(None, order)),
        recoded=column.recoded | set(map(_form, changes.values())),
    )
