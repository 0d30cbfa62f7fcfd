import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gswcli
from gswcli import InputError
from gswcli.core.regression import Regression
from gswcli.core.regressors import Regressors
from gswcli.design.catalog import DESIGNS
from gswcli.survey.meaning.lagged import lagged_name
from tests import literal
from tests.golden_runs import BASELINE, ENDLINE, FOLDER
from tests.support import assign, entries, survey

RANDOM = np.random.default_rng(0)
FRAME = survey(90).assign(pay=RANDOM.standard_normal(90).round(5))
BANK = assign(FRAME, bank_size=200).bank
PAY = (FRAME["pay"] + np.cos(FRAME["age"] / 10) + 0.3 * RANDOM.standard_normal(90)).to_numpy()
PAY = np.where(RANDOM.random(90) < 0.15, np.nan, PAY)


def adjusted(values=PAY, bank=BANK, baseline=FRAME, **options):
    endline = pd.DataFrame({"id": FRAME["id"], "pay": values})
    return gswcli.analyze(endline, bank, baseline=baseline, **options)


@pytest.mark.parametrize(("rows", "columns"), [(60, 12), (40, 90)])
def test_ridge_is_the_mixed_models_estimate(rows, columns):
    random = np.random.default_rng(1)
    z, lag, x = np.arange(rows) % 2, random.normal(size=rows), random.normal(size=(rows, columns))
    y = 2 * z + lag + 0.1 * x.sum(axis=1) + random.normal(size=rows)
    fit = Regression(
        y, Regressors(np.ones(rows), np.zeros(rows, int), [np.c_[1 - z, z]], x), lag[:, None]
    )
    weights, _ = fit.estimator(np.array([-1.0, 1.0]))
    free = np.c_[np.ones(rows), z, lag]
    expected, plain = literal.ridge(y, free, x, 1), np.linalg.lstsq(free, y, rcond=None)[0][1]
    # The two searches for the penalty use different grids.
    assert abs(weights @ y - expected) < 0.1 * abs(plain - expected)


@given(
    st.integers(0, 99),
    st.floats(0.01, 100),
    st.floats(-50, 50),
    st.sampled_from(["ancova", "lin", "ridge"]),
)
def test_units_and_a_constant_effect_carry_through(seed, scale, effect, model):
    y = PAY + np.random.default_rng(seed).standard_normal(90)
    before, after = (
        adjusted(values, model=model).table.iloc[0]
        for values in (y, 7 + scale * y + effect * BANK.treatment)
    )
    assert after.estimate == pytest.approx(scale * before.estimate + effect, abs=1e-7)
    assert after.std_error == pytest.approx(scale * before.std_error)


def test_the_baseline_alone_means_ridge_with_the_outcomes_own_value():
    result = adjusted()
    row = result.table.iloc[0]
    assert (row.model, row.lagged, row.n_used) == ("ridge", "pay", np.isfinite(PAY).sum())
    assert set(row.adjusted_for) == set(FRAME) - {"id"}
    plain = adjusted(model="none").table.iloc[0]
    assert (row.unadjusted_estimate, row.unadjusted_std_error) == (plain.estimate, plain.std_error)
    assert row.std_error < 0.7 * plain.std_error
    assert not any(
        "post-treatment" in note or "is not the baseline" in note for note in result.notes
    )
    named = adjusted(adjust="age")
    assert (named.table.model[0], named.table.adjusted_for[0]) == ("ancova", ("age",))
    assert "Add it to adjust=" in " ".join(named.notes)
    assert adjusted(adjust="age", lagged="pay=pay").table.estimate[0] == pytest.approx(
        adjusted(adjust="age,pay").table.estimate[0]
    )


@pytest.mark.parametrize("design", DESIGNS)
def test_every_design_can_be_adjusted(design):
    options = {"candidates": 20} if "rerandomize" in design else {}
    bank = assign(FRAME, design=design, bank_size=100, **options).bank
    row = adjusted(PAY + 5 * bank.treatment, bank).table.iloc[0]
    assert abs(row.estimate - 5) < 3.5 * row.std_error < 0.7
    assert row.randomization_ci_low < row.estimate < row.randomization_ci_high


@pytest.mark.parametrize("model", ["lin", "ridge"])
def test_adjusted_tests_are_exact_under_the_sharp_null(model):
    bank = assign(FRAME, bank_size=24).bank
    found = [adjusted(bank=entry, model=model).table.randomization_p[0] for entry in entries(bank)]
    assert sorted(found) == pytest.approx(np.repeat(np.arange(1, 13) / 12, 2))


def test_a_repeated_column_is_an_outcome_only_if_it_changed():
    endline = FRAME.assign(pay=PAY, unused=FRAME["age"] * 2)
    found = gswcli.analyze(endline, BANK, baseline=FRAME.assign(unused=FRAME["age"] * 2))
    assert found.table["outcome"].tolist() == ["pay"]
    with pytest.raises(InputError, match="separate file in baseline="):
        gswcli.analyze(FRAME.assign(pay=PAY), BANK)


@pytest.mark.parametrize(
    ("outcome", "expected"),
    [
        ("Pay", "pay"),
        ("cons", "cons_baseline"),
        ("el_profit", "bl_profit"),
        ("score_post", "scorePre"),
        ("y1", "y0"),
        ("pay_endline", "pay_bl"),
        ("q2", None),
        ("base", None),
    ],
)
def test_baseline_values_are_found_by_name(outcome, expected):
    names = ["pay", "pay_bl", "cons_baseline", "bl_profit", "scorePre", "y0", "q1", "q0"]
    assert lagged_name(outcome, names) == expected


