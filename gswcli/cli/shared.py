"""Turning declared options into a command's flags, and the flags that commands share."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer

from gswcli.commands.catalog import COMMANDS
from gswcli.messages import flag

F = TypeVar("F", bound=Callable[..., None])

Baseline = Annotated[
    Path,
    typer.Argument(metavar="BASELINE", help="The baseline: CSV, Excel, Stata, SPSS, R or Parquet."),
]
StudyFile = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="A study file, as from gsw init. A flag beats the file."),
]
Files = Annotated[
    list[str] | None,
    typer.Option(
        "--file", metavar="NAME=FILE", help="A further file, such as a roster or a register."
    ),
]
Seed = Annotated[
    str | None, typer.Option(metavar="TEXT", help="Any text. Default: 128 fresh random bits.")
]
Folder = Annotated[Path, typer.Option(metavar="DIR", help="Where to write. Default: here.")]
Formats = Annotated[
    list[str] | None,
    typer.Option(
        "--format",
        metavar="dta|xlsx|docx",
        help="Also write the assignment for Stata or Excel, or the balance table for Word.",
    ),
]
Force = Annotated[bool, typer.Option("--force", help="Replace files that are already there.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON in place of tables.")]
Quiet = Annotated[bool, typer.Option("--quiet", help="Print no progress or notes, only warnings.")]
Workers = Annotated[
    int | None,
    typer.Option(metavar="COUNT", min=1, max=61, help="Processes to use. Default: all cores."),
]


def with_options(command: F) -> F:
    """Give a command a flag for each option in its row of the catalog, passed to ``**options``."""
    *parameters, _ = inspect.signature(command).parameters.values()
    for name, declared in COMMANDS[command.__name__].options.items():
        kind: Any = list[str] if declared.repeats else bool if declared.is_switch else str
        described = typer.Option(
            flag(name),
            metavar=declared.metavar,
            help=declared.help,
            rich_help_panel=declared.heading,
        )
        annotation = Annotated[kind | None, described]
        parameters.append(
            inspect.Parameter(
                name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
            )
        )
    vars(command)["__signature__"] = inspect.Signature(parameters)
    return command
