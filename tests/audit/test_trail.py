"""What verify calls verified is true, an honest copy passes, and all else is named."""

import copy
import json
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import gswcli
from gswcli import InputError
from gswcli.design.bank_file import bank_bytes
from gswcli.records import digests
from gswcli.reports.tables.exhibits import exhibits_of
from tests.audit.test_results import rewrite
from tests.audit.trail import BASE, END, PLAN, ROW, STUDY, TREATED, TRIAL, write
from tests.support import codes


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    return write(tmp_path_factory.mktemp("trail"), format="dta", takeup="attended", study=STUDY)


@pytest.fixture
def study(gsw, written):
    shutil.copytree(written, ".", dirs_exist_ok=True)


def verify(**options):
    asked = {"baseline": "b.csv", "endline": "e.csv", "results": "r", "workers": 1} | options
    return gswcli.verify("s", **asked)


def failures(verification):
    return verification.table.query("not passed").name.tolist()


def edited(value):
    if isinstance(value, dict):
        return value | {"more": 1}
    if isinstance(value, list):
        return value[1:] or ["more"]
    return (
        not value
        if isinstance(value, bool)
        else value + 1
        if isinstance(value, int)
        else f"{value}1"
    )


def test_no_field_of_the_results_can_change_unseen(study):
    record, passing = json.loads(Path("r/results.json").read_text()), []
    honest = verify().unchecked
    for name in (*record, "new"):
        Path("r/results.json").write_text(json.dumps(record | {name: edited(record.get(name))}))
        try:
            checked = verify()
        except InputError:
            continue
        passing += [name] if checked.passed and checked.unchecked == honest else []
    # An unknown key of the inputs is read by nothing.
    assert sorted(passing) == ["created", "inputs"] and "dates" in honest[-1]


FORGERIES = {
    "results.html": lambda data: re.sub(rb"(</svg><span>)(\d)", rb"\g<1>9\2", data, count=1),
    "results-table.tex": lambda data: b"\\iffalse\n" + data + b"\\fi\nA table of my own",
    "results.tex": lambda data: data + b"All is well.",
    "results.csv": lambda data: data.replace(b"estimate,", b"unadjusted,", 1),
}


@pytest.mark.parametrize("name", FORGERIES)
def test_an_edit_outside_the_tables_fails(study, name):
    rewrite(name, FORGERIES[name])
    assert failures(verify()) == [name]


def test_a_warning_cannot_be_taken_out_of_every_list_and_page(study):
    record = json.loads(Path("r/results.json").read_text())
    assert record["warnings"].pop(0) == record["messages"].pop(0)["text"]
    Path("r/results.json").write_text(json.dumps(record))
    END[::-1].to_csv("copy.csv", index=False)
    assert "warnings and notes" in failures(verify())
    assert "warnings and notes" in failures(verify(endline="copy.csv"))


def test_an_unlisted_file_is_compared_and_a_strange_one_is_named(study):
    Path("r/tables").mkdir()
    Path("r/tables/mine.tex").write_text("9.99")
    Path("s/notes.txt").write_text("9.99")
    assert verify().passed and "s/notes.txt, r/tables/" in verify().unchecked[-2]
    record = json.loads(Path("r/results.json").read_text())
    del record["files"]["results.dta"]
    Path("r/results.json").write_text(json.dumps(record))
    pd.read_stata("r/results.dta").assign(estimate=9.99).to_stata(
        "r/results.dta", write_index=False
    )
    assert failures(verify()) == ["results.dta"]


def test_a_hidden_row_of_the_workbook_fails(study):
    book = openpyxl.load_workbook("r/results.xlsx")
    book["table"].row_dimensions[4].hidden = True
    book.save("r/results.xlsx")
    assert failures(verify()) == ["results.xlsx"]


@pytest.mark.parametrize("name", ["balance.csv", "balance.tex", "balance.html"])
def test_a_forged_balance_table_fails_against_the_baseline(study, name):
    path, manifest = Path("s", name), json.loads(Path("s/manifest.json").read_text())
    path.write_bytes(
        re.sub(
            rb"(?s)((?:>income</td>|midrule|\nincome,).*?\d\.)",
            rb"\g<1>77",
            path.read_bytes(),
            count=1,
        )
    )
    manifest["files"][name] = {"sha256": digests.of_bytes(path.read_bytes())}
    Path("s/manifest.json").write_text(json.dumps(manifest))
    assert "balance files, beyond their digests" in str(gswcli.verify("s"))
    assert failures(gswcli.verify("s", baseline="b.csv", workers=1)) == ["balance"]


