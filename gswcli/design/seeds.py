"""Seeds are texts that people compare by eye, so two that look alike must not both pass."""

import re
import secrets
import unicodedata
from collections.abc import Iterator

from gswcli.messages import Message, refusal, warning

_IGNORABLE = re.compile(
    "[\u034f\u115f\u1160\u17b4\u17b5\u180b-\u180f\u2065\u2800\u3164\ufe00-\ufe0f\uffa0"
    "\ufff0-\ufff8\ufffc\U00016fe4\U0001d159\U000e0000-\U000e0fff]"
)
"""Letters, marks and symbols that are drawn as nothing."""


def as_recorded(seed: object) -> str:
    return unicodedata.normalize("NFC", str(seed)).strip()


def invisible(text: str) -> list[str]:
    """The characters that cannot be seen, or told from a space."""
    return [
        f"U+{ord(letter):04X}"
        for letter in text
        if letter != " " and (unicodedata.category(letter)[0] in "CZ" or _IGNORABLE.match(letter))
    ]


def settle_seed(seed: object) -> str:
    """The seed as it is recorded: one line with no outer spaces, or else 128 fresh bits."""
    if seed is None:
        return secrets.token_hex(16)
    text = as_recorded(seed)
    if len(text.splitlines()) != 1:
        raise refusal("empty-seed")
    if unseen := invisible(text):
        raise refusal("invisible-seed", value=text, character=unseen[0])
    return text


def seed_warning(seed: str) -> Iterator[Message]:
    if not (seed.isascii() and seed.isprintable()):
        what = "has invisible characters" if invisible(seed) else "is not plain ASCII"
    elif "  " in seed:
        what = "has a double space"
    else:
        return
    yield warning("confusable-seed", seed=seed, what=what)
