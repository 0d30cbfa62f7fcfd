"""gsw compare"""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from gswcli.cli.shared import Baseline, Force, Json, Quiet, StudyFile, Workers, with_options


@with_options
def compare(
    baseline: Baseline,
    study: StudyFile = None,
    json: Json = False,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also write compare.html.")
    ] = None,
    seed: Annotated[
        str,
        typer.Option(
            metavar="TEXT", show_default=False, help="Seed of the simulation. Default: fixed."
        ),
    ] = "compare",
    force: Force = False,
    workers: Workers = None,
    quiet: Quiet = False,
    **options: Any,
) -> None:
    """Show what each design would buy on a baseline.

    Ranks designs by the effect that analyze would detect, with and without adjustment.
    Makes no assignment.
    """
    from gswcli.cli.watcher import Terminal
    from gswcli.commands import compare as command
    from gswcli.reports.terminal import console, summaries

    comparison = command.compare(
        baseline,
        options,
        seed=seed,
        study=study,
        out=out,
        force=force,
        workers=workers,
        watcher=Terminal(quiet),
    ).comparison
    if json:
        document = {
            "designs": [asdict(row) for row in comparison.rows],
            "hypothetical": not comparison.question.outcome,
            "n": comparison.study.units,
            "icc": comparison.people.icc,
            "covariates": [variable.name for variable in comparison.study.baseline.variables],
        } | asdict(comparison.question)
        console.say_json(document, comparison.notes)
    else:
        console.show(*summaries.comparison_screen(comparison))
        if out:
            console.show(console.wrote_line(out, [command.PAGE]))
    console.say_notes(comparison.notes, quiet)
