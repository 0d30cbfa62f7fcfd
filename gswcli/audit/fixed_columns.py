"""Digests of the baseline's columns that a planned analysis uses, and holding a file to them."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain
from typing import Any

import numpy as np

from gswcli.analysis.outcomes.indices import parse_index
from gswcli.analysis.request.declared import Declared
from gswcli.analysis.request.models import OLS
from gswcli.analysis.request.request import Request
from gswcli.analysis.request.specification import implied_model
from gswcli.analysis.results import Results
from gswcli.analysis.samples.subgroups import BY_BANK
from gswcli.audit.departures import Difference
from gswcli.columns.cells import Reader
from gswcli.columns.variables import Variable, categorical
from gswcli.files.table import Column, Table, fold, squeezed
from gswcli.messages import InputError, Message, phrase, warning
from gswcli.options import comma_lists
from gswcli.records import digests
from gswcli.survey.link.rejoined import Rejoined
from gswcli.survey.meaning.lagged import lagged_name
from gswcli.survey.meaning.outcomes import is_measurable
from gswcli.survey.meaning.screening import reason_to_skip
from gswcli.survey.variables.making import Variables
from gswcli.syntax.formula import Formula
from gswcli.syntax.tree import Name

Fixed = dict[str, Any]
"""One digest of the ``design``'s columns, and one for each of the other ``columns``.

The ``named`` ones must be there. The rest may turn out to be an outcome's baseline value."""


def fix(file: Rejoined, request: Request, adjusts: bool) -> Fixed:
    named = [column for each in request.each() for column in _named(file.table, each)]
    named += [_input(file.table, formula, name) for formula, name in request.baseline_inputs()]
    named += _other_keys(file, request)
    columns = named + (_possible_lags(file, request) if adjusts else [])
    used, salt = set(map(fold, file.roster.baseline_columns)), _salt(file)
    return {
        "design": digests.of_json(["design", salt]),
        "named": sorted({fold(column.name) for column in named}),
        "columns": {
            fold(column.name): digests.of_json([salt, _digest(file, column)])
            for column in columns
            if fold(column.name) not in used
        },
    }


def _other_keys(file: Rejoined, request: Request) -> Iterator[Column]:
    """The baseline's columns, other than the study's own keys, that later files are joined by."""
    own = {
        column.name
        for key in (file.rows.by_id, file.rows.by_cluster)
        if key
        for column in key.column.parts or [key.column]
    }
    for name in key_names(request):
        if (column := file.table.find_loosely(name)) and column.name not in own:
            yield column


def key_names(request: Request) -> list[str]:
    keys = (key for file in request.later_files for key in (file.keys.id, file.keys.cluster))
    return comma_lists(filter(None, keys))


def about_weak_salt(file: Rejoined, fixed: Fixed) -> Iterator[Message]:
    """The design's columns are the salt, so where those say little it hides nothing."""
    design = [_variable(file, column) for column in _salt_columns(file)]
    columns = filter(
        None, map(file.table.find, fixed["columns"] if digests.are_few(design) else ())
    )
    each = (digests.guessable([*design, _variable(file, column)]) for column in columns)
    if names := list(dict.fromkeys(chain.from_iterable(each))):
        yield warning("guessable-digest", columns=names)


def _named(table: Table, request: Request) -> list[Column]:
    """A name that the baseline must have, and lacks, is an error."""
    options, outcomes = request.analysis, request.outcomes

    def here(entries: Iterable[str]) -> list[str]:
        names = (name for entry in entries for name in table.split_names(entry))
        return [name for name in names if table.find(name) or not request.is_elsewhere(name)]

    by = here(options.by)
    lags = [entry.rpartition("=")[2] for entry in comma_lists(options.lagged)]
    lags = here([*lags, *(outcome.lagged for outcome in outcomes if outcome.lagged)])
    model = implied_model(options, False, outcomes)
    adjust: list[str] = []
    terms = here([*options.absorb, *options.interact])
    for outcome in (Declared(), *outcomes):
        names = terms if (outcome.model or model) == OLS else adjust
        names += here(outcome.adjust or options.adjust)
    either = filter(None, (request.keys.size, options.survey_weight))
    return [
        *(table.require(name, "by") for name in by if fold(name) != BY_BANK or table.find(name)),
        *table.with_answers(table.select(adjust, "adjust")),
        *table.select(lags, "lagged"),
        *filter(None, map(table.find, either)),
        *(column for name in terms for column in _if_here(table, name)),
    ]


def _if_here(table: Table, name: str) -> list[Column]:
    """A regression's term may be a later file's."""
    with suppress(InputError):
        return table.with_answers(table.select([name], "adjust"))
    return []


def _input(table: Table, formula: Formula, name: Name) -> Column:
    if not (column := table.find(name.column)):
        lack = Variables(Reader(table), ()).lacks(name.column)
        raise formula.error(name.start, lack.message)
    return column


def _possible_lags(file: Rejoined, request: Request) -> list[Column]:
    """Where the plan does not name every outcome, any quantity may be one's baseline value."""
    options, table = request.analysis, file.table
    declared = [*request.outcomes, *map(parse_index, options.index)]
    names = comma_lists([*options.outcome, *(n for outcome in declared for n in outcome.index)])
    names += [name for outcome in declared for name in (outcome.name, outcome.column) if name]
    if not names or any("*" in name or "?" in name for name in names):
        return [column for column in table.columns if _is_quantity(file, column)]
    headers = [column.name for column in table.columns]
    lags = filter(None, (lagged_name(name.lstrip("-"), headers) for name in names))
    return [column for column in table.select(lags, "lagged") if not column.fault]


