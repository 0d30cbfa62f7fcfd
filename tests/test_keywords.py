"""The Python functions' keywords are typed and documented, and are the commands' options."""

import ast
import inspect
import re
import runpy
from pathlib import Path

import pytest

import gswcli
from gswcli.commands.catalog import COMMANDS

ROOT = Path(__file__).parents[1]


def test_the_typed_keywords_are_current():
    generator = runpy.run_path(str(ROOT / "tools" / "generate.py"))
    stored = generator["KEYWORDS"].read_text(encoding="utf-8")
    assert ast.dump(ast.parse(stored)) == ast.dump(ast.parse(generator["keywords"]())), (
        "run python tools/generate.py"
    )


@pytest.mark.parametrize("name", [*COMMANDS, "export"])
def test_every_parameter_is_documented_and_there_is_an_example(name):
    function = getattr(gswcli, name)
    section = function.__doc__.partition("----------\n")[2].partition("\n\nReturns")[0]
    described = re.findall(r"^(\w+)\n    \S", section, re.M)
    assert sorted(described) == sorted(inspect.signature(function).parameters)
    assert name not in COMMANDS or COMMANDS[name].options.keys() <= set(described)
    assert f"{name}(" in function.__doc__.partition("Examples\n")[2]
    assert not re.search(r"--[a-z]", section)


def test_a_type_checker_finds_a_wrong_keyword_or_value(tmp_path, monkeypatch):
    mypy = pytest.importorskip("mypy.api")
    monkeypatch.chdir(Path(gswcli.__file__).parents[1])
    script = tmp_path / "script.py"
    script.write_text(
        "import gswcli\n"
        "gswcli.analyze('e.csv', 'bank', model='lin', outcome=['a', 'b'], na=[-99])\n"
        "gswcli.analyze('e.csv', 'bank', modle='lin')\n"
        "gswcli.assign('b.csv', design='pears')\n"
    )
    printed = mypy.run([str(script)])[0]
    assert re.findall(r"script.py:(\d+): error", printed) == ["3", "4"], printed
