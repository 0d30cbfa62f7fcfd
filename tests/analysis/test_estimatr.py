"""Estimates, standard errors and degrees of freedom against those of R's estimatr 1.0."""

import numpy as np
import pandas as pd
import pytest

import gswcli
from gswcli.design.bank import member_treatment
from tests.estimatr.studies import FOLDER, study
from tests.support import as_of_1_1

REFERENCE = pd.read_csv(FOLDER / "reference.csv", index_col="case")
ALL = "x,pay,region"
CASES = {
    "simple means": {},
    "simple ancova": {"adjust": ALL},
    "simple hc2": {"adjust": "x"},
    "simple lin everyone": {"adjust": ALL, "model": "lin"},
    "coins means": {},
    "coins ancova": {"adjust": ALL},
    "arms means": {},
    "arms ancova": {"adjust": "x,region"},
    "blocks means": {},
    "blocks ancova": {"adjust": "x"},
    "pairs means": {},
    "pairs ancova": {"adjust": "x"},
    "clusters people": {"weight": "size"},
    "clusters people ancova": {"weight": "size", "adjust": "rain"},
    "clusters people lin": {"weight": "size", "adjust": "rain", "model": "lin"},
    "clusters means": {},
    "clusters means ancova": {"adjust": "x"},
    "clusters means lin": {"adjust": "x", "model": "lin"},
    "blocked_clusters people": {"weight": "size"},
}
FEWER_DEGREES = {"simple hc2", "blocked_clusters people"}
"""Where estimatr counts units less coefficients, whatever their leverage."""


@pytest.mark.parametrize("case", CASES)
def test_it_equals_estimatr(case):
    (baseline, bank, endline), options = study(case.split()[0]), CASES[case]
    given = baseline if "adjust" in options else None
    row = gswcli.analyze(endline, bank, baseline=given, outcome="y", **options).table.iloc[-1]
    expected = REFERENCE.loc[case]
    assert row.estimate == pytest.approx(expected.estimate, rel=1e-8)
    assert row.std_error == pytest.approx(expected.std_error, rel=1e-8)
    if case in FEWER_DEGREES:
        assert row.degrees_of_freedom < expected.df
    else:
        assert row.degrees_of_freedom == pytest.approx(expected.df, rel=1e-7)


def test_lin_is_centered_on_everyone_and_so_differs_from_lm_lin_under_attrition():
    baseline, bank, endline = study("simple")
    row = gswcli.analyze(
        endline, bank, baseline=baseline, outcome="y", adjust=ALL, model="lin"
    ).table.iloc[0]
    assert row.estimate != pytest.approx(REFERENCE.estimate["simple lin respondents"], rel=1e-3)


@pytest.mark.parametrize(
    ("case", "options", "fields"),
    [
        ("simple late", {"takeup": "took"}, ("late", "late_std_error")),
        ("simple late ancova", {"takeup": "took", "adjust": "x"}, ("late", "late_std_error")),
        ("clusters people late", {"takeup": "took", "weight": "size"}, ("late", "late_std_error")),
        ("simple subgroup", {"by": "x"}, ("estimate", "std_error")),
        (
            "simple interaction",
            {"by": "x"},
            ("subgroup_difference", "subgroup_difference_std_error"),
        ),
        ("simple index", {"index": "both=y,-took"}, ("estimate", "std_error")),
        ("arms pooled", {"pool": "any=b,c"}, ("estimate", "std_error")),
    ],
)
def test_further_estimators_equal_estimatr(case, options, fields):
    baseline, bank, endline = study(case.split()[0])
    model = "ancova" if "adjust" in options else "none"
    bank = as_of_1_1(bank) if "index" in options else bank  # scaled on the reference arm
    table = gswcli.analyze(
        endline, bank, baseline=baseline, outcome="y", model=model, **options
    ).table
    expected = REFERENCE.loc[case, ["estimate", "std_error"]].tolist()
    assert table.iloc[-1][list(fields)].tolist() == pytest.approx(expected, rel=1e-8)


def test_pooled_rounds_equal_the_regression_clustered_by_unit():
    _, bank, endline = study("simple")
    both = endline.dropna()
    long = pd.concat([both.assign(round=1), both.assign(round=2, y=5 + both.y / 2 + both.took)])
    row = gswcli.analyze(long, bank, outcome="y", round="round").table.iloc[0]
    expected = REFERENCE.loc["simple rounds", ["estimate", "std_error"]].tolist()
    assert [row.estimate, row.std_error] == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("case", ["places means", "levels spillover", "levels direct"])
def test_places_and_two_levels_equal_estimatr(case):
    name, kind = case.split()
    _, bank, endline = study(name)
    table = gswcli.analyze(endline, bank, outcome="y").table.set_index("kind")
    row, expected = table.loc[kind.replace("means", "arms")], REFERENCE.loc[case]
    assert [row.estimate, row.std_error] == pytest.approx([expected.estimate, expected.std_error])
    assert row.degrees_of_freedom <= expected.df + 1e-9  # fewer where shares differ by site


def test_where_clusters_lack_a_treated_answer_the_others_count_by_their_share_of_them():
    _, bank, endline = study("levels")
    rows = pd.DataFrame(
        {"id": bank.member_ids, "village": bank.member_units, "own": member_treatment(bank)}
    ).merge(endline[["id", "y"]].astype({"id": str}).dropna())
    rows["arm"] = bank.treatment[rows.village]
    weights = (rows.own == rows.arm) / rows.groupby("village").y.transform("size")
    means = [np.average(rows.y, weights=weights * (rows.arm == arm)) for arm in (1, 0)]
    table = gswcli.analyze(endline, bank, outcome="y").table.set_index("kind")
    assert table.estimate["treated"] == pytest.approx(means[0] - means[1])
