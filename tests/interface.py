"""All that a program can rely on, as a flat list: python -m tests.interface > tests/releases/X.txt

A release's list is written once, at that release. Later ones may add lines and never lose one.
"""

import dataclasses
import inspect
import io
import json
import tempfile
import warnings
from contextlib import chdir, redirect_stderr, redirect_stdout, suppress
from pathlib import Path

import numpy as np
import typer

import gswcli
from gswcli.cli.main import app, run

GOLDEN = Path(__file__).parent / "golden"
BASELINE, ENDLINE = GOLDEN / "baseline.csv", GOLDEN / "endline.csv"
COMMANDS = typer.main.get_command(app).commands


def flags():
    yield from (f"gsw {flag}" for p in typer.main.get_command(app).params for flag in p.opts)
    for name, command in COMMANDS.items():
        arguments = [param for param in command.params if param.param_type_name == "argument"]
        yield f"gsw {name} {' '.join(param.metavar for param in arguments)}"
        for param in (param for param in command.params if param not in arguments):
            for flag in param.opts:
                yield f"gsw {name} {flag}" + ("" if param.is_flag else " VALUE")
                yield from [f"gsw {name} {flag} repeats"] * param.multiple


def paths(value, path):
    """Every path to a field of a JSON value."""
    yield path
    if isinstance(value, dict) and not path.endswith(("data.columns", "endline.columns")):
        for key, item in value.items():
            yield from paths(item, f"{path}.{key}")
    for item in value if isinstance(value, list) else ():
        yield from paths(item, path)


def gsw(*arguments):
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()):
        try:
            run([str(argument) for argument in arguments])
        except SystemExit as stop:
            assert not stop.code, arguments
    return out.getvalue()


def outputs():
    quick = ("--bank-size", 16)
    gsw("plan", BASELINE, "--cluster", "village", "--outcome", "y", "--exclude", "visit", *quick)
    gsw("assign", BASELINE, "--plan", "plan.json", "--seed", "s", "--format", "dta,xlsx")
    gsw("export", "bank.npz", "allocations.csv", "--draws", 1)
    printed = {
        "analyze": gsw("analyze", ENDLINE, "--json", "--out", "."),
        "compare": gsw("compare", BASELINE, "--designs", "pairs", "--json", "--out", ".", *quick),
    }
    printed["power"] = gsw("power", "--effect", 0.3, "--icc", 0.1, "--cluster-size", 9, "--json")
    for name, text in printed.items():
        yield from paths(json.loads(text), f"gsw {name} --json: ")
    for path in Path().iterdir():
        yield f"file {path}"
        if path.suffix == ".json":
            yield from paths(json.loads(path.read_text()), f"file {path}: ")
        if path.suffix == ".csv":
            names = path.read_text(encoding="utf-8").partition("\n")[0].split(",")
            yield from (f"file {path}: column {at} is {name}" for at, name in enumerate(names, 1))
    with np.load("bank.npz") as arrays:
        for name, array in arrays.items():
            yield f"file bank.npz: {name} has {array.ndim} dimensions of kind {array.dtype.kind}"
        yield from paths(json.loads(str(arrays["about"])), "file bank.npz: about")


def takes(function, arguments, keyword):
    """Keywords are checked before any file is opened, so the call need not succeed."""
    try:
        with suppress(gswcli.InputError):
            function(*arguments, **{keyword: None})
    except TypeError as error:
        if keyword in str(error):
            return False
    return True


def parameters(name, function):
    for at, parameter in enumerate(inspect.signature(function).parameters.values(), 1):
        if parameter.kind == parameter.POSITIONAL_OR_KEYWORD:
            yield f"{name}: argument {at} is {parameter.name}"
        if parameter.kind != parameter.VAR_KEYWORD and parameter.default is not parameter.empty:
            yield f"{name}: keyword {parameter.name}"


def python_names():
    for name in gswcli.__all__:
        item = getattr(gswcli, name)
        yield f"gswcli.{name}"
        if inspect.isfunction(item):
            yield from parameters(f"gswcli.{name}", item)
        else:
            yield from (f"gswcli.{name} is a {base.__name__}" for base in item.__mro__[1:-1])
        if name in COMMANDS:
            required = inspect.signature(item).parameters.values()
            absent = ["absent"] * sum(p.kind == p.POSITIONAL_OR_KEYWORD for p in required)
            named = inspect.signature(item).parameters
            for param in COMMANDS[name].params:
                keyword = param.opts[0].removeprefix("--").replace("-", "_")
                if param.param_type_name == "option" and (
                    keyword in named or takes(item, absent, keyword)
                ):
                    yield f"gswcli.{name}: keyword {keyword}"
    assignment = gswcli.assign(BASELINE, seed="s", bank_size=16)
    analysis = gswcli.analyze(ENDLINE, assignment.bank, outcome="y")
    for value in (assignment, analysis, assignment.bank):
        kind = type(value).__name__
        for name in (name for name in dir(value) if not name.startswith("_")):
            yield f"gswcli.{kind}.{name}"
            if inspect.ismethod(member := getattr(value, name)):
                yield from parameters(f"gswcli.{kind}.{name}", member)
    for at, item in enumerate(dataclasses.fields(gswcli.Bank), 1):
        yield f"gswcli.Bank: argument {at} is {item.name}"
    yield from paths(assignment.bank.about, "gswcli.Bank.about")
    for name, table in (
        ("Assignment.table", assignment.table),
        ("Assignment.balance()", assignment.balance()),
        ("Analysis.table", analysis.table),
    ):
        yield from (f"gswcli.{name}: column {at} is {c}" for at, c in enumerate(table.columns, 1))


def interface():
    with tempfile.TemporaryDirectory() as folder, chdir(folder), warnings.catch_warnings():
        warnings.simplefilter("ignore", gswcli.GswWarning)
        return sorted({line.strip() for line in (*flags(), *outputs(), *python_names())})


if __name__ == "__main__":
    print(*interface(), sep="\n")
