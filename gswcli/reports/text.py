"""Numbers and users' text, made fit to print."""

import math
import re
from typing import Any

from gswcli.columns.dates import show_date
from gswcli.messages import Message, as_flag

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ufffe\uffff]")


DEPARTS = "\u2020"
"""The mark of an estimate that departs from the plan. It follows a space, as no star does."""


def printable(text: object) -> str:
    """Control characters, which could steer a terminal, are shown by their escapes."""
    return _UNPRINTABLE.sub(lambda match: repr(match[0])[1:-1], str(text))


def worded(message: Message) -> str:
    """For a terminal or a file. Files read the same whether a command or Python wrote them."""
    return message.worded(as_flag)


def shortened(text: str, most: int) -> str:
    text = printable(text)
    return text if len(text) <= most else f"{text[: most * 2 // 3 - 1]}…{text[-(most // 3) :]}"


def settled(value: float) -> float:
    """Without its last bits, so that a tie such as 0.125 rounds the same way on every machine."""
    return float(f"{value:.12g}")


def figure(value: float | None, digits: int = 4) -> str:
    """
    >>> [figure(value) for value in (12345.678, 0.0123456, None)]
    ['12,346', '0.01235', '-']
    """
    if value is None or not math.isfinite(value):
        return "-"
    value = settled(value)
    if value and not 1e-5 <= abs(value) < 1e13:
        return f"{value:.{digits - 1}e}"
    places = digits - 1 - math.floor(math.log10(abs(value))) if value else 0
    return f"{value + 0.0:,.{max(places, 0)}f}"


def plain(value: float | None, digits: int = 4) -> str:
    """With no zeros after its last decimal.

    >>> [plain(value) for value in (1200, 0.15, 17.123456)]
    ['1,200', '0.15', '17.12']
    """
    return re.sub(r"\.0*$|(\.\d*[1-9])0+$", r"\1", figure(value, digits))


def fixed(value: float | None, places: int = 3) -> str:
    return (
        "-"
        if value is None or not math.isfinite(value)
        else f"{round(settled(value), places) + 0.0:.{places}f}"
    )


def probability(value: float | None) -> str:
    return "<0.001" if value is not None and value < 0.001 else fixed(value)


def percent(value: float | None) -> str:
    return "-" if value is None else f"{settled(value):.1%}"


def interval(low: float | None, high: float | None, digits: int = 4) -> str:
    return (
        "-" if low is None or high is None else f"[{figure(low, digits)}, {figure(high, digits)}]"
    )


def level_of(value: float, date: bool) -> str:
    return show_date(value) if date and math.isfinite(value) else figure(value, 3)


def reading(column: dict[str, Any]) -> str:
    """A manifest's entry for one column, in words."""
    if "kind" not in column:
        return str(column["role"]) + (f" ({column['reason']})" if "reason" in column else "")
    scaling = {"ecdf": ", by rank", "minmax": ", by range", "indicators": ""}[column["scaling"]]
    return f"{column['kind']}{scaling}" + (", priority" if column["role"] == "priority" else "")
