"""The terminal: results on standard output, and progress and remarks on standard error."""

import io
import json
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import Any

from rich import box, progress
from rich.console import Console
from rich.table import Table
from rich.text import Text

from gswcli.messages import Message, as_json, gravest_first
from gswcli.reports.tables.grid import Grid
from gswcli.reports.text import printable, worded

_MOST_NOTES, _OF_A_KIND = 10, 2
_NO_MARGIN, _HEADING, _LABEL = 240, 12, 26
_PLAIN: dict[str, Any] = {"markup": False, "emoji": False, "highlight": False}
"""Markup is off, so that a user's text stays text."""
_TO_COPY = ("", "Seed: ", "Fingerprint: ", "Next: ")


@dataclass(frozen=True)
class Line:
    """A ``label`` in its ``style``, and the text after it."""

    label: str = ""
    text: str = ""
    style: str = "bold"


Screen = Sequence[Line | Grid]
"""What a command shows. A notebook shows the same."""


def wrote_line(folder: Path, files: Iterable[str]) -> Line:
    return Line(f"Wrote in {folder}: ", ", ".join(files))


def console(stderr: bool = False) -> Console:
    """A file or pipe has no right margin."""
    screen = Console(stderr=stderr, **_PLAIN)
    if not screen.is_terminal:
        screen.width = _NO_MARGIN
    return screen


def show(*screen: Line | Grid, stderr: bool = False) -> None:
    _draw(console(stderr), screen)


def as_text(screen: Screen) -> str:
    """As it would be written to a file."""
    text = io.StringIO()
    _draw(
        Console(file=text, width=_NO_MARGIN, force_terminal=False, force_jupyter=False, **_PLAIN),
        screen,
    )
    return text.getvalue().rstrip("\n")


def _draw(output: Console, screen: Screen) -> None:
    """A terminal breaks lines between words, except in text that is there to be copied."""
    for item in screen:
        if isinstance(item, Grid):
            for part in item.in_parts(partial(_fits, output.width)) if item.centred else [item]:
                _draw(output, [Line(part.caption)])
                output.print(_table(part))
            _draw(output, [Line(text=item.note)] if item.note else [])
            output.print()
        else:
            text = Text.assemble((printable(item.label), item.style), printable(item.text))
            output.print(text, soft_wrap=not output.is_terminal or item.label in _TO_COPY)


def _fits(width: int, grid: Grid) -> bool:
    """Labels and headings can be folded, and figures must not be."""
    columns = zip(*filter(None, grid.rows), strict=True)
    return sum(min(max(_HEADING, *map(len, cells)), _LABEL) + 2 for cells in columns) <= width


def _table(grid: Grid) -> Table:
    ruled = box.HORIZONTALS if grid.centred else box.SIMPLE_HEAD
    table = Table(box=ruled, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1))
    figures: Any = "center" if grid.centred else "right"
    for place, names in enumerate(zip(grid.header, *grid.under, strict=True)):
        table.add_column(
            "\n".join(map(printable, names)),
            justify="left" if place < grid.labels else figures,
            overflow="fold",
        )
    for row in grid.rows:
        if row:
            table.add_row(*(Text(printable(cell)) for cell in row))
        else:
            table.add_section()
    return table


def say_notes(notes: Iterable[Message], quiet: bool = False, all_with: str | None = None) -> None:
    """Each once, the gravest first. If there are many, and the command has a flag that lists them
    ``all_with``, only the first two with each code."""
    ordered = [message for message in gravest_first(notes) if message.is_warning or not quiet]
    totals, said = Counter(message.code for message in ordered), Counter[str]()
    for message in ordered:
        abridged = all_with and len(ordered) > _MOST_NOTES and totals[message.code] > _OF_A_KIND + 1
        said[message.code] += 1
        text = worded(message)
        if abridged and said[message.code] > _OF_A_KIND + 1:
            continue
        if abridged and said[message.code] > _OF_A_KIND:
            more = totals[message.code] - _OF_A_KIND
            text = f"And {more:,} more like that. {all_with} lists them all."
        label, style = ("Warning: ", "bold yellow") if message.is_warning else ("Note: ", "dim")
        show(Line(label, text, style), stderr=True)


def say_json(document: dict[str, Any], notes: Iterable[Message]) -> None:
    print(json.dumps(document | as_json(notes), indent=2, allow_nan=False))


@contextmanager
def progress_bar(quiet: bool) -> Iterator[Callable[[str, int, int], None]]:
    screen = console(stderr=True)
    bar = progress.Progress(
        progress.TextColumn("{task.description}"),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TextColumn("{task.fields[remaining]}"),
        console=screen,
        transient=True,
        refresh_per_second=4,
        disable=quiet or not screen.is_terminal,
    )
    task = bar.add_task("Starting", total=None, remaining="")

    def report(stage: str, done: int, total: int) -> None:
        """Tasks end in bursts, so the pace is taken over the whole stage."""
        if not done:
            bar.reset(task, total=total, description=stage, remaining="")
            return
        seconds = round((bar.tasks[0].elapsed or 0) * (total - done) / done)
        bar.update(task, completed=done, remaining=f"{timedelta(seconds=seconds)} remaining")

    with bar:
        yield report
