"""The Python functions and the commands are one and the same."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import gswcli
from gswcli.cli.help import EXAMPLES, sections
from tests.interface import COMMANDS, takes


def test_plan_and_verify_agree_with_the_commands(gsw, baseline):
    printed = gsw("plan", "baseline.csv", "--strata", "asset", "--bank-size", 40).out
    plan = gswcli.plan(baseline, strata="asset", bank_size=40)
    assert plan.paragraph in printed
    assert plan.fingerprint == json.loads(Path("plan.json").read_text())["fingerprint"]
    gswcli.assign(baseline, plan=plan, seed="s", out="study")
    checked = gswcli.verify("study", baseline=baseline)
    lines = gsw("verify", "study", "--baseline", "baseline.csv").out.splitlines()[:-2]
    assert checked and "dates" in checked.unchecked[-1]
    assert [f"ok    {row.name}: {row.detail}" for row in checked.table.itertuples()] == lines
    assert not gswcli.verify("study", baseline=baseline.head(50))


def test_compare_and_export_agree_with_the_commands(gsw, baseline):
    rows = gsw("compare", "baseline.csv", "--outcome", "age", "--designs", "pairs", "--json")
    compared = gswcli.compare("baseline.csv", outcome="age", designs="pairs", out="report")
    pd.testing.assert_frame_equal(compared.table, pd.DataFrame(rows.json["designs"]))
    assert Path("report/compare.html").is_file()
    result = gswcli.assign(baseline, bank_size=40, out=".")
    printed = gsw("export", "bank.npz", "all.csv").out
    exported = gswcli.export(result.bank)
    assert f"is {exported.implemented}." in printed
    pd.testing.assert_frame_equal(
        exported.table, pd.read_csv("all.csv", dtype={"id": str}), check_dtype=False
    )


def test_no_output_replaces_an_input(gsw, baseline):
    result = gswcli.assign(baseline, bank_size=40, out="study")
    shutil.copy("study/bank.npz", "results.csv")
    endline = result.table.assign(y=baseline["age"])
    with pytest.raises(gswcli.InputError, match="an input"):
        gswcli.analyze(endline, "results.csv", out=".", force=True)
    shutil.copy("baseline.csv", "balance.csv")
    with pytest.raises(gswcli.InputError, match="an input"):
        gswcli.assign("balance.csv", bank_size=40).save(".", force=True)


@pytest.mark.parametrize("name", COMMANDS)
def test_each_flag_is_a_keyword_and_has_its_place_in_the_help(gsw, name):
    params = COMMANDS[name].params
    flags = {param.opts[0] for param in params if param.param_type_name == "option"}
    for flag in flags - {"--json", "--full", "--quiet", "--dry-run", "--bank"}:
        absent = ["absent"] * (2 if name == "analyze" else 1)
        assert takes(getattr(gswcli, name), absent, flag[2:].replace("-", "_")), flag
    listed = [param for section in sections(name, params).values() for param in section]
    assert sorted(map(id, listed)) == sorted(map(id, params))
    text = gsw(name, "--help").out
    assert text.index(EXAMPLES[name][0]) < text.index("Everyday options") < text.index("--help")
    assert {word for line in EXAMPLES[name] for word in line.split() if word[:2] == "--"} <= flags


def test_an_assignment_serves_wherever_a_bank_does(baseline):
    trial = gswcli.assign(baseline, bank_size=40)
    endline = baseline[["id"]].assign(y=baseline["age"])
    tables = [gswcli.analyze(endline, bank).table for bank in (trial, [trial], trial.bank)]
    pd.testing.assert_frame_equal(tables[0], tables[2])
    pd.testing.assert_frame_equal(tables[1], tables[2])
    assert gswcli.export(trial).table.equals(gswcli.export(trial.bank).table)
    plans = [gswcli.plan(baseline, bank=bank, outcome="y") for bank in (trial, trial.bank)]
    assert plans[0].fingerprint == plans[1].fingerprint


def test_what_is_returned_prints_as_its_command_does(gsw, baseline):
    baseline[["id"]].assign(**{"<y>": baseline["age"]}).to_csv("end.csv", index=False)
    quick, seeded = ("--bank-size", 40), ("--seed", "s")
    pairs = [
        (
            gsw("assign", "baseline.csv", *seeded, *quick),
            gswcli.assign("baseline.csv", seed="s", bank_size=40),
        ),
        (gsw("analyze", "end.csv"), gswcli.analyze("end.csv", ".")),
        (gsw("plan", "baseline.csv"), gswcli.plan("baseline.csv")),
        (
            gsw("verify", ".", "--baseline", "baseline.csv"),
            gswcli.verify(".", baseline="baseline.csv"),
        ),
        (
            gsw("compare", "baseline.csv", "--designs", "pairs"),
            gswcli.compare("baseline.csv", designs="pairs"),
        ),
        (
            gsw("schedule", "--slots", 8, *seeded, "--out", "list"),
            gswcli.schedule(slots=8, seed="s"),
        ),
        (gsw("export", ".", "all.csv"), gswcli.export(".")),
    ]
    for printed, returned in pairs:
        assert len(str(returned)) > 40
        assert str(returned) in printed.out
        assert repr(returned) == str(returned)
        assert str(returned).split()[-1].strip(".") in returned._repr_html_()
    page = pairs[1][1]._repr_html_()
    assert "<table>" in page
    assert "&lt;y&gt;" in page
