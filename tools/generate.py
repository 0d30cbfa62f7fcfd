"""Write all that follows from the declarations in the code: python tools/generate.py

That is gswcli/keywords.py, the manual's reference pages and the man pages.
"""

import runpy
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from gswcli.commands.catalog import COMMANDS, Command
from gswcli.options import Choice, Declaration, Number, Options, Whole

ROOT = Path(__file__).parents[1]
KEYWORDS = ROOT / "gswcli" / "keywords.py"
HEAD = '''"""The Python functions' keywords with their types, for editors and type checkers.

Written by tools/generate.py from the options' declarations. Change those, and run that again.
"""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypedDict

Texts = str | Sequence[str]
"""One name or several. A string may also be a comma list."""
Codes = str | float | Sequence[str | float]
'''


def annotation(declared: Declaration) -> str:
    if declared.accepts:
        return declared.accepts
    if isinstance(declared.parse, Choice):
        return f"Literal{list(declared.parse.choices)}".replace("'", '"')
    if declared.repeats or declared.is_switch:
        return "Texts" if declared.repeats else "bool"
    return {Number: "float", Whole: "int", type: "str"}[type(declared.parse)]


def typed_dict(name: str, bases: list[str], options: dict[str, Declaration]) -> str:
    lines = [f"    {key}: {annotation(declared)} | None" for key, declared in options.items()]
    return "\n".join(
        [f"class {name}({', '.join(bases) or 'TypedDict'}, total=False):", *(lines or ["    pass"])]
    )


def parts(command: Command) -> Iterator[tuple[str, dict[str, Declaration]]]:
    """Each group that a command takes whole, with the options that are that group's own."""
    for group in (base for taken in command.groups for base in taken.__mro__):
        if issubclass(group, Options) and group is not Options:
            options = {name: group.declarations()[name] for name in vars(group)["__annotations__"]}
            if options.items() <= command.options.items():
                yield f"_{group.__name__}", options


def keywords() -> str:
    groups = dict(part for command in COMMANDS.values() for part in parts(command))
    classes = [typed_dict(name, [], options) for name, options in groups.items()]
    for name, command in COMMANDS.items():
        bases = dict(parts(command))
        inherited = {key for options in bases.values() for key in options}
        rest = {key: value for key, value in command.options.items() if key not in inherited}
        classes.append(typed_dict(f"{name.title()}Keywords", list(bases), rest))
    return "\n\n".join([HEAD, *classes]) + "\n"


if __name__ == "__main__":
    KEYWORDS.write_text(keywords(), encoding="utf-8", newline="\n")
    subprocess.run([sys.executable, "-m", "ruff", "format", "--quiet", KEYWORDS], check=True)
    for script in ("docs/generate.py", "man/generate.py"):
        runpy.run_path(str(ROOT / script), run_name="__main__")
