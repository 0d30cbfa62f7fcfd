"""Write the man pages from the command line's own definitions: python man/generate.py"""

import inspect
from pathlib import Path
from typing import Any

import typer

from gswcli import __version__
from gswcli.cli.help import EXAMPLES, sections
from gswcli.cli.main import app

FOLDER = Path(__file__).parent / "man1"
EXIT_STATUS = "0 on success, 1 if a verification fails, and 2 for bad input or usage."


def roff(text: str) -> str:
    text = " ".join(text.split()).replace("\\", r"\e").replace("-", r"\-")
    return r"\&" + text if text.startswith((".", "'")) else text


def entry(term: str, text: str) -> str:
    return f".TP\n.B {roff(term)}\n{roff(text)}"


def page(name: str, command: Any, others: list[str]) -> str:
    summary, *details = inspect.cleandoc(command.help).split("\n\n")
    subcommands = getattr(command, "commands", {})
    arguments = [param for param in command.params if param.param_type_name == "argument"]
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
    key = name.removeprefix("gsw-")
    if subcommands:
        lines.append(".SH COMMANDS")
        lines += [entry(word, item.help.split("\n")[0]) for word, item in subcommands.items()]
    else:
        lines += [".SH EXAMPLES", ".nf", *map(roff, EXAMPLES[key]), ".fi"]
    grouped = {"Options": command.params} if subcommands else sections(key, command.params)
    for title, params in grouped.items():
        lines.append(f".SH {title.upper()}")
        for param in params:
            flag = "" if param in arguments else param.opts[0]
            lines.append(entry(f"{flag} {param.metavar or ''}", param.help))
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