@pytest.mark.parametrize("folder", ["s", "s/results"])
def test_results_in_the_studys_folder_are_noticed(gsw, study, folder):
    shutil.copytree("r", folder, dirs_exist_ok=True)
    said = gsw("verify", "s")
    assert (
        "holds results, which were not checked" in said.err and "Not checked: s/results" in said.out
    )
    assert "results-unchecked" not in codes(verify(results=folder))


@pytest.fixture
def waves(gsw):
    plans = {}
    for wave, rows in (("s", BASE[:40]), ("t", BASE[40:])):
        rows.to_csv(f"{wave}.csv", index=False)
        plans[wave] = gswcli.plan(f"{wave}.csv", study=STUDY, waves=2)
        gswcli.assign(f"{wave}.csv", plan=plans[wave], seed=wave, workers=1, out=wave)
    END.to_csv("e.csv", index=False)

    def check(**claims):
        baselines = ["s.csv", "t.csv"]
        gswcli.analyze("e.csv", ["s", "t"], baseline=baselines, out="r", force=True)
        return verify(baseline=baselines, bank="t", **claims)

    return plans, check


def test_every_waves_draw_is_checked(waves):
    plans, check = waves
    assert check(seed=["s", "t"], fingerprint=[plan.fingerprint for plan in plans.values()])
    bank = gswcli.load_bank("t")
    Path("t/bank.npz").write_bytes(
        bank_bytes(replace(bank, implemented_draw=(bank.implemented_draw + 1) % 20))
    )
    assert "wave 2, implemented entry" in failures(check())
    Path("t/manifest.json").unlink()
    assert "the draw and the plan of wave 2" in check().unchecked


def test_a_wave_with_another_seed_or_no_plan_is_seen(waves):
    plans, check = waves
    gswcli.assign("t.csv", plan=plans["t"], seed="again", workers=1, out="t", force=True)
    assert failures(check(seed=["s", "t"])) == ["wave 2, public seed"]
    assert "whether wave 2 has the registered seed" in check(seed="s").unchecked
    gswcli.assign("t.csv", study=STUDY, seed="t", workers=1, out="t", force=True)
    assert "a wave was drawn with no plan" in codes(check())["results-off-plan"]


def test_a_join_key_that_the_plan_did_not_fix_is_a_departure():
    keys = [f"K{row * 37 % 101}x" for row in ROW]
    honest, forged = BASE.assign(key=keys), BASE.assign(key=[*keys[11::-1], *keys[12:]])
    endline = END.assign(key=keys).drop(columns="hhid")
    done = gswcli.analyze(endline, TRIAL, baseline=forged, id="key")
    assert done.table.departures.map(lambda said: "'key'" in str(said)).all()
    study = STUDY | {"endline": {"id": "key"}}
    plan = gswcli.plan(honest, bank=TRIAL, study=study)
    assert not gswcli.analyze(endline, TRIAL, baseline=honest, plan=plan).table.departures.any()
    assert gswcli.analyze(endline, TRIAL, baseline=forged, plan=plan).table.departures.all()
    redrawn = gswcli.assign(
        forged.rename(columns={"key": "key_id"}), plan=PLAN, seed="42", workers=1
    )
    unnamed = gswcli.analyze(endline.rename(columns={"key": "key_id"}), redrawn, baseline=BASE)
    assert unnamed.table.departures.all()


@pytest.mark.parametrize(
    ("options", "table"), [({"takeup": "attended"}, "compliers"), ({"relative": True}, "ratios")]
)
def test_an_added_row_is_marked_and_the_planned_estimate_is_not(options, table):
    done = gswcli.analyze(END, TRIAL, baseline=BASE, **options)
    marked = {
        name
        for name, grids in exhibits_of(done._done.results).usual.items()
        if "\u2020" in str(grids)
    }
    assert (
        marked == {table} and "\u2020" not in str(done).partition("departs")[0].rpartition("\n")[0]
    )


def test_labels_swapped_in_other_words_are_a_departure_and_any_new_label_is_told(gsw, study):
    def relabelled(profit, hours):
        study = copy.deepcopy(STUDY)
        study["outcomes"]["profit"]["label"], study["outcomes"]["hours"]["label"] = profit, hours
        done = gswcli.analyze("e.csv", "s", baseline="b.csv", study=study, out="r", force=True)
        return done.table.departures.map(bool), codes(verify())

    marked, said = relabelled("Hours of work", "Profit per month")
    assert marked.all() and "was planned for 'hours'" in said["results-off-plan"]
    marked, said = relabelled("Profit per month", "Hours worked")
    assert not marked.any() and "'Monthly profit'" in said["label-changed"]


