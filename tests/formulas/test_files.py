"""Formulas and further files give what the same analysis gives on files prepared with pandas."""

import re
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import gswcli
from gswcli import InputError
from gswcli.study_file.tables import load_study
from tests.formulas.study import (
    ADMIN,
    BASE,
    CHILDREN,
    DECLARED,
    END,
    FILES,
    analyzed,
    assert_same,
    drawn,
)
from tests.support import codes

DESIGNS = {
    "households": {"exclude": "village", "design": "pairs"},
    "villages": {"cluster": "village", "design": "complete", "arms": "c,a,b"},
}


@pytest.fixture(scope="module", params=DESIGNS)
def trial(request):
    return drawn(**DESIGNS[request.param])


@pytest.fixture(scope="module")
def households():
    return drawn(**DESIGNS["households"])


@pytest.mark.parametrize(
    "options", [{}, {"baseline": BASE, "by": "female"}], ids=["plain", "ridge"]
)
def test_each_outcome_has_its_own_rows(trial, options):
    outcomes = {
        "per_head": {"formula": "food / people"},
        "older": {"file": "children", "column": "score", "keep": "age >= 7"},
        "test": {"column": "admin.test"},
    }
    tables = {"endline": {"keep": "consent == 1"}, "outcomes": outcomes}
    done = analyzed(trial, tables=tables, **options)
    kept = END[END.consent == 1]
    by_hand = (
        gswcli.analyze(kept.assign(y=kept.food / kept.people), trial, outcome="y", **options),
        gswcli.analyze(
            CHILDREN[CHILDREN.age >= 7], trial, members=True, outcome="score", **options
        ),
        gswcli.analyze(ADMIN, trial, outcome="test", **options),
    )
    assert_same(done, *by_hand)
    assert done.table.adjusted_p.notna().all()
    said = [message for message in done.messages if message.code == "holds-filtered-units"]
    dropped = END.hhid[END.consent == 0]
    assert [m.fields["count"] for m in said] == [len(dropped), CHILDREN.hhid.isin(dropped).sum()]


def test_sums_over_a_roster(trial):
    formulas = {
        "total": "sum(children.score)",
        "mean": "mean(children.score - food)",
        "count": "count(children.score)",
        "oldest": "max(children.age)",
        "young": "any(children.age < 7)",
    }
    silent = BASE[~BASE.hhid.isin(END.hhid)][["hhid"]]
    done = analyzed(
        trial,
        pd.concat([END, silent]),
        tables={"outcomes": {n: {"formula": f} for n, f in formulas.items()}},
    )
    groups, ids = CHILDREN.groupby("hhid"), END.hhid
    prepared = END[["hhid", "village"]].assign(
        total=groups.score.sum(min_count=1).reindex(ids, fill_value=0).to_numpy(),
        mean=ids.map(groups.score.mean()) - END.food,
        count=ids.map(groups.score.count()).fillna(0),
        oldest=ids.map(groups.age.max()),
        young=1 * (ids.map(groups.age.min()) < 7),
    )
    assert_same(done, gswcli.analyze(prepared, trial))
    assert f"no rows for {(~ids.isin(CHILDREN.hhid)).sum()} of" in codes(done)["no-members"]


def test_another_files_column_serves_in_every_role(trial):
    files = DECLARED | {"admin": {"variables": {"came": "visits > 0", "high": "test > 0"}}}
    roles = {"survey_weight": "weight", "baseline": BASE, "model": "ancova"}
    done = analyzed(
        trial,
        tables={"files": files, "outcomes": {"score": {"file": "children"}}},
        takeup="admin.came",
        by="admin.high",
        adjust="admin.test,baseline.size",
        **roles,
    )
    admin = ADMIN.assign(came=1 * (ADMIN.visits > 0), high=1 * (ADMIN.test > 0))
    merged = CHILDREN.merge(admin.drop(columns="test")).merge(END[["hhid", "weight"]])
    roles["baseline"] = BASE.merge(ADMIN[["hhid", "test"]])
    named = {"takeup": "came", "by": "high", "adjust": "test,size"}
    assert_same(
        done, gswcli.analyze(merged, trial, members=True, outcome="score", **named, **roles)
    )


