"""Every message has a code and fields, and is worded for whoever reads it."""

import ast
import json
import pickle
import re
import tomllib
from collections import Counter
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gswcli
from gswcli import GswWarning, InputError
from gswcli.messages import as_flag, gravest_first, note, warning
from gswcli.messages.catalog import RISKS, catalog
from gswcli.messages.template import field_names
from tests.interface import COMMANDS
from tests.support import assign

PACKAGE = Path(gswcli.__file__).parent
LEVELS = {
    "refusal": "error",
    "fault": "error",
    "warning": "warning",
    "note": "note",
    "phrase": "phrase",
}


def calls():
    """Each place in the package that makes a message."""
    for path in PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and getattr(node.func, "id", None) in (
                *LEVELS,
                "InputError",
            ):
                yield f"{path.relative_to(PACKAGE)}:{node.lineno}", node


def test_each_message_has_its_words_its_level_and_just_its_fields():
    used = set()
    for place, call in calls():
        [first] = call.args
        if call.func.id == "InputError":
            assert not isinstance(first, ast.Constant | ast.JoinedStr), place
            continue
        entry = catalog()[first.value]
        assert entry.level == LEVELS[call.func.id], place
        assert {keyword.arg for keyword in call.keywords} == field_names(entry.text), place
        used.add(first.value)
    assert used == catalog().keys()


def test_codes_are_short_names_and_none_is_declared_twice():
    files = (PACKAGE / "messages" / "catalog").glob("*.toml")
    tables = (table for file in files for table in tomllib.loads(file.read_text("utf-8")).values())
    counts = Counter(code for table in tables for code in table)
    assert max(counts.values()) == 1
    assert all(re.fullmatch(r"[a-z0-9]+(-[a-z0-9]+){0,5}", code) for code in counts)


def test_every_warning_is_explained():
    for code, entry in catalog().items():
        assert (entry.level == "warning") == bool(
            entry.risk in RISKS and entry.means and entry.do
        ), code


def test_every_option_in_the_catalog_exists_and_can_be_respelt():
    flags = {
        flag for command in COMMANDS.values() for param in command.params for flag in param.opts
    }
    for code, entry in catalog().items():
        assert (
            set(re.findall(r"--[a-z0-9-]+", f"{entry.text} {entry.means} {entry.do}")) <= flags
        ), code
        assert "--" not in re.sub("`[^`]*`|--dry-run", "", entry.text), code


@given(st.text(), st.text())
def test_what_a_field_holds_is_never_taken_for_markup(file, column):
    message = warning("key-by-labels", column=f"`--by` {{x}} {column}")
    assert message.text.startswith(repr(f"`--by` {{x}} {column}"))
    assert message.options() == []
    assert note("empty-rows", file=file, count=2).text == f"{file}: 2 empty rows skipped."


@pytest.fixture
def study(gsw, baseline):
    """A bank in the folder, with an endline that has a missing code and a stranger."""
    result = assign(baseline, out=".")
    endline = result.table[["id"]].assign(y=baseline["age"].mask(baseline.index < 3, -99))
    pd.concat([endline, pd.DataFrame({"id": ["999"], "y": [1]})]).to_csv("end.csv", index=False)
    return result


def test_an_option_is_a_flag_a_keyword_or_a_key_with_its_line(gsw, study):
    name = "head's income"
    assert (
        f"no column {name!r} (--takeup)."
        in gsw("analyze", "end.csv", "--takeup", name, status=2).err
    )
    with pytest.raises(InputError, match=r"\(takeup=\)") as caught:
        gswcli.analyze("end.csv", study, takeup=name)
    assert caught.value.code == "missing-column"
    assert (caught.value.fields["file"], caught.value.fields["column"]) == ("end.csv", name)
    Path("s.toml").write_text(f'[analysis]\nalpha = 0.1\n\ntakeup = "{name}"\n')
    said = gsw("analyze", "end.csv", "--study", "s.toml", status=2).err
    assert said.startswith(f"Error: s.toml, line 4: end.csv has no column {name!r} (takeup).")
    said = gsw("analyze", "end.csv", "--study", "s.toml", "--takeup", "other", status=2).err
    assert said.startswith("Error: end.csv has no column 'other' (--takeup).")


@pytest.mark.parametrize(
    ("text", "line", "code"),
    [
        ('[outcomes.y]\n[outcomes.z]\ncolumn = "head\'s income"', 3, "missing-column"),
        ('[outcomes.y]\n[outcomes."head\'s income"]', 2, "missing-column"),
        ('[outcomes.y]\nlabel = "Y"\n[outcomes.i]\nindex = ["y", "-a, b"]', 4, "missing-column"),
        ('[analysis]\nalpha = 0.1\nweight = "size"', 3, "weight-without-members"),
        ('\n[outcomes.y]\ntransform = "log"', 2, "no-logarithm"),
        ('[baseline]\nwhere = "age=1"\n[endline]\nwhere = "wave=1"', 4, "missing-column"),
        ('[analysis]\ncontrast = "a:b"', 2, "malformed-contrast"),
    ],
)
def test_an_error_about_a_key_begins_with_its_line(study, text, line, code):
    Path("s.toml").write_text(text)
    with pytest.raises(InputError, match=f"^s.toml, line {line}: ") as caught:
        gswcli.analyze("end.csv", study, study="s.toml")
    assert caught.value.code == code


def test_a_warning_gives_the_line_of_a_key_that_it_names(gsw, study):
    Path("s.toml").write_text('[baseline]\nna = ["-1"]\n[endline]\nna = ["-8"]')
    said = gsw("analyze", "end.csv", "--study", "s.toml").err
    assert 'pass na = "-99" (s.toml, line 4).' in said


def test_json_python_and_the_files_have_the_same_codes_in_the_same_order(gsw, study):
    printed = gsw("analyze", "end.csv", "--json", "--out", "r").json
    assert printed["messages"] == json.loads(Path("r/results.json").read_text())["messages"]
    for level in ("warning", "note"):
        texts = [entry["text"] for entry in printed["messages"] if entry["level"] == level]
        assert texts == printed[f"{level}s"]
    with pytest.warns(GswWarning) as caught:
        analysis = gswcli.analyze("end.csv", study)
    codes = [entry["code"] for entry in printed["messages"]]
    assert [message.code for message in analysis.messages] == codes
    assert [record.message.code for record in caught] == codes[: len(printed["warnings"])]
    assert codes.index("unknown-ids") < codes.index("missing-codes") < codes.index("few-units")
    assert {record.filename for record in caught} == {__file__}
    assert 'pass na="-99".' in " ".join(analysis.notes)
    assert "pass --na=-99." in " ".join(printed["warnings"])


def test_each_is_said_once_and_the_gravest_first():
    advice, data = warning("empty-arm"), warning("no-id", file="a.csv")
    said = gravest_first([note("follows-plan"), advice, data, warning("blind"), advice])
    assert [message.code for message in said] == ["blind", "no-id", "empty-arm", "follows-plan"]


def test_errors_can_be_made_from_text_and_be_pickled():
    assert (str(InputError("mine")), InputError("mine").code) == ("mine", "other")
    assert str(GswWarning("{mine} `--by`")) == "{mine} `--by`"
    with pytest.raises(InputError) as caught:
        gswcli.assign("absent.csv", bank_size=3)
    copy = pickle.loads(pickle.dumps(caught.value))
    assert copy.message.worded(as_flag).startswith("--bank-size cannot be 3")
