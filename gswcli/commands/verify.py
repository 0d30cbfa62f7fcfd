"""Check a randomization's files."""

import re
from pathlib import Path

from gswcli.audit.verify import Check, Claims, verify_folder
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
    seed: str | None,
    fingerprint: str | None,
    workers: int | None,
    watcher: Watcher = UNWATCHED,
) -> list[Check]:
    reading = ReadOptions.pick(given)
    if reading.given() and baseline is None:
        raise InputError(f"{flag(min(reading.given()))} applies only with --baseline.")
    if fingerprint is not None:
        fingerprint = "".join(fingerprint.split()).rstrip(".").lower()
        if not re.fullmatch("[0-9a-f]{64}", fingerprint):
            raise InputError(
                "--fingerprint takes all 64 digits and letters a to f of a fingerprint."
            )
    claims = Claims(seed, fingerprint)
    with watcher.working() as progress:
        return list(verify_folder(folder, baseline, reading, claims, workers, progress))
