"""What the commands have in common."""

import os
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

from gswcli.design.bank import Bank
from gswcli.design.bank_file import bank_path, load_bank
from gswcli.design.layout import Progress, silent
from gswcli.messages import Note

Given = Mapping[str, Any]
"""A command's declared options by name, as the command line or a caller gave them."""


class Watcher:
    """Hears from a command while it runs. This one keeps quiet."""

    def tell(self, notes: Iterable[Note]) -> None:
        """Notes that may make the user stop before the slow part."""

    def working(self) -> AbstractContextManager[Progress]:
        return nullcontext(silent)


UNWATCHED = Watcher()


def paths(*inputs: object) -> list[Path]:
    """The inputs that are files, which no output may replace."""
    return [Path(item) for item in inputs if isinstance(item, str | os.PathLike)]


def open_bank(bank: Bank | Path) -> tuple[Bank, list[Path]]:
    """The bank, and the file that it came from if it did."""
    return (bank, []) if isinstance(bank, Bank) else (load_bank(bank), [bank_path(bank)])