def test_rounds_from_columns_and_files_are_a_long_file(trial):
    rounds = {"first": "admin.test * 30", "second": "food", "third": "food + people"}
    done = analyzed(trial, tables={"outcomes": {"y": {"rounds": rounds}}}, baseline=BASE)
    parts = (
        ADMIN.assign(y=ADMIN.test * 30),
        END.assign(y=END.food),
        END.assign(y=END.food + END.people),
    )
    long = pd.concat(
        part[["hhid", "y"]].assign(when=name) for name, part in zip(rounds, parts, strict=True)
    )
    assert_same(done, gswcli.analyze(long, trial, round="when", baseline=BASE))


def test_long_files_are_linked_round_by_round(households):
    long = pd.concat([END.assign(wave=1), END.assign(wave=2)])
    roster = pd.concat([CHILDREN.assign(wave=1), CHILDREN[::2].assign(wave=2)])
    files = {"children": roster, "admin": ADMIN}
    tables = {"outcomes": {"y": {"formula": "count(children.age) + admin.test"}}}
    counts = roster.groupby(["hhid", "wave"]).size().rename("n").reset_index()
    merged = long.merge(counts, how="left").fillna({"n": 0}).merge(ADMIN)
    by_hand = gswcli.analyze(
        merged.assign(y=merged.n + merged.test), households, round="wave", outcome="y"
    )
    assert_same(analyzed(households, long, files, tables, round="wave"), by_hand)


def test_an_index_may_span_files(households):
    outcomes = {
        "kids": {"formula": "count(children.age)"},
        "all": {"index": ["food", "-kids", "admin.test"]},
    }
    done = analyzed(households, tables={"outcomes": outcomes}, outcome="all")
    merged = END.merge(ADMIN).assign(
        kids=lambda rows: rows.hhid.map(CHILDREN.hhid.value_counts()).fillna(0)
    )
    assert_same(
        done, gswcli.analyze(merged, households, index="all=food,-kids,test", outcome="all")
    )


@pytest.mark.parametrize("whom", ["reference", "all"])
def test_standardizing_only_rescales(households, whom):
    plain, scaled = (
        analyzed(
            households, tables={"outcomes": {"score": {"file": "children"} | keys}}, baseline=BASE
        ).table
        for keys in ({}, {"standardize": whom})
    )
    rows = CHILDREN.merge(households.table)
    deviation = rows.score[(rows.treatment == 0) | (whom == "all")].std()
    for field in ("estimate", "ci_low", "reference_mean", "unadjusted_std_error"):
        np.testing.assert_allclose(scaled[field] * deviation, plain[field], rtol=1e-7)
    np.testing.assert_allclose(
        *(table[["p_value", "randomization_p"]] for table in (scaled, plain))
    )


def kobo():
    """Household 0 was submitted twice, and the first submission was rejected."""
    main = pd.concat([END[:1].assign(ok=0), END.assign(ok=1)], ignore_index=True)
    main = main.assign(_index=np.arange(len(main)) + 1, _uuid=[f"u-{n}" for n in range(len(main))])
    stale = pd.DataFrame({"hhid": main.hhid[0], "age": [9, 9], "score": 999.5, "_parent_index": 1})
    parents = main[main.ok == 1].set_index("hhid")._index
    repeat = pd.concat([stale, CHILDREN.assign(_parent_index=CHILDREN.hhid.map(parents))])
    return main, repeat.drop(columns="hhid")


def test_a_repeat_sheet_finds_its_submission(trial, tmp_path):
    with pd.ExcelWriter(tmp_path / "kobo.xlsx") as book:
        for name, sheet in zip(("main", "kids"), kobo(), strict=True):
            sheet.to_excel(book, sheet_name=name, index=False)
    outcomes = {
        "z": {"formula": "standardize(children.score)"},
        "total": {"formula": "sum(children.score)"},
    }
    study = {
        "endline": {"sheet": "main", "keep": "ok == 1"},
        "files": {"children": {"sheet": "kids", "members": True}},
        "outcomes": outcomes,
    }
    done = gswcli.analyze(tmp_path / "kobo.xlsx", trial, study=study)
    assert_same(done, analyzed(trial, tables={"outcomes": outcomes}))
    assert "2 rows" in codes(done)["replaced-submissions"] and "parent-by-row-number" not in codes(
        done
    )


