"""A keep that says whom an estimate is about, crossed with weights by size and with ratios."""

import numpy as np
import pandas as pd
import pytest

import gswcli
from tests.support import assign, codes

RANDOM = np.random.default_rng(3)
VILLAGE = np.repeat(np.arange(24), RANDOM.integers(8, 16, 24))
GIRL = (RANDOM.random(len(VILLAGE)) < 0.2 + 0.6 * (VILLAGE % 2)) * 1
BASELINE = pd.DataFrame(
    {
        "id": 3 * np.arange(len(VILLAGE)) + 100,
        "village": VILLAGE,
        "girl": GIRL,
        "older": (RANDOM.random(len(VILLAGE)) < 0.2 + 0.6 * GIRL) * 1,
        "age": RANDOM.integers(6, 15, len(VILLAGE)),
    }
)
TRIAL = assign(BASELINE, id="id", cluster="village", covariates="age", design="complete")
TREATED = TRIAL.table.treatment
Y = 10 + TREATED * 5 * (VILLAGE % 2) + RANDOM.normal(size=len(VILLAGE))
ENDLINE = BASELINE[["id", "village"]].assign(y=Y)
GIRLS = "baseline.girl == 1"


def analyzed(study, endline=ENDLINE, **options):
    usual = {"baseline": BASELINE, "model": "none", "weight": "size"}
    return gswcli.analyze(endline, TRIAL, study=study, **usual | options)


def over_people(chosen):
    return Y[chosen].groupby(TREATED).mean().diff().iloc[1]


@pytest.mark.parametrize("model", ["none", "ols"])
@pytest.mark.parametrize("table", ["outcomes", "specifications"])
def test_weights_by_size_give_the_effect_on_the_average_person_kept(table, model):
    rows = analyzed({table: {"y": {"keep": GIRLS}}}, by="older", model=model).table
    assert rows.estimate[0] == pytest.approx(over_people(GIRL == 1))
    assert rows.reference_mean[0] == pytest.approx(Y[(GIRL == 1) & (TREATED == 0)].mean())
    for row in rows[1:].itertuples():
        both = (GIRL == 1) & (BASELINE.older == int(row.subgroup))
        assert row.estimate == pytest.approx(over_people(both))


@pytest.mark.parametrize("model", ["none", "ols", "ridge"])
@pytest.mark.parametrize("weight", ["equal", "size"])
def test_with_survey_weights_a_keep_gives_its_subgroups_estimate(weight, model):
    endline = ENDLINE.assign(w=1 + BASELINE.age % 3 + VILLAGE % 4)
    study = {"specifications": {"kept": {"keep": GIRLS}, "split": {"by": ["girl"]}}}
    done = analyzed(study, endline, weight=weight, model=model, survey_weight="w", outcome="y")
    kept, split = done.table.iloc[0], done.table.iloc[-1]
    assert "weights-stand-for-others" not in codes(done)
    for field in ("estimate", "reference_mean"):
        assert kept[field] == pytest.approx(split[field])


@pytest.mark.parametrize("weights", [{}, {"survey_weight": "w"}])
def test_a_keep_leaves_alone_a_subgroup_of_which_it_drops_nobody(weights):
    found = (VILLAGE % 2 == 0) | (GIRL == 0) | (BASELINE.index % 3 == 0)
    endline = ENDLINE.assign(w=1 + 2 * GIRL * (VILLAGE % 2))[found]
    plain, filtered = (
        analyzed({"outcomes": {"y": keys}}, endline, by="girl", **weights).table.iloc[-1]
        for keys in ({}, {"keep": f"{GIRLS} | baseline.age > 6"})
    )
    assert filtered.subgroup == "1" and filtered.estimate == pytest.approx(plain.estimate)


@pytest.mark.parametrize("lost", ["absent", "zero", None])
def test_weights_that_may_stand_for_a_rosters_lost_households_warn(lost):
    found = (VILLAGE % 2 == 0) | (BASELINE.index % 3 == 0) | (lost is None)
    homes = ENDLINE.assign(w=(1 + 2 * (VILLAGE % 2)) * found)[found | (lost == "zero")]
    roster = pd.concat([homes, homes.assign(y=homes.y + 1)])
    done = analyzed({}, roster, members=True, survey_weight="w", model="ols", weight=None)
    assert ("roster-weights-as-sampling" in codes(done)) == bool(lost)
    means = [np.average(own.y, weights=own.w) for _, own in homes.groupby(TREATED)]
    assert done.table.estimate[0] == pytest.approx(means[1] - means[0])


def test_each_round_is_weighted_by_its_own_kept_rows():
    chosen = {1: GIRL == 1, 2: BASELINE.older == 0}
    endline = pd.concat(ENDLINE.assign(visit=n, asked=1 * rows) for n, rows in chosen.items())
    rows = analyzed({"outcomes": {"y": {"keep": "asked == 1"}}}, endline, round="visit").table
    assert list(rows.estimate[1:]) == pytest.approx(list(map(over_people, chosen.values())))


def test_an_index_is_of_those_whom_all_its_components_keep():
    outcomes = {"y": {"keep": GIRLS, "standardize": "all"}, "both": {"index": ["y"]}}
    part, index = analyzed({"outcomes": outcomes}).table.estimate
    assert index == pytest.approx(part)


def test_a_size_is_read_from_the_rows_that_a_keep_drops_too():
    endline = ENDLINE.assign(people=np.bincount(VILLAGE)[VILLAGE])
    study = {"outcomes": {"y": {"keep": "village > 1"}}}
    rows = analyzed(study, endline, size="people").table
    assert rows.estimate[0] == pytest.approx(over_people(VILLAGE > 1))


@pytest.mark.parametrize("rows", ["one for each village", "some people"])
def test_a_regression_that_is_told_to_weigh_by_size_does(rows):
    endline = ENDLINE[(VILLAGE % 2 == 0) | (BASELINE.index % 4 == 0)]
    means = endline.groupby("village").y.mean()
    done = analyzed({}, endline if rows == "some people" else means.reset_index(), model="ols")
    as_if_all = pd.Series(means[VILLAGE].to_numpy()).groupby(TREATED).mean()
    assert done.table.estimate[0] == pytest.approx(as_if_all.diff().iloc[1])


def test_bounds_take_the_dropped_rows_as_lost_whichever_keep_drops_them():
    own, files = (
        analyzed(study, by="older").table[["lee_low", "lee_high"]].to_numpy(float)
        for study in ({"outcomes": {"y": {"keep": "y < 15"}}}, {"endline": {"keep": "y < 15"}})
    )
    assert (own[:, 0] < own[:, 1]).all() and own == pytest.approx(files)


@pytest.mark.parametrize(("keep", "is_warned"), [(GIRLS, True), ("y > 8.5", False)])
def test_a_files_filter_warns_where_it_leaves_unlike_shares(keep, is_warned):
    assert ("sizes-hold-filtered" in codes(analyzed({"endline": {"keep": keep}}))) == is_warned


@pytest.mark.parametrize(
    "study",
    [
        {"outcomes": {"y": {}, "logged": {"formula": "log(y)"}}},
        {"outcomes": {"y": {}, "logged": {}}, "endline": {"variables": {"logged": "asinh(y)"}}},
    ],
)
def test_a_logarithm_from_a_formula_has_no_ratio(study):
    done = analyzed(study, relative=True)
    assert list(done.table.relative.isna()) == [False, True] and "some-without-ratio" in codes(done)
