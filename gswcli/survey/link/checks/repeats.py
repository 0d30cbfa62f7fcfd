"""People who occur more than once in a round."""

from collections.abc import Iterator
from itertools import compress

import numpy as np

from gswcli.core.arrays import Bools, Ints
from gswcli.files.table import Table, fold
from gswcli.messages import fault, phrase, warning
from gswcli.survey.ids.choosing import identifiers, weakness
from gswcli.survey.ids.reading import form_remedy, repeats, round_remedy
from gswcli.survey.ids.spelling import loose
from gswcli.survey.link.checks.evidence import Evidence, Sign
from gswcli.survey.link.joined import Joined, Matched
from gswcli.survey.link.person_key import id_texts
from gswcli.survey.link.thresholds import MOST_ROUNDS, SPLIT_UNITS, SURPLUS_ROWS
from gswcli.survey.names import ROUNDS, named


def repeated_people(evidence: Evidence) -> Iterator[Sign]:
    """Nobody may count twice in a round, unless the user says that units have several rows."""
    joined = evidence.joined
    for rows in () if evidence.asked.members else evidence.each_round:
        if joined.by_id:
            yield from _repeated_ids(evidence, joined.by_id, joined.within(rows))
        elif joined.by_cluster and evidence.table.rules.checks_repeated_people:
            yield from _repeated_strangers(evidence.table, joined.by_cluster, rows)


def _repeated_ids(evidence: Evidence, by_id: Matched, joined: Joined) -> Iterator[Sign]:
    """A newcomer's id need only be unique in its cluster."""
    table, roster, keys = evidence.table, evidence.roster, [""] * len(joined.units)
    for row in np.flatnonzero(joined.units >= 0).tolist():
        if joined.people[row] >= 0:
            keys[row] = roster.person_ids[joined.people[row]]
        elif by_id.ids[row]:
            keys[row] = f"{loose(by_id.ids[row])} in {roster.unit_ids[joined.units[row]]}"
    if doubled := repeats(table, keys):
        remedy = round_remedy(table, keys) or form_remedy(table) or phrase("one-row-or-members")
        yield fault("repeated-ids", file=table.name, repeats=doubled, remedy=remedy)


def _repeated_strangers(table: Table, by_cluster: Matched, rows: Bools) -> Iterator[Sign]:
    """The bank knows none of these people, but the file may show that it holds some twice."""
    columns = identifiers(table, [by_cluster.column, *by_cluster.column.parts], 0)
    if not (column := next((c for c in columns if not weakness(c) or c.name == "id"), None)):
        return
    keys = [
        f"{loose(text)} in {loose(cluster)}" if text and inside else ""
        for text, cluster, inside in zip(id_texts(column), by_cluster.ids, rows, strict=True)
    ]
    several = len(set(keys) - {""}) > len(set(map(loose, compress(by_cluster.ids, rows))))
    if several and (doubled := repeats(table, keys)):
        sign = phrase("people-twice", file=table.name, column=column.name, repeats=doubled)
        if remedy := round_remedy(table, keys):
            yield fault("people-in-several-rounds", sign=sign, remedy=remedy)
        else:
            yield warning("repeated-people", sign=sign)


def stacked_rounds(evidence: Evidence) -> Iterator[Sign]:
    """Where no id would show a repeat, rounds may have been averaged.

    A header such as year or visit has other meanings, so it needs more rows than people.
    """
    table, units = evidence.table, evidence.joined.units
    unseen = evidence.asked.members or not evidence.joined.by_id
    if evidence.rounds or not (unseen and table.rules.checks_repeated_people):
        return
    surplus = (units >= 0).sum() > SURPLUS_ROWS * len(evidence.roster.person_ids)
    for column in (column for column in table.columns if not column.fault):
        plain = named(column.name, "(survey )?(round|wave)")
        count = len(column.trimmed().unique())
        if count < 2 or (count > MOST_ROUNDS and not plain):
            continue
        coded = column.by_label().trimmed().dictionary_encode()
        levels = coded.dictionary.to_pylist()
        hinted = (surplus and named(column.name, ROUNDS)) or "baseline" in map(fold, levels)
        if plain or (hinted and _splits_units(coded.indices.to_numpy(), units)):
            yield warning("rounds-averaged", column=column.name, levels=levels)


def _splits_units(levels: Ints, units: Ints) -> bool:
    """Whether more than a few units have rows at several levels."""
    pairs = np.unique(np.c_[units, levels][units >= 0], axis=0)
    levels_by_unit = np.unique(pairs[:, 0], return_counts=True)[1]
    return bool((levels_by_unit > 1).mean() > SPLIT_UNITS)
