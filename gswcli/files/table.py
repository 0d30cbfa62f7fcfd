"""A file's cells before any is interpreted, and finding columns by name."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gswcli.core.arrays import Bools, Ints
from gswcli.files.options import ReadOptions
from gswcli.messages import InputError, Note, quoted
from gswcli.options import suggestion

BLANKS = " \t\r\n\u00a0\u202f\u2009\u200b\ufeff\u3000"


def tidy(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", text.strip(BLANKS)).split())


def fold(text: str) -> str:
    """The form in which names and levels are compared: spacing and letter case do not count."""
    return tidy(text).casefold()


def mask(flags: pa.Array) -> Bools:
    return np.array(flags.to_numpy(zero_copy_only=False), bool)


@dataclass(frozen=True, eq=False)
class Column:
    """Every cell as text, blank where empty, with what the file's format knew besides.

    ``native`` marks cells that were stored as numbers, to which no decimal mark applies. Whole
    numbers from ``exact_below`` up may have lost digits in that storage. A ``source``
    that is a function is called only if the column is used. ``masks`` are ways in which the file
    shows something other than the cells.
    """

    name: str
    source: pa.Array | Callable[[], pa.Array]
    native: Bools | bool = False
    exact_below: float = np.inf
    labels: Mapping[float, str] = field(default_factory=dict)
    categorical: bool = False
    order: tuple[str, ...] = ()
    masks: tuple[str, ...] = ()

    @cached_property
    def text(self) -> pa.Array:
        return self.source() if callable(self.source) else self.source

    def keep(self, rows: Bools) -> "Column":
        native = self.native if isinstance(self.native, bool) else self.native[rows]
        return replace(self, source=lambda: self.text.filter(pa.array(rows)), native=native)

    def trimmed(self) -> pa.Array:
        return pc.utf8_trim(self.text, BLANKS)

    def by_label(self) -> "Column":
        """The column as Stata shows it, if every value has a label.

        Codes from Stata's encode depend on which rows a file has, so only labels can identify.
        """
        if not self.labels:
            return self
        texts = [text and self.labels.get(float(text)) for text in self.text.to_pylist()]
        return self if None in texts else Column(self.name, pa.array(texts, pa.large_string()))


@dataclass(frozen=True, eq=False)
class Table:
    """``rows`` are row numbers as the user sees them; ``positions`` count the data rows alone."""

    name: str
    columns: tuple[Column, ...]
    rows: Ints
    positions: Ints
    options: ReadOptions = field(default_factory=ReadOptions)
    notes: tuple[Note, ...] = ()
    delimiter: str | None = None
    sha256: str | None = None
    hidden_rows: tuple[int, ...] = ()

    @cached_property
    def _by_name(self) -> dict[str, Column]:
        return {fold(column.name): column for column in self.columns}

    def find(self, name: str) -> Column | None:
        return self._by_name.get(fold(name))

    def require(self, name: str, option: str) -> Column:
        if column := self.find(name):
            return column
        names = [column.name for column in self.columns]
        hint = suggestion(tidy(name), names) or f" Its columns are {quoted(names, 12)}."
        raise InputError(f"{self.name} has no column {name!r} ({option}).{hint}")

    def select(self, entries: Iterable[str] | None, option: str) -> list[Column]:
        """The columns that names, comma lists and wildcards stand for, each once."""
        found: list[Column] = []
        for name in (name for entry in entries or () for name in self.split_names(entry)):
            pattern = re.escape(fold(name)).replace(r"\*", ".*").replace(r"\?", ".")
            wild = [] if self.find(name) else self._by_name.items()
            matches = [column for key, column in wild if re.fullmatch(pattern, key)]
            found += matches or [self.require(name, option)]
        return list(dict.fromkeys(found))

    def split_assignment(self, entry: str) -> tuple[Column, str] | None:
        """Read ``COLUMN=TEXT``, where either side may hold an equals sign."""
        for sign in re.finditer("=", entry):
            if column := self.find(entry[: sign.start()]):
                return column, entry[sign.end() :]
        return None

    def keep(self, rows: Bools) -> "Table":
        columns = tuple(column.keep(rows) for column in self.columns)
        return replace(self, columns=columns, rows=self.rows[rows], positions=self.positions[rows])

    def headers(self) -> "Table":
        """The table without its cells."""
        columns = tuple(Column(c.name, pa.array([], pa.large_string())) for c in self.columns)
        return replace(self, columns=columns, rows=self.rows[:0], positions=self.positions[:0])

    def where(self, column: Column, index: int | np.intp) -> str:
        return f"{self.name}, column {column.name!r}, row {self.rows[index]}"

    def split_names(self, entry: str) -> Iterator[str]:
        """Split at commas, except at those inside a column's own name."""
        parts: Sequence[str] = entry.split(",")
        while parts:
            spans = (size for size in range(len(parts), 1, -1) if self.find(",".join(parts[:size])))
            size = next(spans, 1)
            if (name := ",".join(parts[:size]).strip()) or not entry.strip(", "):
                yield name
            parts = parts[size:]
