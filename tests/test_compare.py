from pathlib import Path

import numpy as np
import pytest
from scipy.stats import norm

from tests.support import assign, survey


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
    ],
)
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
    assert row["minimum_detectable_effect"] == pytest.approx(
        (norm.ppf(0.975) + norm.ppf(0.8)) * row["std_error"]
    )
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
