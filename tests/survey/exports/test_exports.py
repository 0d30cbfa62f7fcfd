"""Survey platforms' exports, lists of answers, --where and wide files. All are synthetic."""

import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gswcli
from gswcli import InputError
from gswcli.survey.exports.platforms import PLATFORMS
from tests.support import as_of_1_0, assign, codes, study, variable

RANDOM = np.random.default_rng(0)
CORE = pd.DataFrame({"hhid": range(101, 141), "age": RANDOM.integers(18, 70, 40)})
BANK = assign(CORE).bank
ADDED = {
    "SurveyCTO": "SubmissionDate starttime deviceid duration gps-Accuracy formdef_version KEY",
    "ODK": "SubmissionDate meta-instanceID SubmitterID AttachmentsPresent Edits FormVersion",
    "KoboToolbox": "start _id _submission_time _index __version__ _gps_precision",
    "Survey Solutions": "interview__key sssys_irnd has__errors interview__status assignment__id",
    "Qualtrics": "StartDate Status Progress Duration~(in~seconds) Finished ResponseId",
    "REDCap": "redcap_repeat_instance survey_timestamp survey_complete",
    "LimeSurvey": "id lastpage seed datestamp interviewtime",
    "Google Forms": "Timestamp Username",
}
SPELLINGS = {
    "as exported": lambda name: name,
    "by R": lambda name: re.sub(r"^_", "X_", re.sub(r"\W", ".", name)),
    "by Stata": lambda name: re.sub(r"\W", "", name).lower(),
}


def export(platform, spelling="as exported"):
    names = (SPELLINGS[spelling](name.replace("~", " ")) for name in ADDED[platform].split())
    frame = CORE.assign(**{name: RANDOM.integers(3, 8, 40) for name in names})
    return frame.assign(survey_complete=frame.index % 3) if platform == "REDCap" else frame


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("platform", [platform.name for platform in PLATFORMS])
def test_bookkeeping_is_neither_covariate_nor_outcome(platform, spelling):
    frame = export(platform, spelling)
    read = study(frame)
    assert f"an export from {platform}." in " ".join(note.text for note in read.notes())
    assert {name.lower() for name in read.settings.covariates} - {"timestamp"} == {"age"}
    endline = frame.assign(profit=RANDOM.random(40), enumerator=np.arange(40) % 4)
    outcomes = gswcli.analyze(endline, BANK).table["outcome"]
    assert set(outcomes.str.lower()) - {"timestamp"} == {"profit"}
    assert frame.columns[-1] in study(frame, covariates=frame.columns[-1]).settings.covariates


def test_common_words_are_bookkeeping_only_in_an_export():
    frame = CORE.assign(duration=RANDOM.random(40), status=np.arange(40) % 3, key=np.arange(40) % 2)
    assert study(frame).settings.covariates == ("age", "duration", "key", "status")


@pytest.mark.parametrize("kind", ["three rows", "two rows", "translated"])
def test_qualtrics_header_rows_are_skipped(kind, tmp_path):
    frame = CORE.assign(
        StartDate="2024-05-01", ResponseId=[f"R_{n}" for n in range(40)], Progress=9
    )
    words = ["Your id", "Your age", "Start Date", "Response ID", "Progress"]
    rows = [[f"Frage {n}" for n in range(5)] if kind == "translated" else words]
    rows += [[f'{{"ImportId":"{name}"}}' for name in frame]] * (kind != "two rows")
    pd.concat([pd.DataFrame(rows, columns=frame.columns), frame]).to_csv(
        tmp_path / "q.csv", index=False
    )
    assert assign(tmp_path / "q.csv").bank.treatment.tolist() == BANK.treatment.tolist()


def test_a_platforms_missing_codes_are_gaps_and_are_recorded(tmp_path):
    gaps = CORE.index < 4
    frame = CORE.assign(
        age=CORE["age"].mask(gaps, -999999999), crop=np.where(gaps, "##N/A##", ["a", "b"] * 20)
    )
    assert (variable(frame, "age").missing(), variable(frame, "crop").levels) == (4, ("a", "b"))
    assert variable(frame, "age", {"rules": "1.0"}).missing() == 0
    qualtrics = export("Qualtrics").assign(age=CORE["age"].mask(gaps, -99))
    assign(qualtrics, out=tmp_path)
    assert gswcli.verify(tmp_path, baseline=qualtrics[["hhid", "age"]])


