"""gsw analyze"""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from gswcli.analysis.options import AnalysisOptions, EndlineOptions
from gswcli.cli.shared import Force, Json, Quiet, with_options
from gswcli.files.options import ReadOptions


@with_options(AnalysisOptions, EndlineOptions, ReadOptions)
def analyze(
    endline: Annotated[
        Path,
        typer.Argument(metavar="ENDLINE", help="The endline, in any format that assign reads."),
    ],
    bank: Annotated[
        Path, typer.Option(metavar="FILE", help="The bank from gsw assign. Default: bank.npz.")
    ] = Path("bank.npz"),
    json: Json = False,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also write results.html, .csv and .tex.")
    ] = None,
    force: Force = False,
    quiet: Quiet = False,
    **options: Any,
) -> None:
    """Estimate effects from an endline survey.

    Joins on the id, and reports estimates, intervals and randomization tests by the method that
    fits the design. Defaults come from the plan, if the randomization followed one.
    """
    from gswcli.commands import analyze as command
    from gswcli.reports import bundles, grids, terminal

    findings = command.analyze(endline, bank, options, out=out, force=force).findings
    if json:
        document = {
            "results": [asdict(row) for row in findings.effects.rows],
            "design": findings.bank.design,
            "fingerprint": findings.bank.about.get("fingerprint"),
            "unknown_ids": findings.endline.unknown_ids,
            "treatment_disagreements": findings.endline.disagreements,
        }
        terminal.say_json(document, findings.notes)
    else:
        for grid in grids.effect_grids(findings.effects.rows):
            terminal.say_grid(grid)
        if any(row.departures for row in findings.effects.rows):
            terminal.say("* departs from the plan")
        if out:
            terminal.say(", ".join(bundles.RESULT_FILES), f"Wrote in {out}: ")
    terminal.say_notes(findings.notes, quiet)
