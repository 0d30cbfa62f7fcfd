"""Estimates on every respondent, and the defaults that a study keeps."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gswcli
from tests import literal
from tests.analysis.estimate.test_variance import orientations
from tests.golden_runs import BASELINE, ENDLINE, FOLDER
from tests.support import analyze, as_of_1_0, assign, entries, first, point, survey


def gappy(n, share=0.25, seed=0):
    random = np.random.default_rng(seed)
    return np.where(random.random(n) < share, np.nan, random.standard_normal(n))


@pytest.mark.parametrize(
    "options",
    [{}, {"ratio": "5:1"}, {"arms": "a,b,c"}, {"design": "pairs"}, {"design": "additive"}],
)
def test_every_respondent_counts(options):
    bank, y = assign(survey(67), **options).bank, gappy(67)
    result = analyze(bank, y)
    row, arms = result.table.iloc[0], [y[bank.treatment == arm] for arm in (1, 0)]
    assert row.estimate == pytest.approx(np.nanmean(arms[0]) - np.nanmean(arms[1]))
    assert (row.n_used, row.attrition) == (np.isfinite(np.concatenate(arms)).sum(), "all")
    assert "the effect on those who respond" in " ".join(result.notes)
    assert "Pass baseline=" in " ".join(result.notes)


@pytest.mark.parametrize("estimand", ["ate", "sate"])
def test_the_variance_is_the_centered_one_of_summed_influences(estimand):
    bank, y = assign(survey(61), bank_size=300).bank, gappy(61)
    u = np.zeros(61)
    for arm, sign in ((1, 1), (0, -1)):
        own = (bank.treatment == arm) & ~np.isnan(y)
        u[own] = sign * (y[own] - y[own].mean()) / np.sqrt(own.sum() * (own.sum() - 1))
    contrasts = 30 * u[bank.groups].sum(axis=1)
    slack = literal.slack_matrix(bank.outer, estimand)
    paired = literal.paired_variance(contrasts - contrasts.mean(), *orientations(bank), slack)
    expected = paired + (np.delete(u, bank.groups) ** 2).sum()
    assert first(bank, y, estimand=estimand).std_error == pytest.approx(np.sqrt(expected))


BY_FREEDOM = ["centered_ci_low", "centered_ci_high", "centered_p", "lee_ci_low", "lee_ci_high"]
"""These are not the paper's, and have more degrees of freedom in later studies."""


@pytest.mark.parametrize("n", [60, 61])
def test_with_no_gaps_the_papers_numbers_stay_to_the_last_digit(n):
    bank, y = assign(survey(n), bank_size=200).bank, gappy(n, 0)
    new, old = (
        analyze(one, y).table.drop(columns=["attrition", *BY_FREEDOM])
        for one in (bank, as_of_1_0(bank))
    )
    pd.testing.assert_frame_equal(new, old, check_exact=True)
    assert first(bank, y, attrition="all").n_used == n
    assert ("includes everyone" in " ".join(analyze(bank, y).notes)) == (n == 61)


def test_the_stabilized_variance_alone_means_complete_groups():
    bank, y = assign(survey(60), bank_size=200).bank, gappy(60)
    old = analyze(as_of_1_0(bank), y).table.drop(columns=BY_FREEDOM)
    for options in ({"variance": "stabilized"}, {"attrition": "drop-groups"}):
        new = analyze(bank, y, **options).table.drop(columns=BY_FREEDOM)
        pd.testing.assert_frame_equal(new, old, check_exact=True)
    both = first(bank, y, variance="stabilized", attrition="all")
    assert (both.variance, both.n_used) == ("stabilized", np.isfinite(y).sum())


def test_a_plan_of_release_1_0_keeps_its_numbers_in_a_new_bank(gsw):
    shutil.unpack_archive(FOLDER / "two-to-one.zip", "old")
    seed = Path("old/seed.txt").read_text(encoding="utf-8")
    gsw("assign", BASELINE, "--plan", "old/plan.json", "--seed", seed)
    found = gsw("analyze", ENDLINE, "--json")
    old = json.loads(Path("old/results.json").read_text())["results"][0]
    for name in ("estimate", "std_error", "randomization_p", "randomization_ci_low"):
        assert found.json["results"][0][name] == pytest.approx(old[name], rel=1e-12)
    assert "--attrition all is better" in found.err
    gsw("verify", ".", "--baseline", BASELINE)
    [row, _] = gsw("analyze", ENDLINE, "--json", "--attrition", "all").json["results"]
    assert row["n_used"] > old["n_used"]
    assert row["departures"] == ["--attrition is all, planned drop-groups"]


def test_a_large_effect_shows_both_standard_errors():
    bank, random = assign(survey(200), bank_size=400).bank, np.random.default_rng(0)
    took = bank.treatment * (random.random(200) < 0.9)
    result = analyze(bank, {"took": took, "noise": random.random(200)})
    row = result.table.iloc[0]
    assert row.centered_std_error == first(bank, took, variance="centered").std_error
    assert "disagree for 'took', so" in " ".join(result.notes)


