"""The two shapes that a table has: one to read, and one to compute with."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any


@dataclass(frozen=True)
class Grid:
    """The first ``labels`` columns are words, and the others are figures."""

    title: str
    header: list[str]
    rows: list[list[str]]
    labels: int = 1


@dataclass(frozen=True)
class Records:
    """Rows of values by field. The ``texts`` are fields of text, even where every row is empty."""

    names: Sequence[str]
    rows: Sequence[Mapping[str, Any]]
    texts: Collection[str] = ()

    @classmethod
    def of(cls, kind: type[Any], rows: Iterable[Any]) -> "Records":
        """From instances of a dataclass."""
        return cls([item.name for item in fields(kind)], list(map(vars, rows)))
