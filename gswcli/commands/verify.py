"""Check a randomization's files."""

from pathlib import Path

from gswcli.audit.verify import Check, verify_folder
from gswcli.commands.shared import UNWATCHED, Given, Watcher
from gswcli.files.options import ReadOptions
from gswcli.files.read import Source
from gswcli.messages import InputError
from gswcli.options import flag


def verify(
    folder: Path,
    baseline: Source | None,
    given: Given,
    *,
    workers: int | None,
    watcher: Watcher = UNWATCHED,
) -> list[Check]:
    reading = ReadOptions.pick(given)
    if reading.given() and baseline is None:
        raise InputError(f"{flag(min(reading.given()))} applies only with --baseline.")
    with watcher.working() as progress:
        return list(verify_folder(folder, baseline, reading, workers, progress))