@pytest.mark.parametrize(
    ("platform", "column", "bad", "good"),
    [
        ("ODK", "ReviewState", "rejected", ""),
        ("SurveyCTO", "review_status", "REJECTED", "APPROVED"),
        ("KoboToolbox", "_validation_status", "Not Approved", "Approved"),
        ("Survey Solutions", "interview__status", 65, 120),
        ("Qualtrics", "Status", "Survey Preview", "IP Address"),
        ("LimeSurvey", "submitdate", "", "2024-01-01"),
    ],
)
def test_doubtful_submissions_are_pointed_out_with_the_way_to_drop_them(
    platform, column, bad, good
):
    frame = export(platform).assign(**{column: [bad] * 4 + [good] * 36})
    [condition] = re.findall(r'has 4 rows marked .*?where="(.*?)"', " ".join(assign(frame).notes))
    assert len(assign(frame, where=condition).table) == 36


def test_redcap_checkboxes():
    blank = CORE.index < 10
    frame = CORE[["hhid"]].assign(used___1=~blank * (CORE.index % 2), form_complete=2 * ~blank)
    assert "in 10 rows the form is incomplete" in " ".join(gswcli.analyze(frame, BANK).notes)
    ticked = CORE[["hhid"]].assign(
        **{"Used (choice=A)": np.where(BANK.treatment, "Checked", "Unchecked")}
    )
    assert gswcli.analyze(ticked, BANK, outcome="Used*").table.estimate[0] == 1


@pytest.mark.parametrize(
    ("text", "moment"),
    [
        ("Mon Mar 04 2024 00:00:00 GMT+0300 (East Africa Time)", "2024-03-03 21:00"),
        ("2024/03/04 1:00:10 PM GMT+3", "2024-03-04 10:00:10"),
        ("2024/03/04 1:00:00 PM GMT+5:30", "2024-03-04 07:30"),
        ("2024/03/04 1:00:00 PM EST", "2024-03-04 13:00"),
        ("Mar 4, 2024 11:00:05 AM", "2024-03-04 11:00:05"),
        ("2024-03-04T05:40:39.000-04:00", "2024-03-04 09:40:39"),
    ],
)
def test_platforms_dates(text, moment):
    read = variable(CORE.assign(when=[text, "2020-01-01"] * 20), "when")
    assert read.values[0] == pytest.approx(pd.Timestamp(moment).timestamp() / 86400, abs=1e-5)


TICKS = RANDOM.random((40, 4)) < 0.45


@pytest.mark.parametrize(
    ("mark", "answers"),
    [
        (",", "1 2 3 4"),
        (" ", "1 2 3 4"),
        (" ", "101 102 103 104"),
        (";", "Bank Group Phone Shop"),
        (", ", "Bank Group Phone Shop"),
        (" ", "beans maize rice teff"),
    ],
)
def test_a_list_of_answers_becomes_their_indicators_once(mark, answers):
    names = np.array(answers.split())
    frame = export("SurveyCTO").assign(crops=[mark.join(names[row]) for row in TICKS])
    for at, name in enumerate(names):
        expected = np.where(TICKS.any(axis=1), TICKS[:, at], np.nan)
        np.testing.assert_array_equal(variable(frame, f"crops/{name}").values, expected)
    split = frame.assign(**{f"crops_{name}": 1 * TICKS[:, at] for at, name in enumerate(names)})
    assert study(split).settings.covariates == ("age", *(f"crops_{name}" for name in names))
    assert study(frame, categorical="crops").settings.covariates == ("age", "crops")
    assert len(gswcli.analyze(frame, BANK, outcome="crops").table) == 4


