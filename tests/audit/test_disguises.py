"""Seeds and files that look like what they are not, and untouched ones that look odd."""

import json
import shutil
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gswcli
from tests.audit.test_audit import failures
from tests.golden_runs import BASELINE, FOLDER
from tests.support import assign, survey


@pytest.fixture
def assigned(gsw, baseline):
    gsw("assign", "baseline.csv", "--seed", "4-8-15", "--bank-size", 40, "--format", "dta,xlsx")


@pytest.mark.parametrize("code", [0xFE01, 0x200B, 0xAD, 0x2060, 0x3164, 0xE0041, 0xA0, 0x2800])
def test_invisible_characters_are_refused_in_a_seed(gsw, baseline, code):
    error = gsw("assign", "baseline.csv", "--seed", f"4-8{chr(code)}-15", status=2).err
    assert f"U+{code:04X}" in error


def test_an_old_run_with_an_invisible_character_replays_with_a_warning(gsw, baseline, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("gswcli.design.seeds.invisible", lambda text: [])
        gsw("assign", "baseline.csv", "--seed", "4\u200b", "--bank-size", 40)
    assert failures(gsw("verify", ".", status=1))[0].startswith(r"seed: '4\u200b' has")
    shutil.unpack_archive(FOLDER / "pairs.zip", "old")
    found = gsw("verify", "old", "--baseline", BASELINE, "--seed", "golden pairs e\u0301")
    assert r"'golden pairs \xe9' in both" in found.out
    assert "is not plain ASCII" in found.err


def test_a_referee_can_give_the_seed_and_the_fingerprint(gsw, assigned):
    right = json.loads(Path("manifest.json").read_text())["fingerprint"]
    gsw("verify", ".", "--seed", " 4-8-15", "--fingerprint", right.upper())
    found = gsw("verify", ".", "--seed", "4\u20108-15", "--fingerprint", "0" * 64, status=1)
    assert [line.split(":")[0] for line in failures(found)] == [
        "registered fingerprint",
        "public seed",
    ]
    assert "all 64" in gsw("verify", ".", "--fingerprint", right[:8], status=2).err


@pytest.mark.parametrize(
    ("labels", "status"),
    [
        (["control", "treatment"], 0),
        (["Not treated", "1. Treated"], 0),
        (["treatment", "control"], 1),
        (["Treatment group", "Control group"], 1),
        (["Yes", "No"], 1),
    ],
)
def test_value_labels_must_agree_with_the_arms(gsw, assigned, labels, status):
    table = pd.read_stata("assignment.dta", convert_categoricals=False).astype({"arm": "category"})
    value_labels = {"treatment": dict(enumerate(labels))}
    table.to_stata("assignment.dta", write_index=False, value_labels=value_labels)
    assert ("contradict the arms" in gsw("verify", ".", status=status).out) == bool(status)


def test_hidden_added_and_disguised_columns_are_named(gsw, assigned):
    book = openpyxl.load_workbook("assignment.xlsx")
    sheet = book.active
    for row in range(1, 62):
        sheet.cell(row, 5, "tre\u0430tment" if row == 1 else 1 - sheet.cell(row, 2).value)
    book.save("assignment.xlsx")
    assert r"added columns, which were not checked: 'tre\u0430tment'" in gsw("verify", ".").err
    sheet.column_dimensions["B"].hidden = True
    sheet["C5"].number_format = ';;;"control"'
    book.save("assignment.xlsx")
    [failure] = failures(gsw("verify", ".", status=1))
    for words in ("'treatment' is hidden", "'arm' has a format", r"'tre\u0430tment'"):
        assert words in failure


ODD_IDS = [
    "Mean",
    "Total",
    "Sum",
    "Source: x",
    "a;b;c;d;e",
    "x|y|z|1|2",
    "1,5",
    "7.0",
    "é",
    "sep=;",
    '"q"',
    "None",
    "TRUE",
    "=1+1",
    "a\tb",
]


@settings(max_examples=12)
@given(st.permutations(ODD_IDS), st.integers(6, len(ODD_IDS)))
def test_an_untouched_folder_verifies_and_its_endline_joins(tmp_path_factory, ids, count):
    frame = pd.DataFrame({"x": range(count), "id": ids[:count]})
    folder = tmp_path_factory.mktemp("study")
    result = assign(frame, design="complete", out=folder, format="dta,xlsx")
    checked = gswcli.verify(folder, baseline=frame[["id", "x"]])
    assert checked, checked.table.query("not passed").detail.tolist()
    endline = frame[["id"]].assign(y=frame["x"])
    assert gswcli.analyze(endline, result.bank).table.n_used[0] == count


def test_rows_that_only_their_order_tells_apart_are_pointed_out():
    frame = survey(40)[["region", "asset"]]
    assert "re-sorting them would change" in " ".join(gswcli.plan(frame).notes)
    assert "re-sorting" not in " ".join(gswcli.plan(frame.assign(x=range(40))).notes)
