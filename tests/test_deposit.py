"""Both parts of a package reproduce the tables, and the public one holds no more than it must."""

import json
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import spearmanr

import gswcli
from benchmarks.studies import population
from benchmarks.studies.cells import covering, name_of
from benchmarks.studies.study import Study, randomize
from gswcli.commands.reproduce import reproduce
from gswcli.deposit.names import Names
from gswcli.deposit.needs import needs_of
from gswcli.deposit.public import analyze_public, differing, public_files, tables_of
from gswcli.deposit.public_data import public_data
from gswcli.deposit.software import WHEEL
from gswcli.files.publish import publish
from tests.audit.trail import BASE, END, RANDOM, ROW, STUDY, TRIAL, write
from tests.support import assign, codes

FILES = {"baseline": "b.csv", "endline": "e.csv", "results": "r", "out": "d", "workers": 1}


@pytest.fixture(scope="module")
def packaged(tmp_path_factory):
    folder = write(
        tmp_path_factory.mktemp("deposit"),
        takeup="attended",
        study=STUDY | {"tables": {"main": {}}},
    )
    paths = {name: folder / path for name, path in FILES.items() if name != "workers"}
    return folder, gswcli.package(
        folder / "s", confidential="phone,respondent_*", workers=1, **paths
    )


@pytest.fixture
def study(gsw, packaged):
    shutil.copytree(packaged[0], ".", dirs_exist_ok=True)


def public_bytes():
    files = (
        path
        for path in Path("d/public").rglob("*")
        if path.is_file() and path.suffix not in (".whl", ".npz")
    )
    arrays = np.load("d/public/data/bank.npz")
    return (
        b"".join(path.read_bytes() for path in files)
        + str([arrays[name].tolist() for name in arrays]).encode()
    )


@pytest.mark.parametrize("part", ["public", "confidential"])
def test_each_part_reproduces_with_its_own_copy_of_gsw(study, part):
    """Its own copy is made to say so."""
    with zipfile.ZipFile(f"d/{part}/{WHEEL}") as whole, zipfile.ZipFile("new.whl", "w") as marked:
        for name in whole.namelist():
            marked.writestr(
                name, whole.read(name) + b"\nprint('the copy')" * (name == "gswcli/version.py")
            )
    shutil.move("new.whl", f"d/{part}/{WHEEL}")
    done = subprocess.run(
        [sys.executable, "reproduce.py"], cwd=f"d/{part}", capture_output=True, text=True
    )
    assert done.returncode == 0 and "the copy" in done.stdout, done
    for name in ("tables/main.tex", "results-compliers.tex"):
        assert Path(f"d/{part}/output", name).read_bytes() == Path("r", name).read_bytes()
    assert f"numpy=={np.__version__}\n" in Path(f"d/{part}/requirements.txt").read_text()
    readme = Path(f"d/{part}/README.md").read_text(encoding="utf-8")
    assert all(
        words in readme for words in ("availability", "Run time", "tables/main.tex", "Python 3")
    )


@pytest.mark.parametrize(
    ("part", "name"),
    [
        ("public", "data/endline.csv"),
        ("public", "results/results.csv"),
        ("confidential", "data/e.csv"),
    ],
)
def test_other_data_or_other_tables_are_not_reproduced(study, part, name):
    table = pd.read_csv(path := Path("d", part, name))
    table.loc[1, "estimate" if "estimate" in table else "profit"] += 5
    table.to_csv(path, index=False)
    assert reproduce(Path("d", part)) == 1


@pytest.mark.parametrize("name", ["data/assignment.csv", "results/mine.tex"])
def test_a_false_assignment_or_an_added_table_is_not_reproduced(study, name):
    with Path("d/public", name).open("a") as file:
        file.write("p1,1,treatment\n")
    assert reproduce(Path("d/public")) == 1


def test_the_public_part_has_only_what_the_analysis_reads(study, packaged):
    assert packaged[1].table.groupby("file").column.agg(list).to_dict() == {
        "data/baseline.csv": ["hhid", "sex", "age", "income"],
        "data/endline.csv": ["hhid", "profit", "hours", "attended"],
    }
    assert len(pd.read_csv("d/public/data/endline.csv")) == END.consent.sum()
    held = public_bytes()
    assert not any(text.encode() in held for text in (*BASE.hhid, "Respondent ", "+999", "phone"))
    assert "baseline (5 rows)" in codes(packaged[1])["filtered-people-are-public"]
    assert "not anonymization" in codes(packaged[1])["not-anonymized"]


