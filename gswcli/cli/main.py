"""The gsw command. Commands import the library only when they run, so that --help is instant."""

import signal
import sys
from concurrent.futures import BrokenExecutor
from itertools import pairwise
from typing import Annotated

import typer

from gswcli.cli import (
    adopt,
    analyze,
    assign,
    compare,
    export,
    init,
    lists,
    package,
    plan,
    power,
    verify,
)
from gswcli.cli.help import GroupedCommand
from gswcli.messages import InputError, as_flag, fault, refusal
from gswcli.messages.streams import write_any_text
from gswcli.version import __version__

app = typer.Typer(
    name="gsw",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for command in (
    power.power,
    init.init,
    assign.assign,
    lists.lists,
    analyze.analyze,
    plan.plan,
    verify.verify,
    package.package,
    export.export,
    compare.compare,
    adopt.adopt,
    adopt.schedule,
):
    app.command(cls=GroupedCommand)(command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"gsw {__version__}")
        raise typer.Exit


@app.callback()
def _gsw(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Randomize field experiments with matched pairs and a kernel Gram-Schmidt walk."""


def _refuse_dropped_id(arguments: list[str]) -> None:
    for word, following in pairwise([*arguments, "--"]):
        if word == "--id" and following.startswith("--"):
            raise refusal("id-dropped")


def run(arguments: list[str] | None = None) -> None:
    """Run a command and exit with its status."""
    try:
        _refuse_dropped_id(sys.argv[1:] if arguments is None else arguments)
        # A wildcard names columns, so it must not be matched against files on Windows.
        app(arguments, prog_name="gsw", windows_expand_args=False)
    except (InputError, MemoryError, BrokenExecutor) as error:
        from gswcli.reports.terminal import console

        message = error.message if isinstance(error, InputError) else fault("out-of-memory")
        for line in message.worded(as_flag).split("\n"):
            console.show(console.Line("Error: ", line, "bold red"), stderr=True)
        sys.exit(2)


def main() -> None:
    write_any_text()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    run()