def _is_quantity(file: Rejoined, column: Column) -> bool:
    if column.fault or column.aside or column.name in (key.name for key in file.rows.keys):
        return False
    cells = file.reader.cells(column)
    return not reason_to_skip(cells) and is_measurable(cells)


def _salt(file: Rejoined) -> str:
    """It is stored nowhere, so a rare category cannot be guessed from its column's digest."""
    return digests.of_json([_digest(file, column) for column in _salt_columns(file)])


def _salt_columns(file: Rejoined) -> list[Column]:
    keys = {fold(column.name) for column in file.rows.keys}
    names = sorted(set(file.roster.baseline_columns), key=fold)
    return list(filter(None, (file.table.find(name) for name in names if fold(name) not in keys)))


def _variable(file: Rejoined, column: Column) -> Variable:
    try:
        return file.by_row(column)
    except InputError:  # an outcome's own codes may yet make it readable
        return categorical(file.reader.cells(column))


def _digest(file: Rejoined, column: Column) -> str:
    """Of its values as they are read, whatever the file's format or order."""
    variable = _variable(file, column)
    rows = np.flatnonzero(file.rows.units >= 0)
    people = file.people[rows] if file.roster.id else np.zeros(len(rows))
    order = rows[np.lexsort([variable.values[rows], people, file.rows.units[rows]])]
    return digests.of_json(
        [file.rows.units[order].tolist(), digests.of_variable(variable.take(order))]
    )


def changed_columns(results: Results, fixed: list[Fixed | None]) -> Iterator[Difference]:
    """What ``results`` took from the baselines that their plans do not vouch for.

    A plan of release 1.0 or 1.1 has no digests of its own, and fixes the design's columns alone.
    """
    keys = _keys_joined_through(results)
    if not (baselines := results.baselines):
        yield from (Difference(phrase("key-not-fixed", column=name)) for name in keys)
        return
    samples = (sample for of_spec in results.every_samples for sample in of_spec.each)
    groups = (subgroup for sample in samples for subgroup in sample.subgroups)
    splits = {
        group.by
        for group in groups
        if baselines.headers.find(group.by) or not results.request.is_elsewhere(group.by)
    }
    if len(baselines.files) > 1:
        splits = {by for by in splits if fold(by) != BY_BANK}
    joined = bool(results.spec.round or results.request.keys.id or keys)
    names = [
        name for outcome in results.samples.outcomes for name in (outcome.name, *outcome.columns())
    ]
    for file, promised in zip(baselines.files, fixed, strict=True):
        design, salt = set(map(fold, file.roster.baseline_columns)), _salt(file)
        intact = (
            promised["design"] == digests.of_json(["design", salt]) if promised else file.is_proven
        )
        if not intact:
            yield Difference(
                phrase("baseline-not-planned"),
                lambda effect: baselines.used or joined or effect.measure.by,
            )
            continue
        planned = promised["columns"] if promised else {}
        for name in keys:
            key = file.table.find_loosely(name)
            now = digests.of_json([salt, _digest(file, key)]) if key else None
            if not key or (fold(key.name) not in design and now != planned.get(fold(key.name))):
                yield Difference(phrase("key-not-fixed", column=name))
        lags = filter(None, (lagged_name(name, [*planned, *design]) for name in names))
        gone = {lag for lag in lags if results.spec.adjusts and not file.table.find(lag)}
        gone |= {
            name for name in (promised["named"] if promised else ()) if not file.table.find(name)
        }
        weight = results.spec.survey_weight
        if (
            promised
            and weight
            and fold(weight) in promised["named"]
            and _has_other(results, weight)
        ):
            yield Difference(phrase("weight-from-endline", column=weight))
        for name in sorted((baselines.used | splits | gone) - baselines.borrowed):
            column = file.table.find(name)
            if fold(name) in design:
                continue
            now = digests.of_json([salt, _digest(file, column)]) if column else None
            if now == planned.get(fold(name)) and baselines.headers.find(name):
                continue
            reason = phrase("column-not-as-planned", column=name)
            if fold(name) not in planned:
                reason = phrase("column-not-fixed", column=name)
            yield _about(reason, None if name in baselines.used | gone else name)


def _keys_joined_through(results: Results) -> list[str]:
    """Whoever can edit such a column of the baseline can give any answer to any arm."""
    joins = (file.kept.placed.joined for file in results.samples.surveys.files.values())
    keys = (key.column for j in joins for key in (j.by_id, j.by_cluster) if key and key.indirect)
    own = comma_lists([results.trial.roster.id, results.trial.roster.cluster or ""])
    names = (part.name for key in keys for part in key.parts or [key])
    return [name for name in dict.fromkeys(names) if squeezed(name) not in map(squeezed, own)]


def _has_other(results: Results, name: str) -> bool:
    """Whether the endline has a column of this name that is not the baseline's again."""
    return any(
        results.baselines.differs(sample.endline.reader.cells(column), sample.joined)
        for sample in results.samples.each
        if results.baselines and (column := sample.endline.table.find(name))
    )


def _about(reason: Message, by: str | None) -> Difference:
    return Difference(reason, lambda effect: by is None or effect.measure.by == by)
