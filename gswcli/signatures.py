"""Giving a Python function its command's options: as checked keywords, and in its help."""

import inspect
import re
import textwrap
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeVar, get_args

from gswcli.commands.catalog import COMMANDS
from gswcli.options import Declaration, suggestion

F = TypeVar("F", bound=Callable[..., object])

_SHARED = {
    "study": "A study file's path, or its tables as a dict. A keyword beats the file.",
    "file": 'Further files by their names, as in {"children": frame}. They beat a study\'s paths.',
    "format": 'Further kinds of file to write with out=, such as "dta" or "docx".',
    "force": "Replace files that are already there.",
    "workers": "Processes to use; 1 starts none. Default: all cores.",
}
"""Parameters that mean the same in every function that has them."""


def documented(function: F) -> F:
    """Show each keyword of ``**options`` in the signature, and describe it in the docstring.

    That is where help() and notebooks look. The descriptions go before the section Returns.
    """
    signature = inspect.signature(function)
    parameters = list(signature.parameters.values())
    described = re.findall(r"^ *(\w+)$", function.__doc__ or "", re.M)
    meanings = {
        name: meaning
        for name, meaning in _SHARED.items()
        if name in signature.parameters and name not in described
    }
    if function.__name__ in COMMANDS:
        [keywords] = get_args(parameters.pop().annotation)
        for name, declared in COMMANDS[function.__name__].options.items():
            kind = keywords.__annotations__[name]
            parameters.append(
                inspect.Parameter(
                    name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind
                )
            )
            meanings[name] = _meaning(declared)
    vars(function)["__signature__"] = signature.replace(parameters=parameters)
    indent = partial(textwrap.fill, width=96, initial_indent="    ", subsequent_indent="    ")
    entries = "".join(f"\n{name}\n{indent(meaning)}" for name, meaning in meanings.items())
    function.__doc__ = inspect.cleandoc(function.__doc__ or "").replace(
        "\n\nReturns\n", f"{entries}\n\nReturns\n"
    )
    return function


def _meaning(declared: Declaration) -> str:
    """Its help, with any flag as a keyword, after the form that its value takes."""
    words = re.sub(
        r"--([a-z][a-z0-9-]*)", lambda flag: flag[1].replace("-", "_") + "=", declared.help
    )
    return f"{'True' if declared.is_switch else declared.metavar}: {words}"


def check_keywords(command: str, options: Mapping[str, Any]) -> None:
    known = COMMANDS[command].options
    for name in sorted(options.keys() - known.keys()):
        raise TypeError(f"Unknown option {name!r}.{suggestion(name, known)}")
