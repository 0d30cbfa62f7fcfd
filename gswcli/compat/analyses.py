"""Analyzing a study that began with release 1.0."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, Protocol, Self, TypeVar

from gswcli.columns.cells import Reader
from gswcli.messages import InputError, Message, note, phrase, warning
from gswcli.releases import FIRST, RELEASE_1_1, TODAY, Defaults

_WITHIN_REACH = {
    "outcome",
    "exclude_outcomes",
    "contrast",
    "estimand",
    "variance",
    "weight",
    "alpha",
    "waves",
}
"""The options that release 1.0's methods can follow."""
_AS_IT_DID = {"model": "none", "attrition": "drop-groups", "newcomers": "include"}
"""Values of later options that ask for no more than it did."""


def defaults_for(began_with: Defaults, options: Mapping[str, Any], beyond: bool) -> Defaults:
    """A study keeps the defaults that it began with, unless they cannot do what is asked.

    ``beyond`` says that something besides the given ``options`` asks for more, as a second bank
    does.
    """
    later = (
        name for name in options.keys() - _WITHIN_REACH if options[name] != _AS_IT_DID.get(name)
    )
    if not began_with.has_further_results and (beyond or any(later)):
        return RELEASE_1_1.defaults
    return began_with


def about_first_release(defaults: Defaults, two_equal_arms: bool) -> Iterator[Message]:
    if defaults.uses_every_respondent:
        return
    better = phrase("todays-methods")
    if two_equal_arms:
        yield note("first-release-methods", better=better)
    else:
        yield warning("first-release-tests", better=better)


class Reading(Protocol):
    """What an analysis took from an endline."""

    @property
    def reader(self) -> Reader: ...

    def same_as(self, other: Self) -> bool: ...


R = TypeVar("R", bound=Reading)


def read_endline(defaults: Defaults, rules: str | None, read: Callable[[str | None], R]) -> R:
    """``read`` takes the name of the rules. Unless the user has named some, a study of release 1.0
    keeps that release's reading, with a warning if today's differs."""
    if rules or defaults.reads_endline_by_todays_rules:
        return read(rules)
    today = TODAY.rules.name
    try:
        old = read(FIRST.rules.name)
    except InputError:
        return read(today)
    try:
        new = read(today)
    except InputError as error:
        differences = [error.message]
    else:
        if new.reader.table.corrected or old.same_as(new):
            return new
        differences = [message for message in new.reader.notes if message not in old.reader.notes]
    old.reader.notes.append(
        warning(
            "first-release-reading",
            file=old.reader.table.name,
            today=today,
            differences=differences,
        )
    )
    return old
