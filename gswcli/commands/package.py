"""Write a replication package."""

import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from gswcli.analysis.request.options import PackageOptions
from gswcli.analysis.results import Results
from gswcli.commands.shared import UNWATCHED, FileSources, Given, Watcher
from gswcli.commands.verify import Verified, verify
from gswcli.deposit.confidential import Originals, confidential_files
from gswcli.deposit.names import Names
from gswcli.deposit.needs import Needs, needs_of
from gswcli.deposit.public import analyze_public, differing, public_files, tables_of
from gswcli.deposit.public_data import PublicData, public_data
from gswcli.deposit.readme import readme, software_files
from gswcli.deposit.review import (
    Dataset,
    about_filtered_people,
    about_filters,
    about_old_ids,
    about_public,
    datasets,
)
from gswcli.design.bank_file import bank_path
from gswcli.files.publish import check_free, explained, publish
from gswcli.messages import InputError, Message, refusal, warning
from gswcli.records import documents
from gswcli.reports.formats.sheets import table_bytes
from gswcli.study_file.tables import StudySource, load_study

CONTENTS = "package.json"
PARTS = ("public", "confidential")


@dataclass(frozen=True, eq=False)
class Packaged:
    """``unreproduced`` are the files of tables that the public part does not give."""

    datasets: list[Dataset]
    unreproduced: list[str]
    notes: list[Message]


def package(
    folder: Path,
    baselines: Sequence[Path],
    given: Given,
    *,
    endline: Path,
    results: Path,
    banks: Sequence[Path] = (),
    files: FileSources = (),
    study: StudySource | None = None,
    out: Path,
    force: bool,
    workers: int | None,
    watcher: Watcher = UNWATCHED,
) -> Packaged:
    check_free(out, [f"{part}/{CONTENTS}" for part in PARTS], force)
    if not baselines:
        raise refusal("package-needs-baseline")
    secrets = (*load_study(study).request().confidential, *PackageOptions.pick(given).confidential)
    started = time.monotonic()
    verified = verify(
        folder,
        baselines,
        {},
        endline=endline,
        results=results,
        banks=banks,
        files=files,
        study=study,
        workers=workers,
        watcher=watcher,
    )
    seconds, repeat = time.monotonic() - started, _sound(verified)

    names = Names(repeat)
    secret = names.confidential((*repeat.request.confidential, *secrets), _elsewhere(repeat))
    needs = needs_of(repeat, names, secret)
    data, shared = public_data(repeat, needs), software_files()
    public, unreproduced, doubts = _public(repeat, needs, data)
    if unreproduced and needs.rows and not needs.withheld:
        # A function down a column, such as standardize, reads the filtered rows too.
        data = public_data(repeat, needs := replace(needs, rows={}))
        public, unreproduced, doubts = _public(repeat, needs, data)
    originals = Originals(
        [folder, *(bank_path(bank).parent for bank in banks)],
        baselines,
        endline,
        {name: Path(str(path)) for name, path in verified.files.items()},
        results,
        None if study is None or isinstance(study, Mapping) else Path(study),
        verified.covered,
    )
    parts = {"public": public, "confidential": _confidential(repeat, originals, data, seconds)}
    written: dict[str, bytes] = {}
    for part, (own, layout) in parts.items():
        contents = {"part": part, **layout, "contents": [*own, *shared]}
        own = own | shared | {CONTENTS: documents.encode(contents)}
        written |= {f"{part}/{name}": content for name, content in own.items()}
    publish(out, written, force, verified.covered, _earlier_files(out))
    notes = [*(doubt for check in verified.checks for doubt in check.warning), *doubts]
    listed = datasets(data)
    notes += [
        *about_public(repeat, listed, secret),
        *about_filters(repeat, names, secret),
        *about_filtered_people(repeat, data),
        *about_old_ids(repeat, public[0]),
        *_about_strays(out, written),
    ]
    return Packaged(listed, unreproduced, notes)


def _sound(verified: Verified) -> Results:
    if failed := [check for check in verified.checks if not check.passed]:
        raise refusal("package-unverified", check=failed[0].name, detail=failed[0].detail)
    assert verified.repeat
    if verified.repeat.trial.blind:
        raise refusal("package-of-blind")
    if any(doubt.code == "wave-unchecked" for check in verified.checks for doubt in check.warning):
        raise refusal("package-needs-folders")
    return verified.repeat


def _elsewhere(results: Results) -> list[str]:
    """The baseline's headers, if the analysis did without that file."""
    records = (bank.about for bank in results.trial.banks if not results.baselines)
    return [
        name
        for about in records
        for name in (
            *about["baseline_columns"],
            *about.get("unused_columns", ()),
            about["id"],
            about["cluster"] or "",
        )
    ]


Part = tuple[dict[str, bytes], documents.Document]
"""Its files, and what its program needs to know of them."""


def _public(
    results: Results, needs: Needs, data: PublicData
) -> tuple[Part, list[str], list[Message]]:
    """It is tried, as its program will run it. With the tables that it fails to give, and why."""
    files, expected = public_files(results, needs, data), tables_of(results)
    made: Mapping[str, bytes] = {}
    cause, started = None, time.monotonic()
    with explained(Path(tempfile.gettempdir())), tempfile.TemporaryDirectory() as trial:
        publish(Path(trial), files, force=True)
        try:
            made = tables_of(analyze_public(Path(trial))) if needs.outcomes else {}
        except InputError as error:
            cause = error.message
    seconds, unreproduced = time.monotonic() - started, differing(expected, made)
    doubts, withheld = [], needs.withheld if unreproduced else []
    if withheld:
        doubts.append(warning("confidential-is-needed", columns=withheld, files=unreproduced))
    elif unreproduced:
        doubts.append(warning("public-part-differs", files=unreproduced, reason=cause))
    files |= {f"results/{name}": content for name, content in expected.items()}
    files["README.md"] = readme(
        "public",
        results,
        seconds,
        datasets=datasets(data),
        unreproduced=unreproduced,
        withheld=withheld,
    )
    return (files, {"tables": list(expected), "withheld": withheld}), unreproduced, doubts


def _confidential(results: Results, originals: Originals, data: PublicData, seconds: float) -> Part:
    files, layout = confidential_files(originals)
    roles = [
        *(("the baseline", name) for name in layout["baselines"]),
        ("the endline", layout["endline"]),
    ]
    roles += [(f"the file {name}", path) for name, path in layout["files"].items()]
    roles += [("the randomization's records", f"{name}/") for name in layout["waves"]]
    others = [
        name
        for name in files
        if name.endswith(("balance.tex", ".pdf", ".png", ".docx", "results.html", "results.xlsx"))
        and not name.startswith("data/")
    ]
    files["public_ids.csv"] = table_bytes(data.ids.key(), "csv")
    files["README.md"] = readme(
        "confidential", results, seconds, datasets=roles, unreproduced=(), others=others
    )
    return files, layout


def _earlier_files(out: Path) -> Iterator[str]:
    """A file of an earlier package may hold a column that is now confidential."""
    for part in PARTS:
        with suppress(InputError, TypeError, LookupError):
            listed = documents.parse(out / part / CONTENTS)["contents"]
            present = {path.relative_to(out / part).as_posix() for path in (out / part).rglob("*")}
            yield from [f"{part}/{name}" for name in listed if name in present]


def _about_strays(out: Path, written: Mapping[str, bytes]) -> Iterator[Message]:
    present = (
        path.relative_to(out).as_posix() for path in (out / "public").rglob("*") if path.is_file()
    )
    if strays := sorted(name for name in present if name not in written):
        yield warning("strays-in-public", files=strays)
