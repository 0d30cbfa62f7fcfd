"""Write the reference pages that come from the code. tools/generate.py runs this."""

import ast
import inspect
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import typer

from gswcli.analysis.effects.fields import GROUPS
from gswcli.analysis.further.flow import Stage
from gswcli.analysis.further.leavers import Leaving
from gswcli.analysis.outcomes.outcome import Step
from gswcli.analysis.sources.surveys import Match
from gswcli.audit.verify import Check
from gswcli.cli.help import EXAMPLES, sections
from gswcli.cli.main import app
from gswcli.files.table import Filter
from gswcli.messages.catalog import RISKS, catalog
from gswcli.planning.balance import BalanceRow
from gswcli.planning.forecast import DesignResult, KindResult
from gswcli.planning.sizing.rows import PowerRow
from gswcli.planning.sizing.sizing import Pilot
from gswcli.study_file.tables import KEYS
from gswcli.survey.variables.codebook import Entry

FOLDER = Path(__file__).parent / "reference"
NOTICE = "<!-- Written by tools/generate.py. Change the code, and run that again. -->"
TABLES = {
    "baseline": "How the baseline is read, and its columns. The keys from `id` to `places` may "
    "be in `[design]` instead.",
    "design": "How arms are assigned.",
    "endline": "How the endline is read, and its sample.",
    "analysis": "What is estimated. `survey_weight` may be here or in `[endline]`.",
    "outcomes": "A table `[outcomes.NAME]` for each outcome, in the order of your table.",
    "specifications": "A table `[specifications.NAME]` for each "
    "[specification](../how-to/regressions.md#several-specifications). The first is primary.",
    "files": "A table `[files.NAME]` for each [further file](../how-to/formulas.md#further-files).",
    "tables": "A table `[tables.NAME]` for each [table of your "
    "own](../how-to/tables.md#your-own-tables).",
    "lists": "For [`gsw lists`](../how-to/lists.md).",
    "package": "For [`gsw package`](../how-to/deposit.md). Its key may also stand at the top, "
    "or in the table of a file.",
}
RECORDS = {
    "Who left": (Leaving, "`who_left` in the JSON."),
    "Flow": (Stage, "`flow` in the JSON, with counts in the order of `arms`."),
    "Steps": (Step, "`steps` in the JSON."),
    "Filters": (Filter, "`filters` in the JSON."),
    "Further files": (Match, "`joins` in the JSON."),
    "Codebook": (Entry, "`codebook` in the JSON, and a sheet of `results.xlsx`."),
    "Balance": (BalanceRow, "`balance.csv`."),
    "Power": (PowerRow, "`rows` and `icc_ends` in `power --json`."),
    "A pilot": (Pilot, "`pilot` in `power --json`."),
    "Designs compared": (DesignResult, "`compare --json`."),
    "Effects at two levels": (KindResult, "`by_kind` in `compare --json`."),
    "Checks": (Check, "`Verification.table` in Python."),
}


def table(first: str, rows: Iterable[tuple[str, str]]) -> str:
    lines = [(first, "Meaning"), ("---", "---"), *rows]
    return "\n".join(f"| {term} | {text.replace('|', '/')} |" for term, text in lines)


def described(name: str, value: str | None, text: str) -> tuple[str, str]:
    """Choices are set apart by commas, since a bar would end the cell."""
    choices = ", ".join(f"`{one}`" for one in (value or "").split("|") if one)
    return f"`{name}` {choices}".strip(), text.replace("*", r"\*")


def commands() -> Iterator[str]:
    root: Any = typer.main.get_command(app)
    yield "# Commands"
    yield (
        "`gsw COMMAND --help` prints the same. Results go to standard output, and warnings to "
        "standard error. A command exits with 0 on success, 1 for a failed verification, 2 for bad "
        "input and 130 if it is interrupted."
    )
    for name, command in root.commands.items():
        yield f"## gsw {name}"
        yield inspect.cleandoc(command.help)
        yield "\n".join(["```sh", *EXAMPLES[name], "```"])
        for title, params in sections(name, command.params).items():
            rows = (
                described(one.metavar, None, one.help)
                if title == "Arguments"
                else described(one.opts[0], one.metavar, one.help)
                for one in params
            )
            yield table(title, rows)


def keys() -> Iterator[str]:
    yield "# Study file keys"
    yield (
        "Every key is optional. One that takes several values takes a list, as in "
        '`strata = ["district", "sex"]`, and one with no value takes `true`. '
        "[Write a study file](../how-to/study.md) has an example."
    )
    for name, text in TABLES.items():
        elsewhere = KEYS["baseline"] if name == "design" else ()
        listed = {key: declared for key, declared in KEYS[name].items() if key not in elsewhere}
        yield from (f"## {name}", text)
        yield table("Key", (described(key, one.metavar, one.help) for key, one in listed.items()))


def fields(kind: type) -> Iterator[tuple[str, str]]:
    """A docstring describes the fields since the last one."""
    [definition], names = ast.parse(inspect.getsource(kind)).body, []
    for node in definition.body[1:]:
        if isinstance(node, ast.AnnAssign):
            names.append(f"`{node.target.id}`")
        elif isinstance(node, ast.Expr):
            yield ", ".join(names), " ".join(node.value.value.split())
            names = []
    if names:
        raise ValueError(f"{kind.__name__} does not describe {', '.join(names)}.")


def results() -> Iterator[str]:
    yield "# Result fields"
    yield "What does not apply, or is unbounded, is empty, and `null` in JSON."
    yield "## Results"
    yield (
        "A row of the results: one outcome and contrast, overall or in a subgroup or round. It is "
        "in `results.csv`, `results.dta`, and `results` in the JSON."
    )
    yield table(
        "Field", ((", ".join(f"`{name}`" for name in names), text) for text, names in GROUPS)
    )
    for title, (kind, place) in RECORDS.items():
        yield from (f"## {title}", f"{kind.__doc__} It is in {place}", table("Field", fields(kind)))


def warnings() -> Iterator[str]:
    yield "# Warnings"
    yield (
        "gsw goes on after a warning, so read each one before you use a number. They come the "
        "gravest first, in the order of this page. A warning's code is in `messages` of `--json` "
        "and `results.json`, and in Python's `GswWarning.code`. To find one that you saw in the "
        "terminal, search this page for a few of its words."
    )
    entries = sorted(catalog().items())
    for risk, heading in RISKS.items():
        yield f"## {heading}"
        for code, entry in ((code, entry) for code, entry in entries if entry.risk == risk):
            yield from (f"### {code}", f"> {outline(entry.text)}", f"{entry.means} {entry.do}")


def outline(template: str) -> str:
    """A message's words, with an ellipsis for each field."""
    return re.sub(r"(\{[^{}]*\} ?)+", lambda fields: "…" + " " * fields[0].endswith(" "), template)


def pages() -> dict[str, str]:
    parts = {
        "commands.md": commands(),
        "keys.md": keys(),
        "results.md": results(),
        "warnings.md": warnings(),
    }
    return {name: "\n\n".join([*own, NOTICE]) + "\n" for name, own in parts.items()}


if __name__ == "__main__":
    for file, text in pages().items():
        (FOLDER / file).write_text(text, encoding="utf-8", newline="\n")
