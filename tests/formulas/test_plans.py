"""Baseline variables in a draw, and formulas under a plan."""

import copy
import json

import numpy as np
import pytest

import gswcli
from gswcli import InputError
from tests.formulas.study import ADMIN, BASE, CHILDREN, END, FILES, assert_same, drawn
from tests.support import codes

STUDY = {
    "baseline": {"covariates": ["each"], "keep": "size < 8", "variables": {"each": "spent / size"}},
    "design": {"design": "pairs", "bank_size": 16},
    "endline": {"keep": "consent == 1", "variables": {"y": "food / people - baseline.female"}},
    "files": {"children": {"members": True, "path": "a.csv", "keep": "age > 5"}, "admin": {}},
    "analysis": {"adjust": ["each", "admin.test"]},
    "outcomes": {"y": {}, "score": {"file": "children"}},
}


def changed(*path, value):
    study = table = copy.deepcopy(STUDY)
    for name in path[:-1]:
        table = table[name]
    table[path[-1]] = value
    return study


@pytest.fixture(scope="module")
def planned():
    plan = gswcli.plan(BASE, study=STUDY)
    return plan, drawn(plan=plan, bank_size=None)


def test_a_variable_draws_as_a_prepared_column_does(tmp_path):
    raw = BASE.assign(spent=BASE.spent.mask(BASE.index < 4, -99))
    variables = {"each": "log(spent / size)", "big": "ifelse(size > 5, 'big', 'small')"}
    roles = {"covariates": "each,female", "strata": "big"}
    trial = drawn(raw, variables=variables, keep="size != 4", na="-99", out=tmp_path, **roles)
    prepared = BASE.assign(
        each=np.log(BASE.spent / BASE["size"]).mask(BASE.index < 4),
        big=np.where(BASE["size"] > 5, "big", "small"),
    )[BASE["size"] != 4]
    assert np.array_equal(trial.bank.draws, drawn(prepared, **roles).bank.draws)
    assert gswcli.verify(tmp_path, baseline=raw[::-1], workers=1)
    assert not gswcli.verify(tmp_path, baseline=raw.assign(spent=raw.spent + 1), workers=1)
    assert_same(
        gswcli.analyze(END, trial, baseline=raw, outcome="food", by="big"),
        gswcli.analyze(END, trial, baseline=prepared, outcome="food", by="big"),
    )


def test_a_result_that_equals_a_missing_code_is_a_value(planned):
    asked = {"variables": "y = 0 * food - 99 + people", "outcome": "y", "na": "-95"}
    done = gswcli.analyze(END, drawn(design="complete"), **asked)
    assert done.table.n_used[0] == len(END) and "missing-codes" not in codes(done)


def test_an_arm_may_be_a_variable_but_no_other_may_read_it():
    lottery = BASE.assign(ticket=np.arange(len(BASE)) * 37 % 160, won=BASE.index % 2)
    asked = {"covariates": "spent", "bank_size": 8}
    trial = gswcli.adopt(lottery, variables="offer = ticket < 60", arm="offer", **asked)
    assert trial.table.treatment.tolist() == (lottery.ticket < 60).tolist()
    with pytest.raises(InputError, match="holds the arms"):
        gswcli.adopt(lottery, variables="x = won * spent", arm="won", **asked)


def test_a_wide_file_does_not_adjust_a_formula_for_its_own_input():
    wide = BASE.assign(won=BASE.index % 2).merge(END[["hhid", "food"]])
    study = {"outcomes": {"food": {"formula": "food / 100"}}}
    with pytest.raises(InputError) as stop:
        gswcli.analyze(wide, gswcli.adopt(wide, arm="won", bank_size=8), baseline=wide, study=study)
    assert stop.value.code == "adopted-file-holds-outcome"
    trial = gswcli.adopt(wide, arm="won", covariates="spent", bank_size=8)
    row = gswcli.analyze(wide, trial, baseline=wide, study=study).table.iloc[0]
    assert row.adjusted_for == ("spent",)


def test_a_plan_binds_meaning_and_no_path(planned):
    same = (
        changed("endline", "keep", value="(consent==1.0)"),
        changed("baseline", "variables", value={"each": "( spent )/size"}),
        changed("files", "children", "path", value="elsewhere/b.dta"),
        changed("files", value=dict(reversed(STUDY["files"].items()))),
    )
    other = (
        changed("endline", "keep", value="consent >= 1"),
        changed("baseline", "variables", value={"each": "spent / size * 1"}),
        changed("files", "children", "keep", value="age > 6"),
    )
    prints = [gswcli.plan(BASE, study=study).fingerprint for study in (*same, *other)]
    assert [text == planned[0].fingerprint for text in prints] == [True] * 4 + [False] * 3
    assert "a.csv" not in json.dumps(planned[0]._done.document)


@pytest.mark.parametrize(
    ("study", "words"),
    [
        (changed("endline", "variables", "y", value="baseline.femal"), "Did you mean 'female'"),
        (changed("endline", "variables", "y", value="y + 1"), "depends on itself"),
        (changed("baseline", "variables", "each", value="admin.test"), "no other file"),
    ],
)
def test_a_plan_finds_faults_before_there_is_an_endline(study, words):
    with pytest.raises(InputError, match=words):
        gswcli.plan(BASE, study=study)


def test_a_draw_takes_no_other_formula_than_its_plan(planned):
    drawn(plan=planned[0], study=STUDY, bank_size=None)
    with pytest.raises(InputError, match="planned each = spent / size"):
        drawn(plan=planned[0], variables="each = spent / size / 1", bank_size=None)


@pytest.mark.parametrize(
    ("asked", "marked", "reason"),
    [
        ({}, [], ""),
        ({"study": changed("endline", "keep", value="consent==1")}, [], ""),
        (
            {"study": changed("endline", "variables", "y", value="food")},
            ["y"],
            "variable endline.y",
        ),
        (
            {"study": changed("files", "children", "keep", value="age > 9")},
            ["score"],
            "file children",
        ),
        ({"baseline": BASE.assign(female=1 - BASE.female)}, ["y"], "'female'"),
    ],
)
def test_a_changed_formula_or_input_is_a_departure(planned, asked, marked, reason):
    done = gswcli.analyze(END, planned[1], **{"baseline": BASE, "file": FILES} | asked)
    table = done.table.set_index("outcome")
    assert ("departure" in codes(done)) == bool(marked)
    for outcome in marked:
        assert reason in " ".join(table.departures[outcome])


def test_verify_covers_every_file(planned, gsw):
    for name, frame in {"b": BASE, "e": END, "kids": CHILDREN, "admin": ADMIN}.items():
        frame.to_csv(f"{name}.csv", index=False)
    planned[1].save("study")
    analyze = ("analyze", "e.csv", "--bank", "study", "--baseline", "b.csv", "--out", "results")
    assert "--file children=FILE" in gsw(*analyze, "--file", "admin=admin.csv", status=2).err
    gsw(*analyze, "--file", "admin=admin.csv", "--file", "children=kids.csv")
    verify = (
        "verify",
        "study",
        "--baseline",
        "b.csv",
        "--endline",
        "e.csv",
        "--results",
        "results",
    )
    assert "file children: the same file" in gsw(*verify).out
    CHILDREN.to_stata("copy.dta", write_index=False)
    assert "file children: another file" in gsw(*verify, "--file", "children=copy.dta").out
    CHILDREN.assign(score=CHILDREN.score.clip(upper=65)).to_csv("kids.csv", index=False)
    assert "a repeat differs" in gsw(*verify, status=1).out
