"""The columns and variables that a name stands for, in any of an analysis's files."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from gswcli.analysis.request.files import split_name
from gswcli.analysis.results import Results
from gswcli.files.table import fold, wildcard
from gswcli.messages import refusal
from gswcli.options import comma_lists, suggestion
from gswcli.survey.variables.making import Variables
from gswcli.syntax.formula import BASELINE, Formula
from gswcli.syntax.tree import Name


class Item(NamedTuple):
    """A column or a variable of a file, by its name there."""

    file: str
    name: str


class Names:
    """The columns and variables of all of an analysis's files."""

    def __init__(self, results: Results) -> None:
        surveys, baselines = results.samples.surveys, results.baselines
        self.scopes: dict[str, list[Variables]] = {
            name: [surveys.sheet(name)] for name in surveys.names
        }
        self.scopes[BASELINE] = [file.variables for file in baselines.files] if baselines else []

    def find(self, name: Name | str, files: Sequence[str]) -> set[Item]:
        """With all that it is made from. A plain name is that of the first of the ``files`` that
        has it."""
        for usual in files:
            file, column = split_name(name, self.scopes, usual)
            if found := {
                item for scope in self.scopes[file] for item in self._made_from(scope, file, column)
            }:
                return found
        return set()

    def _made_from(self, scope: Variables, file: str, name: str) -> Iterator[Item]:
        if definition := scope.definitions.get(fold(name)):
            yield Item(file, definition.name)
            yield from self.read_by([definition.formula], [file])
        elif column := scope.table.find(name):
            yield Item(file, column.answer_to or column.name)

    def read_by(self, formulas: Iterable[Formula], files: Sequence[str]) -> set[Item]:
        return {
            item
            for formula in formulas
            for name in formula.names
            for item in self.find(name, files)
        }

    def select(self, entries: Iterable[str | None], files: Sequence[str]) -> set[Item]:
        """As ``find``, for names, comma lists and wildcards."""
        found: set[Item] = set()
        for entry in filter(None, entries):
            names = [entry] if self.find(entry, files) else comma_lists([entry])
            for name in names:
                found |= self.find(name, files) or self._matching(name, files)
        return found

    def _matching(self, pattern: str, files: Sequence[str]) -> set[Item]:
        for usual in files:
            file, rest = split_name(pattern, self.scopes, usual)
            if names := self.fitting(file, rest):
                return {item for name in names for item in self.find(name, [file])}
        return set()

    def fitting(self, file: str, pattern: str) -> list[str]:
        return _fitting(pattern, (name for scope in self.scopes[file] for name in scope.names()))

    def confidential(self, entries: Iterable[str], unread: Sequence[str]) -> set[Item]:
        """A plain name holds for every file. One that no file has is refused: it may be misspelt.

        ``unread`` are the headers of a baseline that the analysis did without.
        """
        found = set()
        for entry in entries:
            is_whole = any(self.fitting(file, entry) for file in self.scopes)
            for name in [entry] if is_whole else comma_lists([entry]):
                places = {split_name(name, self.scopes, file) for file in self.scopes}
                items = {
                    Item(file, own) for file, rest in places for own in self.fitting(file, rest)
                }
                items |= {
                    Item(BASELINE, own)
                    for own in _fitting(name.removeprefix(f"{BASELINE}."), unread)
                }
                if not items:
                    known = (
                        own for scopes in self.scopes.values() for s in scopes for own in s.names()
                    )
                    raise refusal("confidential-unknown", name=name, hint=suggestion(name, known))
                found |= items
        return found | {item for file, name in found for item in self._lists_of(file, name)}

    def _lists_of(self, file: str, name: str) -> Iterator[Item]:
        """One answer's column cannot be withheld without its list."""
        for scope in self.scopes[file]:
            if (column := scope.table.find(name)) and column.answer_to:
                yield Item(file, column.answer_to)


def _fitting(pattern: str, names: Iterable[str]) -> list[str]:
    wild = wildcard(pattern)
    return [name for name in names if wild.fullmatch(fold(name))]
