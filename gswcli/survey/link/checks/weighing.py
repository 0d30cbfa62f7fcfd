"""The checks of a join, and the one rule for when to stop."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from gswcli.messages import InputError, Message
from gswcli.survey.link.checks import clusters, keys, numbering, repeats, same_people
from gswcli.survey.link.checks.evidence import Evidence, Sign, Unclear


@dataclass(frozen=True)
class Check:
    """It is not made if the user named the key that it is ``waived_by``, and so vouched for it."""

    signs: Callable[[Evidence], Iterable[Sign]]
    waived_by: str | None = None


CHECKS = (
    Check(keys.remarks),
    Check(keys.joined_by_position),
    Check(clusters.movers),
    Check(clusters.movers_by_unused_ids, waived_by="id"),
    Check(keys.unknown_ids),
    Check(keys.other_ids_disagree),
    Check(keys.counter_beside_an_id, waived_by="id"),
    Check(repeats.stacked_rounds),
    Check(repeats.repeated_people),
    Check(numbering.people_counted_afresh, waived_by="id"),
    Check(numbering.clusters_counted_afresh, waived_by="cluster"),
    Check(same_people.fixed_traits_differ),
    Check(same_people.nothing_alike, waived_by="id"),
    Check(same_people.cluster_names_differ, waived_by="cluster"),
)


def weigh(evidence: Evidence) -> list[Message]:
    """The warnings and notes about a join, or an error for the first sign that stops it.

    A contradiction always does. An unclear join does too, except in a study that began with a
    release which only warned.
    """
    messages = []
    for check in CHECKS:
        if check.waived_by and getattr(evidence.asked, check.waived_by):
            continue
        for sign in check.signs(evidence):
            if isinstance(sign, Unclear):
                sign = (
                    sign.stop if evidence.roster.defaults.stops_on_unclear_joins else sign.warning
                )
            if sign.level == "error":
                raise InputError(sign)
            messages.append(sign)
    return messages
