"""The words of every message, by its code. Each TOML file here has those of one part of gsw.

A file has up to five tables. ``errors`` stop a command. ``warnings`` may call for action, and each
has a ``risk`` and, for the manual, what it ``means`` and what to ``do``. ``notes`` say what gsw
did. ``background`` notes explain a method, and can be left to the report. ``phrases`` are parts of
other messages. ``template.py`` describes what a text may hold.
"""

import tomllib
from dataclasses import dataclass
from functools import cache
from importlib import resources

RISKS = {
    "alarm": "Stop and read this",
    "data": "The files may have been misread",
    "plan": "The plan and the record",
    "bias": "The estimate may be biased",
    "precision": "An interval or a test may be off",
    "advice": "Advice on the design",
}
"""Kinds of warning, the gravest first, with their headings in the manual."""

_LEVELS = {
    "errors": "error",
    "warnings": "warning",
    "notes": "note",
    "background": "note",
    "phrases": "phrase",
}


@dataclass(frozen=True)
class Entry:
    level: str
    text: str
    background: bool = False
    risk: str | None = None
    means: str | None = None
    do: str | None = None

    @property
    def rank(self) -> int:
        """The place in which it is said: warnings by their risk, then notes, then background."""
        return list(RISKS).index(self.risk) if self.risk else len(RISKS) + self.background


@cache
def catalog() -> dict[str, Entry]:
    entries = {}
    for file in resources.files(__name__).iterdir():
        if not file.name.endswith(".toml"):
            continue
        for table, codes in tomllib.loads(file.read_text(encoding="utf-8")).items():
            for code, entry in codes.items():
                keys = {"text": entry} if isinstance(entry, str) else entry
                entries[code] = Entry(_LEVELS[table], background=table == "background", **keys)
    return entries
