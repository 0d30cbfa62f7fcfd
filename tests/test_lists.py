"""Each name goes to the field with its own arm, and a masked list tells none."""

import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gswcli
from gswcli import InputError
from gswcli.design.giveaway import Allocations
from gswcli.reports.bundles.lists import file_names
from tests.reports.school import BASELINE, TRIAL
from tests.support import assign, codes, survey

PEOPLE = survey(80).assign(
    sex=["F", "F", "F", "M", "M"] * 16,
    name=[f"Person {row * 7 % 83}" for row in range(80)],
    phone=[f"07{row * 31 % 97:08d}" for row in range(80)],
    team=["a", "A ", "b", ""] * 20,
)
DRAWN = assign(PEOPLE, covariates="age", strata="sex", waitlist=True, design="pairs")


def sheets(path):
    return pd.read_excel(path, sheet_name=None, dtype=str)


def test_each_district_gets_its_clusters_its_people_and_its_waitlist(gsw):
    TRIAL.save("s")
    BASELINE.sample(frac=1, random_state=0).to_csv("b.csv", index=False)
    said = gsw("lists", "s", "--baseline", "b.csv", "--columns", "name,head", "--by", "district")
    assert "personal data" in said.err
    assert {p.name for p in Path("lists").iterdir()} == {
        "North East.xlsx",
        "Coast.xlsx",
        "Hills.xlsx",
    }
    truth = BASELINE.assign(arm=TRIAL.table.arm, waitlist=TRIAL.table.waitlist)
    truth, book = truth[truth.district == "Coast"], sheets("lists/Coast.xlsx")
    schools = truth.drop_duplicates("school")
    assert (
        book["clusters"].to_numpy().tolist()
        == schools[["school", "head", "arm"]].assign(n="10").to_numpy().tolist()
    )
    assert dict(book["people"][["name", "arm"]].to_numpy()) == dict(
        truth[["name", "arm"]].to_numpy()
    )
    assert (
        book["waitlist"].school.tolist() == schools.dropna().sort_values("waitlist").school.tolist()
    )
    assert set(book["waitlist"].stratum) == {"Coast"}
    assert openpyxl.load_workbook("lists/Coast.xlsx")["people"].print_title_rows == "$1:$1"


def test_columns_of_clusters_need_no_sheet_of_people():
    made = gswcli.lists(TRIAL, BASELINE, columns="head", arms="books")
    assert list(made.workbooks[""]) == ["clusters"] and "waitlist-not-listed" in codes(made)
    assert set(made.workbooks[""]["clusters"].school) == set(
        TRIAL.table.query("arm == 'books'").school
    )


def test_text_stays_text_and_everyone_has_a_team(gsw):
    people = PEOPLE.assign(name=["=1+1", *PEOPLE.name[1:]], arm="left")
    made = gswcli.lists(DRAWN, people, columns="name,phone,arm", by="team", out="l")
    assert {team: len(book["list"]) for team, book in made.workbooks.items()} == {
        "a": 40,
        "b": 20,
        "(blank)": 20,
    }
    rows = {row[0].value: row for row in openpyxl.load_workbook("l/a.xlsx")["list"].iter_rows()}
    first = rows[str(PEOPLE.id[0])]
    assert [cell.value for cell in first[1:]] == ["=1+1", "0700000000", "left", DRAWN.table.arm[0]]
    assert first[1].data_type == "s"


def test_a_stata_code_is_shown_by_its_label(tmp_path):
    people = PEOPLE[["id", "age", "sex"]].assign(village=[1, 2] * 40)
    people.to_stata(tmp_path / "b.dta", write_index=False, value_labels={"village": {1: "Upper"}})
    assert list(gswcli.lists(DRAWN, tmp_path / "b.dta", by="village").workbooks) == ["2", "Upper"]


def test_a_masked_list_is_the_same_whichever_arms_were_drawn(gsw):
    other = replace(DRAWN.bank, implemented_draw=DRAWN.bank.implemented_draw - 1)
    assert (other.treatment != DRAWN.bank.treatment).any()
    contents = []
    for folder, bank in (("a", DRAWN.bank), ("b", other)):
        gswcli.lists(bank, PEOPLE, columns="name", masked=True, out=folder)
        with zipfile.ZipFile(f"{folder}/list.xlsx") as book:
            contents.append({n: book.read(n) for n in book.namelist() if n != "docProps/core.xml"})
    assert contents[0] == contents[1]
    assert sheets("a/list.xlsx")["list"].shape == (80, 2)