@pytest.mark.parametrize(
    "cells",
    [
        ["0,5", "1", "1,5", "2", "2,25", "2,5", "0,75", "3"],
        ["1,2", "2,1", "3,2", "1,3", "2,3", "3,1", "1", "2"],
        ["1 200", "2 500", "200", "500", "12 000", "1 500", "900", "3 200"],
        ["very good", "good", "poor", "very poor"],
        ["North East", "North", "East", "South West", "South", "West", "North West", "South East"],
        ["Yes, often", "Yes, rarely", "No", "Yes"],
    ],
)
def test_numbers_and_labels_are_not_taken_for_lists(cells):
    assert study(CORE.assign(x=np.resize(cells, 40))).settings.covariates == ("age", "x")


def test_an_unclear_list_gets_a_warning_and_can_be_declared(tmp_path):
    frame = CORE.assign(x=np.resize(["1,2", "2,3", "1", "3", "2"], 40))
    assert 'lists="x"' in " ".join(assign(frame).notes)
    assign(frame, lists="x", out=tmp_path)
    assert "x/3" in (tmp_path / "balance.csv").read_text()
    assert gswcli.verify(tmp_path, baseline=frame)


def test_a_list_that_reads_as_one_number_is_a_warning():
    frame = pd.DataFrame({"y": range(30), "kind": [0, 1, 2] * 10})

    def read(where):
        done = gswcli.power(frame, outcome="y", where=where)
        return done.pilot["rows"], codes(done).get("where-decimal-comma", "")

    assert read("kind=1,0")[0] == 10 and 'where="kind=0,1"' in read("kind=1,0")[1]
    assert read("kind=0,1") == read("kind=2,1") == (20, "")


def test_where_keeps_rows_in_every_command(gsw):
    long = pd.concat(
        [CORE.assign(round=n, age=CORE["age"] + n, site=["A", "b"] * 20) for n in (0, 1)]
    )
    long.to_csv("long.csv", index=False)
    assert '--where "round=1"' in gsw("assign", "long.csv", status=2).err
    gsw("compare", "long.csv", "--where", "round=0", "--designs", "pairs")
    gsw("plan", "long.csv", "--where", "round=0.0", "--where", "site=a,B", "--bank-size", 40)
    gsw("assign", "long.csv", "--plan", "plan.json")
    gsw("verify", ".", "--baseline", "long.csv")
    found = gsw("analyze", "long.csv", "--where", "round!=0", "--baseline", "long.csv", "--json")
    assert [(r["outcome"], r["n_dropped"]) for r in found.json["results"]] == [("age", 0)]
    for condition, words in (
        ("round=3", "'round' has '0', '1'"),
        ("age", "COLUMN=VALUES"),
        ("age>3", '--keep "age>3"'),
        ("rond=1", "Did you mean"),
    ):
        assert words in gsw("plan", "long.csv", "--where", condition, "--force", status=2).err


def test_one_faulty_outcome_leaves_the_others_and_exclude_drops_some():
    frame = CORE[["hhid"]].assign(
        a=RANDOM.random(40), b=["Yes", "No"] * 19 + ["Yes", "Don't know"], c=range(40)
    )
    found = gswcli.analyze(frame, BANK, exclude="c")
    assert found.table["outcome"].tolist() == ["a"]
    assert "'b' was not analyzed" in " ".join(found.notes)
    bank = gswcli.assign(CORE, plan=gswcli.plan(CORE, exclude_outcomes="c", bank_size=40)).bank
    assert gswcli.analyze(frame, bank).table["outcome"].tolist() == ["a"]


def test_a_wide_survey_runs_past_its_faults_and_the_dry_run_lists_them(gsw):
    wide = pd.DataFrame(RANDOM.integers(0, 50, (40, 600)).astype(object)).add_prefix("q")
    wide.iloc[3, :30], wide.iloc[5, 100:200] = "refused", -99
    pd.concat([CORE, wide, wide[["q599"]]], axis=1).to_csv("b.csv", index=False)
    done = gsw("assign", "b.csv", "--design", "complete")
    assert (done.out + done.err).count("\n") < 40
    assert gsw("assign", "b.csv", "--dry-run").err.count("'refused' is not a number") == 30
    named = ("assign", "b.csv", "--covariates", ",".join(wide.columns[:8]), "--force")
    assert gsw(*named, status=2).err.count("is not a number") == 5
    assert gsw(*named, "--dry-run", status=2).err.count("is not a number") == 8


