"""Attrition within clusters, and clusters' sizes."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gswcli
from gswcli import InputError
from tests.support import assign

RANDOM = np.random.default_rng(0)
PEOPLE = pd.DataFrame({"id": range(600), "village": np.arange(600) // 15, "x": RANDOM.random(600)})
RESULT = assign(PEOPLE, cluster="village", bank_size=200)
TREATED = RESULT.table["treatment"].to_numpy() > 0
STAYS = RANDOM.random(600) < np.where(TREATED, 0.65, 0.96)
ENDLINE = PEOPLE[["id", "village"]].assign(y=RANDOM.random(600))
VILLAGES = pd.DataFrame(
    {"village": range(40), "x": RANDOM.random(40), "people": RANDOM.integers(50, 900, 40)}
)


@pytest.mark.parametrize(
    "endline",
    [
        ENDLINE[STAYS],
        ENDLINE[STAYS].drop(columns="id"),
        ENDLINE[STAYS].drop(columns="village"),
        ENDLINE.assign(y=ENDLINE["y"].where(STAYS)),
    ],
)
def test_members_response_is_reported_and_tested(endline, tmp_path):
    result = gswcli.analyze(endline, RESULT.bank, out=tmp_path)
    row = result.table.iloc[0]
    assert row.member_response_rate_arm == pytest.approx(STAYS[TREATED].mean())
    assert row.member_response_rate_reference == pytest.approx(STAYS[~TREATED].mean())
    assert (row.member_response_p, row.response_rate_arm) == (0.01, 1)
    assert "Members' response within the clusters differs" in " ".join(result.notes)
    assert "has every outcome" not in (tmp_path / "results.html").read_text(encoding="utf-8")


def test_members_response_is_unknown_from_cluster_means_and_counted_without_a_roster():
    means = ENDLINE.groupby("village", as_index=False)["y"].mean()
    assert gswcli.analyze(means, RESULT.bank).table.member_response_rate_arm[0] is None
    bank = assign(VILLAGES, cluster="village", bank_size=200).bank
    kept = RANDOM.random(600) < np.where(bank.treatment[PEOPLE["village"]], 0.5, 1)
    row = gswcli.analyze(ENDLINE[kept].drop(columns="id"), bank).table.iloc[0]
    assert (row.member_response_rate_arm, row.member_response_p) == (None, 0.01)


def test_populations_come_from_size(gsw):
    VILLAGES.to_csv("b.csv", index=False)
    endline = VILLAGES[["village"]].assign(y=RANDOM.random(40))
    gsw("assign", "b.csv", "--cluster", "village", "--size", "people", "--bank-size", 200)
    gsw("verify", ".", "--baseline", "b.csv")
    unsized = assign(VILLAGES, cluster="village").bank
    assert 'weight="size" changes nothing' in " ".join(
        gswcli.analyze(endline, unsized, weight="size").notes
    )
    for bank, options in (
        (gswcli.load_bank(Path()), {"weight": "size"}),
        (unsized, {"size": "people", "baseline": VILLAGES, "model": "none"}),
    ):
        means = [
            np.average(endline["y"], weights=VILLAGES["people"] * (bank.treatment == arm))
            for arm in (0, 1)
        ]
        assert gswcli.analyze(endline, bank, **options).table.estimate[0] == pytest.approx(
            means[1] - means[0]
        )


def test_sizes_that_cannot_be_are_refused():
    for frame, options, words in (
        (PEOPLE, {"size": "x"}, "needs cluster="),
        (PEOPLE, {"size": "x", "cluster": "village"}, "row 1: .* a whole number"),
        (
            PEOPLE.assign(n=PEOPLE["id"] + 1),
            {"size": "n", "cluster": "village"},
            "row 2: .* the same",
        ),
        (
            VILLAGES.assign(people=VILLAGES["people"][1:]),
            {"size": "people", "cluster": "village"},
            "cluster '0'",
        ),
    ):
        with pytest.raises(InputError, match=words):
            assign(frame, **options)


def test_very_unequal_clusters_get_a_warning_and_fewer_degrees_of_freedom():
    frame = VILLAGES.assign(people=np.ceil(RANDOM.lognormal(4, 1.5, 40)))
    bank = assign(frame, cluster="village", size="people", bank_size=200).bank
    endline = frame[["village"]].assign(y=RANDOM.random(40))
    result = gswcli.analyze(endline, bank, weight="size")
    assert "Weights are so unequal" in " ".join(result.notes)
    equal = gswcli.analyze(endline, bank, variance="centered").table
    assert result.table.degrees_of_freedom[0] < equal.degrees_of_freedom[0] / 2


def test_one_blank_cell_does_not_hide_absent_rows():
    bank = assign(VILLAGES, cluster="village", bank_size=200).bank
    kept = RANDOM.random(600) < np.where(bank.treatment[PEOPLE["village"]], 0.5, 1)
    endline = ENDLINE[kept].drop(columns="id").reset_index(drop=True)
    endline.loc[0, "y"] = np.nan
    row = gswcli.analyze(endline, bank).table.iloc[0]
    assert (row.member_response_rate_arm, row.member_response_p) == (None, 0.02)


def test_weights_by_size_are_not_lost_within_small_strata():
    sizes = np.ceil(np.random.default_rng(1).lognormal(4, 0.8, 200))
    frame = pd.DataFrame({"village": range(200), "people": sizes, "s": np.arange(200) // 2})
    bank = assign(frame, cluster="village", size="people", strata="s", design="complete").bank
    effects = np.log(sizes / 50)
    endline = frame[["village"]].assign(y=effects * bank.treatment)
    row = gswcli.analyze(endline, bank, weight="size").table.iloc[0]
    assert row.estimate == pytest.approx(np.average(effects, weights=sizes * bank.treatment))
    assert row.ci_low < np.average(effects, weights=sizes) < row.ci_high


def test_carried_over_columns_are_no_outcomes_where_people_have_no_ids():
    endline = ENDLINE.assign(x=PEOPLE["x"])[STAYS].drop(columns="id")
    assert gswcli.analyze(endline, RESULT.bank, baseline=PEOPLE).table.outcome.tolist() == ["y"]
