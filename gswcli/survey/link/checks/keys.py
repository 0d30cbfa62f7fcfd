"""Checks on the key that joined the rows: how it was found, and whether other ids agree."""

from collections.abc import Iterator

from gswcli.messages import fault, phrase, warning
from gswcli.survey.baseline.reading import ROW_NUMBER
from gswcli.survey.ids.choosing import identifiers, weakness
from gswcli.survey.ids.counters import is_counter
from gswcli.survey.link.checks.evidence import Evidence, Sign, Unclear
from gswcli.survey.link.person_key import id_texts, was_weak
from gswcli.survey.link.remedies import no_key, ways_to_join
from gswcli.survey.link.thresholds import NEARLY_UNIQUE


def remarks(evidence: Evidence) -> Iterator[Sign]:
    for key in filter(None, (evidence.joined.by_id, evidence.joined.by_cluster)):
        yield from key.remarks


def joined_by_position(evidence: Evidence) -> Iterator[Sign]:
    """Only the user can say that the rows are in the baseline's order."""
    if not evidence.joined.by_position:
        return
    doubt = warning("joined-by-position", file=evidence.table.name, key=ROW_NUMBER)
    if evidence.asked.id:
        yield doubt
    else:
        yield Unclear(fault("only-positions", cause=no_key(evidence.matcher)), doubt)


def unknown_ids(evidence: Evidence) -> Iterator[Sign]:
    joined, roster, name = evidence.joined, evidence.roster, evidence.table.name
    if (joined.units < 0).all():
        key = joined.by_id or joined.by_cluster
        yield fault(
            "no-id-known",
            file=name,
            ids=joined.unknown,
            known=roster.unit_ids if joined.by_cluster else roster.person_ids,
            ways=ways_to_join(evidence.matcher, key.column if key else None),
        )
    elif joined.unknown:
        yield warning("unknown-ids", count=len(joined.unknown), ids=joined.unknown, file=name)


def other_ids_disagree(evidence: Evidence) -> Iterator[Sign]:
    """Two ids that disagree about who is who are an error, unless the user has chosen one."""
    table, roster, joined = evidence.table, evidence.roster, evidence.joined
    if not (by_id := joined.by_id):
        return
    others = evidence.matcher.other_ids()
    bank_id = table.key(roster.id or ROW_NUMBER)
    if bank_id and bank_id.name != by_id.column.name:
        others[bank_id] = roster.people_named(bank_id)
    for column, people in others.items():
        wrong = (people >= 0) & (joined.people >= 0) & (people != joined.people)
        if not wrong.any() or was_weak(roster, column):
            continue
        # A counter cannot overrule a real id, but two counters that disagree leave it open.
        if is_counter(id_texts(column)) and not is_counter(by_id.ids):
            continue
        sign = phrase(
            "two-ids-differ",
            file=table.name,
            key=by_id.column.name,
            column=column.name,
            count=wrong.sum(),
            total=len(wrong),
            rows=table.rows[wrong],
        )
        if evidence.asked.id:
            yield warning("other-id-overruled", sign=sign, key=by_id.column.name)
        else:
            yield fault("ids-disagree", sign=sign)


def counter_beside_an_id(evidence: Evidence) -> Iterator[Sign]:
    """The file has a real id, which the bank does not know, and was joined by a counter."""
    by_id = evidence.joined.by_id
    if not by_id or weakness(by_id.column) != "a response counter":
        return
    rivals = identifiers(evidence.table, [by_id.column], NEARLY_UNIQUE)
    sound = [column for column in rivals if not weakness(column)]
    if sound and not evidence.matcher.other_ids().keys() & sound:
        yield warning(
            "joined-by-counter",
            file=evidence.table.name,
            key=by_id.column.name,
            columns=[column.name for column in sound],
        )
