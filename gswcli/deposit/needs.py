"""Which columns of which files an analysis's estimates rest on, and what remains without some."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from gswcli.analysis.request.declared import Declared
from gswcli.analysis.results import Results
from gswcli.core.arrays import Bools
from gswcli.deposit.names import Item, Names
from gswcli.files.table import fold
from gswcli.options import comma_lists
from gswcli.syntax.formula import BASELINE, ENDLINE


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


@dataclass(frozen=True)
class _Roles:
    """What the analysis's options name, besides its outcomes.

    It can go without an ``optional`` one, by that option's value, but not without the ``shared``.
    A ``covariate`` may have been named or looked at, and yet be in no estimate.
    """

    optional: dict[str, set[Item]]
    shared: set[Item]
    covariates: list[set[Item]]
    effects: set[Item]


def needs_of(results: Results, names: Names, confidential: Collection[Item]) -> Needs:
    """An outcome, a split or take-up that needs a ``confidential`` column is left out. The ids are
    replaced, so they are no secret."""
    keys = {fold(results.trial.roster.id), fold(results.trial.roster.cluster or "")}
    secret = {item for item in confidential if fold(item.name) not in keys}
    by_outcome = {name: _of_outcome(results, names, name) for name in results.samples.names}
    roles = _roles(results, names)
    wanted = [*by_outcome.values(), *roles.optional.values(), roles.shared, *roles.covariates]
    outcomes = [name for name, items in by_outcome.items() if items.isdisjoint(secret)]
    public = (items for items in wanted if outcomes and items.isdisjoint(secret))
    by_all = roles.shared.union(*roles.optional.values())
    return Needs(
        items=frozenset().union(*public),
        outcomes=outcomes,
        without=frozenset(name for name, items in roles.optional.items() if items & secret),
        withheld=sorted({item.name for items in wanted for item in items & secret}),
        effects_only=frozenset(roles.effects.difference(by_all, *by_outcome.values())),
        rows=_rows_taken(results, names, by_outcome, by_all.union(*roles.covariates)),
    )


def _roles(results: Results, names: Names) -> _Roles:
    sheets = (sheet for sample in results.samples.each for sheet in sample.endline.sheets.values())
    files, specs = {sheet.file for sheet in sheets}, results.spec.each

    def earliest(*entries: str | None) -> set[Item]:
        """The baseline's column of each name, or else that of the outcomes' own files."""
        return {item for file in files for item in names.select(entries, [BASELINE, file, ENDLINE])}

    def latest(*entries: str | None) -> set[Item]:
        return {item for file in files for item in names.select(entries, [file, ENDLINE, BASELINE])}

    optional = {by: earliest(by) for spec in specs for by in comma_lists(spec.by)}
    optional |= {spec.takeup: latest(spec.takeup) for spec in specs if spec.takeup}
    shared = latest(*(spec.survey_weight for spec in specs)) | earliest(results.request.keys.size)
    for file in results.samples.surveys.names:
        shared |= names.select([results.spec.round], [file])
    conditions = [condition for spec in specs for condition in spec.keep]
    for file in files:
        shared |= names.read_by(conditions, [ENDLINE, file]) | names.read_by(conditions, [file])
    absorbed = {name for effect in results.effects for name in effect.account.terms.absorbed}
    named = [entry for spec in specs for entry in (*spec.adjust, *spec.absorb, *spec.interact)]
    named += [entry.rpartition("=")[2] for spec in specs for entry in comma_lists(spec.lagged)]
    covariates = list(map(earliest, {*named, *absorbed, *results.baseline_columns}))
    return _Roles(optional, shared, covariates, earliest(*absorbed))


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
    if outcome.declared.index:  # its baseline value goes by its name, and is no column
        covariates.discard(name)
    return items | names.select(covariates, [BASELINE, *files])


def made_of(results: Results, outcome: Declared) -> Iterator[Declared]:
    """It, and the declared outcomes that it is an index of."""
    yield outcome
    parts = {fold(part.removeprefix("-")) for part in comma_lists(outcome.index)}
    for declared in results.request.outcomes:
        if fold(declared.name) in parts - {fold(outcome.name)}:
            yield from made_of(results, declared)