def test_labels_that_swap_the_plans_own_names_are_a_departure(gsw):
    plan = gswcli.plan(BASE, bank=TRIAL, study={"analysis": {"outcome": "profit,hours"}})
    for labels, is_swapped in ((("Hours", "Profits"), True), (("Profit per hour", "Work"), False)):
        END.to_stata("e.dta", variable_labels=dict(zip(("profit", "hours"), labels, strict=True)))
        assert gswcli.analyze("e.dta", TRIAL, plan=plan).table.departures.any() == is_swapped


COPIES = {
    "names": np.where(TREATED, "cash", "comparison"),
    "with errors": np.where(TREATED ^ (ROW % 10 == 0), "cash", "comparison"),
    "amounts": 100 * TREATED + ROW / 9,
}


@pytest.mark.parametrize("kind", COPIES)
def test_a_blind_analysis_knows_the_arms_by_their_content(kind):
    endline, baseline = END.assign(kind=COPIES[kind]), BASE.assign(sort=COPIES[kind])
    leaks = [{"by": "kind"}, {"by": "sort"}, {"by": "copy", "variables": "copy = kind"}]
    leaks.append({"model": "ols", "adjust": "kind", "gaps": "drop"})
    leaks.append({"keep": "kind > 50"} if kind == "amounts" else {"where": "kind=cash"})
    for leak in leaks:
        with pytest.raises(InputError, match="arms"):
            gswcli.analyze(endline, TRIAL, baseline=baseline, blind=True, **leak)
    assert gswcli.analyze(endline, TRIAL, baseline=baseline, blind=True).table.blind.all()


def in_a_workbook():
    with pd.ExcelWriter("e.xlsx") as book:
        END[:3].to_excel(book, sheet_name="pilot", index=False)
        END.to_excel(book, sheet_name="final", index=False)
    return "e.xlsx", {"sheet": "final"}


def in_european_text():
    END.to_csv("e.txt", sep=";", decimal=",", encoding="utf-16", index=False)
    return "e.txt", {"delimiter": ";", "decimal": "comma", "encoding": "utf-16"}


def in_stata():
    END.to_stata("e.dta", write_index=False, variable_labels={"attended": "Came to the course"})
    return "e.dta", {}


@pytest.mark.parametrize("original", [in_a_workbook, in_european_text, in_stata])
def test_an_honest_deposit_passes_in_any_form(study, original):
    endline, options = original()
    gswcli.assign("b.csv", id="hhid", design="pairs", bank_size=20, workers=1, out="s", force=True)
    gswcli.analyze(
        endline, "s", baseline="b.csv", exclude="phone,consent", out="r", force=True, **options
    )
    assert verify(endline=Path(endline).rename(f"renamed{Path(endline).suffix}")).passed
    for name, frame in (
        ("b", BASE.drop(columns="respondent_name")),
        ("e", END.drop(columns="phone")),
    ):
        frame.rename(columns=str.upper).iloc[::-1, ::-1].to_csv(f"{name}.csv", index=False)
    assert verify().passed
    END.drop(columns="hours").to_csv("e.csv", index=False)
    assert failures(verify()) == ["results"]


def test_equal_response_gives_bounds_that_no_order_of_the_rows_changes():
    orders = (END.sample(frac=1, random_state=seed) for seed in range(6))
    tables = [gswcli.analyze(rows, TRIAL, baseline=BASE).table for rows in orders]
    assert np.isclose(tables[0].lee_low, tables[0].lee_high).any()
    for table in tables[1:]:
        pd.testing.assert_frame_equal(table, tables[0])


def test_results_verify_in_a_process_with_other_hashes(study, monkeypatch):
    monkeypatch.setenv("PYTHONHASHSEED", "12345")
    words = [
        "verify",
        "s",
        "--baseline",
        "b.csv",
        "--endline",
        "e.csv",
        "--results",
        "r",
        "--workers",
        "1",
    ]
    assert (
        subprocess.run([sys.executable, "-m", "gswcli", *words], capture_output=True).returncode
        == 0
    )


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
@pytest.mark.parametrize("kilobytes", [6, 60])
def test_a_full_disk_is_a_clear_error_and_the_old_files_stay(study, kilobytes):
    import resource

    before = {path: path.read_bytes() for path in Path("r").iterdir()}
    words = [
        "analyze",
        "e.csv",
        "--bank",
        "s",
        "--baseline",
        "b.csv",
        "--out",
        "r",
        "--force",
        "--format",
        "png",
    ]
    done = subprocess.run(
        [sys.executable, "-B", "-m", "gswcli", *words],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1024 * kilobytes,) * 2),
    )
    assert done.returncode == 2 and "no room" in done.stderr and "Traceback" not in done.stderr
    assert {path: path.read_bytes() for path in Path("r").iterdir()} == before
