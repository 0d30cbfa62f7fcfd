"""gsw plan"""

from pathlib import Path
from typing import Annotated, Any

import typer

from gswcli.cli.shared import Force, StudyFile, with_options


@with_options
def plan(
    baseline: Annotated[
        list[Path],
        typer.Argument(metavar="BASELINE", help="The baseline. Waves may have one each."),
    ],
    study: StudyFile = None,
    bank: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE", help="Plan the analysis of a draw that is made; repeat it for waves."
        ),
    ] = None,
    out: Annotated[
        Path, typer.Option(metavar="FILE", help="Where to write. Default: plan.json.")
    ] = Path("plan.json"),
    seed_source: Annotated[
        str | None,
        typer.Option(
            metavar="TEXT", help="Where the seed will come from, such as a future lottery."
        ),
    ] = None,
    draw_at: Annotated[
        str | None,
        typer.Option(
            metavar="TIME",
            help="Take the seed from drand's public randomness of this moment, as in "
            "2027-03-01T12:00:00Z.",
        ),
    ] = None,
    force: Force = False,
    **options: Any,
) -> None:
    """Freeze the data, design and analysis for a registry.

    With --bank, it freezes an analysis after the draw. Prints a fingerprint and a paragraph to
    paste into a registry.
    """
    from gswcli.commands import plan as command
    from gswcli.reports.terminal import console, summaries

    planned = command.plan(
        baseline,
        options,
        study=study,
        banks=bank or [],
        seed_source=seed_source,
        draw_at=draw_at,
        out=out,
        force=force,
    )
    document = planned.document
    console.say_notes(planned.notes)
    console.show(*summaries.plan_screen(planned.study, document["fingerprint"], planned.paragraph))
    if bank:
        files = [*(("--bank", path) for path in bank), *(("--baseline", path) for path in baseline)]
        words: list[object] = ["analyze", "ENDLINE", *(word for pair in files for word in pair)]
    else:
        words = ["assign", baseline[0]]
    seed = ["--seed", "SEED"] if document.get("seed_source") else []
    console.show(console.Line())
    if public := summaries.beacon_lines(document):
        console.show(*public)
        seed = ["--beacon", "round.json"]
    console.show(summaries.next_line(*words, "--plan", out, *seed))
