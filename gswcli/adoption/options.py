"""The options of gsw adopt and gsw schedule."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from gswcli.design import arms as arm_rules
from gswcli.design.options import arms_option, parse_bank_size, ratio_option
from gswcli.options import Heading, Options, Whole, comma_list, comma_lists, option, texts
from gswcli.survey.options import key_names

MOST_SLOTS = 1_000_000


@dataclass(frozen=True)
class AdoptOptions(Options):
    arm: str | None = option(Heading.ARMS, "COLUMN", "The column that has each row's arm.")
    arms: tuple[str, ...] = option(
        Heading.ARMS,
        "NAMES",
        "That column's values, the reference arm first.",
        arm_rules.parse_arms,
        repeats=True,
    )
    pairs: str | None = option(
        Heading.COLUMNS,
        "COLUMNS",
        "The pairs, or groups with one unit in each arm.",
        key_names,
        accepts="Texts",
    )
    order: str | None = option(Heading.COLUMNS, "COLUMN", "With --schedule: the time of enrolment.")
    bank_size: int | None = option(
        Heading.TUNING,
        "2J",
        "Twice the number of draws.",
        parse_bank_size,
        default=4000,
        accepts="int",
    )


def _levels(value: Any) -> tuple[str, ...]:
    """
    >>> _levels({"site": ["a", "b"]})
    ('site=a,b',)
    """
    if isinstance(value, Mapping):
        value = [f"{name}={','.join(texts(levels))}" for name, levels in value.items()]
    entries = []
    for entry in texts(value):
        name, _, listed = (part.strip() for part in entry.partition("="))
        levels = comma_list(listed)
        plain = all(re.fullmatch(r"\w[\w .'-]*", level) for level in levels)
        distinct = len({level.casefold() for level in levels}) == len(levels)
        if not (re.fullmatch(r"[^\W\d]\w*", name) and levels and plain and distinct):
            raise ValueError("a name and its different levels, as in site=north,south.")
        entries.append(f"{name}={','.join(levels)}")
    return tuple(entries)


def _sizes(value: Any) -> tuple[int, ...]:
    return tuple(sorted(set(map(Whole(2, 1000), comma_lists(texts(value))))))


@dataclass(frozen=True)
class ScheduleOptions(Options):
    slots: int | None = option(
        Heading.ARMS, "COUNT", "The least number of slots in each stratum.", Whole(1, MOST_SLOTS)
    )
    levels: tuple[str, ...] = option(
        Heading.ARMS,
        "NAME=LEVELS",
        "What makes the strata, as in site=a,b. Repeat it for each.",
        _levels,
        repeats=True,
        accepts="Texts | Mapping[str, Sequence[str | int]]",
    )
    block_size: tuple[int, ...] = option(
        Heading.ARMS,
        "SIZES",
        "Each block takes one at random.",
        _sizes,
        repeats=True,
        usually="two and three times the shares' sum",
        accepts="str | int | Sequence[int]",
    )
    arms: tuple[str, ...] = arms_option()
    ratio: str | None = ratio_option()
