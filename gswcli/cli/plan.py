"""gsw plan"""

from pathlib import Path
from typing import Annotated, Any

import typer

from gswcli.analysis.options import AnalysisOptions
from gswcli.cli.shared import Baseline, Force, with_options
from gswcli.design.settings import Settings
from gswcli.files.options import ReadOptions


@with_options(Settings, AnalysisOptions, ReadOptions)
def plan(
    baseline: Baseline,
    out: Annotated[
        Path, typer.Option(metavar="FILE", help="Where to write. Default: plan.json.")
    ] = Path("plan.json"),
    seed_source: Annotated[
        str | None,
        typer.Option(
            metavar="TEXT", help="Where the seed will come from, such as a future lottery."
        ),
    ] = None,
    force: Force = False,
    **options: Any,
) -> None:
    """Freeze the data, design and analysis before any draw.

    Prints a fingerprint and a paragraph to paste into a registry.
    """
    from gswcli.audit.documents import encode
    from gswcli.audit.plan import make_plan
    from gswcli.audit.publish import check_free, publish
    from gswcli.audit.run import open_study
    from gswcli.design.resources import choose_workers
    from gswcli.reports import prose, summary, terminal

    analysis = AnalysisOptions.pick(options)
    check_free(out.parent, [out.name], force, [baseline])
    study = open_study(baseline, ReadOptions.pick(options), Settings.pick(options), None)
    choose_workers(study.settings, study.units, None)
    document = make_plan(study, analysis, seed_source)
    publish(out.parent, {out.name: encode(document)}, force)
    terminal.say_notes(study.notes())
    summary.say_design(study)
    terminal.say(document["fingerprint"], "Fingerprint: ")
    for text, label in (
        ("", ""),
        ("", "For the registry:"),
        (prose.registration(study, document), ""),
        ("", ""),
    ):
        terminal.say(text, label)
    seed = ["--seed", "SEED"] if document["seed_source"] else []
    terminal.say(summary.command_line("gsw", "assign", baseline, "--plan", out, *seed), "Next: ")