def test_another_baseline_and_post_treatment_columns_are_pointed_out():
    def notes(baseline, **options):
        return " ".join(adjusted(baseline=baseline, **options).notes)

    assert "is not the baseline that was randomized" not in notes(FRAME.iloc[::-1].assign(extra=1))
    assert "is not the baseline that was randomized" in notes(FRAME.assign(age=FRAME["age"] + 1))
    assert "lacks 10 randomized units" in notes(FRAME.head(80))
    moved = FRAME.assign(visits=RANDOM.standard_normal(90) + 2 * BANK.treatment, copy=PAY)
    assert "'visits' looks post-treatment: it differs" in notes(moved, adjust="visits,age")
    assert "'copy' looks post-treatment: it has the values" in notes(moved, adjust="copy")


def test_the_baseline_is_read_as_the_design_read_it(gsw):
    coded = FRAME.assign(pay=FRAME["pay"].mask(FRAME.index < 5, -99), zone=FRAME.index % 3)
    coded.to_csv("b.csv", index=False, sep=";", decimal=",")
    gsw(
        "assign",
        "b.csv",
        "--na=-99",
        "--categorical",
        "zone",
        "--decimal",
        "comma",
        "--bank-size",
        200,
        "--seed",
        "s",
    )
    Path("manifest.json").unlink()
    FRAME[["id"]].assign(y=PAY).to_csv("e.csv", index=False)
    found = gsw("analyze", "e.csv", "--baseline", "b.csv", "--adjust", "pay,zone", "--json")
    pay, seen = coded["pay"].replace(-99, np.nan), ~np.isnan(PAY)
    treatment = gswcli.load_bank(".").treatment
    x = np.c_[treatment, pay.fillna(0), pay.isna(), pd.get_dummies(coded["zone"])].astype(float)
    expected = np.linalg.lstsq(x[seen], PAY[seen], rcond=None)[0][0]
    assert found.json["results"][0]["estimate"] == pytest.approx(expected)
    assert "not the baseline" not in found.err


def test_a_bank_of_release_1_0_is_adjusted_and_checked_by_its_manifest(gsw):
    shutil.unpack_archive(FOLDER / "matched-additive.zip")
    found = gsw("analyze", ENDLINE, "--baseline", BASELINE, "--json")
    row = found.json["results"][0]
    assert (row["model"], row["attrition"], row["variance"]) == ("ridge", "all", "centered")
    assert "--model is ridge, planned none" in row["departures"]
    frame = pd.read_csv(BASELINE, dtype=str, keep_default_na=False)
    frame.assign(age=frame["age"].iloc[::-1].tolist()).to_csv("other.csv", index=False)
    assert "values differ in column 'age'" in gsw("analyze", ENDLINE, "--baseline", "other.csv").err


def test_a_plan_freezes_the_adjustment(gsw):
    FRAME.to_csv("b.csv", index=False)
    FRAME[["id"]].assign(y=PAY).to_csv("e.csv", index=False)
    assert "no column 'paid'" in gsw("plan", "b.csv", "--adjust", "paid", status=2).err
    assert (
        "model lin; adjusted for age"
        in gsw("plan", "b.csv", "--model", "lin", "--adjust", "age", "--bank-size", 40).out
    )
    assert "--baseline b.csv" in gsw("assign", "b.csv", "--plan", "plan.json").out
    assert "The plan's adjustment needs" in gsw("analyze", "e.csv", status=2).err
    assert "follows the plan" in gsw("analyze", "e.csv", "--baseline", "b.csv").err
    assert "--model is none, planned lin" in gsw("analyze", "e.csv", "--model", "none").err


def test_bad_requests_name_their_cause():
    wide = pd.concat([FRAME, pd.DataFrame(RANDOM.random((90, 100))).add_prefix("x")], axis=1)
    for options, words in (
        ({"baseline": None, "adjust": "age"}, "Pass baseline="),
        ({"adjust": "agee"}, "Did you mean 'age'"),
        ({"model": "none", "adjust": "age"}, "takes no adjust="),
        ({"lagged": "pay"}, "OUTCOME=COLUMN"),
        ({"lagged": "py=pay"}, "not an outcome"),
        ({"lagged": "pay=region"}, "only numbers"),
        ({"baseline": wide, "adjust": "x*"}, 'Use model="ridge"'),
    ):
        with pytest.raises(InputError, match=words):
            adjusted(**options)
    assert adjusted(baseline=wide, adjust="x*,pay", model="ridge").table.std_error[0] > 0


def test_a_resorted_baseline_with_no_id_is_joined_by_its_values():
    frame = FRAME.drop(columns="id")
    result = assign(frame, bank_size=200)
    endline = result.table[["row"]].assign(y=PAY)
    same, resorted = (
        gswcli.analyze(endline, result.bank, baseline=one).table.estimate[0]
        for one in (frame, frame.sort_values("age"))
    )
    assert resorted == pytest.approx(same)


def test_a_baseline_value_outside_the_design_is_read_with_the_usual_care():
    endline = FRAME[["id"]].assign(y=PAY)
    for old, words in (
        (FRAME["age"].mask(FRAME.index < 7, -999), "holds -999"),
        (FRAME["age"].astype(str).mask(FRAME.index < 4, "refused"), "'refused' is not a number"),
        (np.nan, "No baseline value was found for 'y'"),
    ):
        assert words in " ".join(gswcli.analyze(endline, BANK, baseline=FRAME.assign(y=old)).notes)


def test_the_same_values_in_other_hands_are_an_outcome():
    frame = survey(40)
    endline = frame[["id", "age"]].assign(income=frame.income.to_numpy()[::-1])
    endline.loc[0, "id"] = "unknown"
    found = gswcli.analyze(endline, assign(frame).bank, baseline=frame, model="none")
    assert found.table.outcome.tolist() == ["income"]
