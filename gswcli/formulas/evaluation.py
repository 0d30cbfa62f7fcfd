"""Working out a formula's tree."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from typing import Protocol

import numpy as np

from gswcli.core.arrays import Bools, Ints
from gswcli.formulas.by_group import OVER_MEMBERS, ZERO_WITHOUT_MEMBERS, Groups, crossed
from gswcli.formulas.by_row import BY_ROW, codes_of, number
from gswcli.formulas.steady import EXACT, steadied
from gswcli.formulas.values import Kind, Value, amounts, constant
from gswcli.messages import InputError, Message, note, warning
from gswcli.syntax.formula import Formula
from gswcli.syntax.functions import DOWN_A_COLUMN
from gswcli.syntax.tree import Call, Constant, Name, Node, spelt


class Scope(Protocol):
    """The rows for which a formula is worked out, and what its names stand for there."""

    @property
    def size(self) -> int: ...

    def read(self, name: Name) -> Value: ...

    def members(self, call: Call) -> "Members":
        """The rows that a function such as ``sum`` runs over."""

    def say(self, message: Message) -> None: ...


@dataclass(frozen=True, eq=False)
class Members:
    """The rows of a ``scope`` in ``groups``, and the group that each asking row ``owns``, or -1.

    A row that did not ``answer`` has a gap where it has no members, and not a sum of 0.
    """

    file: str
    scope: Scope
    groups: Ints
    owns: Ints
    answer: Callable[[], Bools]


def evaluate(formula: Formula, scope: Scope, steady: bool = False) -> Value:
    """A ``steady`` value is the same on every machine, and in every order of the rows."""
    return _Evaluation(formula, scope, steady).value(formula.tree)


@dataclass(frozen=True)
class _Evaluation:
    formula: Formula
    scope: Scope
    steady: bool

    def value(self, node: Node) -> Value:
        try:
            if isinstance(node, Constant):
                return constant(node.value, self.scope.size)
            if isinstance(node, Name):
                return self.scope.read(node)
            if node.function in OVER_MEMBERS:
                return self._over_members(node)
            arguments = list(map(self.value, node.arguments))
            if node.function in DOWN_A_COLUMN:
                return self._down_a_column(node, arguments)
            return self._by_row(node, arguments)
        except InputError as error:
            if error.code == "bad-formula":
                raise
            raise self.formula.error(node.start, error.message) from None

    def _by_row(self, call: Call, arguments: list[Value]) -> Value:
        if call.function == "date":
            days = (date.fromisoformat(arguments[0].labels[0]) - date(1970, 1, 1)).days
            return constant(float(days), self.scope.size, Kind.DATE)
        result = BY_ROW[call.function](*arguments)
        if call.function in ("==", "!=", "inlist"):
            self._about_words(call, arguments)
        if self.steady and call.function in EXACT:
            operands = (argument.numbers for argument in arguments)
            return replace(result, numbers=steadied(call.function, result.numbers, *operands))
        return result

    def _about_words(self, call: Call, arguments: list[Value]) -> None:
        """A misspelt text would be unequal in every row."""
        sides = list(zip(call.arguments, arguments, strict=True))
        words = [n.value for n, _ in sides if isinstance(n, Constant) and isinstance(n.value, str)]
        for node, value in (side for side in sides if not isinstance(side[0], Constant)):
            if value.labels and (unseen := [word for word in words if not codes_of(word, value)]):
                self.scope.say(
                    warning(
                        "text-never-equal",
                        formula=spelt(call),
                        column=spelt(node),
                        words=unseen,
                        labels=value.labels.values(),
                    )
                )

    def _down_a_column(self, call: Call, arguments: list[Value]) -> Value:
        value, size = arguments[0], self.scope.size
        keys = crossed([self.value(node).numbers for node in call.by], size)
        numbers = amounts(value, dates=True, ranked=call.function == "xtile")
        groups = Groups.of(numbers, keys, size, in_order=self.steady)
        if call.function == "group_mean":
            return number(np.append(groups.means(), np.nan)[keys], value, kind=value.kind)
        results, flat = np.full(size, np.nan), np.zeros(size, bool)
        if call.function == "xtile":
            results[groups.rows] = groups.quantiles(int(arguments[1].numbers.max(initial=1)))
        else:
            results[groups.rows] = groups.z_scores()
        flat[groups.rows] = np.isnan(results[groups.rows])
        return number(results, value, replace(value, undefined=flat if flat.any() else None))

    def _over_members(self, call: Call) -> Value:
        members = self.scope.members(call)
        value = replace(self, scope=members.scope).value(call.arguments[0])
        dated = call.function in ("min", "max", "mean")
        numbers = value.numbers if call.function == "count" else amounts(value, dates=dated)
        count = 2 + max(members.groups.max(initial=0), members.owns.max(initial=0))
        by_group = OVER_MEMBERS[call.function](Groups.of(numbers, members.groups, count))
        sizes = np.bincount(members.groups[members.groups >= 0], minlength=count)
        results, alone = by_group[members.owns], sizes[members.owns] == 0
        results[alone] = np.nan
        if call.function in ZERO_WITHOUT_MEMBERS and alone.any():
            results[zeros := alone & members.answer() & (members.owns >= 0)] = 0
            if zeros.any():
                self.scope.say(note("no-members", file=members.file, count=zeros.sum()))
        if call.function != "count" and (skipped := (value.gaps & (members.groups >= 0)).sum()):
            self.scope.say(note("members-skipped", formula=spelt(call), count=skipped))
        undefined = None
        if value.undefined is not None:
            undefined = np.isin(members.owns, members.groups[value.undefined]) & ~alone
        return Value(value.kind if dated else Kind.NUMBER, results, undefined=undefined)
