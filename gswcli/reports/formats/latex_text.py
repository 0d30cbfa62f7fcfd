"""Users' text as LaTeX that every engine compiles."""

import re
import unicodedata
from functools import lru_cache

from gswcli.reports.text import printable

PREAMBLE = (
    r"% pdflatex shows a character that it lacks by a plain letter or its code. For the character",
    r"% itself, use XeLaTeX or LuaLaTeX with a font that has it.",
    r"\providecommand{\gswchar}[2]{\ifdefined\Umathchar#1\else#2\fi}",
)

_ESCAPES = (
    {letter: "\\" + letter for letter in "&%$#_{}"}
    | {letter: "{" + letter + "}" for letter in "[]*`"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "\u2020": r"$\dagger$",
        "\u2264": r"$\leq$",
        "\u2265": r"$\geq$",
        "\u2260": r"$\neq$",
        "\u2212": "$-$",
    }
)
_IN_T1 = "«»ÐÞðþĄąĐđĘęĮįŊŋŲų\u201a\u201e\u2039\u203a"
"""pdflatex has these, but not in its default font encoding."""
_KNOWN = {
    *map(chr, range(0xA1, 0x17F)),
    *"ȘșȚțƒ‡•…‰₡₤₦₩₫€₱฿℃№™←↑→↓\u2013\u2014\u2018\u2019\u201c\u201d",
} - {
    *_IN_T1,
    *"ĦħĸĿŀŉŦŧ",
}
"""It has these in any encoding."""


@lru_cache(2**12)
def escape(text: str) -> str:
    return "".join(map(_letter, unicodedata.normalize("NFC", printable(text))))


def _letter(letter: str) -> str:
    if letter in _ESCAPES or letter.isascii() or letter in _KNOWN:
        return _ESCAPES.get(letter, letter)
    base = unicodedata.normalize("NFD", letter)[0]
    if letter in _IN_T1:
        fallback = rf"{{\fontencoding{{T1}}\selectfont {letter}}}"
    else:
        fallback = base if base.isascii() and base.isalpha() else f"(U+{ord(letter):04X})"
    return rf"\gswchar{{{letter}}}{{{fallback}}}"


@lru_cache(2**10)
def breakable(text: str) -> str:
    """A label for a narrow column. A name may break after an underscore, and a long word
    anywhere."""
    pieces = re.findall(r"[^\s_]{1,14}_?\s*|[\s_]", unicodedata.normalize("NFC", text))
    escaped = [
        escape(piece) + ("" if piece[-1].isspace() else r"\allowbreak{}") for piece in pieces
    ]
    return "".join(escaped).removesuffix(r"\allowbreak{}")