TREATED = DRAWN.table.treatment.to_numpy() == 1
LEAKS = {
    "a copy": np.where(TREATED, "x", "y"),
    "a copy with errors": np.where(TREATED ^ (np.arange(80) < 6), "x", "y"),
    "a date that only one arm has": np.where(TREATED, PEOPLE.phone, ""),
    "an amount": 100 * TREATED + np.arange(80) / 7,
    "a word after a number": [f"hamlet {row} {arm}" for row, arm in enumerate(DRAWN.table.arm)],
    "a code": [f"{'CT'[int(arm)]}{row}" for row, arm in enumerate(TREATED)],
}


@pytest.mark.parametrize("leak", LEAKS)
@pytest.mark.parametrize("option", ["columns", "by"])
def test_a_column_that_tells_the_arm_is_refused(leak, option):

    with pytest.raises(InputError, match="gives the arm away"):
        gswcli.lists(DRAWN, PEOPLE.assign(extra=LEAKS[leak]), masked=True, **{option: "extra"})


def test_columns_from_before_the_draw_are_not_taken_for_the_arms():
    """At one false alarm in a thousand, two in these 300 have a chance of 4%."""
    random, allocations = np.random.default_rng(0), Allocations.of([DRAWN.bank])
    columns = (random.integers(levels, size=80) for levels in (2, 5, 1000) for _ in range(100))
    assert sum(allocations.are_told_by(c.astype(str), np.arange(80)) for c in columns) <= 1


def test_ids_that_were_given_out_by_arm_are_left_out():
    people = PEOPLE[["name", "age"]].assign(id=range(80), won=np.arange(80) >= 40)
    trial = gswcli.adopt(people, arm="won", id="id", covariates="age", bank_size=20)
    made = gswcli.lists(trial, people, columns="name", masked=True)
    assert list(made.workbooks[""]["list"]) == ["name"] and "ids-tell-arm" in codes(made)
    assert made.workbooks[""]["list"].name.tolist() == sorted(people.name)


def test_a_masked_list_has_everyone_and_a_folder_of_its_own(gsw):
    gswcli.lists(DRAWN, PEOPLE, by="team", out="l")
    with pytest.raises(InputError, match="other files"):
        gswcli.lists(DRAWN, PEOPLE, masked=True, out="l", force=True)
    assert "other-workbooks" in codes(gswcli.lists(DRAWN, PEOPLE, out="l"))
    with pytest.raises(InputError, match="has everyone"):
        gswcli.lists(DRAWN, PEOPLE, masked=True, arms="control")


def test_another_file_needs_the_users_word_and_everyones_id():
    with pytest.raises(InputError, match="trust_ids"):
        gswcli.lists(DRAWN, PEOPLE.assign(id=PEOPLE.id.to_numpy()[::-1]))
    contacts = PEOPLE[["id", "name"]][::-1]
    listed = gswcli.lists(DRAWN, contacts, columns="name", trust_ids=True).workbooks[""]["list"]
    assert dict(zip(listed.name, listed.arm, strict=True)) == dict(
        zip(PEOPLE.name, DRAWN.table.arm, strict=True)
    )
    with pytest.raises(InputError, match="lacks 1 of those"):
        gswcli.lists(DRAWN, contacts[1:], trust_ids=True)


def test_rows_with_no_id_that_may_have_moved_are_refused(gsw):
    people = PEOPLE[["name", "sex"]]
    people.to_csv("b.csv", index=False)
    trial = assign("b.csv", id="none", covariates="sex", design="complete", out="s")
    listed = gswcli.lists("s", "b.csv", columns="name").workbooks[""]["list"]
    assert dict(zip(listed.name, listed.arm, strict=True)) == dict(
        zip(people.name, trial.table.arm, strict=True)
    )
    with pytest.raises(InputError, match="known only by their order"):
        gswcli.lists("s", people[::-1], columns="name")


def test_a_trial_at_two_levels_says_who_is_treated():
    options = {"id": "pupil", "cluster": "school", "covariates": "age", "design": "pairs"}
    trial = assign(BASELINE, within="1/2", **options)
    listed = gswcli.lists(trial, BASELINE).workbooks[""]["people"].set_index("pupil")
    assert (listed.treated[BASELINE.pupil] == "yes").tolist() == (
        trial.table.iloc[:, -2] == 1
    ).tolist()


@given(st.lists(st.text(max_size=70) | st.sampled_from(["a", "A", "a 2", "nul", "."]), max_size=8))
def test_any_values_give_distinct_plain_names(values):
    names = file_names(values)
    assert len({name.casefold() for name in names}) == len(values)
    assert not any(set(name) & set('<>:"/\\|?*\0') or name[0] in ". " for name in names)
