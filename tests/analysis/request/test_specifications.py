"""Specifications side by side, complete cases, one-sided tests and ratios of means."""

import copy

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gswcli
from gswcli import InputError
from gswcli.reports.tables.exhibits import exhibits_of
from tests.formulas.study import BASE, END, assert_same, drawn
from tests.support import codes

STUDY = {
    "design": {"cluster": "village", "design": "pairs", "bank_size": 64},
    "analysis": {"adjust": ["spent"], "survey_weight": "weight"},
    "outcomes": {"food": {"standardize": "reference"}, "people": {}},
    "specifications": {
        "main": {},
        "plain": {"model": "none", "survey_weight": ""},
        "theirs": {"absorb": ["female"], "errors": "stata", "alternative": "greater"},
        "large": {"model": "ols", "adjust": [], "keep": "people > 4"},
    },
}
FLAGS = {
    "main": {"adjust": "spent", "survey_weight": "weight"},
    "plain": {"model": "none"},
    "theirs": {
        "adjust": "spent",
        "survey_weight": "weight",
        "absorb": "female",
        "errors": "stata",
        "alternative": "greater",
    },
}


@pytest.fixture(scope="module")
def planned():
    trial = drawn(plan=gswcli.plan(BASE, study=STUDY), bank_size=None)
    return trial, gswcli.analyze(END, trial, baseline=BASE)


@pytest.fixture(scope="module")
def trial():
    return drawn(cluster="village", design="pairs", bank_size=64)


def test_each_specification_is_the_analysis_run_alone(planned, trial):
    table = planned[1].table
    assert table.specification.tolist() == np.repeat(list(STUDY["specifications"]), 2).tolist()
    assert "follows-plan" in codes(planned[1])
    fields = ["estimate", "std_error", "p_value", "randomization_p", "adjusted_p", "q_value"]
    unplanned = gswcli.analyze(END, trial, baseline=BASE, study=STUDY).table
    pd.testing.assert_frame_equal(table[fields], unplanned[fields])
    for name, flags in FLAGS.items():
        alone = gswcli.analyze(
            END, trial, baseline=BASE, study={"outcomes": STUDY["outcomes"]}, **flags
        )
        np.testing.assert_allclose(table[table.specification == name][fields], alone.table[fields])


def test_a_specifications_keep_leaves_the_outcomes_units_alone(planned, trial):
    rows = END.merge(trial.table[["hhid", "treatment"]])
    scaled = rows.assign(food=rows.food / rows.food[rows.treatment == 0].std())[rows.people > 4]
    alone = gswcli.analyze(scaled, trial, outcome="food", model="ols", survey_weight="weight").table
    assert planned[1].table.estimate[6] == pytest.approx(alone.estimate[0])


def test_the_papers_table_has_them_side_by_side(planned, tmp_path):
    [grid] = exhibits_of(planned[1]._done.results).main
    assert grid.header[1:] == ["food"] * 4 + ["people"] * 4
    assert grid.under[0] == ["", *list(STUDY["specifications"]) * 2]
    planned[0].save(tmp_path / "s")
    planned[1].save(tmp_path / "r")
    assert gswcli.verify(
        tmp_path / "s", baseline=BASE, endline=END, results=tmp_path / "r", workers=1
    )
    page = (tmp_path / "r" / "results.html").read_text(encoding="utf-8")
    assert "The primary specification is main" in page and "Tests in theirs are one-sided" in page


def changed(specifications):
    return copy.deepcopy(STUDY) | {"specifications": specifications}


@pytest.mark.parametrize(
    ("study", "marked", "words"),
    [
        (
            changed(
                STUDY["specifications"] | {"theirs": {"absorb": ["female"], "errors": "stata"}}
            ),
            {"theirs"},
            "alternative of the specification theirs",
        ),
        (
            changed(STUDY["specifications"] | {"more": {"model": "lin"}}),
            {"more"},
            "specification 'more'",
        ),
        (
            changed(dict(reversed(STUDY["specifications"].items()))),
            set(STUDY["specifications"]),
            "primary specification is large",
        ),
        (changed({"main": {}}), set(), "specification 'plain'"),
    ],
)
def test_a_plan_binds_them_all(planned, study, marked, words):
    done = gswcli.analyze(END, planned[0], baseline=BASE, study=study)
    assert set(done.table.specification[done.table.departures.map(bool)]) == marked
    assert any(words in message.text for message in done.messages if message.code == "departure")


def test_a_plan_fixes_the_baseline_columns_of_a_regression():
    study = {
        "baseline": {"covariates": ["spent"]},
        "analysis": {"model": "ols", "adjust": ["size"], "outcome": ["food"]},
    }
    trial = drawn(plan=gswcli.plan(BASE, study=study, design="pairs", bank_size=32))
    assert "follows-plan" in codes(gswcli.analyze(END, trial, baseline=BASE))
    edited = BASE.assign(size=BASE["size"][::-1].to_numpy())
    assert "'size'" in codes(gswcli.analyze(END, trial, baseline=edited))["departure"]


