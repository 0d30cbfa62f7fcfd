"""Checks on people who are in another cluster than at baseline."""

from collections.abc import Iterator
from itertools import compress

import numpy as np

from gswcli.core.arrays import sum_by
from gswcli.messages import fault, phrase, warning
from gswcli.survey.ids.choosing import identifiers
from gswcli.survey.link.checks.evidence import Evidence, Sign, Unclear
from gswcli.survey.link.joined import Matched
from gswcli.survey.link.movers import compare_clusters
from gswcli.survey.link.person_key import id_texts


def movers(evidence: Evidence) -> Iterator[Sign]:
    joined = evidence.joined
    by_id, by_cluster, moves = joined.by_id, joined.by_cluster, joined.moves
    if not (by_id and by_cluster and moves):
        return
    if moves.renumbered:
        sign = phrase(
            "most-have-moved",
            file=evidence.table.name,
            count=moves.moved.sum(),
            total=moves.compared.sum(),
            key=by_id.column.name,
            cluster=by_cluster.column.name,
        )
        remedy = phrase("id-or-cluster")
        yield Unclear(
            fault("ids-against-clusters", sign=sign, remedy=remedy),
            warning("counted-in-endline-cluster", sign=sign, remedy=remedy),
        )
        return
    alone = sum_by(evidence.roster.person_units)[moves.homes] == 1
    in_unknown = (by_cluster.places < 0) & (np.array(by_cluster.ids) != "")
    moved = moves.moved | ((moves.homes >= 0) & in_unknown & ~alone)
    if ids := list(dict.fromkeys(compress(by_id.ids, moved))):
        yield warning("movers", count=len(ids), ids=ids)


def movers_by_unused_ids(evidence: Evidence) -> Iterator[Sign]:
    """Rows were joined by their cluster alone. Does a column show that some of them have moved?

    It holds the bank's ids under another name if it puts most rows in the cluster they are in.
    """
    roster, by_cluster = evidence.roster, evidence.joined.by_cluster
    if not by_cluster or evidence.joined.by_id or not roster.has_members:
        return
    for column in identifiers(evidence.table, [by_cluster.column, *by_cluster.column.parts], 0):
        by_id = Matched(column, id_texts(column), roster.people_named(column))
        moves = compare_clusters(roster, by_id, by_cluster)
        holds_ids = 2 * (moves.compared & ~moves.moved).sum() > len(by_id.ids)
        if moves.moved.any() and holds_ids and not moves.renumbered:
            yield warning(
                "movers-not-traced", column=column.name, key=roster.id, count=moves.moved.sum()
            )