def test_duplicate_submissions_where_the_baseline_lists_only_clusters():
    trial = drawn(BASE.groupby("village", as_index=False).spent.mean(), cluster="village")
    main, repeat = kobo()
    asked = {"files": {"children": repeat}, "outcome": "children.score", "keep": "ok"}
    by_hand = gswcli.analyze(CHILDREN.merge(END)[["village", "score"]], trial)
    assert_same(analyzed(trial, main, id="hhid", **asked), by_hand)
    assert "perhaps-duplicates" in codes(analyzed(trial, main, **asked))
    with pytest.raises(InputError, match="several submissions"):
        analyzed(trial, main, id="hhid", **asked | {"keep": "ok & count(children.age) < 9"})


@pytest.mark.parametrize("uuid", [False, True])
def test_a_repeat_within_a_repeat_hangs_from_the_outer_one(households, tmp_path, uuid):
    main, kids = kobo()
    kids = kids.assign(_index=np.arange(len(kids)) + 1, _parent_table_name="main")
    tests = kids.iloc[np.arange(len(kids)).repeat(2)[3:]]
    marks = pd.DataFrame(
        {"mark": np.arange(len(tests)) % 7, "_parent_index": tests._index.to_numpy()}
    )
    marks["_parent_table_name"] = "kids"
    if uuid:
        marks["_submission__uuid"] = main._uuid.to_numpy()[tests._parent_index - 1]
    with pd.ExcelWriter(tmp_path / "kobo.xlsx") as book:
        for name, sheet in {"main": main, "kids": kids, "marks": marks}.items():
            sheet.to_excel(book, sheet_name=name, index=False)
    files = {name: {"sheet": name, "members": True} for name in ("kids", "marks")}
    outcomes = {
        "each": {"file": "kids", "formula": "sum(marks.mark)"},
        "all": {"formula": "sum(marks.mark)"},
    }
    study = {"endline": {"sheet": "main", "where": "ok=1"}, "files": files, "outcomes": outcomes}
    sums = CHILDREN.assign(y=marks.groupby("_parent_index").mark.sum().to_numpy()[1:])
    totals = END.assign(y=END.hhid.map(sums.groupby("hhid").y.sum()).fillna(0))
    by_hand = (
        gswcli.analyze(rows, households, outcome="y", members=rows is sums)
        for rows in (sums, totals)
    )
    assert_same(gswcli.analyze(tmp_path / "kobo.xlsx", households, study=study), *by_hand)
    if not uuid:
        study |= {"files": {"marks": files["marks"]}, "outcomes": {"all": outcomes["all"]}}
        with pytest.raises(InputError, match="hang from the sheet 'kids'"):
            gswcli.analyze(tmp_path / "kobo.xlsx", households, study=study)


def test_an_outcomes_keep_is_worked_out_on_its_own_rows(households):
    endline, few = END.assign(age=40), {"admin": ADMIN[:30], "children": CHILDREN, "mid": ADMIN}
    outcomes = {
        "test": {"column": "mid.test", "keep": "baseline.size > 0"},
        "food": {"keep": "missing(admin.visits) | admin.visits == 0"},
        "score": {"column": "children.score", "keep": "age >= 7"},
    }
    done = analyzed(households, endline, few, {"outcomes": outcomes}, baseline=BASE, model="none")
    stayed = END[~END.hhid.isin(ADMIN[:30].query("visits > 0").hhid)]
    prepared = {"test": ADMIN, "food": stayed, "score": CHILDREN[CHILDREN.age >= 7]}
    assert_same(
        done,
        *(
            gswcli.analyze(rows, households, outcome=name, members=name == "score")
            for name, rows in prepared.items()
        ),
    )


