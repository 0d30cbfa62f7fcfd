"""What to tell a user whose file does not join."""

from collections.abc import Iterator

import numpy as np

from gswcli.files.table import Column, squeezed
from gswcli.messages import InputError, Message, Option, fault, phrase, quoted
from gswcli.survey.baseline.reading import ROW_NUMBER
from gswcli.survey.exports.platforms import is_of_the_export
from gswcli.survey.ids.choosing import is_fractional, is_id_like
from gswcli.survey.ids.counters import is_counter, is_small_numbers
from gswcli.survey.link.matching import Matcher
from gswcli.survey.link.person_key import id_texts


def no_key(matcher: Matcher) -> Message:
    """The error for a file that has neither the bank's id nor its cluster."""
    roster, table = matcher.roster, matcher.table
    names = dict.fromkeys(name for name in (roster.cluster, roster.id or ROW_NUMBER) if name)
    lack = phrase("lacks-key", file=table.name, columns=map(repr, names))
    if any(map(table.key, names)):
        lack = phrase("keys-switched-off", file=table.name)
    remedy = Option("cluster" if roster.cluster else "id", "COLUMN")
    return fault("no-key", lack=lack, remedy=remedy, ways=ways_to_join(matcher, None))


def ways_to_join(matcher: Matcher, tried: Column | None) -> Iterator[Message]:
    """The options that would work, as far as the files at hand show."""
    table, roster = matcher.table, matcher.roster
    least = min(len(table.rows), len(roster.person_ids)) / 2
    candidates = [
        column
        for column in table.columns
        if not (column.fault or (tried and column.name == tried.name) or is_fractional(column))
        and len(column.trimmed().unique()) >= least
        and not is_of_the_export(column)
    ]
    working = [column for column in candidates if _would_join(matcher, column) >= least]
    if working:
        yield phrase("these-would-join", keys=map(_option, working))
    if not matcher.baselines:
        earlier = {*map(squeezed, (*roster.baseline_columns, *(roster.unused_columns or ())))}
        shared = [c.name for c in candidates if squeezed(c.name) in earlier and c not in working]
        example = f", such as {quoted(shared, 5)}" if shared else ""
        yield phrase("join-through-baseline", example=example)
    elif not working:
        yield phrase("nothing-would-join")


def _would_join(matcher: Matcher, column: Column) -> int:
    """How many people --id would find. Any small numbers fit a bank's counter by chance."""
    try:
        people = matcher.people(column, blanks=True).places
    except InputError:
        return 0
    earlier = any(rows.table.find_loosely(column.name) for rows in matcher.baselines)
    renamed = not earlier and matcher.by_digests(column) is None
    if renamed and is_small_numbers(matcher.roster.person_ids) and not is_id_like(column):
        return 0
    return len(np.unique(people[people >= 0]))


def _option(column: Column) -> Option | Message:
    option = Option("id", column.name, quote='"')
    if is_counter(id_texts(column)):
        return phrase("if-same-counter", key=option)
    return option
