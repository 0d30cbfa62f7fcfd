"""A file's cells before any is interpreted, and finding columns by name."""

import re
import unicodedata
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gswcli import releases
from gswcli.core.arrays import Bools, Ints
from gswcli.files.options import ReadOptions
from gswcli.messages import InputError, Message, Option, phrase, quoted, refusal
from gswcli.options import comma_list, suggestion

BLANKS = " \t\r\n\u00a0\u202f\u2009\u200b\ufeff\u3000"


def tidy(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", text.strip(BLANKS)).split())


def fold(text: str) -> str:
    """The form in which names and levels are compared: spacing and letter case do not count."""
    return tidy(text).casefold()


def wildcard(name: str) -> re.Pattern[str]:
    """For folded names. Only * and ? are special."""
    return re.compile(re.escape(fold(name)).replace(r"\*", ".*").replace(r"\?", "."))


def known_names(entries: Iterable[str], known: Container[str]) -> Iterator[str]:
    """Each entry split at its commas, unless it is one of the ``known`` folded names as a whole."""
    for entry in entries:
        yield from [entry] if fold(entry) in known else comma_list(entry) or [entry]


def mask(flags: pa.Array) -> Bools:
    return np.array(flags.to_numpy(zero_copy_only=False), bool)


@dataclass(frozen=True, eq=False)
class Column:
    """Every cell as text, blank where empty, with what the file knew besides.

    A ``source`` that is a function is called only if the column is used.
    """

    name: str
    source: pa.Array | Callable[[], pa.Array]
    native: Bools | bool = False
    """Which cells were stored as numbers, to which no decimal mark applies."""
    exact_below: float = np.inf
    """Whole numbers from here up may have lost digits in that storage."""
    labels: Mapping[float, str] = field(default_factory=dict)
    categorical: bool = False
    order: tuple[str, ...] = ()
    title: str = ""
    """The variable's label, or its question."""
    masks: tuple[str, ...] = ()
    """Ways in which the file shows something other than the cells."""
    fault: Message | None = None
    """The error to give if the column is used."""
    aside: str | None = None
    """Why it is neither a covariate nor an outcome, unless it is asked for."""
    answer_to: str | None = None
    """The list of answers from which this 0/1 column was made."""
    recoded: frozenset[str] = frozenset()
    """The new values that the user's recodes gave it."""
    parts: tuple["Column", ...] = ()
    """The columns that this key was made from."""
    made: bool = False
    """Whether a formula gave it. Missing codes are for a formula's inputs, and not for this."""
    computed: bool = False
    """Whether its numbers were worked out, so that none of them can be a code."""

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
        if any(part.labels for part in self.parts):
            return combined([part.by_label() for part in self.parts])
        if not self.labels:
            return self
        texts = [text and self.labels.get(float(text)) for text in self.text.to_pylist()]
        return self if None in texts else Column(self.name, pa.array(texts, pa.large_string()))


def combined(parts: Sequence[Column]) -> Column:
    """A key of several columns, such as 3|12. It is blank where any of them is."""
    texts = [pc.replace_substring_regex(part.trimmed(), r"([|\\])", r"\\\1") for part in parts]
    known = [pc.if_else(pc.match_substring_regex(t, r"^(|NA|\.)$"), None, t) for t in texts]
    text = pc.binary_join_element_wise(*known, pa.scalar("|", texts[0].type)).fill_null("")
    return Column(",".join(part.name for part in parts), text, parts=tuple(parts))


def split_key(text: str) -> list[str]:
    r"""
    >>> split_key(r"3|a\|b")
    ['3', 'a|b']
    """
    return [re.sub(r"\\(.)", r"\1", part) for part in re.findall(r"(?:\\.|[^|\\])+", text, re.S)]


def squeezed(name: str) -> str:
    """A name's letters and digits alone, which Stata and R leave as they are."""
    return re.sub(r"[\W_]", "", fold(re.sub(r"^X(?=[._])", "", name)))


@dataclass(frozen=True)
class Filter:
    """One condition of a where or a keep."""

    file: str
    """Or the outcomes, for a keep of their own."""
    condition: str
    rows: int
    """Those that the filters before it had left."""
    false: int
    gaps: int
    """The rows that it dropped: those that do not meet it, and those for which it is a gap."""


@dataclass(frozen=True, eq=False)
class Table:
    """``rows`` are row numbers as the user sees them; ``positions`` count the data rows alone.

    ``na`` are the missing codes of the platform that wrote the file. ``corrected`` names the
    columns from which release 1.1 took other values.
    """

    name: str
    columns: tuple[Column, ...]
    rows: Ints
    positions: Ints
    options: ReadOptions = field(default_factory=ReadOptions)
    notes: tuple[Message, ...] = ()
    delimiter: str | None = None
    sha256: str | None = None
    hidden_rows: tuple[int, ...] = ()
    na: tuple[str, ...] = ()
    format: str = ""
    corrected: tuple[str, ...] = ()
    filters: tuple[Filter, ...] = ()
    unfiltered: "Table | None" = None
    """The table before the first of its ``filters``."""
    sheet: str = ""
    prefix: str = ""
    """What a study calls the file. Its columns also answer to PREFIX.column."""

    @property
    def rules(self) -> releases.Rules:
        return self.options.rulebook

    @cached_property
    def _by_name(self) -> dict[str, Column]:
        """Names that differ only in case are told apart by it."""
        ordered = sorted(self.columns, key=lambda column: column.name)
        return {fold(c.name): c for c in ordered} | {c.name: c for c in ordered}

    def find(self, name: str) -> Column | None:
        if column := self._by_name.get(tidy(name)) or self._by_name.get(fold(name)):
            return column
        first, _, rest = name.partition(".")
        return self.find(rest) if rest and self.prefix and fold(first) == self.prefix else None

    def find_loosely(self, name: str) -> Column | None:
        """Failing the name itself, the one column that differs only in punctuation or a group."""
        for form in (tidy, squeezed, lambda text: squeezed(re.split("[-/]", text)[-1])):
            found = [
                column for column in self.columns if fold(form(column.name)) == fold(form(name))
            ]
            if found:
                return self.find(name) or (None if found[1:] else found[0])
        return None

    def key(self, name: str, loosely: bool = False) -> Column | None:
        """An id or cluster: one column, or a comma list of those that identify together."""
        find = self.find_loosely if loosely else self.find
        parts = [self.find(name)] if self.find(name) else list(map(find, self.split_names(name)))
        found = [part for part in parts if part]
        if len(found) < len(parts):
            return find(name)
        return found[0] if len(found) == 1 else combined(found)

    def require_key(self, name: str, option: str) -> Column:
        absent = (part for part in self.split_names(name) if not self.find(part))
        return self.key(name) or self.require(next(absent), option)

    def require(self, name: str, option: str) -> Column:
        """``option`` is the one that named the column."""
        if column := self.find(name):
            return column
        raise self.lacks(name, Option(option))

    def lacks(self, name: str, option: Option | Message) -> InputError:
        """The error for a column that is not here. ``option`` says what asked for it."""
        names = [column.name for column in self.columns]
        hint = suggestion(tidy(name), names) or f" Its columns are {quoted(names, 12)}."
        return refusal("missing-column", file=self.name, column=name, option=option, hint=hint)

    def select(self, entries: Iterable[str] | None, option: str) -> list[Column]:
        """The columns that names, comma lists and wildcards stand for, each once."""
        found: list[Column] = []
        for name in (name for entry in entries or () for name in self.split_names(entry)):
            pattern, wild = wildcard(name), () if self.find(name) else self.columns
            matches = [column for column in wild if pattern.fullmatch(fold(column.name))]
            found += matches or [self.require(name, option)]
        return list(dict.fromkeys(found))

    def with_answers(self, columns: Iterable[Column]) -> list[Column]:
        """These columns, with each list of answers replaced by its 0/1 columns."""
        answers: dict[str | None, list[Column]] = {}
        for column in self.columns:
            answers.setdefault(column.answer_to, []).append(column)
        return list(dict.fromkeys(own for c in columns for own in answers.get(c.name, [c])))

    def split_assignment(self, entry: str) -> tuple[Column, str] | None:
        """Read ``COLUMN=TEXT``, where either side may hold an equals sign."""
        for sign in re.finditer("=", entry):
            if column := self.find(entry[: sign.start()]):
                return column, entry[sign.end() :]
        return None

    def keep(self, rows: Bools) -> "Table":
        columns = tuple(column.keep(rows) for column in self.columns)
        return replace(self, columns=columns, rows=self.rows[rows], positions=self.positions[rows])

    def filtered(self, rows: Bools, filters: Iterable[Filter]) -> "Table":
        """With only the ``rows`` that these filters leave."""
        unfiltered = self.unfiltered or self
        return replace(self.keep(rows), filters=(*self.filters, *filters), unfiltered=unfiltered)

    def extended(self, columns: Iterable[Column]) -> "Table":
        added = tuple(columns)
        return replace(self, columns=(*self.columns, *added)) if added else self

    def headers(self) -> "Table":
        """The table without its cells."""
        columns = tuple(
            Column(c.name, pa.array([], pa.large_string()), title=c.title, answer_to=c.answer_to)
            for c in self.columns
        )
        none = self.rows[:0]
        return replace(self, columns=columns, rows=none, positions=none, unfiltered=None)

    def where(self, column: Column, index: int | np.intp) -> Message:
        return phrase("cell", file=self.name, column=column.name, row=self.rows[index])

    def split_names(self, entry: str) -> Iterator[str]:
        """Split at commas, except at those inside a column's own name."""
        parts: Sequence[str] = entry.split(",")
        while parts:
            spans = (size for size in range(len(parts), 1, -1) if self.find(",".join(parts[:size])))
            size = next(spans, 1)
            if (name := ",".join(parts[:size]).strip()) or not entry.strip(", "):
                yield name
            parts = parts[size:]