def test_a_correction_that_changes_the_draw_names_the_way_back(gsw):
    frame = export("SurveyCTO")
    frame.to_csv("b.csv", index=False)
    quick = ("assign", "b.csv", "--seed", "s", "--bank-size", 40, "--force")
    [remedy] = re.findall(r"To bring the old one back, pass (.*)", gsw(*quick).err)
    assert "Release 1.0" not in gsw(*quick, *shlex.split(remedy)).err
    everything = assign(frame, seed="s", covariates=list(frame.columns[1:]))
    assert pd.read_csv("assignment.csv")["treatment"].equals(everything.table["treatment"])
    assert "Release 1.0" not in " ".join(assign(CORE).notes)


def test_a_study_of_release_1_0_is_read_by_its_rules(gsw):
    frame = CORE.assign(age=CORE["age"].mask(CORE.index < 4, -999999999))
    frame.to_csv("b.csv", index=False)
    gsw("assign", "b.csv", "--rules", "1.0", "--bank-size", 40)
    gsw("plan", "b.csv", "--rules", "1.0", "--bank-size", 40)
    plan = Path("plan.json")
    plan.write_text(plan.read_text().replace('"rules": "1.0"', ""))
    gsw("assign", "b.csv", "--plan", plan, "--out", "again")
    gsw("verify", "again", "--baseline", "b.csv")
    old = gswcli.analyze(frame.rename(columns={"age": "y"}), as_of_1_0(BANK))
    assert (old.table.n_used[0], "rules=1.2" in " ".join(old.notes)) == (40, True)
    with pytest.raises(InputError, match="rules="):
        assign(CORE, rules="2")


@pytest.mark.parametrize("code", ["-999999999.0", "-999999999.00", "-1000000000"])
def test_a_missing_code_is_known_in_any_spelling(code):
    frame = export("Survey Solutions").assign(age=[code, *map(str, CORE["age"][1:])])
    assert variable(frame, "age").missing() == 1


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        ("250|1 250|1 500|2 500|3 250|4 500|750|500", [250, 1250, 1500]),
        ("0,5|1,2|1,5|2,3|2,5|3,5|1|2", [0.5, 1.2, 1.5]),
    ],
)
def test_numbers_that_happen_to_rise_are_not_lists(cells, values, tmp_path):
    CORE.assign(x=cells.split("|") * 5).to_csv(tmp_path / "b.csv", sep=";", index=False)
    assert variable(tmp_path / "b.csv", "x").values[:3].tolist() == values


def test_decimals_that_may_be_lists_get_a_warning(tmp_path):
    CORE.assign(x=["1", "2", "2,1", "1"] * 10).to_csv(tmp_path / "b.csv", sep="\t", index=False)
    assert 'pass lists="x"' in " ".join(assign(tmp_path / "b.csv").notes)


@pytest.mark.parametrize(
    ("platform", "names"),
    [
        ("Qualtrics", "conflict_resolution recipient_amount"),
        ("SurveyCTO", "set_of_tools has_household_id"),
        ("REDCap", "training_complete"),
        (None, "record_id primary_complete"),
        (None, "duration_in_seconds status"),
        (None, "key submission_date status"),
    ],
)
def test_questions_named_like_bookkeeping_are_kept(platform, names):
    frame = export(platform) if platform else CORE
    frame = frame.assign(**dict.fromkeys(names.split(), CORE.index % 2))
    assert names.split()[-1] in study(frame).settings.covariates
    assert names.split()[-1] in gswcli.analyze(frame, BANK).table["outcome"].tolist()


def test_a_list_with_too_many_answers_is_refused_before_it_is_expanded():
    frame = pd.DataFrame({"id": range(600), "text": [f"a{n} b{n}" for n in range(600)]})
    with pytest.raises(InputError, match="1,200 different answers"):
        assign(frame, lists="text")
