"""Adopting a lottery that was held elsewhere. Its declared design is checked against its data."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
from scipy.special import chdtrc

from gswcli.adoption.adopted import Adopted, read_study, with_chances
from gswcli.adoption.arm_column import Arms, copies_of, read_arms
from gswcli.adoption.indicators import from_factors, from_indicators
from gswcli.adoption.options import AdoptOptions
from gswcli.adoption.probabilities import check_chances, coin_draws
from gswcli.columns.cells import Cells, Reader
from gswcli.columns.variables import categorical
from gswcli.core.allocation import is_randomized
from gswcli.core.arrays import Floats, Ints, Slots, sum_by
from gswcli.core.streams import Stream
from gswcli.design.study import Study
from gswcli.files.table import Column, Table
from gswcli.messages import Message, Option, counted, note, quoted, refusal, warning
from gswcli.options import comma_list, comma_lists
from gswcli.survey.baseline.clusters import first_rows
from gswcli.survey.ids.spelling import loose
from gswcli.survey.meaning.outcomes import read_outcome
from gswcli.survey.options import ColumnOptions
from gswcli.survey.variables.baseline import refuse_arms, variables_of

_FALSE_ALARMS, _SHARP = 0.002, 0.15


def adopt_lottery(table: Table, options: AdoptOptions, columns: ColumnOptions) -> Adopted:
    _refuse_misfits(options, columns)
    reader = Reader(table)
    arms = _read_assignment(reader, options)
    pairs = table.require_key(options.pairs, "pairs") if options.pairs else None
    copies = [copy for copy in copies_of(reader, arms.by_row) if copy not in arms.columns]
    hidden = [*arms.columns, *copies, *((pairs.parts or (pairs,)) if pairs else ())]
    read = replace(table, columns=tuple(column for column in table.columns if not column.made))
    variables = variables_of(read, (), table.options.variables)
    refuse_arms(variables, [column.name for column in (*arms.columns, *copies)])
    size = options.or_default("bank_size")
    study = read_study(table, columns, hidden, arms.names, size, options.factors)
    treatment = _by_unit(table, study, arms.by_row)
    if columns.probability:
        notes = list(check_chances(study, treatment))
        draws = coin_draws(treatment, study.chances()[:, 1], study.settings.draws)
    else:
        strata = _pairs(reader, pairs, study, treatment) if pairs else study.baseline.strata
        study, notes = with_chances(study, strata, _shares(strata, treatment, len(arms.names))), []
        draws = shuffles(treatment, strata, study.settings.draws)
    record = _origin(reader, arms, options) | {
        "pairs": pairs and pairs.name,
        "copies": [copy.name for copy in copies],
    }
    notes += [*_remarks(study), *_undeclared(reader, study, treatment, hidden)]
    return Adopted(study, draws, record, notes)


def _refuse_misfits(options: AdoptOptions, columns: ColumnOptions) -> None:
    if not (any(comma_lists(options.arm)) or options.factors):
        raise refusal("arm-needed")
    for name in sorted(options.given().keys() & {"order", "slot"}):
        raise refusal("needs-schedule", option=Option(name))
    if options.pairs and columns.strata:
        raise refusal("pairs-with-strata")
    if options.pairs and columns.probability:
        raise refusal("pairs-with-probability")


def _read_assignment(reader: Reader, options: AdoptOptions) -> Arms:
    table = reader.table
    entries = ([entry] if table.find(entry) else comma_list(entry) for entry in options.arm)
    columns = list(dict.fromkeys(table.require(name, "arm") for name in chain(*entries)))
    if options.factors:
        return from_factors(reader, options.factors, options.arms, columns)
    if columns[1:]:
        return from_indicators(reader, columns, options.arms)
    return read_arms(reader, columns[0], options.arms)


def _origin(reader: Reader, arms: Arms, options: AdoptOptions) -> dict[str, Any]:
    """Which columns gave the arms, and what their values meant."""
    if not arms.columns[1:]:
        codes = map(loose, arms.columns[0].trimmed().to_pylist())
        return {
            "arm": arms.columns[0].name,
            "codes": dict(zip(codes, arms.by_row.tolist(), strict=True)),
        }
    marked = {
        column.name: np.unique(arms.by_row[read_outcome(reader.cells(column)) == 1]).tolist()
        for column in arms.columns
    }
    return {"arm": None if options.factors else list(marked), "indicators": marked}


def _shares(strata: Ints, treatment: Ints, arms: int) -> Floats:
    """For each unit, the share of its stratum that got each arm."""
    counts = sum_by(strata * arms + treatment, None, (strata.max() + 1) * arms).reshape(-1, arms)
    shares: Floats = (counts / counts.sum(axis=1, keepdims=True))[strata]
    if not is_randomized(shares).any():
        raise refusal("no-stratum-compares")
    return shares


def shuffles(treatment: Ints, strata: Ints, count: int) -> Slots:
    """What happened, and then shuffles of it within strata. There is no seed to choose."""
    draws = np.tile(treatment.astype(np.int8), (count, 1))
    seats = np.lexsort([treatment, strata])
    for draw in range(1, count):
        order = np.lexsort([Stream("adopt").child(draw).words(len(strata)), strata])
        draws[draw, order] = treatment[seats]
    return draws


def _by_unit(table: Table, study: Study, by_row: Ints) -> Ints:
    units = study.baseline.row_units
    treatment = by_row[first_rows(units)]
    if (strays := treatment[units] != by_row).any():
        names = quoted(study.baseline.unit_ids[np.unique(units[strays])])
        raise refusal(
            "cluster-with-several-arms", file=table.name, clusters=names, rows=table.rows[strays]
        )
    return treatment


def _pairs(reader: Reader, column: Column, study: Study, treatment: Ints) -> Ints:
    """Each unit's pair, which must have one unit in each arm."""
    table, units, arms = reader.table, study.baseline.row_units, len(study.settings.arms)
    by_row = categorical(Cells(reader, column, []))
    pairs = by_row.codes()[first_rows(units)]
    if (strays := np.isnan(by_row.values) | (pairs[units] != by_row.codes())).any():
        raise refusal(
            "unit-without-pair", file=table.name, column=column.name, rows=table.rows[strays]
        )
    counts = sum_by(pairs * arms + treatment, None, len(by_row.levels) * arms).reshape(-1, arms)
    if (broken := (counts != 1).any(axis=1)).any():
        raise refusal(
            "broken-pair",
            file=table.name,
            pairs=np.array(by_row.levels)[broken],
            rows=table.rows[broken[by_row.codes()]],
        )
    return np.argsort(np.argsort(first_rows(pairs)))[pairs]


