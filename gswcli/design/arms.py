"""Arms, their shares, and the slots that those shares make."""

import math
import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import compress, permutations, product
from typing import Any

from gswcli import limits
from gswcli.messages import Message, phrase, refusal
from gswcli.options import comma_lists, texts

_DRAWS = {2: 512, 3: 1024, 4: 2048, 5: 3072, 6: 4096}
_DRAWS_PER_PATTERN = 64


def parse_arms(value: Any) -> tuple[str, ...]:
    if not texts(value):
        return ()
    names = comma_lists(texts(value))
    plain = all(re.fullmatch(r"[^=+\-@,].*", name) and "," not in name for name in names)
    distinct = len({name.casefold() for name in names}) == len(names)
    if len(names) < 2 or not plain or not distinct or any(":" in name for name in names):
        raise ValueError(
            "two or more different names, such as control,cash. A name holds no colon or comma, "
            "and does not start with = + - or @."
        )
    return tuple(names)


def parse_ratio(value: Any) -> str:
    parts = ":".join(texts(value)).split(":")
    if len(parts) < 2 or not all(re.fullmatch(r"\s*[1-9]\d{0,8}\s*", part) for part in parts):
        raise ValueError("positive whole shares, such as 2:1 or 2:1:1.")
    divisor = math.gcd(*map(int, parts))
    return ":".join(str(int(part) // divisor) for part in parts)


def parse_counts(value: Any) -> tuple[int, ...]:
    parts = comma_lists(text.replace(":", ",") for text in texts(value))
    if parts and (len(parts) < 2 or not all(re.fullmatch(r"[1-9]\d{0,8}", part) for part in parts)):
        raise ValueError(
            "each arm's size, 1 or more, with the reference arm first and no thousands separators, "
            "as in 317,120."
        )
    return tuple(map(int, parts))


def parse_factors(value: Any) -> tuple[str, ...]:
    names = comma_lists(texts(value))
    plain = all(re.fullmatch(r"[^\W\d][\w -]*", name) for name in names)
    distinct = len({"control", *(name.casefold() for name in names)}) > len(names)
    if names and not (2 <= len(names) <= 5 and plain and distinct):
        raise ValueError("two to five different names, such as cash,training, and not control.")
    return tuple(names)


def parse_within(value: Any) -> tuple[str, ...]:
    """Each share as a fraction, after its arm's name if it has one.

    >>> parse_within("pure=0, low=0.25,high=50%"), parse_within({"a": 1 / 3})
    (('pure=0', 'low=1/4', 'high=1/2'), ('a=1/3',))
    """
    if isinstance(value, Mapping):
        value = [f"{arm}={share}" for arm, share in value.items()]
    entries = []
    for entry in comma_lists(texts(value)):
        arm, sign, text = (part.strip() for part in entry.rpartition("="))
        share = Fraction(-1)
        if re.fullmatch(r"(\d{1,9}/[1-9]\d{0,8}|\d{0,3}\.?\d{1,20})%?", text):
            share = Fraction(text.rstrip("%")) / (100 if "%" in text else 1)
        if not 0 <= share <= 1:
            raise ValueError(
                "shares from 0 to 1, as in pure=0,low=1/3,high=2/3, or 1/2 for all arms."
            )
        entries.append(f"{arm}{sign}{share.limit_denominator(10**6)}")
    return tuple(entries)


def shares_within(entries: Sequence[str], arms: Sequence[str]) -> tuple[Fraction, ...]:
    """The share of members that is treated in each arm's clusters."""
    named = [entry.rpartition("=") for entry in entries]
    given = {arm.casefold(): Fraction(share) for arm, _, share in named}
    if given.keys() == {""} and len(entries) == 1:
        given = dict.fromkeys((arm.casefold() for arm in arms), given[""])
    elif len(entries) != len(arms) or given.keys() != {arm.casefold() for arm in arms}:
        example = ",".join(f"{arm}={Fraction(at, len(arms))}" for at, arm in enumerate(arms))
        raise refusal("within-arms", example=example)
    if not any(0 < share < 1 for share in given.values()):
        raise refusal("within-all-or-none")
    return tuple(given[arm.casefold()] for arm in arms)


def factor_levels(count: int) -> list[list[int]]:
    """For each factor, whether each arm has it. Arms count in binary, the first factor fastest."""
    return [[arm >> factor & 1 for arm in range(2**count)] for factor in range(count)]


def cell_names(factors: Sequence[str]) -> tuple[str, ...]:
    """
    >>> cell_names(["cash", "training"])
    ('control', 'cash', 'training', 'cash+training')
    """
    cells = zip(*factor_levels(len(factors)), strict=True)
    return tuple("+".join(compress(factors, cell)) or "control" for cell in cells)


def too_many_slots(shares: tuple[int, ...]) -> Message:
    """Why groups cannot give these shares."""
    if len(shares) > limits.SLOTS:
        return phrase("arms-past-groups", count=len(shares), limit=limits.SLOTS)
    return phrase(
        "ratio-past-groups",
        ratio=":".join(map(str, shares)),
        slots=sum(shares),
        limit=limits.SLOTS,
        nearest=_nearest(shares),
    )


def _nearest(shares: tuple[int, ...]) -> str:
    def distance(other: tuple[int, ...]) -> float:
        pairs = zip(shares, other, strict=True)
        return sum((a / sum(shares) - b / sum(other)) ** 2 for a, b in pairs)

    ratios = product(range(1, limits.SLOTS), repeat=len(shares))
    return parse_ratio(min((ratio for ratio in ratios if sum(ratio) <= limits.SLOTS), key=distance))


def default_names(count: int) -> tuple[str, ...]:
    treated = ["treatment"] if count == 2 else [f"treatment{arm}" for arm in range(1, count)]
    return ("control", *treated)


def slot_arms(shares: Sequence[int], free: bool) -> list[int]:
    """The arm of each slot."""
    return [arm for arm, share in enumerate(shares) for _ in range(1 if free else share)]


def patterns(shares: Sequence[int], arm: int, reference: int) -> int:
    """The ways to place two arms' slots within a group: k! / (k_a! k_b! (k - k_a - k_b)!)."""
    size = sum(shares)
    return math.comb(size, shares[arm]) * math.comb(size - shares[arm], shares[reference])


def matched_freedom(groups: int) -> float:
    """The degrees of freedom of the ATE's centered variance, as ``matched_variance.py`` has them.

    >>> round(matched_freedom(100))
    80
    """
    return 4 / (1 / (groups - groups // 2) + 3 / (groups - 1))


def stable_draws(shares: Sequence[int]) -> int:
    """The fewest draws that show every pattern often enough for a steady variance estimate."""
    contrasts = permutations(range(len(shares)), 2)
    return _DRAWS_PER_PATTERN * max(patterns(shares, *contrast) for contrast in contrasts)


def default_bank_size(shares: Sequence[int]) -> int:
    return 2 * max(_DRAWS[sum(shares)], stable_draws(shares))
