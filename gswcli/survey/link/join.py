"""Finding the randomized unit and the person to which each row of a file belongs.

This only joins, and refuses only what cannot be joined. ``checks`` says whether to believe it.
"""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from gswcli.core.arrays import Bools
from gswcli.files.table import Column, Table, fold
from gswcli.messages import InputError, refusal
from gswcli.survey.baseline.reading import NO_ID
from gswcli.survey.exports.footers import refuse_footer
from gswcli.survey.link.joined import BaselineRows, Joined, Keys, Matched
from gswcli.survey.link.matching import Matcher
from gswcli.survey.link.movers import compare_clusters
from gswcli.survey.link.person_key import find_people, id_columns
from gswcli.survey.link.remedies import no_key
from gswcli.survey.link.roster import Roster


def join_rows(
    table: Table,
    roster: Roster,
    asked: Keys,
    rounds: Sequence[Bools] = (),
    baselines: Sequence[BaselineRows] = (),
) -> Joined:
    """``rounds`` has each one's rows, if the file is long.

    A person whom the baseline lists belongs to the cluster that was randomized, even after a move.
    """
    refuse_footer(table, {*roster.unit_ids, *roster.member_ids})
    matcher = Matcher(table, roster, baselines)
    by_id, by_cluster = _match_keys(matcher, asked)
    by_position, moves = not (by_id or by_cluster), None
    if by_id and by_cluster and (roster.has_members or _one_row_each(by_cluster, rounds)):
        moves = compare_clusters(roster, by_id, by_cluster)
        if moves.renumbered:
            units, people = by_cluster.places, np.where(moves.moved, -1, by_id.places)
        else:
            units, people = np.where(moves.homes >= 0, moves.homes, by_cluster.places), by_id.places
    elif by_cluster:
        units, people = by_cluster.places, np.full(len(table.rows), -1)
    else:
        by_id = by_id or _match_positions(matcher)
        people = by_id.places
        units = np.where(people >= 0, roster.person_units[people], -1)
    matches = [key for key in (by_cluster, by_id) if key]
    strays = np.flatnonzero(units < 0)
    named = (next((key.ids[row] for key in matches if key.ids[row]), "") for row in strays)
    unknown = dict.fromkeys(filter(None, named))
    used = [part for key in matches[::-1] for part in key.column.parts or (key.column,)]
    keys = [*used, *id_columns(matcher)]
    return Joined(units, people, tuple(unknown), keys, by_id, by_cluster, moves, by_position)


def _match_keys(matcher: Matcher, asked: Keys) -> tuple[Matched | None, Matched | None]:
    """The file's people and clusters, as far as it names them. With both, either may be blank."""
    table, roster = matcher.table, matcher.roster
    if asked.cluster and not roster.cluster:
        raise refusal("cluster-without-clusters")
    cluster = None
    if asked.cluster and not _is_none(table, asked.cluster):
        cluster = table.require_key(asked.cluster, "cluster")
    elif roster.cluster and not asked.cluster:
        cluster = table.key(roster.cluster, loosely=True)
    by_id = None
    if asked.id and not _is_none(table, asked.id):
        column = table.require_key(asked.id, "id")
        if not cluster or column.name != cluster.name:
            by_id = matcher.people(column, blanks=asked.blanks or bool(cluster))
    elif not asked.id and not (cluster and fold(roster.id) == fold(str(roster.cluster))):
        by_id = find_people(matcher, blanks=asked.blanks or bool(cluster))
    if not cluster:
        return by_id, None
    match = matcher.clusters if asked.cluster else matcher.bank_clusters
    by_cluster = match(cluster, asked.blanks or bool(by_id))
    if asked.blanks or not by_id:
        return by_id, by_cluster
    if (nameless := (np.array(by_cluster.ids) == "") & (np.array(by_id.ids) == "")).any():
        raise refusal("no-id-or-cluster", file=table.name, rows=table.rows[nameless])
    return by_id, by_cluster


def _is_none(table: Table, name: str) -> bool:
    return fold(name) == NO_ID and not table.find(name)


def _one_row_each(by_cluster: Matched, rounds: Sequence[Bools]) -> bool:
    """Whether the rows are clusters, as the baseline's were, so that its ids are theirs."""
    by_round = (by_cluster.places[rows] for rows in rounds) if rounds else [by_cluster.places]
    return all(np.bincount(units[units >= 0]).max(initial=0) <= 1 for units in by_round)


def _match_positions(matcher: Matcher) -> Matched:
    """The last resort, where the baseline had no id. Nothing in the file vouches for it."""
    roster, table = matcher.roster, matcher.table
    if roster.id or roster.cluster or len(table.rows) != len(roster.unit_ids):
        raise InputError(no_key(matcher))
    positions = pa.array(list(map(str, table.positions)), pa.large_string())
    return matcher.bank_people(Column("(position)", positions), blanks=False)
