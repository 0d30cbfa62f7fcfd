"""Estimates, standard errors and degrees of freedom against those of R's estimatr 1.0."""

import pandas as pd
import pytest

import gswcli
from tests.estimatr.studies import FOLDER, study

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
    row = gswcli.analyze(endline, bank, baseline=baseline, adjust=ALL, model="lin").table.iloc[0]
    assert row.estimate != pytest.approx(REFERENCE.estimate["simple lin respondents"], rel=1e-3)
