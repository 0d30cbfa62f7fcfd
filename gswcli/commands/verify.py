"""Check a study's files: each wave's draw, and any results."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from gswcli.analysis.results import Results
from gswcli.audit.verify import Check, Claims, verify_folder
from gswcli.audit.verify_adopted import verify_adopted, verify_schedule
from gswcli.commands.shared import (
    UNWATCHED,
    FileSources,
    Given,
    Watcher,
    named_files,
    open_waves,
    paths,
)
from gswcli.commands.verify_reports import other_files, verify_balance
from gswcli.commands.verify_results import find_files, load_results, verify_results
from gswcli.design.bank import Bank
from gswcli.design.bank_file import bank_path
from gswcli.design.layout import Progress
from gswcli.files.options import ReadOptions
from gswcli.files.read import Source, require_file
from gswcli.messages import InputError, Option, phrase, refusal, warning
from gswcli.records import documents
from gswcli.records.documents import Document
from gswcli.reports.bundles.results import RECORD
from gswcli.study_file.tables import StudySource, load_study


@dataclass(frozen=True, eq=False)
class Verified:
    """``repeat`` is the analysis as it was run again, from the ``files``, if it was.

    ``covered`` are the files that some check read.
    """

    checks: list[Check]
    repeat: Results | None
    files: dict[str, Source]
    covered: list[Path]

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks)


def verify(
    folder: Path,
    baselines: Sequence[Source],
    given: Given,
    *,
    seeds: Sequence[str] = (),
    fingerprints: Sequence[str] = (),
    endline: Source | None = None,
    results: Path | None = None,
    banks: Sequence[Bank | Path] = (),
    files: FileSources = (),
    study: StudySource | None = None,
    workers: int | None,
    watcher: Watcher = UNWATCHED,
) -> Verified:
    """``banks`` are other waves in the ``results``. Baselines, seeds and fingerprints go with the
    waves in order, the ``folder``'s first."""
    if endline is not None and not results and (folder / RECORD).is_file():
        results = folder
    reading = ReadOptions.pick(given)
    if reading.given() and not baselines:
        raise refusal("needs-baseline", option=Option(min(reading.given())))
    if (endline is None) != (results is None):
        raise refusal("endline-and-results")
    if not results and (banks or baselines[1:]):
        raise refusal("waves-need-results")
    if not results and (files or study):
        raise refusal("files-need-results")
    if len(baselines) not in (0, 1, 1 + len(banks)):
        raise refusal("banks-and-baselines")
    declared = load_study(study)
    further = declared.paths() | named_files(files)
    require_file(endline, "endline")
    record = load_results(results) if results else None
    checks, registered = _of_analysis_plan(record, list(map(_digits, fingerprints)))
    if max(len(seeds), len(registered)) > 1 + len(banks):
        raise refusal("more-claims-than-waves")

    covered = paths(*baselines, endline, study, *further.values())
    for place, wave in enumerate((folder, *banks)):
        home = _home(wave) if place else folder
        claims = Claims(*(own[place] if own[place:] else None for own in (seeds, registered)))
        baseline = baselines[place % len(baselines)] if baselines else None
        with watcher.working() as progress:
            found = (
                list(_verify_any(home, baseline, reading, claims, workers, progress))
                if home
                else []
            )
        covered += (
            [home / name for name in ("manifest.json", *(c.name for c in found))] if home else []
        )
        if banks and len(baselines) == 1:
            found = list(map(_with_remedy_for_waves, found))
        checks += _of_later_wave(place, found, seeds, registered) if place else found

    repeat = None
    if (
        results
        and record
        and endline is not None
        and all(c.passed for c in checks if c.name.endswith("bank"))
    ):
        further = find_files(record, endline, further)
        waves = open_waves([folder, *banks], baselines)
        found, repeat = verify_results(results, record, endline, further, waves, declared.sha256)
        covered += [
            *paths(*further.values()),
            *(results / name for name in (RECORD, *(c.name for c in found))),
        ]
        checks += found
    folders = [folder, *filter(None, (*map(_home, banks), results))]
    checks.append(_all_else(other_files(folders, covered), checks))
    return Verified(checks, repeat, further, [path for path in covered if os.path.isfile(path)])


def _of_analysis_plan(
    record: Document | None, prints: Sequence[str]
) -> tuple[list[Check], list[str]]:
    """A fingerprint may be that of a plan after the draw. The others are the waves'."""
    plan = (record and record["inputs"]["plan"]) or {}
    others = [digits for digits in prints if digits != plan.get("fingerprint")]
    check = Check("registered fingerprint", True, "is the analysis plan's")
    return [check] if len(others) < len(prints) else [], others


def _home(bank: Bank | Path) -> Path | None:
    """The folder that holds a wave's bank under its own name, with its manifest."""
    if isinstance(bank, Bank) or (path := bank_path(bank)).name != "bank.npz":
        return None
    return path.parent if (path.parent / "manifest.json").is_file() else None


def _of_later_wave(
    place: int, checks: Sequence[Check], seeds: Sequence[str], prints: Sequence[str]
) -> Iterator[Check]:
    wave = f"wave {place + 1}"
    if not checks:
        doubt = warning("wave-unchecked", wave=wave)
        yield Check(
            wave, True, "only its bank was given", (doubt,), (f"the draw and the plan of {wave}",)
        )
    yield from (replace(check, name=f"{wave}, {check.name}") for check in checks)
    for name, claimed in (("seed", seeds), ("fingerprint", prints)):
        if claimed and not claimed[place:]:
            doubt = warning("wave-unclaimed", wave=wave, option=Option(name), what=name)
            left_out = f"whether {wave} has the registered {name}"
            yield Check(f"{wave}, registered {name}", True, "none was given", (doubt,), (left_out,))


def _all_else(others: Check, checks: Sequence[Check]) -> Check:
    """With what no file can prove, and what only the baseline could."""
    names = {check.name for check in checks}
    left_out = ["the dates, file names and software versions that the records state"]
    if "balance.csv" in names and "baseline" not in names:
        left_out.append("the draws and the balance files, beyond their digests")
    return replace(others, unchecked=(*others.unchecked, *left_out))


def _verify_any(
    folder: Path,
    baseline: Source | None,
    reading: ReadOptions,
    claims: Claims,
    workers: int | None,
    progress: Progress,
) -> Iterator[Check]:
    """By what the manifest says that the folder is."""
    manifest, reports_of = {}, partial(verify_balance, folder)
    with suppress(InputError, TypeError, ValueError):
        manifest = dict(documents.parse(folder / "manifest.json"))
    if manifest.get("format") == "gsw-schedule":
        if baseline is not None:
            raise refusal("schedule-has-no-baseline", folder=folder)
        return verify_schedule(folder, claims)
    if "adopted" in manifest:
        return verify_adopted(folder, baseline, reading, claims, reports_of)
    return verify_folder(folder, baseline, reading, claims, reports_of, workers, progress)


def _with_remedy_for_waves(check: Check) -> Check:
    if check.name != "baseline" or check.passed:
        return check
    return replace(check, detail=phrase("baseline-for-each-wave", detail=check.detail))


def _digits(fingerprint: str) -> str:
    digits = "".join(fingerprint.split()).rstrip(".").lower()
    if not re.fullmatch("[0-9a-f]{64}", digits):
        raise refusal("malformed-fingerprint")
    return digits