def test_an_outcome_of_further_files_alone_keeps_those_whom_the_endline_lost(households):
    files = {"admin": ADMIN, "mid": BASE[["hhid", "spent"]][5:]}
    outcomes = {
        "sum": {"formula": "mid.spent + admin.test"},
        "both": {"index": ["mid.spent", "admin.test"]},
    }
    merged = ADMIN.merge(files["mid"], how="left").assign(sum=lambda rows: rows.spent + rows.test)
    by_hand = gswcli.analyze(merged, households, outcome="sum", index="both=spent,test")
    assert_same(analyzed(households, files=files, tables={"outcomes": outcomes}), by_hand)
    asked = {"formula": "coalesce(mid.spent, 0)"}
    with pytest.raises(InputError, match='file = "endline" or file = "mid"'):
        analyzed(households, files=files, tables={"outcomes": {"y": asked}})
    done = analyzed(
        households, files=files, tables={"outcomes": {"y": asked | {"file": "endline"}}}
    )
    assert done.table.n_used[0] == len(END)


def test_rounds_link_by_code_or_label_and_never_fill_a_round_with_zeros(households, tmp_path):
    long = pd.concat([END.assign(wave=1), END.assign(wave=2)])
    labels = {"wave": {1: "Midline", 2: "Endline"}}
    pyreadstat.write_dta(long, tmp_path / "e.dta", variable_value_labels=labels)

    def counted(*waves):
        files = {"children": pd.concat(CHILDREN.assign(wave=wave) for wave in waves)}
        tables = {"outcomes": {"n": {"formula": "count(children.age)"}}}
        return analyzed(households, tmp_path / "e.dta", files, tables, round="wave")

    assert_same(counted(1, 2), counted("Midline", "Endline"))
    assert counted(1, 2).table.reference_mean.min() > 1
    assert "round-not-in-file" in codes(once := counted(1))
    assert once.table.n_observations[0] == len(END)
    with pytest.raises(InputError, match="called alike"):
        counted("R1", "R2")


def test_a_refusal_that_would_get_a_sum_of_zero_is_warned_of(households):
    refused = BASE[~BASE.hhid.isin(END.hhid)][["hhid"]].assign(consent=0)
    tables = {"outcomes": {"n": {"formula": "count(children.age)"}}}
    assert "zeros-for-near-blanks" in codes(
        analyzed(households, pd.concat([END, refused]), tables=tables)
    )
    assert "zeros-for-near-blanks" not in codes(analyzed(households, tables=tables))


def test_files_join_through_ids_that_the_baseline_lacks():
    trial = drawn(BASE.groupby("village", as_index=False).spent.mean(), cluster="village")
    children = CHILDREN.assign(child=[f"C{row}" for row in range(len(CHILDREN))])
    tests = children[["child"]].assign(mark=children.age**2)[::-1]
    declared = {"children": {"id": "hhid", "members": True}, "tests": {"id": "child"}}
    outcomes = {"mark": {"file": "tests"}, "total": {"formula": "sum(tests.mark)"}}
    done = analyzed(
        trial,
        files={"children": children, "tests": tests},
        tables={"files": declared, "outcomes": outcomes},
    )
    merged = children.merge(tests).merge(END)
    totals = END[["village"]].assign(
        total=END.hhid.map(merged.groupby("hhid").mark.sum()).fillna(0)
    )
    assert_same(
        done, *(gswcli.analyze(rows, trial) for rows in (merged[["village", "mark"]], totals))
    )
    with pytest.raises(InputError, match="share only the cluster"):
        analyzed(
            trial,
            files={"children": merged},
            tables={"outcomes": {"n": {"formula": "sum(children.age)"}}},
        )


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"files": {"children": {}, "admin": {}}}, r"members = true \(in \[files.children\]\)"),
        ({"outcomes": {"y": {"formula": "food + children.age"}}}, r"mean\(children.age\)"),
        ({"outcomes": {"y": {"formula": "food - mean(food)"}}}, "group_mean"),
        ({"outcomes": {"y": {"formula": "mean(admin.test)"}}}, "group_mean"),
        ({"outcomes": {"y": {"formula": "sum(childern.age)"}}}, "Did you mean 'children'"),
        ({"outcomes": {"y": {"formula": "food - baseline.spent"}}}, "Pass baseline="),
        ({"outcomes": {"y": {"formula": "food + 1", "missing": [-99]}}}, "Give na in"),
        ({"outcomes": {"y": {"file": "kids"}}}, "no further file 'kids'"),
        ({"endline": {"keep": "standardize(food) < 3"}}, "that keep cannot use it"),
        ({"endline": {"keep": "food < 0"}}, "leaves no rows"),
        ({"analysis": {"by": "age", "outcome": "food"}}, "FILE.column"),
        (
            {
                "endline": {"keep": "count(children.age) > 0"},
                "files": DECLARED | {"children": {"members": True, "keep": "endline.consent"}},
            },
            "the keep of .* needs the keep of",
        ),
    ],
)
def test_what_has_no_one_meaning_is_refused(households, tables, words):
    with pytest.raises(InputError, match=words):
        analyzed(households, tables=tables)


