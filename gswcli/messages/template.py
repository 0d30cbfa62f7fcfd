"""Filling in a text of the catalog. Only the text is parsed, and never what the fields hold.

An option stands between backticks, as a flag with any value: `--by`, `--model none`,
`--where "{column}!=0"`, or `--members true` for one that takes no value. A field stands between
braces, as in ``str.format``, with these formats besides:

    {rows:list 5}         the first five, and how many more (eight, without a number)
    {names:quoted}        the same, each in quotes
    {count:count row}     "1 row" or "2 rows"; an irregular plural follows a slash
    {items:join "; "}     all of them, with that between
    {faults:lines}        each on a line of its own
    {hint:then}           further sentences, each after a space, or nothing if there are none
"""

import re
from collections.abc import Callable, Mapping
from string import Formatter
from typing import Any

from gswcli.messages.lists import counted, listing, quoted
from gswcli.messages.spelling import Option

_OPTION = re.compile(r"`--([a-z][a-z0-9-]*)(?: ([^`]+))?`")

Spell = Callable[[Any], Any]
"""Turns options and messages into words, and leaves other values as they are."""


def filled(template: str, fields: Mapping[str, Any], spell: Spell) -> str:
    r"""
    >>> from gswcli.messages.spelling import as_keyword
    >>> spell = lambda value: as_keyword(value) if isinstance(value, Option) else value
    >>> filled('{n:count row}: pass `--where "{x}!=0"`.', {"n": 2, "x": "`--a` {b}"}, spell)
    '2 rows: pass where="`--a` {b}!=0".'
    """
    formatter, pieces, start = _Formatter(spell), [], 0
    for match in _OPTION.finditer(template):
        pieces.append(formatter.vformat(template[start : match.start()], (), fields))
        pieces.append(spell(_option(match, formatter, fields)))
        start = match.end()
    return "".join([*pieces, formatter.vformat(template[start:], (), fields)])


def opening_option(template: str) -> str | None:
    """The name of the option with which a text begins, if it begins with one."""
    match = _OPTION.match(template)
    return match[1].replace("-", "_") if match else None


def field_names(template: str) -> set[str]:
    return {name for _, name, _, _ in Formatter().parse(template) if name}


def _option(match: re.Match[str], formatter: Formatter, fields: Mapping[str, Any]) -> Option:
    name, value, quote = match[1].replace("-", "_"), match[2], ""
    if value is None:
        return Option(name)
    if value.startswith('"'):
        value, quote = value[1:-1], '"'
    elif value.endswith("!r}"):
        value, quote = value.replace("!r}", "}"), "'"
    return Option(name, formatter.vformat(value, (), fields), quote)


class _Formatter(Formatter):
    def __init__(self, spell: Spell) -> None:
        self.spell = spell

    def format_field(self, value: Any, format_spec: str) -> str:
        form, _, argument = format_spec.partition(" ")
        if form == "count":
            return counted(value, *argument.split("/"))
        if form not in ("list", "quoted", "join", "lines", "then"):
            return format(self.spell(value), format_spec)
        items = [self.spell(item) for item in (value if isinstance(value, tuple) else [value])]
        if form == "then":
            return "".join(f" {item}" for item in items if item)
        if form in ("join", "lines"):
            return (argument.strip('"') or "\n").join(map(str, items))
        return (listing if form == "list" else quoted)(items, int(argument or 8))
