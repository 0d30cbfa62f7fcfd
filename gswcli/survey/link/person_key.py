"""Which of a file's ids says who is who, where the user has named none."""

from gswcli.files.table import Column, fold, squeezed
from gswcli.messages import note
from gswcli.survey.baseline.reading import ROW_NUMBER
from gswcli.survey.ids.counters import is_counter, is_small_numbers
from gswcli.survey.ids.reading import read_ids
from gswcli.survey.link.joined import Matched
from gswcli.survey.link.matching import Matcher
from gswcli.survey.link.roster import Roster


def find_people(matcher: Matcher, blanks: bool) -> Matched | None:
    """By the bank's own id, or failing that by another of the baseline's that is no counter."""
    table, matched = matcher.table, _by_bank_id(matcher, blanks)
    if matched and (matched.places >= 0).any():
        return matched
    for column, people in matcher.other_ids().items():
        weak = was_weak(matcher.roster, column) or is_counter(id_texts(column))
        if (people >= 0).any() and not weak:
            ids = read_ids(table, column.by_label(), unique=False, blanks=blanks)
            remark = note("joined-by-other-id", file=table.name, column=column.name)
            return Matched(column, ids, people, (remark,), indirect=True)
    return matched


def _by_bank_id(matcher: Matcher, blanks: bool) -> Matched | None:
    """Its name may differ in punctuation or a group, unless it then looks like _id for id."""
    table, name = matcher.table, matcher.roster.id or ROW_NUMBER
    if not (column := table.key(name, loosely=True)):
        return None
    if fold(column.name) == fold(name):
        return matcher.bank_people(column, blanks)
    if is_small_numbers(id_texts(column)):
        return None
    remark = note("id-renamed", file=table.name, column=column.name, key=name)
    return matcher.bank_people(column, blanks).remarking(remark)


def id_columns(matcher: Matcher) -> list[Column]:
    """The file's columns that were ids at baseline, which are no outcomes."""
    key = matcher.table.key(matcher.roster.id or ROW_NUMBER)
    return [*matcher.other_ids(), *(key.parts or (key,) if key else ())]


def id_texts(column: Column) -> list[str]:
    return column.by_label().trimmed().to_pylist()


def was_weak(roster: Roster, column: Column) -> bool:
    """Whether the baseline's column of this name was a counter or a submission's key."""
    name = squeezed(column.name)
    return any(alias.weak and squeezed(alias.name) == name for alias in roster.aliases)
