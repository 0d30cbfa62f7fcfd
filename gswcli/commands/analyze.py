"""Estimate effects from an endline."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from gswcli.analysis.request.request import Request
from gswcli.analysis.results import Results
from gswcli.analysis.sources.files import Sources
from gswcli.analysis.waves import check_waves
from gswcli.audit.analysis_plan import load_either
from gswcli.audit.binding import analyze_as_planned
from gswcli.audit.results_record import results_record
from gswcli.commands.shared import (
    UNWATCHED,
    FileSources,
    Given,
    Watcher,
    bank_files,
    named_files,
    open_waves,
    paths,
)
from gswcli.design.bank import Bank
from gswcli.files.publish import check_free, publish
from gswcli.files.read import Source
from gswcli.messages import InputError, refusal, warning
from gswcli.options import Rows
from gswcli.records import documents
from gswcli.records.documents import Document
from gswcli.reports.bundles.results import OWN_NAME, RECORD, first_names, result_files
from gswcli.reports.tables.exhibits import declared_tables
from gswcli.study_file.places import Places
from gswcli.study_file.tables import StudySource
from gswcli.study_file.uses import ANALYZE


@dataclass(frozen=True, eq=False)
class Analyzed:
    """``record`` makes results.json, short of the digests of the other files."""

    results: Results
    record: Callable[[], Document]
    inputs: list[Path]
    written: Sequence[str] = ()

    def save(self, out: Path, formats: Sequence[str], force: bool) -> list[str]:
        files = result_files(self.results, self.record(), formats)
        publish(out, files, force, self.inputs, _earlier_files(out))
        return list(files)


def _earlier_files(out: Path) -> list[str]:
    """An optional file of an earlier run must not outlive its others. The user's own is kept."""
    with suppress(InputError, TypeError, LookupError):
        listed = documents.parse(out / RECORD)["files"]
        return list(filter(OWN_NAME.fullmatch, listed))
    return []


def analyze(
    endline: Source,
    banks: Sequence[Bank | Path],
    given: Given,
    *,
    baseline: Sequence[Source],
    study: StudySource | None = None,
    plan: Path | Document | None = None,
    files: FileSources = (),
    blind: bool = False,
    out: Path | None,
    formats: Sequence[str] = (),
    force: bool,
    watcher: Watcher = UNWATCHED,
) -> Analyzed:
    waves = open_waves(banks, baseline)
    places = Places.of(study, ANALYZE, given, [wave.bank for wave in waves])
    declared = places.study
    sources = Sources(endline, waves, blind, files=declared.paths() | named_files(files))
    asked = Request.of_flags(given).over(declared.request())
    inputs = [
        *bank_files(sources.waves),
        *paths(endline, *baseline, study, plan, *sources.files.values()),
    ]
    if out:
        check_free(out, first_names(formats), force, inputs)
    elif formats:
        raise refusal("format-needs-out")
    document = load_either(plan) if isinstance(plan, Path) else plan

    with places.in_errors(), watcher.working() as progress:
        # Flags that choose the rows may leave a sound table with nothing to show.
        is_whole = bool(asked.tables) and not _chooses_rows(Request.of_flags(given))
        results = carry_out(replace(sources, progress=progress), asked, document, is_whole)
    keys = places.keys_in(results.notes)
    results = replace(results, notes=places.all_placed(results.notes))
    record = partial(results_record, results, sources, asked, document, declared.sha256, keys)
    analyzed = Analyzed(results, record, inputs)
    return replace(analyzed, written=analyzed.save(out, formats, force)) if out else analyzed


def _chooses_rows(flags: Request) -> bool:
    declared = flags.analysis.declarations()
    choosing = (declared[name].changes is not Rows.ALL for name in flags.analysis.given())
    return any(choosing) or bool(flags.keys.exclude)


def carry_out(
    sources: Sources, asked: Request, plan: Document | None, needs_tables: bool = False
) -> Results:
    """A declared table that cannot be made is an error if it ``needs_tables``, or else a
    warning."""
    notes = list(check_waves(sources.trial.banks, [wave.name for wave in sources.waves]))
    results = analyze_as_planned(sources, asked, plan)
    _, unmade, about_tables = declared_tables(results)
    if unmade and needs_tables:
        raise InputError(unmade[0])
    notes += [*about_tables, *(warning("table-not-made", cause=cause) for cause in unmade)]
    return replace(results, notes=(*results.notes, *notes))