def test_ols_over_a_plan_does_not_take_its_default_weights(trial):
    frozen = drawn(
        plan=gswcli.plan(BASE, cluster="village", design="pairs", bank_size=64, outcome="food"),
        bank_size=None,
    )
    asked = {"model": "ols", "outcome": "food"}
    assert_same(done := gswcli.analyze(END, frozen, **asked), gswcli.analyze(END, trial, **asked))
    assert done.table.departures[0]


def test_an_error_names_its_specification(trial):
    with pytest.raises(InputError, match=r"In the specification odd: .*no column 'nope'"):
        gswcli.analyze(
            END, trial, study={"specifications": {"fine": {}, "odd": {"absorb": ["nope"]}}}
        )


@pytest.mark.parametrize("model", ["ancova", "lin"])
@pytest.mark.parametrize("cluster", [None, "village"])
def test_complete_cases_in_gsws_own_models(model, cluster):
    gaps = BASE.assign(spent=BASE.spent.mask(BASE.index % 5 == 0))
    trial = drawn(gaps, cluster=cluster, covariates="size", design="complete")
    asked = {"baseline": gaps, "adjust": "spent", "model": model, "outcome": "food"}
    dropped = gswcli.analyze(END, trial, gaps="drop", **asked).table.iloc[0]
    filled = gswcli.analyze(END, trial, **asked).table.iloc[0]
    rows = END.merge(gaps).merge(trial.table[["hhid", "treatment"]]).dropna(subset="spent")
    means = rows.groupby(cluster or "hhid")[["food", "spent", "treatment"]].mean()
    centered = means.spent - gaps.groupby(cluster or "hhid").spent.mean().mean()
    columns = [means.treatment, centered**0, centered] + [means.treatment * centered] * (
        model == "lin"
    )
    assert dropped.estimate == pytest.approx(
        np.linalg.lstsq(np.transpose(columns), means.food, rcond=None)[0][0]
    )
    assert dropped.n_observations == len(rows) < filled.n_observations
    assert dropped.response_rate_arm == filled.response_rate_arm


@pytest.mark.parametrize("options", [{}, {"model": "ols"}, {"baseline": BASE}])
def test_one_sided_tests_split_the_two_sided_one(trial, options):
    both, above, below = (
        gswcli.analyze(END, trial, outcome="food,people", alternative=side, **options).table
        for side in ("two-sided", "greater", "less")
    )
    for field in ("p_value", "randomization_p"):
        toward = np.where(both.estimate > 0, above[field], below[field])
        np.testing.assert_allclose(toward, both[field] / 2)
    np.testing.assert_allclose(above.p_value + below.p_value, 1)
    assert above.ci_low.equals(both.ci_low) and (above.adjusted_p >= above.randomization_p).all()


def test_a_ratio_is_fiellers():
    trial = drawn(design="complete", covariates="spent")
    rows = END.merge(trial.table[["hhid", "treatment"]])
    row = gswcli.analyze(END, trial, outcome="food", relative=True).table.iloc[0]
    arms = rows.groupby("treatment").food
    (reference, arm), variances = arms.mean(), arms.var() / arms.size()
    critical = stats.t.ppf(0.975, row.degrees_of_freedom) ** 2
    ends = np.roots(
        [
            reference**2 - critical * variances[0],
            -2 * arm * reference,
            arm**2 - critical * variances[1],
        ]
    )
    assert [row.relative, row.relative_ci_low, row.relative_ci_high] == pytest.approx(
        [arm / reference, *sorted(ends)]
    )


@pytest.mark.parametrize("options", [{"model": "ols", "adjust": "spent"}, {"model": "ancova"}])
def test_each_end_of_a_ratios_interval_leaves_no_significant_effect(trial, options):
    asked = {"outcome": "food", "baseline": BASE} | options
    row = gswcli.analyze(END, trial, relative=True, **asked).table.iloc[0]
    control = END.merge(trial.table[["hhid", "treatment"]]).treatment.to_numpy() == 0
    for ratio, p in ((row.relative, 1), (row.relative_ci_low, 0.05), (row.relative_ci_high, 0.05)):
        scaled = END.assign(food=END.food * np.where(control, ratio, 1))
        assert gswcli.analyze(scaled, trial, **asked).table.p_value[0] == pytest.approx(p, abs=1e-6)


def test_an_outcome_that_can_be_negative_has_no_ratio(trial):
    endline = END.assign(gain=END.food - 50)
    done = gswcli.analyze(endline, trial, outcome="food,gain", relative=True)
    assert done.table.relative.notna().tolist() == [True, False] and "some-without-ratio" in codes(
        done
    )
    with pytest.raises(InputError, match="never negative"):
        gswcli.analyze(endline, trial, outcome="gain", relative=True)
