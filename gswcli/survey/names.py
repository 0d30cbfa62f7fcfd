"""What a column's header suggests about it."""

import re

from gswcli.files.table import fold

ASSIGNMENT_COLUMNS = ("treatment", "arm", "group")
PROBABILITY, WAITLIST = "probability", "waitlist"
"""The columns that assignment.csv adds to the ids: always, and in some designs."""
ROUNDS = (
    r"(survey |data )?(round|wave|year|period|time ?point|visit|phase|follow ?up)"
    r"( ?(no|num|number|id))?"
    r"|time|t|post|survey|(redcap )?event name|(redcap )?repeat instance"
)


def words(name: str) -> str:
    """A header as lower-case words: 'hhHead_name2' gives 'hh head name 2'."""
    return " ".join(re.findall(r"[^\W\d_]+|\d+", fold(re.sub(r"([a-z])([A-Z])", r"\1 \2", name))))


def named(name: str, pattern: str) -> bool:
    """Whether a header fits a pattern over its words, with or without its capitals."""
    return any(re.fullmatch(pattern, words(form)) for form in (name, name.lower()))
