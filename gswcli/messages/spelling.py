"""An option as each reader types it: a flag, a Python keyword, or a key of the study file."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass

SWITCHED_ON = "true"
_AS_IT_IS = re.compile(r"[A-Z]+|\d+(\.\d+)?")
"""Placeholders such as FILE, and numbers, take no quotes in Python or TOML."""


@dataclass(frozen=True)
class Option:
    """An option that a message names. ``quote`` is the mark around its value in a terminal."""

    name: str
    value: str | None = None
    quote: str = ""


Voice = Callable[[Option], str]


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def as_flag(option: Option) -> str:
    """
    >>> print(*map(as_flag, [Option("bank_size"), Option("where", "a=1", '"'), Option("na", "-9")]))
    --bank-size --where "a=1" --na=-9
    """
    name, value = flag(option.name), option.value
    if value is None or _is_switch(option):
        return name
    if option.quote == "'":
        return f"{name} {value!r}"
    if option.quote:
        return name + ' "' + value.replace('"', '\\"') + '"'
    return f"{name}={value}" if value.startswith("-") else f"{name} {value}"


def as_keyword(option: Option) -> str:
    """
    >>> print(*map(as_keyword, [Option("by"), Option("model", "lin"), Option("members", "true")]))
    by= model="lin" members=True
    """
    return f"{option.name}={'True' if _is_switch(option) else _literal(option)}"


def as_key(option: Option) -> str:
    """
    >>> print(as_key(Option("model", "lin")))
    model = "lin"
    """
    if option.value is None:
        return option.name
    return f"{option.name} = {SWITCHED_ON if _is_switch(option) else _literal(option)}"


def _is_switch(option: Option) -> bool:
    return option.value == SWITCHED_ON and not option.quote


def _literal(option: Option) -> str:
    if option.value is None:
        return ""
    if not option.quote and _AS_IT_IS.fullmatch(option.value):
        return option.value
    return json.dumps(option.value, ensure_ascii=False)
