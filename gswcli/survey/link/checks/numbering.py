"""Signs that an endline has numbered its people or clusters afresh. Any counter fits another."""

from collections.abc import Iterator, Sequence
from itertools import compress

import numpy as np

from gswcli.columns.conversions import natural
from gswcli.core.arrays import Bools
from gswcli.files.table import fold
from gswcli.messages import Message, Option, fault, warning
from gswcli.survey.ids.choosing import weakness
from gswcli.survey.ids.counters import counts_rows, skips_few
from gswcli.survey.ids.spelling import loose
from gswcli.survey.link.checks.evidence import Evidence, Sign, Unclear
from gswcli.survey.link.joined import Matched
from gswcli.survey.link.thresholds import GAPS_BY_CHANCE


def people_counted_afresh(evidence: Evidence) -> Iterator[Sign]:
    """A platform's counter or a row number is an unclear join if it counts the file's very rows.

    Anything less is a warning, since the last to enrol are often the last to be interviewed.
    """
    if not (evidence.later and (by_id := evidence.joined.by_id)):
        return
    weak = weakness(by_id.column) and fold(by_id.column.name) != "id"
    for doubt, ids in _short_rounds(evidence, evidence.roster.person_ids, by_id, "id"):
        stop = fault("rows-counted-afresh", cause=doubt)
        yield Unclear(stop, doubt) if weak and counts_rows(ids) else doubt


def clusters_counted_afresh(evidence: Evidence) -> Iterator[Sign]:
    by_cluster = evidence.joined.by_cluster
    if evidence.later and by_cluster and not evidence.joined.linked:
        for doubt, _ in _short_rounds(evidence, evidence.roster.unit_ids, by_cluster, "cluster"):
            yield doubt


def _short_rounds(
    evidence: Evidence, baseline_ids: Sequence[str], key: Matched, option: str
) -> Iterator[tuple[Message, list[str]]]:
    """For each round that ends sooner than the baseline, a warning and the round's ids."""
    if not skips_few(baseline_ids):
        return
    known, name = sorted(baseline_ids, key=natural), key.column.name
    forms = list(map(loose, known))
    for rows in evidence.each_round:
        ids = list(dict.fromkeys(compress(key.ids, rows)))
        present = set(map(loose, ids))
        seen = np.array([form in present for form in forms])
        if ends_sooner(seen):
            doubt = warning(
                "counted-afresh",
                column=name,
                last=known[np.flatnonzero(seen)[-1]],
                file=evidence.table.name,
                highest=known[-1],
                other=Option(option, "COLUMN"),
                same=Option(option, name, quote='"'),
            )
            yield doubt, ids


def ends_sooner(seen: Bools) -> bool:
    """Those who leave make gaps anywhere in a counter. After a fresh count they are all at its end.

    A few gaps may have come later, as from a filter.

    >>> [ends_sooner(~np.isin(range(60), gone)) for gone in ([59], [7, 59], [7, 57, 58, 59])]
    [True, False, True]
    """
    if not seen.any():
        return False
    at_end = int(seen[::-1].argmax())
    absent = int((~seen).sum())
    if at_end == absent:
        return at_end > 0
    steps = np.arange(at_end)
    chance = np.prod((absent - steps) / (len(seen) - steps))
    return bool(2 * at_end > absent and chance < GAPS_BY_CHANCE)
