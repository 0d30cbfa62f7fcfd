"""Write the man pages from the command line's own definitions: python man/generate.py"""

import inspect
from pathlib import Path
from typing import Any

import typer

from gswcli import __version__
from gswcli.cli.main import app

FOLDER = Path(__file__).parent / "man1"
EXIT_STATUS = "0 on success, 1 if a verification fails, and 2 for bad input or usage."


def roff(text: str) -> str:
    text = " ".join(text.split()).replace("\\", r"\e").replace("-", r"\-")
    return r"\&" + text if text.startswith((".", "'")) else text


def page(name: str, command: Any, others: list[str]) -> str:
    summary, *details = inspect.cleandoc(command.help).split("\n\n")
    subcommands = getattr(command, "commands", {})
    arguments = [param for param in command.params if param.param_type_name == "argument"]
    options = [param for param in command.params if param.param_type_name == "option"]
    operands = "COMMAND" if subcommands else " ".join(param.metavar for param in arguments)
    lines = [
        f'.TH {name.upper()} 1 "" "gsw {__version__}" "gsw manual"',
        ".SH NAME",
        rf"{roff(name)} \- {roff(summary[0].lower() + summary[1:].rstrip('.'))}",
        ".SH SYNOPSIS",
        f".B {name.replace('-', ' ')}",
        f"{operands} [OPTIONS]",
        ".SH DESCRIPTION",
        roff(" ".join([summary, *details])),
    ]
    sections = {
        "COMMANDS": [(key, value.help.split("\n")[0]) for key, value in subcommands.items()],
        "ARGUMENTS": [(param.metavar, param.help) for param in arguments],
        "OPTIONS": [(f"{param.opts[0]} {param.metavar or ''}", param.help) for param in options],
    }
    for title, entries in sections.items():
        lines += [f".SH {title}"] if entries else []
        lines += [f".TP\n.B {roff(term)}\n{roff(text)}" for term, text in entries]
    lines += [".SH EXIT STATUS", EXIT_STATUS, ".SH SEE ALSO"]
    lines.append(roff(", ".join(f"{other}(1)" for other in others)))
    return "\n".join(lines) + "\n"


def pages() -> dict[str, str]:
    root: Any = typer.main.get_command(app)
    commands = {"gsw": root} | {f"gsw-{name}": item for name, item in root.commands.items()}
    return {
        f"{name}.1": page(name, command, [other for other in commands if other != name])
        for name, command in commands.items()
    }


if __name__ == "__main__":
    for file, text in pages().items():
        (FOLDER / file).write_text(text, encoding="utf-8", newline="\n")
