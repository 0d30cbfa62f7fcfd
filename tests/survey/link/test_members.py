"""People's rows in a cluster trial."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import gswcli
from gswcli import InputError
from tests.analysis.villages import BANK, PEOPLE, TRUTH, between_people, between_villages
from tests.support import as_of_1_1, assign


def test_an_unknown_person_with_no_cluster_joins_none():
    stranger = pd.DataFrame({"id": ["X1"], "y": [1000.0]})
    result = gswcli.analyze(pd.concat([TRUTH[["id", "y"]], stranger]), BANK)
    assert result.table.estimate[0] == pytest.approx(between_villages(TRUTH))
    assert "Left out 1 unknown id" in " ".join(result.notes)


def test_people_of_a_later_wave_join_that_waves_clusters():
    waves = [PEOPLE[PEOPLE.village < 16], PEOPLE[PEOPLE.village >= 16]]
    runs = [assign(wave, cluster="village", seed=at) for at, wave in enumerate(waves)]
    truth = TRUTH.assign(z=pd.concat([run.table["treatment"] for run in runs]))
    effects = [between_villages(truth.loc[wave.index]) for wave in waves]
    row = gswcli.analyze(truth[["id", "y"]], [run.bank for run in runs]).table.iloc[0]
    assert row.estimate == pytest.approx(np.average(effects, weights=[16, 24]))
    assert row.n_used == 40


@pytest.mark.parametrize("respell", [str, str.lower])
def test_a_mover_counts_in_the_cluster_that_was_randomized(respell):
    villages = TRUTH.village.mask(TRUTH.index % 6 == 0, (TRUTH.village + 7) % 40)
    villages = villages.mask(TRUTH.index == 1, 99).mask(TRUTH.index == 2)
    endline = TRUTH[["y"]].assign(id=TRUTH.id.map(respell), village=villages)
    result = gswcli.analyze(endline, BANK)
    assert result.table.estimate[0] == pytest.approx(between_villages(TRUTH))
    assert result.table.member_response_rate_arm[0] == 1
    assert f"{len(TRUTH[::6]) + 1} ids had another cluster" in " ".join(result.notes)


def test_movers_are_seen_by_an_id_that_has_another_name():
    moved = TRUTH.village.mask(TRUTH.index % 6 == 0, (TRUTH.village + 7) % 40)
    endline = TRUTH[["village", "y"]].assign(person_id=TRUTH.id)
    assert "seems to hold" not in " ".join(gswcli.analyze(endline, BANK).notes)
    notes = " ".join(gswcli.analyze(endline.assign(village=moved), BANK).notes)
    assert f"{len(TRUTH[::6])} rows had another cluster" in notes
    assert 'id="person_id"' in notes
    bank = assign(PEOPLE.assign(id=PEOPLE.index + 1), cluster="village", bank_size=200).bank
    counted = TRUTH[["village", "y"]].drop(index=[200, 290])
    counted["serial"] = range(1, len(counted) + 1)
    assert "seems to hold" not in " ".join(gswcli.analyze(counted, bank).notes)


@pytest.mark.parametrize(
    ("name", "levels"), [("post", (0, 1)), ("year", (2024, 2025)), ("data", ("Baseline", "End"))]
)
def test_stacked_rounds_are_not_averaged_in_silence(name, levels):
    rows = TRUTH[["village", "y"]]
    stacked = pd.concat([rows.assign(**{name: level}) for level in levels])
    assert f"Rows of every {name!r}" in " ".join(gswcli.analyze(stacked, BANK, outcome="y").notes)
    by_village = rows.assign(**{name: np.array(levels)[rows.village % 2]})
    assert "averaged" not in " ".join(gswcli.analyze(by_village, BANK, outcome="y").notes)
    pupils = rows.assign(year=7 + rows.index % 3)
    assert "averaged" not in " ".join(gswcli.analyze(pupils, BANK, outcome="y").notes)


@pytest.mark.parametrize(("waves", "villages"), [(13, 40), (2, 3)])
def test_waves_are_seen_however_many_there_are_and_however_few_clusters_have_them(waves, villages):
    rows = TRUTH[["village", "y"]]
    later = [rows[rows.village < villages].assign(wave=wave) for wave in range(1, waves)]
    notes = gswcli.analyze(pd.concat([rows.assign(wave=0), *later]), BANK, outcome="y").notes
    assert "Rows of every 'wave'" in " ".join(notes)


def test_clusters_that_share_a_label_join_from_stata_to_spss(tmp_path):
    labels = {"village": {code: f"Hill {max(code, 1)}" for code in range(40)}}
    PEOPLE.to_stata(tmp_path / "b.dta", write_index=False, value_labels=labels)
    run = assign(tmp_path / "b.dta", cluster="village")
    truth = TRUTH.assign(z=run.table["treatment"])
    pyreadstat.write_sav(truth[["village", "y"]], tmp_path / "e.sav", variable_value_labels=labels)
    row = gswcli.analyze(tmp_path / "e.sav", run.bank).table.iloc[0]
    assert (row.estimate, row.n_used) == (pytest.approx(between_villages(truth)), 40)


@pytest.mark.parametrize("shuffled", [False, True])
def test_people_who_were_numbered_afresh_are_not_movers(shuffled):
    bank = assign(PEOPLE.assign(id=PEOPLE.index + 1), cluster="village", bank_size=200).bank
    present = TRUTH.assign(z=bank.treatment[TRUTH.village]).drop(index=[200, 290])
    present = present.sample(frac=1, random_state=0) if shuffled else present
    endline = present[["village", "y"]].assign(id=range(1, len(present) + 1))
    with pytest.raises(InputError, match='id="none" to go by the cluster'):
        gswcli.analyze(endline, bank)
    for found in (
        gswcli.analyze(endline, bank, id="none"),
        gswcli.analyze(endline, as_of_1_1(bank)),
    ):
        assert found.table.estimate[0] == pytest.approx(between_villages(present))


def test_clusters_that_were_numbered_afresh_give_way_to_ids_on_the_users_word():
    endline = TRUTH[["id", "y"]].assign(village=(TRUTH.village + 1) % 40)
    with pytest.raises(InputError, match='cluster="none" to go by the ids'):
        gswcli.analyze(endline, BANK)
    found = gswcli.analyze(endline, BANK, cluster="none").table
    assert (found.outcome.tolist(), found.estimate[0]) == (
        ["y"],
        pytest.approx(between_villages(TRUTH)),
    )


@pytest.mark.parametrize("ids", [("P001", "p001"), ("007", "7")])
def test_two_spellings_are_one_person(ids):
    twice = TRUTH[["id", "village", "y"]].iloc[[1, 1]].assign(id=ids)
    with pytest.raises(InputError, match="duplicate ids"):
        gswcli.analyze(pd.concat([TRUTH[["id", "village", "y"]][2:], twice]), BANK)


def test_newcomers_are_counted_tested_and_can_be_left_out():
    new = TRUTH[TRUTH.z == 1][::2].assign(id=lambda frame: "N" + frame.id, y=50.0)
    everyone = pd.concat([TRUTH, new])
    endline = everyone[["id", "village", "y"]]
    kept, left_out = (gswcli.analyze(endline, BANK, newcomers=how) for how in (None, "exclude"))
    assert kept.table.estimate[0] == pytest.approx(between_villages(everyone))
    assert left_out.table.estimate[0] == pytest.approx(between_villages(TRUTH))
    assert (kept.table.n_newcomers[0], left_out.table.n_newcomers[0]) == (len(new), 0)
    for result in (kept, left_out):
        assert f"control 0, treatment {len(new)} (randomization p = 0.010)" in " ".join(
            result.notes
        )
    with pytest.raises(InputError, match="no id in the frame is a member's"):
        gswcli.analyze(endline.drop(columns="id"), BANK, newcomers="exclude")


def test_a_roster_gives_the_effect_on_the_average_household_or_member():
    households = (
        PEOPLE.groupby("village", as_index=False).x.mean().rename(columns={"village": "hhid"})
    )
    run = assign(households)
    truth = TRUTH.assign(z=run.bank.treatment[TRUTH.village])
    truth = truth[truth.village > 2]
    roster = truth[["village", "sex", "y"]].rename(columns={"village": "hhid"})
    with pytest.raises(InputError, match="pass members="):
        gswcli.analyze(roster, run.bank)
    for weight, between in (("equal", between_villages), ("size", between_people)):
        rows = gswcli.analyze(roster, run.bank, members=True, weight=weight, by="sex").table
        parts = [truth, *(own for _, own in truth.groupby("sex"))]
        assert rows.estimate.tolist() == pytest.approx(list(map(between, parts)))
        assert (rows.n_used[0], rows.n_observations[0]) == (37, len(roster))


def test_households_in_a_cluster_trial_may_have_rosters_too():
    rows = TRUTH.loc[TRUTH.index.repeat(1 + TRUTH.index % 3)]
    rows = rows.assign(y=rows.y + np.arange(len(rows)) % 4)
    options = {"members": True, "baseline": PEOPLE, "model": "none", "by": "sex"}
    found = gswcli.analyze(rows[["id", "y"]], BANK, **options).table
    parts = [rows, *(own for _, own in rows.groupby("sex"))]
    assert found.estimate.tolist() == pytest.approx(list(map(between_villages, parts)))


def test_a_plan_freezes_members(gsw):
    PEOPLE.to_csv("b.csv", index=False)
    assert (
        "several rows for each unit"
        in gsw("plan", "b.csv", "--members", "--design", "complete").out
    )
    gsw("assign", "b.csv", "--plan", "plan.json")
    pd.concat([TRUTH[["id", "y"]]] * 2).to_csv("e.csv", index=False)
    assert "The analysis follows the plan." in gsw("analyze", "e.csv", "--json").json["notes"]
