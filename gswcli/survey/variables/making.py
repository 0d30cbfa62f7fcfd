"""Making a table's variables, each after those that it reads."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from gswcli.columns.cells import Reader
from gswcli.columns.numbers import settle
from gswcli.files.table import Column, Table, fold
from gswcli.formulas.evaluation import Members, evaluate
from gswcli.formulas.values import Kind, Value
from gswcli.messages import InputError, Message, fault, quoted, refusal
from gswcli.options import suggestion
from gswcli.survey.variables.codebook import Made
from gswcli.survey.variables.columns import column_of, value_of
from gswcli.syntax.formula import BASELINE, Definition, Formula, in_order
from gswcli.syntax.tree import Call, Name


class Variables:
    """The columns and variables of one table, by name. It is the scope of that table's formulas.

    This one is the baseline's, which reads no other file and is the same on every machine.
    """

    file, steady = BASELINE, True

    def __init__(self, reader: Reader, definitions: Sequence[Definition]) -> None:
        self.reader, self.table = reader, reader.table
        self.definitions = {fold(definition.name): definition for definition in definitions}
        self._made: dict[str, Value] = {}
        self.inputs: dict[Column, Value] = {}
        for definition in (item for item in definitions if self.table.find(item.name)):
            cause = fault("variable-name-taken", file=self.table.name, name=definition.name)
            raise definition.formula.error(0, cause)

    @property
    def size(self) -> int:
        return len(self.table.rows)

    def say(self, message: Message) -> None:
        self.reader.notes.append(message)

    def local(self, name: Name) -> str:
        """What it is called in this table. A dot may be a part of a column's own name."""
        return name.column if fold(name.prefix or "") == self.file else name.whole

    def read(self, name: Name) -> Value:
        if name.prefix and not self.has(self.local(name)) and fold(name.prefix) != self.file:
            raise refusal("baseline-reads-other-file", cause=self.lacks(name.whole))
        return self.value(self.local(name))

    def members(self, call: Call) -> Members:
        raise refusal("no-members-file", function=call.function)

    def has(self, name: str) -> bool:
        return fold(name) in self.definitions or self.table.find(name) is not None

    def names(self) -> list[str]:
        made = (definition.name for definition in self.definitions.values())
        return [*(column.name for column in self.table.columns), *made]

    def lacks(self, name: str) -> InputError:
        hint = suggestion(name, self.names()) or f" It has {quoted(self.names(), 12)}."
        return refusal("unknown-name", file=self.table.name, name=name, hint=hint)

    def value(self, name: str) -> Value:
        if fold(name) in self.definitions:
            for key in self.needed([self.definitions[fold(name)]]):
                self._made[key] = self.evaluate(self.definitions[key].formula)
            return replace(self._made[fold(name)], undefined=None)
        if not (column := self.table.find(name)):
            raise self.lacks(name)
        if column not in self.inputs:
            self.inputs[column] = self.input(column)
        return self.inputs[column]

    def unchecked(self, name: str) -> Value:
        """For a column that no formula reads, and that so is none of the ``inputs``."""
        column = self.table.find(name)
        return self.input(column) if column else self.value(name)

    def input(self, column: Column) -> Value:
        value = value_of(self.reader.cells(column))
        if self.steady and value.kind is Kind.NUMBER:
            return replace(value, numbers=settle(value.numbers))
        return value

    def evaluate(self, formula: Formula) -> Value:
        return evaluate(formula, self, self.steady)

    def uses(self, formula: Formula) -> Iterator[Definition]:
        """The variables of this table that it names."""
        keys = (fold(self.local(name)) for name in formula.names)
        return (self.definitions[key] for key in keys if key in self.definitions)

    def needed(self, wanted: Iterable[Definition]) -> list[str]:
        """Those of the ``wanted``, and of all that they use, which are yet to be made."""
        needs: dict[str, list[str]] = {}
        waiting = list(wanted)
        while waiting:
            if (key := fold(waiting.pop().name)) not in needs and key not in self._made:
                used = list(self.uses(self.definitions[key].formula))
                needs[key] = [fold(definition.name) for definition in used]
                waiting += used
        formulas = {key: self.definitions[key].formula for key in needs}
        return [key for key in in_order(needs, formulas) if key in needs]

    def made(self) -> list[Made]:
        """Every variable."""
        for definition in self.definitions.values():
            self.value(definition.name)
        return [
            Made(self.file, definition.name, definition.formula, self._made[key])
            for key, definition in self.definitions.items()
        ]

    def with_variables(self, names: Iterable[str] | None = None) -> Table:
        """The table with a column for each variable, or for those among these ``names``."""
        keys = self.definitions.keys() if names is None else set(map(fold, names))
        wanted = [item.name for key, item in self.definitions.items() if key in keys]
        return self.table.extended(column_of(name, self.value(name)) for name in wanted)
