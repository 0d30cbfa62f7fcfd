"""Finding the id column, and reading ids as text."""

import re
from collections import defaultdict

import numpy as np
import pyarrow.compute as pc

from gswcli import limits
from gswcli.columns.cells import MISSING
from gswcli.files.table import Column, Table, fold, mask
from gswcli.messages import InputError, listing, quoted

_UNITS = (
    "hh|household|unit|case|resp|respondent|participant|person|p|ind|individual|subject|student"
    "|child|farmer|firm|worker|patient|u|unique|record"
)
_ID_NAMES = (
    "id",
    rf"({_UNITS}) ?(id|code|no|num|number)|id ?({_UNITS})",
    r"(.* )?(id|identifier|identifiant|identificador)( .*)?"
    r"|(school|village|cluster|member|survey|interview|instance|submission) ?id",
    "uuid|key|serial|code|folio|unit|household|hh|respondent|participant|subject"
    "|student|farmer|firm|patient|person|individual",
    "row",
)


def words(name: str) -> str:
    """A header as lower-case words: 'hhHead_name2' gives 'hh head name 2'."""
    return " ".join(re.findall(r"[^\W\d_]+|\d+", fold(re.sub(r"([a-z])([A-Z])", r"\1 \2", name))))


def named(name: str, pattern: str) -> bool:
    """Whether a header fits a pattern over its words, with or without its capitals."""
    return any(re.fullmatch(pattern, words(form)) for form in (name, name.lower()))


def id_rank(column: Column) -> int | None:
    """How plainly the header says "id": 0 is the plainest, and None is not at all."""
    if column.name.startswith("_") and named(column.name, "id|uuid"):
        return len(_ID_NAMES) - 1  # a survey platform's number for the submission
    return next((rank for rank, name in enumerate(_ID_NAMES) if named(column.name, name)), None)


def distinct_share(column: Column) -> float:
    return float(pc.count_distinct(column.trimmed()).as_py() / len(column.text))


def find_id(table: Table, taken: list[Column]) -> Column | None:
    """The column that plainly is the id. One with a few repeats counts, so that they are caught."""
    ranked: dict[int, list[Column]] = defaultdict(list)
    free = [column for column in table.columns if column not in taken]
    for column in free:
        rank = id_rank(column)
        if rank is not None and distinct_share(column) >= (0.5 if rank == 0 else 0.75):
            fractions = pc.match_substring_regex(column.text, r"^-?\d*\.\d*[1-9]")
            if rank == 0 or not mask(fractions).any():
                ranked[rank].append(column)
    for column in () if ranked else free:
        if id_rank(column) is None and column.native is not True:
            codes = pc.match_substring_regex(column.trimmed(), r"^[A-Za-z][\w-]*\d$")
            if mask(codes).mean() > 0.95 and distinct_share(column) > 0.95:
                ranked[len(_ID_NAMES)].append(column)
    best = ranked[min(ranked)] if ranked else []
    if len(best) > 1:
        names = quoted(sorted(column.name for column in best))
        raise InputError(f"{table.name} has several id columns: {names}. Choose one with --id.")
    return best[0] if best else None


def read_ids(table: Table, column: Column, unique: bool = True) -> list[str]:
    """Ids without their outer spaces. Empty, mangled or repeated ones are errors."""
    trimmed = column.trimmed()
    ids: list[str] = trimmed.to_pylist()
    place = f"{table.name}, column {column.name!r},"
    # Among ids such as NA, NB and NC, "NA" is one more id. Among numbered ids it is a gap.
    gaps = mask(pc.match_substring_regex(trimmed, MISSING))
    if not (gaps | mask(pc.match_substring_regex(trimmed, r"\d"))).all():
        gaps &= ~mask(pc.utf8_is_alpha(trimmed))
    if gaps.any():
        raise InputError(
            f"{place} has an empty id in row {listing(table.rows[gaps])}. "
            "Fill it in or delete the row."
        )
    check_digits(table, column)
    check_length(table, column, "--id")
    if unique and len(set(ids)) < len(ids):
        raise InputError(
            f"{place} has duplicate ids: {repeats(table, ids)}. "
            "Keep one row for each, or name another column with --id."
        )
    return ids


def check_length(table: Table, column: Column, option: str) -> None:
    if (
        long := mask(pc.greater(pc.utf8_length(column.by_label().trimmed()), limits.ID_LENGTH))
    ).any():
        raise InputError(
            f"{table.where(column, long.argmax())}: an id has at most {limits.ID_LENGTH} "
            f"characters. Check {option}."
        )


def repeats(table: Table, ids: list[str]) -> str:
    rows: dict[str, list[int]] = defaultdict(list)
    for text, row in zip(ids, table.rows.tolist(), strict=True):
        rows[text].append(row)
    repeated = (f"{text!r} (rows {listing(at)})" for text, at in rows.items() if text and at[1:])
    return listing(repeated, 5)


def check_digits(table: Table, column: Column) -> None:
    """Refuse long codes that were stored as floating-point numbers or shown as 1.2E+17."""
    lost = mask(pc.match_substring_regex(column.trimmed(), r"^\d([.,]\d+)?[eE]\+(1[1-9]|[2-9]\d)$"))
    stored = np.flatnonzero(np.broadcast_to(column.native, lost.shape))
    if np.isfinite(column.exact_below):
        texts = column.text.take(stored).to_pylist()
        lost[stored] |= np.abs([float(text or 0) for text in texts]) >= column.exact_below
    if lost.any():
        row = int(lost.argmax())
        raise InputError(
            f"{table.where(column, row)}: {column.text[row].as_py()} was stored as a number, which "
            "cannot keep all the digits of so long an id. Export the column again as text."
        )
