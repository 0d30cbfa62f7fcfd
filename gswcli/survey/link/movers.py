"""Rows that have both a person's id and a cluster, which may disagree."""

from itertools import groupby

import numpy as np

from gswcli.core.arrays import Bools
from gswcli.survey.ids.counters import counts_rows
from gswcli.survey.ids.spelling import loose
from gswcli.survey.link.joined import Matched, Moves
from gswcli.survey.link.roster import Roster
from gswcli.survey.link.thresholds import MOST_MOVERS, SWAPPED_CLUSTERS


def compare_clusters(roster: Roster, by_id: Matched, by_cluster: Matched) -> Moves:
    """Each row's cluster against the one that its person had at baseline."""
    homes = np.where(by_id.places >= 0, roster.person_units[by_id.places], -1)
    compared = (homes >= 0) & (by_cluster.places >= 0)
    moved = compared & (homes != by_cluster.places)
    renumbered = moved.sum() > MOST_MOVERS * compared.sum() or _counts_through_clusters(
        roster, by_id, by_cluster, moved
    )
    return Moves(homes, compared, moved, bool(renumbered))


def _counts_through_clusters(
    roster: Roster, by_id: Matched, by_cluster: Matched, moved: Bools
) -> bool:
    """Whether the ids count through one cluster after another.

    People who move break those runs. A fresh count keeps them, and shifts where they end.
    """
    if not moved.any():
        return False
    clusters = dict(zip(map(loose, by_id.ids), by_cluster.places.tolist(), strict=True))
    ids = sorted(clusters, key=lambda text: (len(text), text))
    if not counts_rows(ids):
        return False
    runs = [cluster for cluster, _ in groupby(clusters[text] for text in ids)]
    reached = len(set(by_cluster.places[moved]))
    widespread = len(ids) != len(roster.person_ids) or reached > SWAPPED_CLUSTERS
    return widespread and len(runs) == len(set(runs))
