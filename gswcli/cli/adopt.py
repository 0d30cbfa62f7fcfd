"""gsw adopt and gsw schedule"""

from pathlib import Path
from typing import Annotated, Any

import typer

from gswcli.cli.shared import Folder, Force, Formats, Quiet, Seed, StudyFile, with_options

_IN_SUMMARY = ("adopted", "scheduled")


@with_options
def adopt(
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="Everyone who was randomized, or an enrolment log."),
    ],
    schedule: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The schedule whose slots the log lists.")
    ] = None,
    study: StudyFile = None,
    out: Folder = Path(),
    formats: Formats = None,
    force: Force = False,
    quiet: Quiet = False,
    **options: Any,
) -> None:
    """Take over an assignment that gsw did not draw.

    Checks the declared design against the file, and writes a study folder for gsw analyze.
    """
    from gswcli.commands import adopt as command
    from gswcli.reports.terminal import console, summaries

    done = command.adopt(
        file, options, schedule=schedule, study=study, out=out, formats=formats or [], force=force
    )
    console.say_notes((note for note in done.notes if note.code not in _IN_SUMMARY), quiet)
    if not quiet:
        console.show(*summaries.assignment_screen(done.run, done.balance))
        console.show(*summaries.after_assignment(done.run, file, out, formats))


@with_options
def schedule(
    seed: Seed = None,
    out: Folder = Path(),
    force: Force = False,
    quiet: Quiet = False,
    **options: Any,
) -> None:
    """Make a list for people who enrol as they arrive.

    Writes schedule.csv, the same list for SurveyCTO and for REDCap, seed.txt and manifest.json.
    """
    from gswcli.commands import schedule as command
    from gswcli.reports.terminal import console, summaries

    done = command.schedule(options, seed=seed, out=out, force=force)
    console.say_notes(done.notes, quiet)
    if not quiet:
        console.show(
            *summaries.schedule_screen(done.schedule, done.record["fingerprint"]),
            console.wrote_line(out, done.files()),
            summaries.next_line("adopt", "log.csv", "--schedule", out, "--out", "study"),
        )
