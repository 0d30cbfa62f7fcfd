"""Reading ids and clusters as text."""

from collections import defaultdict

import numpy as np
import pyarrow.compute as pc

from gswcli import limits
from gswcli.columns.cells import MISSING, Reader
from gswcli.columns.conversions import natural
from gswcli.files.table import Column, Table, mask
from gswcli.messages import InputError, Message, Option, listing, phrase, refusal, warning
from gswcli.survey.names import ROUNDS, named


def read_ids(table: Table, column: Column, unique: bool = True, blanks: bool = False) -> list[str]:
    """Ids without their outer spaces. Mangled ones are errors, and so by default are repeated and
    empty ones. With ``blanks``, an empty one is an empty text."""
    if column.fault:
        raise InputError(column.fault)
    trimmed = column.trimmed()
    ids: list[str] = trimmed.to_pylist()

    # Among ids such as NA, NB and NC, "NA" is one more id. Among numbered ids it is a gap.
    gaps = mask(pc.match_substring_regex(trimmed, MISSING))
    if not (gaps | mask(pc.match_substring_regex(trimmed, r"\d"))).all():
        gaps &= ~mask(pc.utf8_is_alpha(trimmed))
    if blanks:
        ids = ["" if gap else text for text, gap in zip(ids, gaps, strict=True)]
    elif gaps.any():
        raise refusal("empty-id", file=table.name, column=column.name, rows=table.rows[gaps])
    check_digits(table, column)
    check_length(table, column, "id")
    if unique and len(set(ids)) < len(ids):
        remedy = round_remedy(table, ids) or form_remedy(table) or phrase("one-row-each")
        raise refusal(
            "duplicate-ids",
            file=table.name,
            column=column.name,
            repeats=repeats(table, ids),
            remedy=remedy,
        )
    return ids


def check_length(table: Table, column: Column, option: str) -> None:
    if (
        long := mask(pc.greater(pc.utf8_length(column.by_label().trimmed()), limits.ID_LENGTH))
    ).any():
        raise refusal(
            "id-too-long",
            cell=table.where(column, long.argmax()),
            limit=limits.ID_LENGTH,
            option=Option(option),
        )


def round_remedy(table: Table, ids: list[str]) -> Message | None:
    """Advice, if some column looks like survey rounds that would tell the repeated ids apart."""
    known = [row for row, text in enumerate(ids) if text]
    for column in (column for column in table.columns if named(column.name, ROUNDS)):
        values = column.by_label().trimmed().to_pylist()
        if len({(ids[row], values[row]) for row in known}) < len(known):
            continue
        if "" in values:  # a round cannot be blank, so the filled rows are a repeating form's
            return phrase("rows-of-repeating-form", column=column.name)
        return phrase("rows-differ-in-round", column=column.name, last=max(values, key=natural))
    return None


def form_remedy(table: Table) -> Message | None:
    """Advice for REDCap's export with both events and repeating forms, where neither alone tells
    the rows apart."""
    events, forms = (
        next((column for column in table.columns if named(column.name, f"(redcap )?{name}")), None)
        for name in ("event name", "repeat instance")
    )
    if not (events and forms):
        return None
    return phrase("rows-of-events-and-forms", events=events.name, forms=forms.name)


def repeats(table: Table, ids: list[str]) -> str:
    rows: dict[str, list[int]] = defaultdict(list)
    for text, row in zip(ids, table.rows.tolist(), strict=True):
        rows[text].append(row)
    repeated = (f"{text!r} (rows {listing(at)})" for text, at in rows.items() if text and at[1:])
    return listing(repeated, 5)


def check_digits(table: Table, column: Column) -> None:
    """Refuse long codes that were stored as floating-point numbers or shown as 1.2E+17."""
    for part in column.parts:
        check_digits(table, part)
    lost = mask(pc.match_substring_regex(column.trimmed(), r"^\d([.,]\d+)?[eE]\+(1[1-9]|[2-9]\d)$"))
    stored = np.flatnonzero(np.broadcast_to(column.native, lost.shape))
    if np.isfinite(column.exact_below):
        texts = column.text.take(stored).to_pylist()
        lost[stored] |= np.abs([float(text or 0) for text in texts]) >= column.exact_below
    if lost.any():
        row = int(lost.argmax())
        raise refusal(
            "id-lost-digits", cell=table.where(column, row), value=column.text[row].as_py()
        )


def shown_key(reader: Reader, column: Column) -> Column:
    """An id or cluster as its owner sees it, with a warning if that is by its labels."""
    shown = column.by_label()
    if shown is not column and not shown.text.equals(column.text):
        reader.notes.append(warning("key-by-labels", column=column.name))
    return shown
