"""What the Python functions return. Each prints as its command does, in a notebook too."""

import os
import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from gswcli.audit.verify import Check, unchecked
from gswcli.commands import analyze as analyzing
from gswcli.commands import assign as assigning
from gswcli.commands import compare as comparing
from gswcli.commands import lists as listing
from gswcli.commands import package as packing
from gswcli.commands import plan as planning
from gswcli.commands import power as sizing
from gswcli.commands import schedule as scheduling
from gswcli.deposit.review import review_screen
from gswcli.design.bank import Bank
from gswcli.messages import GswWarning, Message, as_keyword
from gswcli.options import texts
from gswcli.reports.pages.render import render
from gswcli.reports.terminal import summaries
from gswcli.reports.terminal.console import Line, Screen, as_text
from gswcli.reports.terminal.power import power_screen
from gswcli.reports.terminal.results import main_table

PathLike = str | os.PathLike[str]


class _Shown(ABC):
    """``notes`` has the words of every warning and note, and ``messages`` their codes too."""

    @abstractmethod
    def _screen(self) -> Screen: ...

    def __repr__(self) -> str:
        return as_text(self._screen())

    def _repr_html_(self) -> str:
        return render("screen.html", screen=self._screen()).decode()


@dataclass(frozen=True, eq=False, repr=False)
class Assignment(_Shown):
    """``table`` is assignment.csv as a frame. A frame's ids keep their type; a file's are text.

    It serves wherever a bank does.
    """

    table: pd.DataFrame
    bank: Bank
    seed: str
    notes: tuple[str, ...]
    _done: assigning.Assigned
    messages: tuple[Message, ...] = ()

    def balance(self) -> pd.DataFrame:
        """balance.csv as a frame."""
        return frame_of([*self._done.balance.rows, *self._done.balance.members])

    def save(self, out: PathLike, *, format: str | Sequence[str] = (), force: bool = False) -> None:
        """Write the files of ``gsw assign`` into the folder ``out``."""
        self._done.save(Path(out), texts(format), force)

    def _screen(self) -> Screen:
        return summaries.assignment_screen(self._done.run, self._done.balance)


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(_Shown):
    """``table`` has a row per outcome and contrast, with the fields of ``analyze --json``."""

    table: pd.DataFrame
    notes: tuple[str, ...]
    _done: analyzing.Analyzed
    messages: tuple[Message, ...] = ()

    def who_left(self) -> pd.DataFrame:
        """Respondents against attriters, and balance among respondents. It needs ``baseline``."""
        return frame_of(self._done.results.leavers)

    def save(self, out: PathLike, *, format: str | Sequence[str] = (), force: bool = False) -> None:
        """Write the files of ``gsw analyze --out`` into the folder ``out``."""
        self._done.save(Path(out), texts(format), force)

    def _screen(self) -> Screen:
        return main_table(self._done.results)


@dataclass(frozen=True, eq=False, repr=False)
class Plan(_Shown):
    """``paragraph`` is the text for a registry."""

    fingerprint: str
    paragraph: str
    notes: tuple[str, ...]
    _done: planning.Planned
    messages: tuple[Message, ...] = ()

    def save(self, out: PathLike, *, force: bool = False) -> None:
        """Write the plan to the file ``out``."""
        self._done.save(Path(out), force)

    def _screen(self) -> Screen:
        screen = summaries.plan_screen(self._done.study, self.fingerprint, self.paragraph)
        return [*screen, *summaries.beacon_lines(self._done.document)]


@dataclass(frozen=True, eq=False, repr=False)
class Verification(_Shown):
    """``table`` has a row per check. The value is true only if every check passed."""

    passed: bool
    table: pd.DataFrame
    _checks: Sequence[Check] = ()
    messages: tuple[Message, ...] = ()

    @property
    def unchecked(self) -> list[str]:
        """All that no check covered."""
        return unchecked(self._checks, as_keyword)

    def __bool__(self) -> bool:
        return self.passed

    def _screen(self) -> Screen:
        return [
            *summaries.check_lines(self._checks, as_keyword),
            *summaries.verdict_lines(self._checks, as_keyword),
        ]


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(_Shown):
    """``table`` has a row per design, with the fields of ``compare --json``."""

    table: pd.DataFrame
    notes: tuple[str, ...]
    _done: comparing.Compared
    messages: tuple[Message, ...] = ()

    def save(self, out: PathLike, *, force: bool = False) -> None:
        """Write compare.html into the folder ``out``."""
        self._done.save(Path(out), force)

    def _screen(self) -> Screen:
        return summaries.comparison_screen(self._done.comparison)


@dataclass(frozen=True, eq=False, repr=False)
class Power(_Shown):
    """``table`` has a row for each set of assumptions, with the fields of ``power --json``."""

    table: pd.DataFrame
    notes: tuple[str, ...]
    _done: sizing.Sized
    messages: tuple[Message, ...] = ()

    @property
    def pilot(self) -> dict[str, Any] | None:
        """What was estimated from the pilot."""
        return asdict(found) if (found := self._done.sizing.pilot) else None

    def save(self, out: PathLike, *, force: bool = False) -> None:
        """Write the files of ``gsw power --out`` into the folder ``out``."""
        self._done.save(Path(out), force)

    def _screen(self) -> Screen:
        return power_screen(self._done.sizing)


@dataclass(frozen=True, eq=False, repr=False)
class Schedule(_Shown):
    """``table`` is schedule.csv as a frame."""

    table: pd.DataFrame
    seed: str
    fingerprint: str
    notes: tuple[str, ...]
    _done: scheduling.Scheduled
    messages: tuple[Message, ...] = ()

    def save(self, out: PathLike, *, force: bool = False) -> None:
        """Write the files of ``gsw schedule`` into the folder ``out``."""
        self._done.save(Path(out), force)

    def _screen(self) -> Screen:
        return summaries.schedule_screen(self._done.schedule, self.fingerprint)


@dataclass(frozen=True, eq=False, repr=False)
class Allocations(_Shown):
    """``table`` has a column per allocation, and ``implemented`` names the one that was used."""

    table: pd.DataFrame
    implemented: str
    notes: tuple[str, ...] = ()
    messages: tuple[Message, ...] = ()

    def _screen(self) -> Screen:
        return [Line(text=summaries.allocations_words(self.table, self.implemented))]


@dataclass(frozen=True, eq=False, repr=False)
class Lists(_Shown):
    """``workbooks`` has each one's sheets as frames, under its value of ``by``."""

    workbooks: dict[str, dict[str, pd.DataFrame]]
    notes: tuple[str, ...]
    _done: listing.Listed
    messages: tuple[Message, ...] = ()

    def save(self, out: PathLike, *, force: bool = False) -> None:
        """Write the workbooks into the folder ``out``."""
        for message in self._done.save(Path(out), force):
            warnings.warn(GswWarning(message), stacklevel=2)

    def _screen(self) -> Screen:
        return summaries.lists_screen(self._done.lists)


@dataclass(frozen=True, eq=False, repr=False)
class Package(_Shown):
    """``table`` has a row for each public column. ``unreproduced`` names the files of tables that
    the public part does not give."""

    table: pd.DataFrame
    unreproduced: list[str]
    notes: tuple[str, ...]
    _done: packing.Packaged
    messages: tuple[Message, ...] = ()

    def _screen(self) -> Screen:
        return review_screen(self._done.datasets, self.unreproduced)


def frame_of(rows: Iterable[Any]) -> pd.DataFrame:
    return pd.DataFrame(map(asdict, rows))
