"""Which columns of which files an analysis's estimates rest on, and what remains without some."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gswcli.analysis.request.declared import Declared
from gswcli.analysis.request.files import split_name
from gswcli.analysis.results import Results
from gswcli.core.arrays import Bools
from gswcli.files.table import fold
from gswcli.messages import refusal
from gswcli.options import comma_lists, suggestion
from gswcli.survey.variables.making import Variables
from gswcli.syntax.formula import BASELINE, ENDLINE, Formula
from gswcli.syntax.tree import Name


class Item(NamedTuple):
    """A column or a variable of a file, by its name there."""

    file: str
    name: str


@dataclass(frozen=True)
class Needs:
    """What the public part has. It estimates the ``outcomes``, and goes ``without`` some options'
    columns. ``withheld`` are the confidential columns that the whole analysis would have needed."""

    items: frozenset[Item]
    outcomes: list[str]
    without: frozenset[str]
    withheld: list[str]
    effects_only: frozenset[Item]
    """These serve only as fixed effects, so any codes would do in place of their values."""
    rows: Mapping[Item, Bools]
    """For a column that only filtered outcomes read, the rows that they take."""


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
    wild = re.escape(fold(pattern)).replace(r"\*", ".*").replace(r"\?", ".")
    return [name for name in names if re.fullmatch(wild, fold(name))]


def needs_of(results: Results, names: Names, secret: Collection[Item]) -> Needs:
    """An outcome, a split or take-up that needs a ``secret`` column is left out. The ids are
    replaced, so they are no secret."""
    roster = results.trial.roster
    secret = {
        item
        for item in secret
        if fold(item.name) not in map(fold, (roster.id, roster.cluster or ""))
    }
    files = list(
        dict.fromkeys(
            sheet.file for s in results.samples.each for sheet in s.endline.sheets.values()
        )
    )
    earlier, later = [BASELINE, *files, ENDLINE], [ENDLINE, *files, BASELINE]
    specs = results.spec.each

    def role(entries: Iterable[str | None], order: Sequence[str]) -> set[Item]:
        """Each file's rows take its own column of that name, if it has one."""
        entries = list(entries)
        first = [BASELINE] if order is earlier else []
        return {item for file in files for item in names.select(entries, [*first, file, *order])}

    by_outcome = {name: _of_outcome(results, names, name) for name in results.samples.names}
    optional = {by: role([by], earlier) for spec in specs for by in comma_lists(spec.by)}
    optional |= {spec.takeup: role([spec.takeup], later) for spec in specs if spec.takeup}
    shared = role((spec.survey_weight for spec in specs), later) | role(
        [results.request.keys.size], earlier
    )
    shared |= {
        item
        for file in names.scopes
        if file != BASELINE
        for item in names.select([results.spec.round], [file])
    }
    for file in files:
        shared |= names.read_by((keep for spec in specs for keep in spec.keep), [ENDLINE, file])
        shared |= names.read_by((keep for spec in specs for keep in spec.keep), [file, ENDLINE])
    named = [entry for spec in specs for entry in (*spec.adjust, *spec.absorb, *spec.interact)]
    named += [entry.rpartition("=")[2] for spec in specs for entry in comma_lists(spec.lagged)]
    absorbed = {name for effect in results.effects for name in effect.account.terms.absorbed}
    named += absorbed
    extras = [role([name], earlier) for name in (*named, *results.baseline_columns)]

    wanted = [*by_outcome.values(), *optional.values(), shared, *extras]
    outcomes = [name for name, items in by_outcome.items() if items.isdisjoint(secret)]
    items = (item for items in wanted if outcomes and items.isdisjoint(secret) for item in items)
    by_all = shared.union(*optional.values())
    return Needs(
        frozenset(items),
        outcomes,
        frozenset(name for name, items in optional.items() if not items.isdisjoint(secret)),
        sorted({item.name for items in wanted for item in items if item in secret}),
        frozenset(role(absorbed, earlier).difference(by_all, *by_outcome.values())),
        _rows_taken(results, names, by_outcome, by_all.union(*extras)),
    )


def _rows_taken(
    results: Results, names: Names, by_outcome: Mapping[str, set[Item]], by_all: set[Item]
) -> dict[Item, Bools]:
    """A filter needs its own columns in every row, and another file's formula may."""
    taken: dict[Item, Bools] = {}
    whole = set(by_all)
    for outcome, sample in results.samples.by_outcome.items():
        sheet, declared = sample.endline.only_sheet, outcome.declared
        file = sheet.file if sheet else ENDLINE
        whole |= names.read_by(declared.keep, [file, ENDLINE])
        for item in by_outcome[outcome.name]:
            if sheet and item.file == file:
                taken[item] = taken.get(item, np.False_) | (sample.endline.joined.units >= 0)
            else:
                whole.add(item)
    return {item: rows for item, rows in taken.items() if item not in whole and not rows.all()}


def _of_outcome(results: Results, names: Names, name: str) -> set[Item]:
    """Its own columns, and its covariates."""
    [(outcome, sample)] = [
        pair for pair in results.samples.by_outcome.items() if pair[0].name == name
    ]
    files = [*(sheet.file for sheet in sample.endline.sheets.values()), ENDLINE]
    terms = (effect.account.terms for effect in results.effects if effect.outcome == name)
    covariates = {term for own in terms for term in (*own.covariates, *own.moderators)}
    items: set[Item] = set()
    for declared in made_of(results, replace(outcome.declared, name=name)):
        author = [str(declared.file or ENDLINE).strip().casefold(), *files]
        items |= names.read_by((*declared.by_round.values(), *declared.keep), author)
        known = {fold(own.name) for own in results.request.outcomes}
        columns = [part.removeprefix("-") for part in declared.index]
        if not (declared.index or declared.by_round):
            items |= names.find(declared.column or declared.name, author)
        items |= names.select((part for part in columns if fold(part) not in known), author)
        items |= names.select((declared.lagged, *declared.adjust), [BASELINE, *files])
    is_index = bool(outcome.declared.index)
    # An index's own baseline value goes by its name, which a column of the later file may share.
    return items | names.select(covariates - ({name} if is_index else set()), [BASELINE, *files])


def made_of(results: Results, outcome: Declared) -> Iterator[Declared]:
    """It, and the declared outcomes that it is an index of."""
    yield outcome
    parts = {fold(part.removeprefix("-")) for part in comma_lists(outcome.index)}
    for declared in results.request.outcomes:
        if fold(declared.name) in parts - {fold(outcome.name)}:
            yield from made_of(results, declared)
