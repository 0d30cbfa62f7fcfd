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


def test_each_round_is_weighted_by_its_own_kept_rows():
    chosen = {1: GIRL == 1, 2: BASELINE.older == 0}
    endline = pd.concat(ENDLINE.assign(visit=n, asked=1 * rows) for n, rows in chosen.items())
    rows = analyzed({"outcomes": {"y": {"keep": "asked == 1"}}}, endline, round="visit").table
    assert list(rows.estimate[1:]) == pytest.approx(list(map(over_people, chosen.values())))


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