def _remarks(study: Study) -> Iterator[Message]:
    yield warning("adopted-file-must-be-whole", file=study.baseline.name)
    if certain := int((~is_randomized(study.chances())).sum()):
        units = counted(certain, "cluster" if study.settings.cluster else "unit")
        if study.settings.probability:
            yield note("certain-arms", why="a probability of 0 or 1", units=units)
        else:
            yield warning("one-arm-strata", units=units)


def _undeclared(
    reader: Reader, study: Study, treatment: Ints, hidden: Sequence[Column]
) -> Iterator[Message]:
    """Columns across which the arms' shares differ far more than the declared design allows."""
    units, chances = study.baseline.row_units, study.chances()
    firsts, tested = first_rows(units), {}
    for column in (
        other for other in reader.table.columns if not other.fault and other not in hidden
    ):
        by_row = Cells(reader, column, []).index + 1
        levels = np.unique(by_row[firsts], return_inverse=True)[1]
        if 0 < levels.max() < len(levels) / 2 and (by_row[firsts][units] == by_row).all():
            tested[column.name] = _disparity(levels, treatment, chances)
    level = _FALSE_ALARMS / max(len(tested), 1)
    if sharp := [name for name, (p, gap) in tested.items() if p < level and gap > _SHARP]:
        yield warning("undeclared-strata", columns=sharp)


def _disparity(levels: Ints, treatment: Ints, chances: Floats) -> tuple[float, float]:
    """The p-value of Pearson's test, and the largest gap between a level's share and its due."""
    counts = np.array([sum_by(levels, treatment == arm) for arm in range(chances.shape[1])])
    due = np.array([sum_by(levels, of_arm) for of_arm in chances.T])
    statistic = ((counts - due) ** 2 / np.maximum(due, 1)).sum()
    gaps = (counts - due) / sum_by(levels)
    return float(chdtrc((len(due) - 1) * levels.max(), statistic)), float(
        np.ptp(gaps, axis=1).max()
    )
