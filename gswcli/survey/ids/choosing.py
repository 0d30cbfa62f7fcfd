"""Choosing the id: a study's own identifier before a platform's key, a counter or a row number."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow.compute as pc

from gswcli.files.table import Column, Table, mask
from gswcli.messages import Message, note, quoted, refusal, warning
from gswcli.survey.ids.reading import round_remedy
from gswcli.survey.names import named

_UNITS = (
    "hh|household|unit|case|resp|respondent|participant|person|p|ind|individual|subject|student"
    "|child|farmer|firm|worker|patient|u|unique|record"
)
_ID_NAMES = (
    "id",
    rf"({_UNITS}) ?(id|code|no|num|number)|id ?({_UNITS})",
    r"(.* )?(id|identifier|identifiant|identificador)( .*)?"
    r"|(school|village|cluster|member|survey|interview|instance|submission) ?id",
    "uuid|key|serial|code|folio|unit|household|hh|respondent|participant|subject"
    "|student|farmer|firm|patient|person|individual",
    "row",
)
_OWN = (
    rf"(.* )?({_UNITS}|study|beneficiary|client|applicant|pupil|enterprise|business|member|panel)"
    r" ?(id|code|key|no|num|number)|[a-z]*(hhid|caseid|studyid)|token|access code"
    r"|external (data )?reference"
)
"""Names of a study's own identifier, also under a group's prefix."""

_KEYS = (
    r"key|(.* )?uuid|(.* )?instance ?id|(response|submission|interview|assignment) ?(id|key)"
    r"|row|index|serial"
)
_GENERIC = r"id|(record|survey|entry|form|response) ?(id|no|num|number)"
_PERSONAL = (
    r".*(national|\bnid|\bnin\b|ssn|social|passport|aadha|voter|tax|card|licen[cs]e|phone|mobile"
    r"|mail|account|bank|cnic|curp|\bdni|cedula|cpf|citizen|govern|identity|name).*"
    r"|(.* )?id (no|num|number)"
)
_OTHERS = r".*(device|subscriber|sim|submitter|enumerator|interviewer|parent ?(key|index)|import).*"


def id_rank(column: Column) -> int | None:
    """How plainly the header says "id": 0 is the plainest, and None is not at all."""
    if column.name.startswith("_") and named(column.name, "id|uuid"):
        return len(_ID_NAMES) - 1  # a survey platform's number for the submission
    return next((rank for rank, name in enumerate(_ID_NAMES) if named(column.name, name)), None)


def distinct_share(column: Column) -> float:
    return float(pc.count_distinct(column.trimmed()).as_py() / len(column.text))


def is_id_like(column: Column) -> bool:
    return id_rank(column) is not None or named(column.name, _OWN)


def is_personal(column: Column) -> bool:
    """Whether it may be a name, a phone number or a national id."""
    dialled = pc.match_substring_regex(column.trimmed(), r"@|^\+|^0[\d -]{8,}$|^\d{12,}$")
    looks = not named(column.name, _OWN) and bool(mask(dialled).mean() > 0.5)
    return looks or named(column.name, _PERSONAL)


def weakness(column: Column) -> str | None:
    """What the column is, if another survey would give the same unit another value."""
    aside = column.aside and not named(column.name, _OWN)
    if column.name.startswith(("_", "X_")) or named(column.name, _KEYS) or aside:
        return "a response counter" if _counts_up(column) else "a key of the submission"
    return "a response counter" if named(column.name, _GENERIC) and _counts_up(column) else None


def _counts_up(column: Column) -> bool:
    """Whole numbers from near 1 with few skipped, in any order."""
    texts = column.trimmed()
    if not mask(pc.match_substring_regex(texts, r"^(0|[1-9]\d{0,8})$")).all():
        return False
    numbers = np.array(texts.to_pylist(), np.int64)
    return bool(numbers.max() <= 2 * len(numbers) + 10)


def identifiers(table: Table, taken: Sequence[Column], least: float = 1.0) -> list[Column]:
    """Id-like columns with at least this share of distinct values, the plainest first."""

    def plainness(column: Column) -> tuple[int, str]:
        rank = id_rank(column)
        return (1 if named(column.name, _OWN) or rank is None else rank), column.name

    named_ones = [c for c in table.columns if c not in taken and is_id_like(c) and not c.fault]
    found = [c for c in named_ones if distinct_share(c) >= least and not is_fractional(c)]
    return sorted((c for c in found if not named(c.name, _OTHERS)), key=plainness)


def choose_id(
    table: Table, taken: Sequence[Column], clustered: bool
) -> tuple[Column | None, list[Message]]:
    """Release 1.0's choice stands unless it is weak or personal and the study has an id of its own.

    One with a few repeats counts, so that they are caught.
    """
    best = _by_name(table, taken)
    if table.rules.prefers_own_ids and (
        len(best) != 1 or weakness(best[0]) or is_personal(best[0])
    ):
        # A plain "id" may well be the study's own, so only a flawless one takes its place.
        least = (
            1.0 if len(best) == 1 and best[0].name.lower() == "id" and not best[0].aside else 0.75
        )
        own = [c for c in identifiers(table, taken, least) if not (weakness(c) or is_personal(c))]
        # A counter may yet be the study's id, and gives way only to one that is named as such.
        counter = len(best) == 1 and named(best[0].name, _GENERIC) and not best[0].aside
        plain = [c for c in own if named(c.name, _OWN)] or ([] if counter else own)
        unique = [c for c in plain if distinct_share(c) == 1]
        sound = [c for c in best if not weakness(c)]
        best = (
            (unique if len(unique) == 1 else plain)
            or sound
            or best[:1]
            or identifiers(table, taken)[:1]
        )
    if table.rules.prefers_own_ids and not (best or clustered):  # a long file repeats every id
        repeated = (c for c in identifiers(table, taken, 0) if named(c.name, f"id|{_OWN}"))
        best = [c for c in repeated if round_remedy(table, c.trimmed().to_pylist())][:1]
    if len(best) > 1:
        names = quoted(sorted(column.name for column in best))
        raise refusal("several-ids", file=table.name, columns=names)
    return (best[0], list(_doubts(table, taken, best[0]))) if best else (None, [])


def _doubts(table: Table, taken: Sequence[Column], chosen: Column) -> Iterator[Message]:
    others = identifiers(table, [*taken, chosen], 0.95)
    others = [c for c in others if weakness(chosen) or not is_personal(c)]
    rivals = [c.name for c in others if not weakness(c) or (c.name.lower() == "id" and not c.aside)]
    if rivals:
        yield warning("rival-ids", column=chosen.name, rivals=rivals)
    elif (weak := weakness(chosen)) and (chosen.name.lower() != "id" or chosen.aside):
        yield warning("weak-id", column=chosen.name, weakness=weak)
    elif not is_id_like(chosen):
        yield note("id-guessed", column=chosen.name)


def is_fractional(column: Column) -> bool:
    return bool(mask(pc.match_substring_regex(column.text, r"^-?\d*\.\d*[1-9]")).any())


def _by_name(table: Table, taken: Sequence[Column]) -> list[Column]:
    """The columns whose headers say "id" most plainly, or else those that hold codes like A17."""
    ranked: dict[int, list[Column]] = defaultdict(list)
    free = [column for column in table.columns if column not in taken]
    for column in free:
        rank = id_rank(column)
        enough = rank is not None and distinct_share(column) >= (0.5 if rank == 0 else 0.75)
        if rank is not None and enough and (rank == 0 or not is_fractional(column)):
            ranked[rank].append(column)
    if ranked:
        return ranked[min(ranked)]
    return [
        column
        for column in free
        if id_rank(column) is None
        and column.native is not True
        and mask(pc.match_substring_regex(column.trimmed(), r"^[A-Za-z][\w-]*\d$")).mean() > 0.95
        and distinct_share(column) > 0.95
    ]