def test_a_further_file_gets_the_endlines_checks(households):
    strangers = ADMIN.assign(hhid=ADMIN.hhid.mask(ADMIN.index < 3, "X" + ADMIN.hhid))
    done = analyzed(households, files={"admin": strangers}, outcome="admin.test")
    assert (
        "3 " in codes(done)["unknown-ids"] and "157 of its 160 rows" in codes(done)["file-joined"]
    )
    coded = ADMIN.assign(visits=ADMIN.visits.mask(ADMIN.index < 3, -99))
    asked = {
        "files": {"admin": coded},
        "tables": {"outcomes": {"y": {"formula": "food + admin.visits"}}},
    }
    assert "(in [files.admin])" in codes(analyzed(households, **asked))["missing-codes"]
    assert "missing-codes" not in codes(analyzed(households, **asked, na="admin.visits=-99"))


def test_a_roster_outcome_that_repeats_its_household_is_warned_of(households):
    outcomes = {
        "score": {"file": "children"},
        "food": {"file": "children", "formula": "endline.food"},
    }
    done = analyzed(households, tables={"outcomes": outcomes})
    assert [m.fields["outcomes"] for m in done.messages if m.code == "repeats-household"] == [
        ("food",)
    ]


def test_a_subgroup_splits_the_outcomes_that_have_it(households):
    files = DECLARED | {"children": {"members": True, "variables": {"teen": "age > 12"}}}
    done = analyzed(
        households, tables={"files": files}, outcome="food,children.score", by="children.teen"
    )
    assert done.table.groupby("outcome").size().to_dict() == {"food": 1, "children.score": 3}
    assert "food" in codes(done)["subgroup-not-for-all"]


def test_every_filter_and_gap_is_counted(gsw, households):
    END.assign(food=END.food.mask(END.people == 4)).to_csv("e.csv", index=False)
    households.save(".")
    asked = ("--where", "consent=1", "--keep", "food > 40", "--keep", "weight < 3")
    said = gsw("analyze", "e.csv", *asked, "--variables", "y = 1 / (people - 5)", "--json").json
    first = END[END.consent == 1]
    second = first[(first.people != 4) & (first.food > 40)]
    third, gaps = second[second.weight < 3], (first.people == 4).sum()
    assert [(row["rows"], row["false"], row["gaps"]) for row in said["filters"]] == [
        (len(END), len(END) - len(first), 0),
        (len(first), len(first) - len(second) - gaps, gaps),
        (len(second), len(second) - len(third), 0),
    ]
    [entry], y = said["codebook"], 1 / (third.people[third.people != 5] - 5)
    assert (entry["n"], entry["gaps"], entry["undefined"]) == (len(y), *[len(third) - len(y)] * 2)
    assert (entry["mean"], entry["sd"]) == pytest.approx((y.mean(), y.std()))
    assert "formula-undefined" in [message["code"] for message in said["messages"]]


