"""An option is declared once, as a dataclass field.

Its flag, its Python keyword, its key in a study file, its help and its place in a plan all follow
from that declaration.
"""

import csv
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields
from difflib import get_close_matches
from enum import Enum, StrEnum, auto
from typing import Any, Self

from gswcli.messages import InputError, Option, listing, refusal

Parser = Callable[[Any], Any]
"""Gives an option's value, or raises ValueError saying what the option takes."""


class Heading(StrEnum):
    """The sections of a command's help, in order."""

    SAMPLE = "The sample"
    OUTCOME = "The outcome"
    COSTS = "Costs"
    PILOT = "From a pilot"
    ANALYSIS = "The analysis"
    REGRESSION = "Your own regression, with --model ols"
    FURTHER = "Further results"
    ARMS = "Other allocations"
    COLUMNS = "Columns"
    READING = "Reading the file"
    TUNING = "Tuning the design"
    RUNNING = "Output and running"


class Rows(Enum):
    """The rows of the results whose own numbers an option can change."""

    ALL = auto()
    NONE = auto()
    """It only adds rows or removes them, or changes how they are shown."""
    SUBGROUPS = auto()
    INDICES = auto()
    POOLS = auto()


def suggestion(word: str, known: Iterable[str]) -> str:
    folded = {name.casefold(): name for name in known}
    close = get_close_matches(word.casefold(), folded, n=1)
    return f" Did you mean {folded[close[0]]!r}?" if close else ""


def comma_list(text: str) -> list[str]:
    """Items between commas. An item in double quotes may hold commas."""
    rows = csv.reader(text.splitlines(), skipinitialspace=True)
    return [item.strip() for row in rows for item in row]


def in_quotes(item: str) -> str:
    """As an item of a comma list, whatever it holds."""
    return '"' + item.replace('"', '""') + '"'


def comma_lists(entries: Iterable[str] | None) -> list[str]:
    """The items of an option that may be repeated or take a comma list."""
    return [item for entry in entries or () for item in comma_list(entry)]


def texts(value: Any) -> tuple[str, ...]:
    many = isinstance(value, Iterable) and not isinstance(value, str)
    return tuple(str(item) for item in (value if many else [value]))


def switch(value: Any) -> bool:
    """An option that takes no value. Off is the same as not given."""
    if value not in (True, False):
        raise ValueError("True or False.")
    return bool(value)


@dataclass(frozen=True)
class Choice:
    choices: tuple[str, ...]

    def __call__(self, value: Any) -> str:
        if (choice := str(value).strip().lower()) not in self.choices:
            hint = suggestion(choice, self.choices)
            raise ValueError(f"one of {listing(self.choices, 20)}.{hint}")
        return choice


def one_of(*choices: str) -> Choice:
    return Choice(choices)


@dataclass(frozen=True)
class Number:
    low: float
    high: float

    def __call__(self, value: Any) -> float:
        try:
            parsed = float(value)
        except (TypeError, ValueError):
            parsed = math.nan
        if not self.low <= parsed <= self.high:
            raise ValueError(f"a number from {self.low:g} to {self.high:g}.")
        return parsed


@dataclass(frozen=True)
class Whole:
    low: int
    high: int

    def __call__(self, value: Any) -> int:
        text = str(value).strip()
        if not (text.isdecimal() and len(text) < 20 and self.low <= int(text) <= self.high):
            raise ValueError(f"a whole number from {self.low:,} to {self.high:,}.")
        return int(text)


@dataclass(frozen=True)
class Declaration:
    """All that there is to know about one option."""

    heading: Heading
    metavar: str
    meaning: str
    parse: Parser = str
    repeats: bool = False
    """Whether it takes a list, which a flag builds by being repeated."""
    default: Any = None
    """Its value where none is given, if that is the same in every study."""
    usually: str | None = None
    """Otherwise that default in words."""
    changes: Rows = Rows.ALL
    in_prose: str | None = None
    """The words before its value in a registry's paragraph. Default: its name."""
    accepts: str | None = None
    """The type of its Python keyword, where that does not follow from ``parse``."""

    @property
    def help(self) -> str:
        default = self.usually or self.default
        return f"{self.meaning} Default: {default}." if default is not None else self.meaning

    @property
    def is_switch(self) -> bool:
        return self.parse is switch

    @property
    def blank(self) -> Any:
        """What its field holds until it is given."""
        return () if self.repeats else False if self.is_switch else None


def option(heading: Heading, metavar: str, meaning: str, parse: Parser = str, **more: Any) -> Any:
    """A field for an option. ``more`` are the other fields of its ``Declaration``."""
    more.setdefault("repeats", parse is texts)
    return _field(Declaration(heading, metavar, meaning, parse, **more))


def as_in(group: "type[Options]", name: str) -> Any:
    """A field for an option that another group has declared."""
    return _field(group.declarations()[name])


def _field(declared: Declaration) -> Any:
    return field(default=declared.blank, metadata={"declaration": declared})


@dataclass(frozen=True)
class Options:
    """A frozen set of options as they were given, each parsed and checked on construction."""

    def __post_init__(self) -> None:
        for name, declared in self.declarations().items():
            value = getattr(self, name)
            try:
                parsed = () if value is None else declared.parse(value)
            except InputError:
                raise
            except ValueError as error:
                raise refusal(
                    "bad-value", option=Option(name), value=repr(value), takes=error
                ) from None
            object.__setattr__(self, name, declared.blank if parsed == () else parsed)

    @classmethod
    def declarations(cls) -> dict[str, Declaration]:
        return {item.name: item.metadata["declaration"] for item in fields(cls) if item.metadata}

    @classmethod
    def names(cls) -> list[str]:
        return list(cls.declarations())

    @classmethod
    def pick(cls, values: Mapping[str, Any]) -> Self:
        """These options, out of a mapping that may hold others too."""
        return cls(**{name: values[name] for name in cls.names() if name in values})

    def given(self) -> dict[str, Any]:
        values = {name: getattr(self, name) for name in self.names()}
        return {name: value for name, value in values.items() if is_given(value)}

    def or_default(self, name: str) -> Any:
        """An option's value, or else its declared default."""
        value, default = getattr(self, name), self.declarations()[name].default
        return value if is_given(value) or default is None else default

    def without(self, names: Iterable[str]) -> Self:
        """As if these had not been given."""
        return self.pick(self.given() | dict.fromkeys(names))

    def over(self, defaults: Self) -> Self:
        """These options, with ``defaults`` wherever none is given."""
        return type(self)(**(defaults.given() | self.given()))


def is_given(value: Any) -> bool:
    """0 and an empty text are values. None, False and an empty list are not."""
    return not (value is None or value is False or (isinstance(value, tuple | list) and not value))
