"""Formulas as options hold them: texts in one spelling, so that a plan binds their meaning."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from typing import Any, Self, TypeVar

from gswcli.messages import InputError, Message, fault, refusal
from gswcli.syntax.tree import Name, Node, names, spelt

BASELINE, ENDLINE = "baseline", "endline"
"""The two files that every study has, as a formula names them."""

_SHOWN = 40
"""The characters that an error shows on either side of its place."""


class Formula(str):
    """It knows how it was ``written``, and at which ``path`` of a study file.

    >>> Formula("a+b == 1 and c") == Formula("((a + b) == 1.0) & c")
    True
    """

    written: str
    tree: Node
    path: tuple[str, ...]

    def __new__(cls, written: object, path: tuple[str, ...] = ()) -> Self:
        from gswcli.syntax.parser import FormulaFaultError, parse  # --help must not import lark

        if isinstance(written, cls):
            return written
        if isinstance(written, bool) or not isinstance(written, str | int | float):
            raise ValueError('a formula in quotes, such as "age >= 18".')
        try:
            tree = parse(str(written))
        except FormulaFaultError as error:
            raise _error(str(written), path, error.start, error.cause) from None
        formula = super().__new__(cls, spelt(tree))
        formula.written, formula.tree, formula.path = str(written), tree, path
        return formula

    @property
    def names(self) -> list[Name]:
        return names(self.tree)

    def error(self, start: int, cause: Message) -> InputError:
        return _error(self.written, self.path, start, cause)


def _error(written: str, path: tuple[str, ...], start: int, cause: Message) -> InputError:
    before, after = written[:start], written[start:]
    shown = (
        ("..." if before[:-_SHOWN] else "")
        + before[-_SHOWN:]
        + after[:_SHOWN]
        + ("..." if after[_SHOWN:] else "")
    )
    message = fault(
        "bad-formula", formula=" ".join(shown.split()), character=start + 1, cause=cause
    )
    return InputError(replace(message, path=path))


class Definition(str):
    """A variable, as ``NAME = FORMULA``."""

    name: str
    formula: Formula

    @classmethod
    def of(cls, name: object, written: object) -> Self:
        formula, tidied = Formula(written), " ".join(str(name).split())
        if not tidied or re.search("[=,`*?]", tidied):
            raise ValueError("names with none of the signs = , ` * ? in them.")
        definition = cls(f"{tidied} = {formula}")
        definition.name, definition.formula = tidied, formula
        return definition


Step = TypeVar("Step")


def in_order(needs: Mapping[Step, Iterable[Step]], formulas: Mapping[Step, Formula]) -> list[Step]:
    """Each step after those that it ``needs``. A circle of them is an error."""
    try:
        return list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        circle = error.args[1][::-1]
        cause = fault("formula-cycle", steps=map(str, circle))
        raise formulas[circle[0]].error(0, cause) from None


def formulas(value: Any) -> tuple[Formula, ...]:
    """One formula, or a list of them."""
    return tuple(map(Formula, value if isinstance(value, list | tuple) else [value]))


def named_formulas(value: Any) -> tuple[Definition, ...]:
    """From a table of names and formulas, or from texts such as "age = year - born"."""
    if isinstance(value, Mapping):
        listed = [Definition.of(name, written) for name, written in value.items()]
    else:
        listed = list(map(_definition, value if isinstance(value, list | tuple) else [value]))
    seen: set[str] = set()
    for definition in listed:
        if definition.name.casefold() in seen:
            raise refusal("defined-twice", name=definition.name)
        seen.add(definition.name.casefold())
    return tuple(listed)


def definitions(value: Any) -> tuple[Definition, ...]:
    """Variables are made in the order that their uses need, so the order of writing is lost."""
    return _by_name(named_formulas(value))


def merged(earlier: Iterable[Definition], later: Iterable[Definition]) -> tuple[Definition, ...]:
    """A ``later`` one replaces an ``earlier`` one of its name."""
    return _by_name({item.name.casefold(): item for item in (*earlier, *later)}.values())


def _by_name(listed: Iterable[Definition]) -> tuple[Definition, ...]:
    return tuple(sorted(listed, key=lambda definition: definition.name.casefold()))


def _definition(entry: object) -> Definition:
    if isinstance(entry, Definition):
        return entry
    if not (isinstance(entry, str) and (parts := re.fullmatch(r"([^=]*)=(?!=)(.*)", entry, re.S))):
        raise ValueError('names with their formulas, as in age = "year - born".')
    return Definition.of(parts[1], parts[2].strip())
