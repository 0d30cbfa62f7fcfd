"""Options that say how to read a file."""

import codecs
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from gswcli import releases
from gswcli.options import Heading, Options, in_quotes, one_of, option, texts
from gswcli.syntax.formula import Definition, Formula, definitions, formulas

OPENING = ("sheet", "encoding", "delimiter", "decimal", "date_order")
"""These are about one file's form, and need not hold for a copy."""
_MARKS = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": " ", "point": "."}


def _encoding(value: Any) -> str:
    try:
        "a".encode(str(value))
    except LookupError:
        raise ValueError("the name of an encoding, such as utf-8, cp1252 or utf-16.") from None
    return codecs.lookup(str(value)).name


def _delimiter(value: Any) -> str:
    mark = _MARKS.get(str(value).lower(), str(value))
    if len(mark) != 1 or mark in '"\r\n':
        raise ValueError("one character, or comma, semicolon or tab.")
    return mark


def _decimal(value: Any) -> str:
    mark = _MARKS.get(str(value).lower(), str(value))
    if mark not in (".", ","):
        raise ValueError("point or comma.")
    return mark


def recodes(value: Any) -> tuple[str, ...]:
    """Python may also give a mapping of each column to its old and new values.

    >>> recodes({"loan": {"No, never": 0, 9: None}})
    ('loan="No, never:0","9:"',)
    """
    if not isinstance(value, Mapping):
        return texts(value)
    if not all(isinstance(changes, Mapping) for changes in value.values()):
        raise ValueError("each column's old and new values, as in {'saves': {2: 0}}.")
    entries = []
    for column, changes in value.items():
        pairs = (f"{old}:{'' if new is None else new}" for old, new in changes.items())
        entries.append(f"{column}=" + ",".join(map(in_quotes, pairs)))
    return tuple(entries)


@dataclass(frozen=True)
class ReadOptions(Options):
    """Each of these is found from the file unless it is given."""

    where: tuple[str, ...] = option(
        Heading.READING,
        "COLUMN=VALUES",
        "Keep only these rows, as in round=2 or status!=rejected,test.",
        texts,
        in_prose="only the rows with",
    )
    keep: tuple[Formula, ...] = option(
        Heading.READING,
        "FORMULA",
        'Keep only the rows that meet this, as in "age >= 18 & consent == 1".',
        formulas,
        repeats=True,
        in_prose="only the rows that meet",
        accepts="Texts",
    )
    variables: tuple[Definition, ...] = option(
        Heading.COLUMNS,
        "NAME=FORMULA",
        'A new column, as in "per_head = spending / hh_size".',
        definitions,
        repeats=True,
        in_prose="the variables",
        accepts="Texts | Mapping[str, str]",
    )
    sheet: str | None = option(
        Heading.READING, "NAME", "Excel sheet, by name or number.", accepts="str | int"
    )
    encoding: str | None = option(
        Heading.READING, "NAME", "Text encoding, such as cp1251.", _encoding, accepts="str"
    )
    delimiter: str | None = option(
        Heading.READING, "CHAR", "Field separator, such as ';' or tab.", _delimiter, accepts="str"
    )
    decimal: str | None = option(
        Heading.READING,
        "point|comma",
        "Decimal mark of numbers in text.",
        _decimal,
        accepts='Literal["point", "comma", ".", ","]',
    )
    date_order: str | None = option(
        Heading.READING,
        "dmy|mdy",
        "Whether 01/02/2024 has the day or the month first.",
        one_of("dmy", "mdy"),
    )
    recode: tuple[str, ...] = option(
        Heading.COLUMNS,
        "COLUMN=OLD:NEW",
        "Replace values, all at once, as in saves=2:0,1:1 or loan=None:0. No NEW means missing.",
        recodes,
        repeats=True,
        accepts="Texts | Mapping[str, Mapping[Any, str | float | None]]",
    )
    lists: tuple[str, ...] = option(
        Heading.READING,
        "COLUMNS",
        "Columns that hold lists of answers, such as 1,4. Each answer becomes a column.",
        texts,
    )
    rules: str | None = option(
        Heading.READING,
        "|".join(releases.RULES),
        "Read as that release did, faults included.",
        one_of(*releases.RULES),
        default=releases.TODAY.rules.name,
        accepts="str",
    )

    @property
    def rulebook(self) -> releases.Rules:
        return releases.RULES[self.or_default("rules")]

    def where_columns(self) -> list[str]:
        """The name in each ``where``, as it was typed."""
        return [re.split("[!~]?=", text)[0] for text in self.where]

    def portable(self) -> Self:
        """Those that hold for a copy in any format."""
        return self.without(OPENING)