def test_a_filter_on_what_treatment_changes_is_warned_of():
    trial = drawn(**DESIGNS["households"], bank_size=512)
    endline = END.assign(works=END.merge(trial.table).treatment.to_numpy() + END.weight > 1.9)
    assert "keep-differs" in codes(gswcli.analyze(endline, trial, keep="works"))
    assert "keep-differs" in codes(
        gswcli.analyze(endline, trial, study={"outcomes": {"food": {"keep": "works"}}})
    )
    assert "keep-differs" not in codes(gswcli.analyze(endline, trial, keep="weight > 1"))


@pytest.mark.parametrize(
    "condition",
    ["food > 40", "food>=40", "consent!=0 & people==4", "village != 'V1'", "log(food)=1"],
)
def test_a_formula_in_where_points_to_keep(households, condition):
    with pytest.raises(InputError, match="use keep="):
        gswcli.analyze(END, households, where=condition)


def test_no_formula_reads_the_arms(households):
    endline = END.merge(households.table[["hhid", "treatment", "arm"]]).assign(
        side=lambda rows: rows.arm
    )
    with pytest.raises(InputError, match="holds the arms"):
        gswcli.analyze(endline, households, variables="y = food * treatment")
    copied = {"variables": "y = standardize(food, by=side)", "outcome": "y"}
    assert "formula-reads-arm-copy" in codes(gswcli.analyze(endline, households, **copied))
    with pytest.raises(InputError, match="holds the arms"):
        gswcli.analyze(endline, households, blind=True, **copied)


def test_blind_results_do_not_depend_on_the_real_arms_of_any_file(households):
    tables = {"outcomes": {"score": {"file": "children", "standardize": "reference"}}}
    done = analyzed(households, tables=tables, blind=True)
    by_hand = gswcli.analyze(
        CHILDREN,
        households,
        members=True,
        blind=True,
        study={"outcomes": {"score": {"standardize": "reference"}}},
    )
    assert_same(done, by_hand)
    assert done.table.estimate[0] != analyzed(households, tables=tables).table.estimate[0]
    with pytest.raises(InputError, match="blind"):
        files = DECLARED | {"admin": {"keep": "visits > 0"}}
        analyzed(households, tables={"files": files}, takeup="admin.visits", blind=True)


def test_init_lists_further_files_and_its_examples_parse(gsw, households):
    for name, frame in {"b": BASE, "e": END, **FILES}.items():
        frame.to_csv(f"{name}.csv", index=False)
    files = ("--file", "children=children.csv", "--file", "admin=admin.csv")
    gsw(
        "init",
        "b.csv",
        "--endline",
        "e.csv",
        *files,
        "--variables",
        "x = spent / size",
        "--out",
        "in/s.toml",
    )
    text = Path("in/s.toml").read_text()
    assert tomllib.loads(text)["files"] == {
        "children": {"path": "../children.csv", "members": True},
        "admin": {"path": "../admin.csv"},
    }
    households.save(".")
    said = gsw("analyze", "e.csv", "--baseline", "b.csv", "--study", "in/s.toml", "--json").json
    assert [match["file"] for match in said["joins"]] == ["admin", "children"]
    examples = re.sub(
        r"^# (\[endline.variables\]|(per_head|gain|pupils|keep) = )", r"\1", text, flags=re.M
    )
    assert len(load_study(tomllib.loads(examples)).request().reading.variables) == 3


def test_a_round_that_only_the_endline_filters_on_is_a_warning():
    people = pd.DataFrame({"id": [f"P{row}" for row in range(40)], "age": range(40)})
    trial = gswcli.assign(people, design="pairs", bank_size=8, workers=1)
    long = pd.concat(people[["id"]].assign(r=r, y=people.age % 7 * r) for r in (1, 2))
    roster, study = {"ro": pd.concat([long, long])}, {"outcomes": {"t": {"formula": "sum(ro.y)"}}}
    for own, is_warned in (({}, True), ({"where": "r=2"}, False)):
        files = {"files": {"ro": {"members": True} | own}}
        done = gswcli.analyze(long, trial, where="r=2", study=study | files, file=roster)
        assert ("filter-not-shared" in codes(done)) == is_warned