def test_no_order_in_the_public_part_leads_back_to_the_old_ids(study):
    """A rank correlation over n has a standard error of about 1 / sqrt(n). The ids are not seeded,
    so the margin is one that chance passes less than once in a million runs."""
    ranks = (
        pd.read_csv("d/confidential/public_ids.csv").reset_index().set_index("public_id")["index"]
    )
    bank = gswcli.load_bank("d/public/data")
    orders = [
        pd.read_csv(f"d/public/data/{name}.csv").hhid
        for name in ("baseline", "endline", "assignment")
    ]
    for ids in (*orders, bank.unit_ids, bank.unit_ids[bank.groups[:, 0]]):
        assert abs(spearmanr(ranks[ids], np.arange(len(ids)))[0]) < 5 / len(ids) ** 0.5
    assert (TRIAL.bank.treatment[ranks[bank.unit_ids]] == bank.treatment).all()


@pytest.mark.parametrize(
    ("column", "lost"),
    [("attended", ["results.csv", "results-compliers.tex"]), ("age", None)],
)
def test_a_confidential_column_that_is_needed_is_named_and_gone(study, column, lost):
    made = gswcli.package("s", confidential=column, force=True, **FILES)
    assert (
        column not in made.table.column.tolist() and column in codes(made)["confidential-is-needed"]
    )
    assert made.unreproduced == (
        lost or list(json.loads(Path("d/public/package.json").read_text())["tables"])
    )
    assert f"confidential columns: {column}" in Path("d/public/README.md").read_text(
        encoding="utf-8"
    )
    assert reproduce(Path("d/public")) == 1


def test_what_is_made_from_a_confidential_column_goes_too_and_the_results_remember(study):
    declared = {
        "endline": {"confidential": ["hours"], "variables": {"long": "hours > 40"}},
        "outcomes": {"long": {}, "profit": {}},
    }
    gswcli.analyze("e.csv", "s", baseline="b.csv", study=declared, out="r", force=True)
    Path("d/public/mine.txt").write_text("")
    made = gswcli.package("s", force=True, **FILES)
    assert pd.read_csv("d/public/data/endline.csv").columns.tolist() == ["hhid", "profit"]
    assert {"confidential-is-needed", "strays-in-public"} <= codes(made).keys()
    assert not Path("d/public/results/tables").exists()


def test_nothing_is_written_for_a_misspelt_column_or_results_that_do_not_verify(gsw, study):
    words = (
        "package",
        "s",
        "--baseline",
        "b.csv",
        "--endline",
        "e.csv",
        "--results",
        "r",
        "--out",
        "new",
        "--workers",
        1,
    )
    assert "Did you mean 'phone'" in gsw(*words, "--confidential", "phon", status=2).err
    END[2:].to_csv("e.csv", index=False)
    assert "does not verify" in gsw(*words, status=2).err and not Path("new").exists()


@pytest.mark.parametrize(("formula", "blank"), [("profit", True), ("standardize(profit)", False)])
def test_values_that_an_outcomes_filter_sets_aside_are_blank_unless_needed(study, formula, blank):
    declared = {"endline": {"variables": {"v": formula}}, "outcomes": {"v": {"keep": "hours > 30"}}}
    gswcli.analyze("e.csv", "s", baseline="b.csv", study=declared, out="r", force=True)
    assert gswcli.package("s", force=True, **FILES).unreproduced == []
    public = pd.read_csv("d/public/data/endline.csv")
    assert public.profit.isna().equals((public.hours <= 30) & blank)


def test_what_still_tells_of_ids_or_confidential_columns_is_a_warning(gsw):
    keyed = {"village": [f"VIL{row // 4}" for row in ROW], "hh": ROW % 4}
    BASE[["age"]].assign(**keyed).to_csv("b.csv", index=False)
    END[["profit", "consent"]].assign(**keyed).to_csv("e.csv", index=False)
    assign("b.csv", id="village,hh", design="pairs", out="s")
    asked = {
        "model": "ols",
        "absorb": "village",
        "by": "hh",
        "where": "consent=1",
        "outcome": "profit",
    }
    gswcli.analyze("e.csv", "s", baseline="b.csv", out="r", **asked)
    made = gswcli.package("s", confidential="consent", **FILES)
    assert made.unreproduced == [] and b"VIL" not in public_bytes()
    assert "'hh'" in codes(made)["id-part-is-public"] and "confidential-in-filter" in codes(made)