@pytest.mark.parametrize("lost", [0.0, 0.1, 0.4])
@pytest.mark.parametrize("ratio", ["1:1", "3:1", "1:1:1"])
def test_small_strata_lose_nobody_and_their_errors_are_about_right(ratio, lost):
    random, strata = np.random.default_rng(0), np.arange(240) // 6
    frame = pd.DataFrame({"id": range(240), "block": strata})
    bank = assign(frame, design="complete", strata="block", ratio=ratio, bank_size=2 * 150).bank
    level = random.standard_normal(40)[strata] + random.standard_normal(240)
    rows = []
    for draw in range(150):
        entry = replace(bank, implemented_draw=draw)
        y = np.where(random.random(240) < lost, np.nan, level)
        found = point(entry, y)
        assert found.used == np.isfinite(y[entry.treatment < 2]).sum()
        rows.append((found.value, found.std_error**2))
    estimates, variances = np.transpose(rows)
    assert np.mean(estimates**2) / variances.mean() == pytest.approx(1, abs=3 * np.sqrt(2 / 150))


def test_the_ate_adds_the_spread_of_effects_between_strata():
    frame = pd.DataFrame({"id": range(200), "block": np.arange(200) // 50})
    bank = assign(frame, design="complete", strata="block").bank
    y = frame["block"].to_numpy() * bank.treatment * 1.0
    assert (first(bank, y).estimand, first(bank, y).std_error) == ("sate", 0)
    spread = np.sqrt(frame["block"].var(ddof=0) / 200)
    assert first(bank, y, estimand="ate").std_error == pytest.approx(spread)


def test_randomization_tests_use_every_respondent():
    bank, y = assign(survey(31), bank_size=120).bank, gappy(31)
    gaps = [
        np.nanmean(y[e.treatment == 1]) - np.nanmean(y[e.treatment == 0]) for e in entries(bank)
    ]
    row = first(bank, y)
    assert row.randomization_p == np.mean(np.abs(gaps) >= abs(row.estimate) - 1e-12)


def test_a_stratum_that_loses_an_arm_does_not_undo_the_blocking():
    strata = np.arange(160) // 20
    bank = assign(pd.DataFrame({"id": range(160), "s": strata}), design="complete", strata="s").bank
    y = 3 * strata + gappy(160, 0)
    intact = first(bank, np.where(strata < 7, y, np.nan))
    result = analyze(bank, np.where((strata < 7) | (bank.treatment == 0), y, np.nan))
    row = result.table.iloc[0]
    assert (row.n_used, "strata effects is given" in " ".join(result.notes)) == (150, True)
    assert row.estimate == pytest.approx(intact.estimate, abs=0.1 * intact.std_error)
    assert row.std_error == pytest.approx(intact.std_error, rel=0.05)


def test_one_respondent_in_an_arm_gives_no_interval_of_any_kind():
    bank, y = assign(survey(60)).bank, gappy(60, 0)
    y[np.flatnonzero(bank.treatment)[1:]] = np.nan
    for options in ({}, {"baseline": survey(60)}):
        result = analyze(bank, y, **options)
        assert result.table[["ci_low", "randomization_p"]].isna().all(axis=None)
        assert "An arm has one respondent" in " ".join(result.notes)


def test_a_planned_centered_variance_stays_with_every_respondent():
    plan = gswcli.plan(survey(60), outcome="y", variance="centered", bank_size=200)
    bank = gswcli.assign(survey(60), plan=plan).bank
    assert first(bank, gappy(60, 0), attrition="all").variance == "centered"


def test_a_huge_effect_of_a_third_arm_leaves_a_test_its_power():
    bank, y = assign(survey(150), arms="a,b,c", design="pairs", bank_size=400).bank, gappy(150, 0)
    none, huge = (first(bank, y + np.array([0, 1, b])[bank.treatment]) for b in (0, 50))
    assert huge.randomization_p == pytest.approx(none.randomization_p, abs=0.01)
    assert huge.adjusted_p < 0.1


def test_stabilized_on_every_respondent_the_contrasts_keep_the_estimate_as_their_mean():
    bank = assign(survey(60), bank_size=300).bank
    y, u = gappy(60) + 0.7 * bank.treatment, np.zeros(60)
    for arm, sign in ((1, 1), (0, -1)):
        own = (bank.treatment == arm) & ~np.isnan(y)
        u[own] = sign * (y[own] - y[own].mean()) / np.sqrt(own.sum() * (own.sum() - 1))
    row = first(bank, y, attrition="all", variance="stabilized")
    contrasts = 30 * u[bank.groups].sum(axis=1) + row.estimate
    slack = literal.slack_matrix(bank.outer, "ate")
    expected = literal.paired_variance(contrasts, *orientations(bank), slack)
    assert row.std_error == pytest.approx(np.sqrt(expected))


def test_each_arm_is_weighted_by_its_own_probability():
    frame = survey(90).assign(p=np.tile([0.2, 0.5, 0.7], 30))
    bank, y = assign(frame, probability="p").bank, np.random.default_rng(0).random(90) + frame.p
    treated = np.average(y, weights=bank.treatment / frame.p)
    control = np.average(y, weights=(1 - bank.treatment) / (1 - frame.p))
    assert first(bank, y.to_numpy()).estimate == pytest.approx(treated - control)


def test_an_outcome_that_one_arm_lacks_uses_nobody_and_spoils_no_other():
    bank, y = assign(survey(60)).bank, gappy(60)
    outcomes = {"y": y, "half": np.where(bank.treatment, y, np.nan)}
    rows = analyze(bank, outcomes, baseline=survey(60), model="none", by="asset").table
    assert rows[rows.outcome == "half"].n_used.tolist() == [0] * 4
    assert rows.estimate[0] == first(bank, y).estimate
