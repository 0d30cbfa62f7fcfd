"""What the commands have in common."""

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

from gswcli.analysis.request.files import file_name
from gswcli.analysis.sources.files import Wave
from gswcli.design.bank import Bank
from gswcli.design.bank_file import bank_path, load_bank
from gswcli.design.layout import Progress, silent
from gswcli.files.read import Source
from gswcli.messages import Message, Option, refusal
from gswcli.options import texts

Given = Mapping[str, Any]
"""A command's declared options by name, as the command line or a caller gave them."""


class Watcher:
    """Hears from a command while it runs. This one keeps quiet."""

    def tell(self, notes: Iterable[Message]) -> None:
        """Notes that may make the user stop before the slow part."""

    def working(self) -> AbstractContextManager[Progress]:
        return nullcontext(silent)


UNWATCHED = Watcher()


def paths(*inputs: object) -> list[Path]:
    """The inputs that are files, which no output may replace."""
    return [Path(item) for item in inputs if isinstance(item, str | os.PathLike)]


FileSources = Mapping[str, Source] | Sequence[str] | str
"""Further files by their names, or as texts NAME=PATH."""


def named_files(given: FileSources) -> dict[str, Source]:
    if isinstance(given, Mapping):
        return {file_name(name): source for name, source in given.items()}
    files: dict[str, Source] = {}
    for entry in texts(given):
        name, _, path = entry.partition("=")
        if not path:
            raise refusal("malformed-file", value=entry)
        if files.setdefault(file_name(name), Path(path)) != Path(path):
            raise refusal("declared-twice", option=Option("file"), name=name)
    return files


def open_waves(banks: Sequence[Bank | Path], baselines: Sequence[Source]) -> list[Wave]:
    """``baselines`` is empty, or one file for all the banks, or one for each."""
    if not banks or len(baselines) not in (0, 1, len(banks)):
        raise refusal("banks-and-baselines")
    waves = []
    for place, given in enumerate(banks):
        bank, files = open_bank(given)
        name, folder = (str(files[0]), files[0].parent) if files else (f"bank {place + 1}", None)
        waves.append(
            Wave(bank, name, folder, baselines[place % len(baselines)] if baselines else None)
        )
    return waves


def bank_files(waves: Iterable[Wave]) -> list[Path]:
    return [Path(wave.name) for wave in waves if wave.folder]


def open_bank(bank: Bank | Path) -> tuple[Bank, list[Path]]:
    """The bank, and the file that it came from if it did."""
    return (bank, []) if isinstance(bank, Bank) else (load_bank(bank), [bank_path(bank)])
