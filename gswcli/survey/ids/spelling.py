"""Joining a file's ids to the ids that were randomized."""

import re
from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from gswcli.columns.numbers import ascii_digits
from gswcli.core.arrays import Ints
from gswcli.files.table import fold
from gswcli.messages import Message, note, refusal

_GROUPED = re.compile(r"([1-9]\d{0,2}(?:([,.'\u2019\s])(?:\d{2,3}\2)*\d{3}))(?:(?!\2)[.,]00?)?")
"""Digits in groups, as in 1,001, 1.001,00 or India's 1,00,001."""


def loose(text: str) -> str:
    """An id with all removed that Stata, R or Excel may change.

    >>> [loose(text) for text in ("007", "7.0", "1e+05", "Ab1")]
    ['7', '7', '100000', 'ab1']
    """
    if "|" in text:
        return "|".join(map(loose, text.split("|")))
    text = ascii_digits(text)
    if re.fullmatch(r"\d(\.\d+)?[eE]\+\d\d", text) and Decimal(text) % 1 == 0:
        return str(int(Decimal(text)))
    number = re.fullmatch(r"0*(\d+?)([.,]00?)?", text)
    return number[1] if number else fold(text)


def _joined_as(text: str) -> str:
    """A spreadsheet may group a number's thousands. Codes that share a label are named Hill (7) in
    a Stata file, and Hill (7.0) in SPSS's.

    ``loose`` cannot take this on, since stored banks hold digests of what it returns.

    >>> [_joined_as(text) for text in ("1,001", "12.345.678", "1 001,00", "7|1'001", "1.01")]
    ['1001', '12345678', '1001', '7|1001', '1.01']
    """
    parts = (
        re.sub(r"\D", "", grouped[1]) if (grouped := _GROUPED.fullmatch(part)) else part
        for part in text.split("|")
    )
    return re.sub(r"(?<=\d)\.0\)", ")", loose("|".join(parts)))


def join(name: str, ids: Sequence[str], known: Sequence[str]) -> tuple[Ints, list[Message]]:
    """Each id's index in ``known``, or -1. A respelt id joins if only one known id fits it."""
    exact = {text: index for index, text in enumerate(known)}
    places = np.array([exact.get(text, -1) for text in ids], np.int64)
    if (places >= 0).all():
        return places, []
    alike: dict[str, list[int]] = defaultdict(list)
    for index, text in enumerate(known):
        alike[_joined_as(text)].append(index)
    respelt = [row for row in np.flatnonzero(places < 0).tolist() if _joined_as(ids[row]) in alike]
    if not respelt:
        return places, []
    # Once some ids have lost their zeros, an exact "7" may as well have been "007".
    for text in ids:
        if len(fits := alike.get(_joined_as(text), [])) > 1:
            raise refusal(
                "ambiguous-ids", file=name, value=text, candidates=(known[index] for index in fits)
            )
    places[respelt] = [alike[_joined_as(ids[row])][0] for row in respelt]
    example = f"{ids[respelt[0]]!r} as {known[places[respelt[0]]]!r}"
    return places, [note("respelt-ids", file=name, count=len(respelt), example=example)]
