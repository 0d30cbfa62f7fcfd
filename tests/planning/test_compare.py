from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import nct, norm, t

import gswcli
from tests.support import analyze, assign, point, survey


@pytest.fixture
def frame(tmp_path):
    frame, random = survey(120), np.random.default_rng(0)
    frame["y"] = frame["age"] / 10 + 2.0 * (frame["asset"] == "Radio") + random.standard_normal(120)
    frame["noise"] = random.standard_normal(120)
    frame.to_csv(tmp_path / "b.csv", index=False)
    return frame


def by_design(result):
    return {row["design"]: row for row in result.json["designs"]}


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("complete", {}),
        ("stratified", {"strata": "asset"}),
        ("stratified", {"strata": "asset", "ratio": "2:1"}),
        ("pairs", {}),
        ("linear", {}),
        ("matched-additive", {}),
        ("matched-additive", {"ratio": "2:1"}),
        ("rerandomize", {"candidates": 20}),
        ("cube", {"counts": "88,32"}),
    ],
)
@pytest.mark.long
def test_standard_errors_are_those_of_real_banks(gsw, frame, name, options):
    flags = [word for key, value in options.items() for word in (f"--{key}", value)]
    row = by_design(gsw("compare", "b.csv", "--outcome", "y", "--designs", name, "--json", *flags))[
        name
    ]
    design = "complete" if name == "stratified" else name
    bank = assign(frame, exclude="y", design=design, bank_size=2400, **options).bank
    treated, y = bank.slot_arms[bank.draws] == 1, frame["y"].to_numpy()
    estimates = treated @ y / treated.sum(axis=1) - ~treated @ y / (~treated).sum(axis=1)
    error = np.hypot(np.sqrt(2 / 1200), row["mc_error"] / row["relative_variance"])
    assert row["std_error"] ** 2 == pytest.approx(estimates.var(), rel=4 * error)
    normal = (norm.ppf(0.975) + norm.ppf(0.8)) * row["std_error"]
    assert normal < row["minimum_detectable_effect"] < (2 if name == "cube" else 1.06) * normal
    assert row["extra_units"] == pytest.approx(120 / row["relative_variance"] - 120)


def test_the_stand_in_is_never_a_covariate(gsw, frame):
    result = gsw("compare", "b.csv", "--outcome", "noise", "--covariates", "*", "--json")
    assert "noise" not in result.json["covariates"]
    assert min(row["relative_variance"] for row in result.json["designs"]) > 1 - 3 * np.sqrt(
        2 / 120
    )
    assert "No design can be told apart" in result.err


def test_with_no_outcome_the_result_is_hypothetical(gsw, frame):
    half, full = (gsw("compare", "b.csv", "--json", "--r-squared", share) for share in (0.4, 0.8))
    assert half.json["hypothetical"]
    assert "hypothetical" in half.err
    gains = [
        1 - by_design(result)["matched-additive"]["relative_variance"] for result in (half, full)
    ]
    assert gains[1] == pytest.approx(2 * gains[0])
    models = by_design(full)["linear"]["by_model"]
    assert models["linear"] < models["additive"] < models["interactions"]


def test_it_writes_a_page_and_no_assignment(gsw, frame):
    result = gsw("compare", "b.csv", "--outcome", "income", "--strata", "asset", "--out", "page")
    assert "Left out 11 rows" in result.err
    assert "stratified" in result.out
    assert sorted(path.name for path in Path().rglob("*.*")) == ["b.csv", "compare.html"]


def test_options_that_fit_no_design_are_errors(gsw, frame):
    for arguments, words in (
        (["--designs", "pairs", "--nu", "1"], "--nu applies to none"),
        (["--designs", "linear", "--ratio", "2:1"], "only two equal arms"),
        (["--designs", "pears"], "Did you mean 'pairs'"),
        (["--outcome", "y", "--r-squared", "0.3"], "--r-squared applies only"),
        (["--outcome", "y", "--priority", "y"], "not a covariate"),
    ):
        assert words in gsw("compare", "b.csv", *arguments, status=2).err


