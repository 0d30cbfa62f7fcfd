"""Check a randomization's files."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from gswcli.audit.verify import Check, Claims, verify_folder
from gswcli.audit.verify_adopted import verify_adopted, verify_schedule
from gswcli.commands.shared import UNWATCHED, FileSources, Given, Watcher, named_files, open_waves
from gswcli.commands.verify_results import load_results, verify_results
from gswcli.design.bank import Bank
from gswcli.design.layout import Progress
from gswcli.files.options import ReadOptions
from gswcli.files.read import Source, require_file
from gswcli.messages import InputError, Option, phrase, refusal
from gswcli.records import documents
from gswcli.study_file.tables import StudySource, load_study


def verify(
    folder: Path,
    baselines: Sequence[Source],
    given: Given,
    *,
    seed: str | None,
    fingerprint: str | None,
    endline: Source | None = None,
    results: Path | None = None,
    banks: Sequence[Bank | Path] = (),
    files: FileSources = (),
    study: StudySource | None = None,
    workers: int | None,
    watcher: Watcher = UNWATCHED,
) -> list[Check]:
    """``banks`` are other waves in the ``results``. The first baseline is the ``folder``'s."""
    reading, baseline = ReadOptions.pick(given), baselines[0] if baselines else None
    if reading.given() and baseline is None:
        raise refusal("needs-baseline", option=Option(min(reading.given())))
    if (endline is None) != (results is None):
        raise refusal("endline-and-results")
    if not results and (banks or baselines[1:]):
        raise refusal("waves-need-results")
    if not results and (files or study):
        raise refusal("files-need-results")
    further = load_study(study).paths() | named_files(files)
    require_file(endline, "endline")
    fingerprint = _digits(fingerprint)
    record = load_results(results) if results else None
    plan = record["inputs"]["plan"] if record else None
    checks = []
    if plan and fingerprint and plan.get("fingerprint") == fingerprint:
        checks, fingerprint = (
            [Check("registered fingerprint", True, "is the analysis plan's")],
            None,
        )
    with watcher.working() as progress:
        checks += _verify_any(
            folder, baseline, reading, Claims(seed, fingerprint), workers, progress
        )
    if banks and len(baselines) == 1:
        checks = list(map(_with_remedy_for_waves, checks))
    if (
        results
        and record
        and endline is not None
        and all(c.passed for c in checks if c.name == "bank")
    ):
        waves = open_waves([folder, *banks], baselines)
        checks += verify_results(results, record, endline, further, waves)
    return checks


def _verify_any(
    folder: Path,
    baseline: Source | None,
    reading: ReadOptions,
    claims: Claims,
    workers: int | None,
    progress: Progress,
) -> Iterator[Check]:
    """By what the manifest says that the folder is."""
    manifest = {}
    with suppress(InputError, TypeError, ValueError):
        manifest = dict(documents.parse(folder / "manifest.json"))
    if manifest.get("format") == "gsw-schedule":
        if baseline is not None:
            raise refusal("schedule-has-no-baseline", folder=folder)
        return verify_schedule(folder, claims)
    if "adopted" in manifest:
        return verify_adopted(folder, baseline, reading, claims)
    return verify_folder(folder, baseline, reading, claims, workers, progress)


def _with_remedy_for_waves(check: Check) -> Check:
    if check.name != "baseline" or check.passed:
        return check
    return replace(check, detail=phrase("baseline-for-each-wave", detail=check.detail))


def _digits(fingerprint: str | None) -> str | None:
    if fingerprint is None:
        return None
    digits = "".join(fingerprint.split()).rstrip(".").lower()
    if not re.fullmatch("[0-9a-f]{64}", digits):
        raise refusal("malformed-fingerprint")
    return digits
