"""The two shapes that a table has: one to read, and one to compute with."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from itertools import groupby
from typing import Any

RULE: list[str] = []
"""A row that stands for a line across the table."""


@dataclass(frozen=True)
class Grid:
    """A table as every format shows it. The first ``labels`` columns are words, the others figures.

    One for a paper is ``centred``, and neighbours with one heading share it. A row with a label
    alone heads a panel, and one with no label belongs to the row above.
    """

    title: str
    header: list[str]
    rows: list[list[str]]
    labels: int = 1
    under: Sequence[list[str]] = ()
    """Further lines of the header."""
    note: str = ""
    label: str = ""
    """For cross-references."""
    centred: bool = False
    continued: bool = False

    @property
    def caption(self) -> str:
        return self.title + (" (continued)" if self.continued else "")

    def spans(self) -> list[range]:
        """The columns under each heading of figures."""
        places = range(self.labels, len(self.header))
        shared = groupby(places, lambda place: self.header[place] if self.centred else place)
        return [range(run[0], run[-1] + 1) for run in (list(run) for _, run in shared)]

    def is_heading(self, row: Sequence[str]) -> bool:
        return self.centred and bool(row) and not any(row[self.labels :])

    def in_parts(self, fits: Callable[["Grid"], bool]) -> list["Grid"]:
        """One that is too wide goes on in another, with its labels again. The last has the note."""
        parts, start = [], self.labels
        ends = [span.stop for span in self.spans()]
        while start < len(self.header):
            end = start + 1
            while end < len(self.header) and fits(self._part(start, end + 1)):
                end += 1
            end = max((stop for stop in ends if start < stop <= end), default=end)
            parts.append(self._part(start, end))
            start = end
        return parts or [self]

    def _part(self, start: int, end: int) -> "Grid":
        def cut(row: list[str]) -> list[str]:
            return row[: self.labels] + row[start:end]

        kept = (r for r in self.rows if not self.centred or any(r[start:end]) or not any(r[1:]))
        return replace(
            self,
            header=cut(self.header),
            rows=list(map(cut, kept)),
            under=list(map(cut, self.under)),
            note=self.note if end == len(self.header) else "",
            continued=start > self.labels,
        )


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
