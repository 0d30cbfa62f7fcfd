"""Users' text as LaTeX that every engine compiles."""

import re
import textwrap
import unicodedata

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
        "\u2020": r"$^\dagger$",
        "\u2264": r"$\leq$",
        "\u2265": r"$\geq$",
        "\u2260": r"$\neq$",
        "\u2212": "$-$",
    }
)
_KNOWN = "ßøØæÆœŒłŁ€£¥§°±µ²³¿¡…\u00d7\u2013\u2014\u2018\u2019\u201c\u201d"
_ACCENTS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"
_HEADING = 18


def escape(text: str) -> str:
    return "".join(map(_letter, unicodedata.normalize("NFC", printable(text))))


def _letter(letter: str) -> str:
    if letter in _ESCAPES or letter.isascii() or letter in _KNOWN:
        return _ESCAPES.get(letter, letter)
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if base.isascii() and base.isalpha() and letter < "\u0180" and marks[0] in _ACCENTS:
        return letter
    plain = base if base.isascii() and base.isalpha() else f"(U+{ord(letter):04X})"
    return rf"\gswchar{{{letter}}}{{{plain}}}"


def breakable(text: str) -> str:
    """A label for a narrow column. A name may break after an underscore, and a long word
    anywhere."""
    pieces = re.findall(r"[^\s_]{1,14}_?\s*|[\s_]", unicodedata.normalize("NFC", text))
    escaped = [
        escape(piece) + ("" if piece[-1].isspace() else r"\allowbreak{}") for piece in pieces
    ]
    return "".join(escaped).removesuffix(r"\allowbreak{}")


def heading_lines(text: str, least: int) -> list[str]:
    """A column's heading, on lines as short as its words allow."""
    words = re.split(r"\s+|(?<=_)", text)
    width = min(max(least, *map(len, words), len(text) // 4), _HEADING)
    lines = textwrap.wrap(text.replace("_", "_ "), width + 1)
    return [line.replace("_ ", "_") for line in lines] or [""]
