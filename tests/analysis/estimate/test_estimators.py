"""Every row of the table of estimators gives an estimate, influences and a true account."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import gswcli
from gswcli.analysis.estimate import estimators
from gswcli.analysis.estimate.account import Omission
from gswcli.analysis.estimate.estimators import ESTIMATORS, Estimator
from gswcli.analysis.estimate.influence import Influence
from tests.support import assign

RANDOM = np.random.default_rng(0)
PEOPLE = pd.DataFrame(
    {
        "id": range(161),
        "x": RANDOM.normal(size=161),
        "site": np.minimum(np.arange(161) // 39, 4),
        "village": np.arange(161) % 20,
        "block": np.arange(161) % 53,
        "weight": 1 + np.arange(161) % 5,
    }
)
Y = PEOPLE["x"] + RANDOM.normal(size=161)


def effect_of(design, analysis, lost=lambda table: table["id"] < 0, kind="arms"):
    trial = assign(PEOPLE, covariates="x", **design)
    endline = PEOPLE[["id"]].assign(y=Y.mask(lost(trial.table)))
    effects = gswcli.analyze(endline, trial, **analysis)._done.results.effects
    return trial.table, next(effect for effect in effects if effect.contrast.kind == kind)


def every_ninth(table):
    return table["id"] % 9 == 0


STRATIFIED = {"design": "complete", "strata": "site"}
CASES = {
    "complete groups": ({"design": "pairs"}, {"attrition": "drop-groups"}, every_ninth),
    "direct effect": (
        {"design": "complete", "cluster": "village", "within": "1/2"},
        {},
        every_ninth,
        "direct",
    ),
    "blocked means": (STRATIFIED, {}, every_ninth),
    "weighted means across strata": (
        {"design": "complete", "strata": "block"},
        {"baseline": PEOPLE, "adjust": "x", "survey_weight": "weight"},
        every_ninth,
    ),
    "strata effects": (
        STRATIFIED,
        {},
        lambda table: (table["id"] > 155) & (table["treatment"] == 1),
    ),
    "ols": (STRATIFIED, {"baseline": PEOPLE, "adjust": "x", "model": "ols"}, every_ninth),
    "least squares": (STRATIFIED, {"baseline": PEOPLE, "adjust": "x"}, every_ninth),
}


@pytest.mark.parametrize("estimator", ESTIMATORS, ids=lambda estimator: estimator.name)
def test_its_influences_are_those_of_the_units_in_its_account(estimator):
    _, effect = effect_of(*CASES[estimator.name])
    influence, rows = effect.fit.influence, effect.account.rows
    assert effect.method.estimator is estimator
    assert influence.value == pytest.approx(effect.estimate)
    assert ((influence.loads > 1e-20) == rows.units).all()
    assert rows.used == rows.units.sum()
    assert (
        rows.used + sum(rows.left_out.values()) == effect.trial.in_arms(effect.contrast.arms).sum()
    )


def test_the_account_counts_each_reason_for_leaving_a_unit_out():
    table, effect = effect_of(*CASES["complete groups"])
    lost = every_ninth(table)
    broken = table["group"].isna() | table["group"].isin(table["group"][lost])
    assert effect.account.rows.left_out == {
        Omission.NO_ANSWER: lost.sum(),
        Omission.INCOMPLETE_GROUP: (broken & ~lost).sum(),
    }


def test_the_terms_in_the_account_give_the_estimate_again():
    table, effect = effect_of(*CASES["least squares"])
    terms, kept = effect.account.terms, ~every_ninth(table)
    assert (terms.covariates, terms.effects, terms.model.name) == (("x",), "strata", "ancova")
    columns = pd.concat(
        [table["treatment"], PEOPLE["x"], pd.get_dummies(PEOPLE["site"], dtype=float)], axis=1
    )
    assert effect.estimate == pytest.approx(
        sm.OLS(Y[kept], columns[kept]).fit().params["treatment"]
    )


def test_a_new_row_is_all_that_a_new_estimator_needs(monkeypatch, tmp_path):
    def medians(case, _):
        values, treated = case.measure.values, case.trial.treatment == 1
        gap = np.median(values[treated]) - np.median(values[~treated])
        return Influence(gap, np.full(len(values), 0.01), np.ones(len(values)), 100, len(values))

    row = Estimator(
        "medians",
        applies=lambda case: case.measure.name == "y",
        influence=medians,
        effects=lambda case: None,
        summary=lambda account: f"estimates are gaps of {account.rows.used} units' medians",
        variance_name=lambda case: "a stand-in variance",
    )
    monkeypatch.setattr(estimators, "ESTIMATORS", (row, *ESTIMATORS))
    trial = assign(PEOPLE, design="complete")
    analysis = gswcli.analyze(PEOPLE[["id"]].assign(y=Y), trial, out=tmp_path)
    by_arm = Y.groupby(trial.table["treatment"]).median()
    assert analysis.table["estimate"].item() == pytest.approx(by_arm[1] - by_arm[0])
    assert analysis.table["std_error"].item() == pytest.approx(0.01 * 161**0.5)
    assert "a stand-in variance" in (tmp_path / "results.tex").read_text().replace(
        "\\allowbreak{}", ""
    )
    assert "gaps of 161 units" in (tmp_path / "results.html").read_text(encoding="utf-8")
