"""Showing a running command's notes and progress."""

from collections.abc import Iterable
from contextlib import AbstractContextManager

from gswcli.commands.shared import Watcher
from gswcli.design.layout import Progress
from gswcli.messages import Message
from gswcli.reports.terminal import console


class Terminal(Watcher):
    """Says each note once."""

    def __init__(self, quiet: bool, all_with: str | None = None) -> None:
        self.quiet, self.all_with = quiet, all_with
        self.said: set[Message] = set()

    def tell(self, notes: Iterable[Message]) -> None:
        fresh = [note for note in notes if note not in self.said]
        self.said.update(fresh)
        console.say_notes(fresh, self.quiet, self.all_with)

    def working(self) -> AbstractContextManager[Progress]:
        return console.progress_bar(self.quiet)