def test_the_error_covers_the_seeds_choice_among_tied_matchings(gsw, frame):
    flags = ["--outcome", "y", "--covariates", "asset", "--designs", "pairs", "--json"]
    row = by_design(gsw("compare", "b.csv", *flags))["pairs"]
    # Pairs are random within each level, which is stratification but for an odd unit or two.
    within = frame["y"].groupby(frame["asset"]).transform("var").mean() / frame["y"].var()
    assert 0 < row["mc_error"] < 0.03
    assert abs(row["relative_variance"] - within) < 4 * row["mc_error"] + 2 / 120


def test_a_larger_bank_lowers_the_error(gsw, frame):
    flags = ["--outcome", "y", "--designs", "additive", "--json", "--bank-size"]
    few, many = (by_design(gsw("compare", "b.csv", *flags, size))["additive"] for size in (32, 800))
    assert 0 < many["mc_error"] < few["mc_error"] / 2


def test_a_lotterys_detectable_effect_is_the_noncentral_ts(frame):
    row = gswcli.compare(
        frame.head(24), outcome="y", ratio="1:1:1:1", designs="complete"
    ).table.iloc[0]
    shift = row.minimum_detectable_effect / row.std_error
    assert row.degrees_of_freedom == pytest.approx(10)
    assert nct.sf(t.ppf(0.975, 10), 10, shift) == pytest.approx(0.8, abs=0.002)


def test_few_degrees_of_freedom_put_complete_first_and_assign_says_so(frame):
    few = frame.head(24).drop(columns=["y", "noise"])
    found = gswcli.compare(few, ratio="1:1:1:1", r_squared=0.3)
    assert found.table.set_index("design")["rank"]["complete"] == 1
    assert "few degrees of freedom, so complete" in " ".join(found.notes)
    assert "4 degrees of freedom" in " ".join(assign(few, ratio="1:1:1:1").notes)
    assert "degrees of freedom" not in " ".join(assign(frame, ratio="1:1:1:1").notes)


@pytest.mark.parametrize(("ratio", "lost"), [("1:1:1", 0), ("1:1", 0.3)])
def test_the_detectable_effect_has_its_power(frame, ratio, lost):
    few, random = frame.head(48), np.random.default_rng(0)
    asked = {"outcome": "y", "correlation": 0.7, "attrition": lost, "designs": "pairs"}
    effect = gswcli.compare(few, ratio=ratio, **asked).table.minimum_detectable_effect[1]
    bank, before = (
        assign(few, design="pairs", ratio=ratio, bank_size=1200).bank,
        few["y"].to_numpy(),
    )
    found = []
    for entry in (replace(bank, implemented_draw=draw) for draw in range(600)):
        y = 0.7 * before + np.sqrt(0.51) * before.std(ddof=1) * random.standard_normal(48)
        y[random.random(48) < lost] = np.nan
        found.append(point(entry, y + effect * (entry.treatment == 1)).p_value() < 0.05)
    assert np.mean(found) == pytest.approx(0.8, abs=3 * np.sqrt(0.16 / 600))


@pytest.mark.long
def test_adjusted_variance_is_that_of_the_ridge_estimate(frame):
    asked = {"outcome": "y", "lagged": "age", "designs": "complete"}
    row = gswcli.compare(frame, **asked).table.iloc[0]
    baseline, y = frame.drop(columns="y"), frame["y"].to_numpy()
    bank = assign(baseline, design="complete", bank_size=400).bank
    estimates = [
        analyze(
            replace(bank, implemented_draw=draw), y, baseline=baseline, lagged="y=age"
        ).table.estimate[0]
        for draw in range(200)
    ]
    expected = row.adjusted_variance * row.std_error**2
    assert np.mean(np.square(estimates)) == pytest.approx(expected, rel=3 * np.sqrt(2 / 200))
    assert row.adjusted_variance < 0.5


def test_the_standard_error_follows_where_the_outcome_varies_when_probabilities_differ():
    random, p = np.random.default_rng(0), np.tile([0.1, 0.5], 150)
    frame = pd.DataFrame(
        {"id": range(300), "x": random.random(300), "p": p, "y": random.normal(size=300) / p}
    )
    row = gswcli.compare(frame, outcome="y", probability="p", designs="complete").table.iloc[0]
    treated, y = random.random((4000, 300)) < p, frame["y"].to_numpy()
    means = [own @ y / own.sum(axis=1) for own in (treated / p, ~treated / (1 - p))]
    assert row.std_error == pytest.approx(np.std(means[0] - means[1]), rel=4 / np.sqrt(2 * 4000))
