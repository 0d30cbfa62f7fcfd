"""What a replication package's reproduce.py does."""

from pathlib import Path

from gswcli.commands.package import CONTENTS
from gswcli.commands.verify import verify
from gswcli.deposit.public import ASSIGNMENT, analyze_public, assignment_of, differing, tables_of
from gswcli.files.publish import publish
from gswcli.files.read import read_bytes
from gswcli.messages import InputError, as_flag, series
from gswcli.messages.streams import write_any_text
from gswcli.records import documents
from gswcli.records.documents import Document
from gswcli.reports.bundles.results import FORMATS, outputs
from gswcli.reports.terminal import console, summaries
from gswcli.reports.terminal.console import Line


def reproduce(folder: Path) -> int:
    """The exit status: 0 only if the tables come out the same."""
    write_any_text()
    try:
        contents = documents.parse(folder / CONTENTS)
        is_same = (_public if contents["part"] == "public" else _confidential)(folder, contents)
    except InputError as error:
        console.show(Line("Error: ", error.message.worded(as_flag), "bold red"), stderr=True)
        is_same = False
    console.show(Line("Reproduced." if is_same else "Not reproduced."))
    return 0 if is_same else 1


def _public(folder: Path, contents: Document) -> bool:
    if withheld := contents["withheld"]:
        console.show(Line(text=f"Some tables need confidential columns: {series(withheld)}."))
    present = (path for path in (folder / "results").rglob("[!.]*") if path.is_file())
    names = [
        *contents["tables"],
        *(path.relative_to(folder / "results").as_posix() for path in present),
    ]
    expected = {name: read_bytes(folder / "results" / name) for name in names}
    made = tables_of(results := analyze_public(folder))
    publish(folder / "output", made, force=True)
    expected[ASSIGNMENT] = read_bytes(folder / ASSIGNMENT)
    unlike = differing(expected, made | {ASSIGNMENT: assignment_of(results.trial.banks)})
    console.show(*(Line("differs  " if name in unlike else "same     ", name) for name in expected))
    return not unlike


def _confidential(folder: Path, contents: Document) -> bool:
    first, *waves = (folder / name for name in contents["waves"])
    verified = verify(
        first,
        [folder / name for name in contents["baselines"]],
        {},
        endline=folder / contents["endline"],
        results=folder / "results",
        banks=waves,
        files={name: folder / path for name, path in contents["files"].items()},
        study=contents["study_file"] and folder / contents["study_file"],
        workers=None,
    )
    console.show(*summaries.check_lines(verified.checks, as_flag))
    console.say_notes(doubt for check in verified.checks for doubt in check.warning)
    console.show(*summaries.verdict_lines(verified.checks, as_flag))
    if verified.repeat:
        fresh, checked = (
            outputs(verified.repeat, FORMATS),
            {check.name for check in verified.checks},
        )
        made = {name: output.write() for name, output in fresh.items() if name in checked}
        publish(folder / "output", made, force=True)
    return verified.passed
