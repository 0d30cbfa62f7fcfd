import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gswcli
from gswcli import InputError
from tests.analysis import villages
from tests.analysis.study import BANK, ENDLINE, FRAME, Z, table
from tests.support import analyze, assign

RANDOM = np.random.default_rng(1)


def test_a_subgroups_outsiders_are_not_attriters():
    rows = table(baseline=FRAME, by="sex", model="none")
    women = ENDLINE.assign(z=Z[ENDLINE.index]).query("index % 2 == 0")
    assert rows.subgroup.tolist()[1:] == ["F", "M"]
    assert rows.estimate[1] == pytest.approx(women.groupby("z").y.mean().diff().iloc[1])
    assert (rows.n_used[1], rows.n_dropped[1]) == (len(women), 80 - len(women))
    assert rows.interaction_p[1] == rows.interaction_p[2] < 0.05
    assert rows.estimate[0] == table().estimate[0]


def test_several_subgroups_get_welchs_test():
    bank, y = assign(FRAME, design="complete").bank, RANDOM.normal(size=160)
    rows = analyze(bank, y, baseline=FRAME, by="asset", model="none").table.iloc[1:]
    weights, freedom = rows.std_error**-2, rows.degrees_of_freedom
    wald = weights @ (rows.estimate - np.average(rows.estimate, weights=weights)) ** 2 / 2
    spread = ((1 - weights / weights.sum()) ** 2 / freedom).sum()
    expected = stats.f.sf(wald / (1 + spread / 4), 2, 8 / (3 * spread))
    assert rows.interaction_p[1] == pytest.approx(expected, abs=0.005)


def test_subgroups_of_members_within_clusters_and_of_banks():
    people = FRAME.assign(village=np.arange(160) // 5)
    result = assign(people, cluster="village", bank_size=300)
    treated = result.table["treatment"]
    endline = people[["id"]].assign(y=treated * np.where(people["sex"] == "F", 3, 1))
    assert table(endline, result.bank, baseline=people, by="sex", model="none").estimate.tolist()[
        1:
    ] == [3, 1]
    waves = [assign(own, seed=at).bank for at, own in enumerate((FRAME[:80], FRAME[80:]))]
    by_bank = table(bank=waves, by="bank")
    assert by_bank.estimate[1:].tolist() == pytest.approx(
        [table(bank=one).estimate[0] for one in waves]
    )


def test_people_who_were_not_at_baseline():
    frame = FRAME.assign(village=FRAME.index // 20)
    run = assign(frame, cluster="village", design="complete")
    panel = frame[["id", "village", "sex"]].assign(y=frame.a + frame.village)[frame.index % 10 > 0]
    newcomers = panel[run.table.treatment[panel.index] == 1][::3].assign(id=lambda d: "n" + d.id)
    row = table(pd.concat([panel, newcomers]), run.bank).iloc[0]
    assert row.lee_low == pytest.approx(row.lee_high)
    rows = table(pd.concat([panel, panel]).drop(columns="id"), run.bank, by="sex")
    assert not (rows.member_response_rate_arm > 1).any()
    women = panel[panel.sex == "F"].groupby("village").y.mean()
    assert rows.estimate[1] == pytest.approx(women.groupby(run.bank.treatment).mean().diff()[1])


def test_weighted_by_size_a_subgroups_effect_is_on_its_average_person():
    rows = gswcli.analyze(
        villages.TRUTH[["id", "y"]],
        villages.BANK,
        baseline=villages.PEOPLE,
        model="none",
        weight="size",
        by="sex",
    ).table
    parts = [villages.TRUTH, *(own for _, own in villages.TRUTH.groupby("sex"))]
    assert rows.estimate.tolist() == pytest.approx(list(map(villages.between_people, parts)))


def test_two_subgroups_get_the_t_test_of_their_difference_on_pooled_degrees_of_freedom():
    frame = FRAME[:24]
    bank, y = assign(frame, design="complete").bank, np.random.default_rng(3).normal(size=24)
    rows = analyze(bank, y, baseline=frame, by="sex", model="none").table.iloc[1:]
    treated = bank.treatment.reshape(12, 2).sum(axis=0)
    loads = 1 / treated + 1 / (12 - treated)
    freedom = loads.sum() ** 2 / (loads**2 / rows.degrees_of_freedom).sum()
    t = rows.estimate.diff().iloc[1] / np.linalg.norm(rows.std_error)
    assert rows.interaction_p.iloc[0] == pytest.approx(2 * stats.t.sf(abs(t), freedom))


def test_people_with_no_value_are_counted():
    notes = gswcli.analyze(ENDLINE, BANK, baseline=FRAME, outcome="y", by="region").notes
    assert f"In no subgroup, for lack of 'region': {FRAME.region.isna().sum()} rows." in notes


def test_members_with_no_ids_cannot_be_split_by_a_baseline_column_that_differs_between_them():
    endline = villages.TRUTH[["village", "y"]]
    with pytest.raises(InputError, match="differs within clusters"):
        gswcli.analyze(endline, villages.BANK, baseline=villages.PEOPLE, by="sex")


def test_members_with_no_ids_respond_as_their_cluster_does_in_each_subgroup():
    present = villages.TRUTH[np.arange(len(villages.TRUTH)) % 7 > 0]
    rows = gswcli.analyze(present[["village", "sex", "y"]], villages.BANK, by="sex").table
    treated = present[present.z == 1]
    women = treated[treated.sex == "F"]
    sought = (women["size"] / women.village.map(treated.village.value_counts())).sum()
    assert rows.member_response_rate_arm[1] == pytest.approx(len(women) / sought)
    assert rows.lee_low.notna().all()
