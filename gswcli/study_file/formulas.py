"""The formulas of a study file, each knowing its key, so that any fault in it can name its line."""

from collections.abc import Mapping
from typing import Any

from gswcli.syntax.formula import Formula

NAMED = ("outcomes", "specifications", "files", "tables")
"""These hold a table for each name."""


def holds_formulas(path: tuple[str, ...]) -> bool:
    """
    >>> holds_formulas(("endline", "keep")), holds_formulas(("outcomes", "keep", "label"))
    (True, False)
    """
    key = path[2:] if path[0] in NAMED else path[1:]
    return key in (("keep",), ("formula",)) or (len(key) == 2 and key[0] in ("variables", "rounds"))


def with_formulas(value: Any, path: tuple[str, ...] = ()) -> Any:
    """A copy of the tables. What is no text is left for the check of its key."""
    if isinstance(value, Mapping):
        return {key: with_formulas(item, (*path, key)) for key, item in value.items()}
    if not holds_formulas(path):
        return value
    if isinstance(value, list | tuple):
        return [with_formulas(item, path) for item in value]
    return Formula(value, path) if isinstance(value, str) and value else value
