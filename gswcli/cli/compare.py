"""gsw compare"""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from gswcli.cli.shared import Baseline, Force, Json, Quiet, Workers, with_options
from gswcli.design.settings import Settings
from gswcli.files.options import ReadOptions
from gswcli.planning.options import CompareOptions


@with_options(CompareOptions, Settings, ReadOptions, skip=("design",))
def compare(
    baseline: Baseline,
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

    Reports variance, standard error and detectable effect by design. Makes no assignment.
    """
    from gswcli.audit.publish import check_free, publish
    from gswcli.files.read import read_table
    from gswcli.planning.compare import compare_designs
    from gswcli.reports import grids, terminal

    settings, asked = Settings.pick(options), CompareOptions.pick(options)
    if out:
        check_free(out, ["compare.html"], force, [baseline])
    table = read_table(baseline, ReadOptions.pick(options))
    with terminal.progress_bar(quiet) as progress:
        comparison = compare_designs(table, settings, asked, seed, workers, progress)
    if out:
        from gswcli.reports.pages import comparison_page

        publish(out, {"compare.html": comparison_page(comparison)}, force)
    if json:
        used = comparison.options
        document = {
            "designs": [asdict(row) for row in comparison.rows],
            "hypothetical": not used.outcome,
            "n": comparison.study.units,
            "covariates": [variable.name for variable in comparison.study.baseline.variables],
        } | {name: getattr(used, name) for name in ("outcome", "r_squared", "power", "alpha")}
        terminal.say_json(document, comparison.notes)
    else:
        for grid in grids.comparison_grids(comparison):
            terminal.say_grid(grid)
        terminal.say(grids.COMPARISON_KEY)
        if out:
            terminal.say("compare.html", f"Wrote in {out}: ")
    terminal.say_notes(comparison.notes, quiet)