def test_a_formula_that_spells_out_an_id_is_a_warning(study):
    declared = {"outcomes": {"profit": {"keep": "hhid != 'H007'"}}}
    gswcli.analyze("e.csv", "s", baseline="b.csv", study=declared, out="r", force=True)
    said = codes(gswcli.package("s", force=True, **FILES))
    assert "H007" in said["old-ids-are-public"]
    declared = {"outcomes": {"profit": {"formula": "profit + 9 * (hhid == 'H007')"}}}
    gswcli.analyze("e.csv", "s", baseline="b.csv", study=declared, out="r", force=True)
    assert "public-part-differs" in codes(gswcli.package("s", force=True, **FILES))


def unreproduced(analysis, folder):
    results = analysis._done.results
    needs = needs_of(results, Names(results), set())
    publish(folder, public_files(results, needs, public_data(results, needs)), force=True)
    return differing(tables_of(results), tables_of(analyze_public(folder)))


@pytest.mark.parametrize("cell", covering(0)[1::9], ids=name_of)
def test_new_ids_change_no_number_in_any_kind_of_study(cell, tmp_path, monkeypatch):
    monkeypatch.setattr("gswcli.analysis.permutation.tests.MOST_ENTRIES", 30)
    random = np.random.default_rng(0)
    people = population.baseline(cell, 360, random)
    potential = population.potential(cell, people, [1], random)
    assert (
        unreproduced(
            Study(cell, people, potential, randomize(cell, people, "t", 24)).analyze(), tmp_path
        )
        == []
    )


def test_labels_codes_marks_and_dates_keep_their_meaning(tmp_path):
    coded = BASE.assign(zone=ROW % 3 + 1)
    coded.to_stata(
        tmp_path / "b.dta",
        write_index=False,
        value_labels={"zone": {1: "Hill", 2: "Town", 3: "Bay"}},
        variable_labels={"zone": "Zone"},
    )
    END.assign(
        profit=END.profit.mask(ROW % 9 == 0, -99),
        seen=[f"0{row % 9 + 1}/02/2026" for row in ROW],
        left=[f"2{row % 9}/02/2026" for row in ROW],
        crops=RANDOM.choice(["1 2", "2 3", "1", "3"], len(ROW)),
    ).to_csv(tmp_path / "e.csv", sep=";", decimal=",", index=False)
    study = {
        "endline": {"na": ["-99"], "lists": ["crops"], "recode": {"hours": {"10": 0}}},
        "analysis": {"by": "zone", "model": "ols", "adjust": ["inc*"]},
        "outcomes": {
            "profit": {"winsorize": [5, 95]},
            "wait": {
                "formula": "seen - date('2026-01-01') + (baseline.zone == 'Bay') + baseline.zone"
            },
            "all": {"index": ["profit", "-hours", "crops*"]},
        },
    }
    done = gswcli.analyze(tmp_path / "e.csv", TRIAL, baseline=tmp_path / "b.dta", study=study)
    assert unreproduced(done, tmp_path / "p") == []


def test_a_roster_of_households_that_the_study_has_no_ids_for(tmp_path):
    villages = pd.DataFrame(
        {"district": np.arange(20) % 2, "village": np.arange(20) // 2, "size": np.arange(20) ** 2}
    )
    trial = assign(villages, cluster="district,village", covariates="size", design="pairs")
    homes = villages.loc[np.repeat(villages.index, 4), ["district", "village"]].assign(
        _index=ROW + 1, rooms=ROW % 3
    )
    children = pd.DataFrame(
        {"_parent_index": RANDOM.choice(ROW + 1, 150), "score": RANDOM.normal(size=150)}
    )
    study = {
        "files": {"children": {"members": True}},
        "outcomes": {"kids": {"formula": "count(children.score)"}, "score": {"file": "children"}},
    }
    done = gswcli.analyze(homes, trial, baseline=villages, study=study, file={"children": children})
    assert unreproduced(done, tmp_path) == []


def test_a_study_with_no_ids_gets_some(tmp_path):
    baseline = BASE[["age", "income"]]
    trial = assign(baseline, id="none", design="pairs")
    done = gswcli.analyze(END[["profit"]].assign(row=ROW + 1)[5:], trial, baseline=baseline)
    assert unreproduced(done, tmp_path) == []
