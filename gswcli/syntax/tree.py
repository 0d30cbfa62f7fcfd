"""A formula as a tree, and the one spelling that every formula of the same meaning shares."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

NAME = r"[^\W\d]\w*(?:\.\w+)*"
"""What needs no backticks. Dots are R's, or follow the name of a file."""

RESERVED = ("and", "or", "not", "NA", "TRUE", "FALSE")
COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")

_LOOSEST_FIRST = (("|",), ("&",), ("!",), COMPARISONS, ("+", "-"), ("*", "/"), ("negate",), ("^",))
_RANKS = {operator: rank for rank, level in enumerate(_LOOSEST_FIRST) for operator in level}


@dataclass(frozen=True)
class Constant:
    """A number, a text, or None for a gap. Every node's ``start`` is its place in the formula."""

    start: int
    value: float | str | None


@dataclass(frozen=True)
class Name:
    """A column or a variable. The ``prefix`` is what came before a dot, and may name a file."""

    start: int
    prefix: str | None
    column: str

    @property
    def whole(self) -> str:
        return f"{self.prefix}.{self.column}" if self.prefix else self.column


@dataclass(frozen=True)
class Call:
    """A function or an operator. ``depth`` counts the calls down to its deepest argument."""

    start: int
    function: str
    arguments: tuple["Node", ...]
    by: tuple["Node", ...]
    depth: int


Node = Constant | Name | Call


def nodes(tree: Node) -> Iterator[Node]:
    """From left to right, each call before its arguments."""
    waiting = [tree]
    while waiting:
        yield (node := waiting.pop())
        if isinstance(node, Call):
            waiting += reversed((*node.arguments, *node.by))


def names(tree: Node) -> list[Name]:
    return [node for node in nodes(tree) if isinstance(node, Name)]


def spelt(node: Node) -> str:
    """With single spaces, one sign for each operator, and only the parentheses that it needs."""
    if isinstance(node, Constant):
        return _constant(node.value)
    if isinstance(node, Name):
        return _name(node)
    if node.function not in _RANKS:
        by = [f"by={spelt(group)}" for group in node.by]
        return f"{node.function}({', '.join([*map(spelt, node.arguments), *by])})"
    rank = _RANKS[node.function]
    if len(node.arguments) == 1:
        sign = "-" if node.function == "negate" else "!"
        # Stata would read !a == b as (!a) == b, so that one keeps its parentheses.
        return sign + _operand(node.arguments[0], _RANKS["negate"])
    left, right = node.arguments
    from_the_left = node.function not in (*COMPARISONS, "^")
    return (
        f"{_operand(left, rank + (not from_the_left))} {node.function} {_operand(right, rank + 1)}"
    )


def _operand(node: Node, least: int) -> str:
    loose = isinstance(node, Call) and _RANKS.get(node.function, least) < least
    return f"({spelt(node)})" if loose else spelt(node)


def _constant(value: float | str | None) -> str:
    if value is None:
        return "NA"
    if isinstance(value, str):
        return f'"{value}"' if "'" in value else f"'{value}'"
    return repr(value).removesuffix(".0")


def _name(name: Name) -> str:
    if name.prefix:
        plain = re.fullmatch(NAME, name.whole)
        return name.whole if plain else f"{name.prefix}.`{name.column}`"
    plain = re.fullmatch(NAME, name.column)
    bare = plain and "." not in name.column and name.column not in RESERVED
    return name.column if bare else f"`{name.column}`"
