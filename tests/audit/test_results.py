"""verify repeats an analysis, and a blind one gives nothing away."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import gswcli
from gswcli import InputError
from gswcli.records import digests
from tests.analysis.study import BANK, ENDLINE, FRAME, Z
from tests.support import assign, entries, survey

VERIFY = ("verify", "s", "--baseline", "b.csv", "--endline", "e.csv", "--results", "r")


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")
    FRAME.to_csv(folder / "b.csv", index=False)
    ENDLINE.to_csv(folder / "e.csv", index=False)
    assign(folder / "b.csv", design="complete", out=folder / "s")
    study = {
        "analysis": {"model": "ancova", "by": "sex"},
        "outcomes": {"y": {"winsorize": [1, 99]}},
    }
    plan = gswcli.plan(folder / "b.csv", bank=folder / "s", study=study)
    gswcli.analyze(
        folder / "e.csv", folder / "s", baseline=folder / "b.csv", plan=plan, out=folder / "r"
    )
    return folder, plan.fingerprint


@pytest.fixture
def study(gsw, written):
    shutil.copytree(written[0], ".", dirs_exist_ok=True)
    return written[1]


def rewrite(name, change):
    """As a forger would, with the file's digest mended."""
    path, record = Path("r", name), Path("r/results.json")
    path.write_bytes(change(path.read_bytes()))
    document = json.loads(record.read_text())
    document["files"][name] = digests.of_bytes(path.read_bytes())
    record.write_text(json.dumps(document))


def test_honest_results_pass_under_the_plans_fingerprint(gsw, study):
    assert f"follows the plan {study}" in gsw(*VERIFY, "--fingerprint", study).out
    record = json.loads(Path("r/results.json").read_text())
    assert record["inputs"]["endline"]["sha256"] == digests.of_bytes(Path("e.csv").read_bytes())
    assert record["analysis"]["outcomes"] == [{"name": "y", "winsorize": [1, 99]}]
    ENDLINE[::-1].to_csv("e.csv", index=False)
    assert "other bytes" in gsw(*VERIFY).err


@pytest.mark.parametrize(
    "name", ["results.csv", "results.tex", "results-table.tex", "results.html", "results.json"]
)
def test_an_edited_number_fails(gsw, study, name):
    first = rb"(?s)(<table>|midrule|ate,|estimate.: ).*?\d\."
    rewrite(name, lambda data: re.sub(first, lambda found: found[0] + b"77", data, count=1))
    assert "FAIL  results" in gsw(*VERIFY, status=1).out


def test_an_edited_workbook_or_endline_fails(gsw, study):
    book = openpyxl.load_workbook("r/results.xlsx")
    book.save("r/results.xlsx")
    gsw(*VERIFY)
    book["table"].move_range("B3:B4", cols=1)
    book.save("r/results.xlsx")
    assert "FAIL  results.xlsx" in gsw(*VERIFY, status=1).out
    ENDLINE[1:].to_csv("e.csv", index=False)
    assert "a repeat differs" in gsw(*VERIFY, status=1).out


def test_a_departure_cannot_be_erased(gsw, study):
    plan = json.loads(Path("r/results.json").read_text())["inputs"]["plan"]
    Path("p.json").write_text(json.dumps(plan))
    gsw(
        "analyze",
        "e.csv",
        "--bank",
        "s",
        "--baseline",
        "b.csv",
        "--plan",
        "p.json",
        "--where",
        "took=0",
        "--out",
        "r",
        "--force",
    )
    assert "departs from the plan" in gsw(*VERIFY).out
    rewrite("results-table.tex", lambda data: data.replace(rb"$\dagger$", b""))
    gsw(*VERIFY, status=1)


def test_results_of_waves_need_every_bank(gsw):
    FRAME.to_csv("b.csv", index=False)
    ENDLINE.to_csv("e.csv", index=False)
    for folder, sex in (("s", "F"), ("t", "M")):
        assign("b.csv", design="complete", where=f"sex={sex}", out=folder, seed=sex)
    gsw("analyze", "e.csv", "--bank", "t", "--bank", "s", "--outcome", "y", "--out", "r")
    assert "with --bank" in gsw(*VERIFY, status=1).out
    gsw(*VERIFY, "--bank", "t")


def test_a_blind_analysis_is_the_same_whichever_entry_was_implemented():
    frame = survey(40)
    bank = assign(frame, bank_size=10).bank
    endline = frame[["id"]].assign(
        y=frame.age + 50 * bank.treatment, took=bank.treatment, treatment=bank.treatment
    )[3:]
    options = {"baseline": frame, "takeup": "took", "blind": True}
    outputs = [gswcli.analyze(endline, one, **options) for one in entries(bank)]
    counts = pd.Series([one.table.to_json() + str(one.notes) for one in outputs]).value_counts()
    assert counts.tolist() == [8, 2]  # but for the two entries of the decoy's own draw


def test_a_blind_analysis_hides_the_effect_and_says_so_everywhere(gsw):
    endline = FRAME[["id"]].assign(y=FRAME.a + 100 * Z, took=Z, arm=np.array(BANK.arms)[Z])
    analysis = gswcli.analyze(endline, BANK, takeup="took", blind=True, out="r")
    row = analysis.table.iloc[0]
    assert row.blind and abs(row.estimate) < 30 and abs(row.first_stage) < 0.3
    assert row.late_ci_low is None and not any("MISMATCH" in note for note in analysis.notes)
    for name in ("results.html", "results.tex", "results-table.tex", "results.json"):
        assert "BLIND" in Path("r", name).read_text(encoding="utf-8")
    assert pd.read_csv("r/results.csv").blind.all()
    assert "BLIND" in str(list(openpyxl.load_workbook("r/results.xlsx")["table"].values))
    for leak in ({"by": "took"}, {"by": "arm"}, {"where": "arm=control"}):
        with pytest.raises(InputError, match="real arms"):
            gswcli.analyze(endline, BANK, takeup="took", blind=True, **leak)
