"""Choosing the id, and joins that must not go wrong silently."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gswcli
from gswcli import InputError
from gswcli.files.table import Column, combined, split_key
from gswcli.files.typed import from_values
from tests.support import as_of_1_0, assign, study

RANDOM = np.random.default_rng(0)
CODES = [f"S{number}" for number in RANDOM.permutation(40) + 100]
KEYS = [f"uuid:{number:08x}" for number in RANDOM.integers(2**32, size=40)]
PEOPLE = pd.DataFrame({"age": RANDOM.integers(18, 70, 40), "sex": RANDOM.choice(["F", "M"], 40)})
BASELINE = PEOPLE.assign(record_id=range(1, 41), study_id=CODES)


def shuffled(result, frame=BASELINE):
    """An endline in another order, with its own counter and an effect of exactly 20."""
    endline = frame.assign(y=20.0 * result.table["treatment"]).sample(frac=1, random_state=1)
    return endline.assign(record_id=range(1, 41))


@pytest.mark.parametrize(
    ("columns", "chosen", "words"),
    [
        ({"record_id": range(1, 41), "study_id": CODES}, "study_id", None),
        ({"KEY": KEYS, "intro-hhid": CODES}, "intro-hhid", None),
        ({"_id": range(9000, 9040), "_uuid": KEYS, "group/resp_id": CODES}, "group/resp_id", None),
        ({"national_id": KEYS, "a.hhid": CODES}, "a.hhid", None),
        ({"id": range(1, 41), "lastpage": 2, "token": CODES}, "token", None),
        ({"id": range(1, 41), "hhid": CODES}, "hhid", "could be too"),
        ({"id": CODES, "hhid": range(40)}, "id", "could be too"),
        ({"id": range(1, 41)}, "id", None),
        ({"record_id": range(1, 41)}, "record_id", "a response counter"),
        ({"KEY": KEYS}, "KEY", "a key of the submission"),
    ],
)
def test_a_studys_own_id_comes_first(columns, chosen, words):
    read = study(PEOPLE.assign(**columns))
    doubts = [note.text for note in read.notes() if note.is_warning and " id" in note.text]
    assert read.settings.id == chosen
    assert [words in text for text in doubts] == [True] * bool(words)


def test_a_counter_is_not_joined_on_and_cannot_overrule_the_studys_id():
    result = assign(BASELINE)
    assert gswcli.analyze(shuffled(result), result.bank).table.estimate.tolist() == [20]


def test_two_ids_that_disagree_stop_the_run_and_either_can_be_chosen():
    result = assign(BASELINE, id="record_id")
    endline = shuffled(result)
    with pytest.raises(InputError, match="'record_id' and 'study_id' disagree about who is who"):
        gswcli.analyze(endline, result.bank)
    assert gswcli.analyze(endline, result.bank, id="study_id").table.estimate.tolist() == [20]
    assert gswcli.analyze(endline.drop(columns="record_id"), result.bank).table.estimate[0] == 20
    assert "was trusted" in " ".join(gswcli.analyze(endline, result.bank, id="record_id").notes)


def test_a_bank_keeps_other_ids_as_digests_and_never_personal_ones(tmp_path):
    phones = [f"+2547{number:08d}" for number in range(40)]
    frame = BASELINE.assign(national_id=KEYS, phone_id=phones, contact_id=phones, name=CODES)
    bank = assign(frame, id="record_id", out=tmp_path).bank
    assert [other["name"] for other in bank.about["other_ids"]] == ["study_id"]
    with np.load(tmp_path / "bank.npz") as arrays:
        assert not any("S1" in str(array.tolist()) for array in arrays.values())
    other = assign(frame, id="record_id", seed="another").bank
    assert not set(bank.other_ids[0]) & set(other.other_ids[0])
    assert gswcli.verify(tmp_path, baseline=frame.drop(columns="study_id"))
    assert not gswcli.verify(tmp_path, baseline=frame.assign(study_id=CODES[::-1]))


def test_a_bank_that_knows_only_a_counter_gets_a_warning():
    result = assign(BASELINE.drop(columns="study_id"))
    notes = gswcli.analyze(shuffled(result), as_of_1_0(result.bank)).notes
    assert "not by 'study_id'" in " ".join(notes)


@pytest.mark.parametrize("recode", [lambda sex: sex, lambda sex: sex.map({"F": 2, "M": 1})])
def test_a_fixed_column_checks_the_join(recode):
    frame = BASELINE.drop(columns="study_id")
    result = assign(frame)
    wrong = shuffled(result, frame.assign(sex=recode(frame["sex"])))[["record_id", "sex", "y"]]
    with pytest.raises(InputError, match=r"'sex' .* about as between strangers"):
        gswcli.analyze(wrong, result.bank, baseline=frame)
    assert gswcli.analyze(wrong, result.bank, baseline=frame, exclude="sex").table.n_used[0] == 40
    right = wrong.assign(record_id=wrong.index + 1)
    assert "same people" not in " ".join(gswcli.analyze(right, result.bank, baseline=frame).notes)
    slip = frame.assign(sex=frame["sex"].mask(frame.index == 0, "MF".replace(frame["sex"][0], "")))
    assert "in 1 of 40 rows" in " ".join(gswcli.analyze(right, result.bank, baseline=slip).notes)


@given(st.lists(st.text(r"a1|\\", min_size=1, max_size=4), min_size=2, max_size=3))
def test_a_key_of_several_columns_splits_back(parts):
    key = combined([from_values(str(at), [part]) for at, part in enumerate(parts)])
    assert isinstance(key, Column)
    assert split_key(key.text[0].as_py()) == parts


def test_ids_and_clusters_of_several_columns(gsw):
    rows = np.arange(48)
    frame = pd.DataFrame(
        {
            "district": rows // 24,
            "village": rows // 3 % 8,
            "hh": [f"0{n % 3}" for n in rows],
            "x": RANDOM.random(48),
        }
    )
    frame.to_csv("b.csv", index=False)
    warned = gsw("assign", "b.csv", "--cluster", "village", "--id", "none", "--dry-run").err
    assert '--cluster "district,village"' in warned
    keys = ("--id", "district,village,hh", "--cluster", "district,village")
    gsw("plan", "b.csv", *keys, "--strata", "district", "--bank-size", 40)
    assert (
        "16 clusters" in gsw("assign", "b.csv", "--plan", "plan.json", "--format", "dta,xlsx").out
    )
    gsw("verify", ".", "--baseline", "b.csv")
    table = pd.read_csv("assignment.csv")
    assert list(table) == ["district", "village", "hh", "treatment", "arm", "group"]
    table.assign(y=3.0 * table["treatment"]).iloc[::-1].to_csv("e.csv", index=False)
    [row] = gsw("analyze", "e.csv", "--baseline", "b.csv", "--json").json["results"]
    assert (row["estimate"], row["member_response_rate_arm"]) == (pytest.approx(3), 1)
    gsw("export", "bank.npz", "all.csv")
    assert Path("all.csv").read_text().startswith("district,village,alloc_1")
    with pytest.raises(InputError, match=r"duplicate ids: '0\|00'"):
        assign("b.csv", id=["village", "hh"])


def test_a_cluster_trials_endline_may_not_hold_two_rounds():
    villages = pd.DataFrame({"village": range(12), "size": RANDOM.integers(9, 99, 12)})
    bank = assign(villages, cluster="village").bank
    rows = np.arange(48)
    endline = pd.DataFrame({"hhid": rows // 2 % 2, "village": rows // 4, "round": rows % 2})
    endline["y"] = 20.0 * endline["round"] * bank.treatment[endline["village"]]
    with pytest.raises(InputError, match=r"repeats people in 'hhid'.*where=.round=1"):
        gswcli.analyze(endline, bank)
    assert "repeats people" in " ".join(gswcli.analyze(endline.drop(columns="round"), bank).notes)
    row = gswcli.analyze(endline, bank, where="round=1").table.iloc[0]
    assert (row.estimate, row.response_rate_arm, row.n_dropped) == (20, 1, 0)


def test_a_respelt_header_and_other_digits_still_join():
    frame = PEOPLE.assign(household_id=range(100, 140))
    result = assign(frame)
    wide = str.maketrans("0123456789.", "".join(map(chr, [*range(0xFF10, 0xFF1A), 0xFF0E])))
    endline = pd.DataFrame(
        {"Household Id": frame["household_id"], "y": 2.5 * result.table["treatment"]}
    )
    endline = endline.astype(str).map(lambda text: text.translate(wide))
    assert gswcli.analyze(endline, result.bank).table.estimate.tolist() == [2.5]


@pytest.mark.parametrize("pattern", ["0101{:06}", "9101{:08}"])
def test_a_long_household_id_is_not_taken_for_a_phone_number(pattern):
    codes = [pattern.format(number) for number in range(40)]
    for rival in ({"id": range(1, 41)}, {"plot_id": range(500, 540)}):
        assert assign(PEOPLE.assign(hhid=codes, **rival)).bank.about["id"] == "hhid"


@pytest.mark.parametrize("name", ["taxpayer_id", "parent_id", "teacher_id"])
def test_a_counter_beside_another_id_is_kept_and_never_joined_in_silence(name):
    frame = PEOPLE.assign(id=range(1, 41), **{name: range(7000, 7040)})
    result = assign(frame)
    assert (result.bank.about["id"], f"{name!r} could be too" in " ".join(result.notes)) == (
        "id",
        True,
    )
    renumbered = frame.assign(id=range(40, 0, -1), y=range(40))
    try:
        said = " ".join(gswcli.analyze(renumbered, result.bank).notes)
    except InputError as error:
        said = str(error)
    assert "response counter" in said or "disagree about who is who" in said


def test_a_plan_holds_to_the_rows_it_kept(tmp_path):
    frame = pd.DataFrame({"hhid": [*range(20)] * 2, "site": ["A"] * 20 + ["B"] * 20})
    gswcli.plan(frame, where="site=A", design="complete", out=tmp_path / "plan.json")
    plan = tmp_path / "plan.json"
    with pytest.raises(InputError, match="where= differs from the plan"):
        gswcli.assign(frame, plan=plan, where="site=B")
    plan.write_text(plan.read_text().replace("site=A", "site=B"))
    with pytest.raises(InputError, match="was edited"):
        gswcli.assign(frame, plan=plan)


def test_another_id_joins_each_wave_to_its_own_units():
    frame = PEOPLE.assign(hhid=range(500, 540), study_id=CODES)
    runs = [assign(frame[at : at + 20], id="hhid", seed=at) for at in (0, 20)]
    endline = frame.assign(y=20.0 * pd.concat([run.table["treatment"] for run in runs]))
    row = gswcli.analyze(endline[["study_id", "y"]], [run.bank for run in runs]).table.iloc[0]
    assert (row.estimate, row.n_used) == (pytest.approx(20), 40)


def test_two_ids_that_disagree_in_two_rows_stop_the_run():
    frame = PEOPLE.assign(hhid=range(500, 540), study_id=CODES)
    swapped = frame.assign(y=range(40), study_id=[*CODES[:-2], CODES[-1], CODES[-2]])
    with pytest.raises(InputError, match="disagree about who is who in 2 of 40 rows"):
        gswcli.analyze(swapped, assign(frame, id="hhid").bank)


def test_blanks_and_strangers_do_not_count_against_a_fixed_column():
    frame = PEOPLE.assign(hhid=range(500, 540))
    endline = frame.assign(y=range(40), sex=frame.sex.mask(frame.index % 5 == 0))
    strangers = pd.DataFrame({"hhid": [900, 901], "sex": ["F", "M"], "y": 0})
    found = gswcli.analyze(pd.concat([endline, strangers]), assign(frame).bank, baseline=frame)
    assert "same people" not in " ".join(found.notes)


def test_an_id_that_r_wrote_in_scientific_notation_joins():
    frame = PEOPLE.assign(hhid=range(99_980, 100_020))
    endline = frame[["hhid"]].astype(str).replace("100000", "1e+05").assign(y=range(40))
    assert gswcli.analyze(endline, assign(frame).bank).table.n_used[0] == 40
