"""A study file's text as tables, however an editor saved it, with the line of each key."""

import codecs
import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from gswcli.messages import InputError, Message, fault, refusal

_LARGEST = 1_000_000
_DOUBLE = str.maketrans(dict.fromkeys("\u201c\u201d\u201e\u00ab\u00bb", '"') | {"\u00a0": " "})
_SINGLE = str.maketrans(dict.fromkeys("\u2018\u2019\u201a", "'"))
_ESCAPES = {"\b": "b", "\t": "t", "\n": "n", "\f": "f", "\r": "r"}
_CURLY = "\u201c\u201d\u201e\u2018\u2019\u201a\u00ab\u00bb"
_CLOSES_FIRST = re.compile(f"[^{_CURLY}]*[{_CURLY}]\\s*,\\s*[{_CURLY}\"']")
_DASHES = str.maketrans(dict.fromkeys("\u2013\u2212", "-"))


def decode(name: str, data: bytes) -> list[str]:
    """Its lines. Notepad also writes UTF-16, and Windows' Western code page."""
    if len(data) > _LARGEST:
        raise refusal("study-file-too-large", file=name)
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    for encoding in ("utf-16",) if wide else ("utf-8-sig", "cp1252"):
        with suppress(UnicodeDecodeError):
            return re.split(r"\r\n|\r|\n", data.decode(encoding))
    raise refusal("study-file-not-text", file=name)


def mend(name: str, lines: Sequence[str]) -> list[str]:
    """Straighten a word processor's marks, but only on lines that cannot be read with them."""
    lines = list(lines)
    while True:
        try:
            tomllib.loads("\n".join(lines))
        except tomllib.TOMLDecodeError as error:
            place = re.search(r" \(at (?:line (\d+).*|end of document)\)", str(error))
            row = int(place[1]) - 1 if place and place[1] else len(lines) - 1
            tries = (lines[row].translate(table) for table in (_DOUBLE, _SINGLE, _DASHES))
            if (
                straight := next((attempt for attempt in tries if attempt != lines[row]), None)
            ) is None:
                problem = str(error)[: place.start()] if place else str(error)
                placed = replace(_explained(problem, lines[row]), place=f"{name}, line {row + 1}")
                raise InputError(placed) from None
            lines[row] = straight
        except RecursionError:
            raise refusal("study-file-too-deep", file=name) from None
        else:
            return lines


def _explained(problem: str, line: str) -> Message:
    """``problem`` is in tomllib's words."""
    if problem.startswith("Cannot"):
        return fault("repeated-key", line=line.strip())
    if re.search(r'"[^"]*\\(?![\\btnfr])', line.replace("\\\\", "")):
        return _backslash(line.strip()[:80])
    return fault("not-toml", line=line.strip()[:80], problem=problem.lower())


def about_escapes(value: str, lines: Sequence[str]) -> Message | None:
    r"""In double quotes, the \t of D:\trial is a tab."""
    source = "\n".join(lines).replace("\\\\", "")
    if any(mark in value and f"\\{letter}" in source for mark, letter in _ESCAPES.items()):
        return _backslash(value.translate({ord(m): f"\\{c}" for m, c in _ESCAPES.items()}))
    return None


def _backslash(shown: str) -> Message:
    return fault("backslash-in-text", shown=shown)


def about_quotes(value: str) -> Message | None:
    """A word processor's quote ends no text, so two items can run into one."""
    doubles = sum(value.count(mark) for mark in "\u201c\u201d\u201e")
    if doubles % 2 or _CLOSES_FIRST.match(value):
        return fault("stray-quote", value=value)
    return None


def entries(lines: Sequence[str]) -> Iterator[tuple[int, dict[str, Any]]]:
    """The line on which each table or key starts, and the document up to its end."""
    start = 1
    for end in range(1, len(lines) + 1):
        with suppress(tomllib.TOMLDecodeError):
            yield start, tomllib.loads("\n".join(lines[:end]))
            start = end + 1


def line_of(lines: Sequence[str], path: Sequence[str]) -> int | None:
    return next((line for line, document in entries(lines) if has_key(document, path)), None)


def has_key(document: Any, path: Sequence[str]) -> bool:
    if not path:
        return True
    return (
        isinstance(document, Mapping)
        and path[0] in document
        and has_key(document[path[0]], path[1:])
    )
