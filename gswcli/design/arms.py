"""Arms, their shares, and the slots that those shares make."""

import math
import re
from collections.abc import Sequence
from itertools import permutations, product
from typing import Any

from gswcli import limits
from gswcli.messages import InputError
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


def shares_of(arms: Sequence[str] | None, ratio: str | None) -> tuple[int, ...]:
    shares = tuple(map(int, ratio.split(":"))) if ratio else (1,) * len(arms or "ab")
    if arms and len(arms) != len(shares):
        raise InputError(f"--arms names {len(arms)} arms, but --ratio has {len(shares)} shares.")
    if len(shares) > limits.SLOTS:
        raise InputError(
            f"{len(shares)} arms are too many: the nearest that works is {limits.SLOTS} equal "
            "arms. Merge arms, or randomize in two stages."
        )
    if sum(shares) > limits.SLOTS:
        raise InputError(
            f"--ratio {ratio} needs groups of {sum(shares)} and the limit is {limits.SLOTS}. "
            f"The nearest that works is --ratio {_nearest(shares)}."
        )
    return shares


def _nearest(shares: tuple[int, ...]) -> str:
    def distance(other: tuple[int, ...]) -> float:
        pairs = zip(shares, other, strict=True)
        return sum((a / sum(shares) - b / sum(other)) ** 2 for a, b in pairs)

    ratios = product(range(1, limits.SLOTS), repeat=len(shares))
    return parse_ratio(min((ratio for ratio in ratios if sum(ratio) <= limits.SLOTS), key=distance))


def default_names(count: int) -> tuple[str, ...]:
    treated = ["treatment"] if count == 2 else [f"treatment{arm}" for arm in range(1, count)]
    return ("control", *treated)


def patterns(shares: Sequence[int], arm: int, reference: int) -> int:
    """The ways to place two arms' slots within a group: k! / (k_a! k_b! (k - k_a - k_b)!)."""
    size = sum(shares)
    return math.comb(size, shares[arm]) * math.comb(size - shares[arm], shares[reference])


def stable_draws(shares: Sequence[int]) -> int:
    """The fewest draws that show every pattern often enough for a steady variance estimate."""
    contrasts = permutations(range(len(shares)), 2)
    return _DRAWS_PER_PATTERN * max(patterns(shares, *contrast) for contrast in contrasts)


def default_bank_size(shares: Sequence[int]) -> int:
    return 2 * max(_DRAWS[sum(shares)], stable_draws(shares))
