"""Giving each answer of a select-multiple question a 0/1 column, unless the export already has."""

import re
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from gswcli import limits
from gswcli.columns.cells import MISSING
from gswcli.columns.conversions import natural
from gswcli.columns.lists import Lists, find_lists, split_lists
from gswcli.files.table import Column, Table, fold, mask, squeezed
from gswcli.messages import note, refusal, warning

_MOST_CELLS = 5000
"""A column with more distinct cells than this is not searched for lists."""


def expand_lists(table: Table, find: bool, spaced: bool) -> Table:
    """Those named in --lists, and with ``find`` any others. The options then name them all."""
    declared = table.select(table.options.lists, "lists")
    by_letters = {squeezed(column.name): column for column in table.columns}
    commas = table.delimiter not in (";", "\t")
    columns, notes, expanded = [], list(table.notes), []
    for column in table.columns:
        candidate = find and column.native is not True and not (column.aside or column.labels)
        texts = _distinct(column, table) if candidate or column in declared else []
        several = len(texts) <= _MOST_CELLS and bool(re.search("[;|, ]", "".join(texts)))
        found = split_lists(texts) if column in declared else None
        if found and (count := len(found.vocabulary)) > limits.LIST_ANSWERS:
            raise refusal(
                "too-many-answers",
                file=table.name,
                column=column.name,
                count=count,
                limit=limits.LIST_ANSWERS,
            )
        if not found and several and _has_dummies(column, split_lists(texts), by_letters):
            columns.append(replace(column, aside="a list, whose answers have their own columns"))
            continue
        found = found or (find_lists(texts, spaced, commas) if several else None)
        numbers = (
            found and column not in declared and table.options.decimal and _like_numbers(texts)
        )
        if found and not found.sure and not numbers:
            notes.append(warning("perhaps-lists", column=column.name, example=max(texts, key=len)))
        if not found or not found.sure or numbers:
            columns.append(column)
            continue
        expanded.append(column.name)
        columns += [replace(column, aside="a list of answers"), *_indicators(column, found)]
    if expanded:
        notes.append(note("lists-expanded", columns=expanded))
    options = replace(table.options, lists=tuple(expanded))
    return replace(table, columns=tuple(columns), notes=tuple(notes), options=options)


def _distinct(column: Column, table: Table) -> list[str]:
    texts = column.trimmed().unique()
    texts = texts.filter(pc.invert(pc.match_substring_regex(texts, MISSING)))
    return [text for text in texts.to_pylist() if text not in table.na]


def _like_numbers(texts: list[str]) -> bool:
    """Where the user has named the decimal mark, cells that can be numbers are."""
    return all(re.fullmatch(r"-?\d+(,\d+|([ ,]\d{3})*)", text) for text in texts)


def _has_dummies(column: Column, lists: Lists, by_letters: dict[str, Column]) -> bool:
    """Whether columns named after this one say, for most answers, who gave them."""
    stem, texts = squeezed(column.name), column.trimmed()
    own = [other for key, other in by_letters.items() if key.startswith(stem) and key != stem]
    if len(own) < 2:
        return False
    ticks = [mask(pc.match_substring_regex(c.trimmed(), r"(?i)^(1|1\.0|true|yes)$")) for c in own]
    # Labels may hold the separator, so each dummy's own suffix is looked for as well.
    suffixes = {other.name[len(column.name) :].lstrip("_/.-") for other in own}
    for answers in (lists.vocabulary, suffixes):
        patterns = (f"(^|[;|, ]){re.escape(answer)}($|[;|, ])" for answer in list(answers)[:200])
        given = [mask(pc.match_substring_regex(texts, p.replace("\\ ", " "))) for p in patterns]
        matched = sum(rows.any() and any((rows == one).all() for one in ticks) for rows in given)
        if matched >= max(2, sum(rows.any() for rows in given) / 2):
            return True
    return False


def _indicators(column: Column, lists: Lists) -> list[Column]:
    encoded = column.trimmed().dictionary_encode()
    cells = [lists.answers.get(text) for text in encoded.dictionary.to_pylist()]
    spellings = {fold(answer): answer for answer in sorted(lists.vocabulary)}
    columns = []
    for key in sorted(spellings, key=natural):
        marks = ["" if own is None else str(int(key in map(fold, own))) for own in cells]
        text = pa.array(marks, pa.large_string()).take(encoded.indices)
        title = f"{column.title}: {spellings[key]}" if column.title else ""
        columns.append(
            Column(
                f"{column.name}/{spellings[key]}", text, True, title=title, answer_to=column.name
            )
        )
    return columns
