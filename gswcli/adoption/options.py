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
    arm: tuple[str, ...] = option(
        Heading.ARMS,
        "COLUMNS",
        "For gsw adopt: the column that has each row's arm, or a 0/1 column for each arm.",
        texts,
    )
    factors: tuple[str, ...] = option(
        Heading.ARMS,
        "COLUMNS",
        "0/1 columns that were crossed, in place of --arm.",
        arm_rules.parse_factors,
        repeats=True,
    )
    arms: tuple[str, ...] = option(
        Heading.ARMS,
        "NAMES",
        "The arms, the reference first.",
        arm_rules.parse_arms,
        repeats=True,
    )
    pairs: str | None = option(
        Heading.COLUMNS,
        "COLUMNS",
        "For gsw adopt: the pairs, or groups with one unit in each arm.",
        key_names,
        accepts="Texts",
    )
    order: str | None = option(Heading.COLUMNS, "COLUMN", "With --schedule: the time of enrolment.")
    slot: str | None = option(
        Heading.COLUMNS,
        "COLUMN",
        "With --schedule: the slot that each row got.",
        usually="slot, slot_key or redcap_randomization_number",
    )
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
        if not (re.fullmatch(r"[^\W\d]\w*", name) and levels):
            raise ValueError("a name of letters, digits and _, and its levels, as in site=a,b.")
        for level in levels:
            if not (re.fullmatch(r'[^=+\-@,"][^,"]*', level) and level.isprintable()):
                raise ValueError(
                    f"levels that are not empty, hold no comma or double quote, and do not start "
                    f"with = + - or @, unlike {level!r}."
                )
        if len({level.casefold() for level in levels}) < len(levels):
            raise ValueError("levels that differ in more than their case.")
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
