import numpy as np
import pytest
from scipy import stats

from gswcli.analysis.estimate.matched_variance import group_contrasts, matched_variances
from gswcli.compat import neyman_variance
from tests import literal
from tests.support import analyze, assign, entries, first, survey


def orientations(bank):
    signs = 2.0 * bank.draws[:, bank.groups[:, 0]] - 1
    return 2.0 * bank.treatment[bank.groups[:, 0]] - 1, signs.T @ signs / len(signs)


@pytest.mark.parametrize("estimand", ["ate", "sate"])
@pytest.mark.parametrize(
    ("ratio", "n", "size"), [("1:1", 15, 120), ("1:1:1", 15, 260), ("2:1", 16, 120)]
)
def test_the_bank_average_is_the_variance_plus_the_slack(estimand, ratio, n, size):
    bank = assign(survey(n), ratio=ratio, bank_size=size, phi=0.6).bank
    potential = np.random.default_rng(0).standard_normal((n, 3)) + np.arange(3)
    estimates, variances = [], []
    for entry in entries(bank):
        contrasts = group_contrasts(entry, potential[np.arange(n), entry.treatment, None], 1, 0)
        estimates.append(contrasts.mean())
        variances.append(matched_variances(entry, contrasts, 1, 0, estimand).corrected[0])
    effects = (potential[:, 1] - potential[:, 0])[bank.groups].mean(axis=1)
    slack = effects @ literal.slack_matrix(bank.outer, estimand) @ effects / len(effects) ** 2
    assert np.mean(estimates) == pytest.approx(effects.mean(), rel=1e-12)
    assert np.mean(variances) == pytest.approx(np.var(estimates) + slack, rel=1e-12)
    if ratio == "1:1":
        gaps = np.diff(potential[:, :2].mean(axis=1)[bank.groups]).ravel()
        assert np.var(estimates) == pytest.approx(gaps @ orientations(bank)[1] @ gaps / 49)


@pytest.mark.parametrize("estimand", ["ate", "sate"])
@pytest.mark.parametrize("variance", ["stabilized", "centered"])
@pytest.mark.parametrize("options", [{}, {"design": "pairs"}, {"cell_size": 22}])
@pytest.mark.parametrize("lost", [0, 1, 9])
def test_intervals_follow_the_written_formula(estimand, variance, options, lost):
    bank, random = assign(survey(63), bank_size=200, **options).bank, np.random.default_rng(lost)
    y = random.standard_normal(63) + bank.treatment
    in_twos = np.flatnonzero(np.bincount(bank.outer)[bank.outer] == 2)
    y[bank.groups[random.choice(in_twos, lost, replace=False), 0]] = np.nan
    signs, correlation = orientations(bank)
    correlation *= bank.cells[:, None] == bank.cells
    if "design" in options:
        correlation = np.eye(31)
    contrasts = signs * (y[bank.groups[:, 0]] - y[bank.groups[:, 1]])
    kept = ~np.isnan(contrasts)
    contrasts, outer = contrasts[kept], bank.outer[kept]
    alone = np.bincount(outer)[outer] == 1
    outer[alone] = -1 if alone.sum() > 1 else outer[~alone].min()
    centered = variance == "centered"
    expected = literal.paired_variance(
        contrasts - centered * contrasts.mean(),
        signs[kept],
        correlation[np.ix_(kept, kept)],
        slack := literal.slack_matrix(outer, estimand),
    )
    freedom = np.trace(slack) ** 2 / np.trace(slack @ slack)
    law = (
        stats.t(freedom if estimand == "ate" else len(outer) - len(set(outer)))
        if centered
        else stats.norm
    )
    row = first(bank, y, estimand=estimand, variance=variance, alpha=0.1, attrition="drop-groups")
    assert row.estimate == pytest.approx(contrasts.mean())
    assert row.std_error == pytest.approx(np.sqrt(expected))
    assert row.ci_high == pytest.approx(row.estimate + law.ppf(0.95) * row.std_error)
    assert row.p_value == pytest.approx(2 * law.sf(abs(row.estimate) / row.std_error))
    assert (row.n_used, row.n_dropped) == (62 - 2 * lost, 1 + 2 * lost)


def test_outcomes_with_different_gaps_do_not_affect_each_other():
    bank, random = assign(survey(60), bank_size=200).bank, np.random.default_rng(0)
    values = {
        name: np.where(random.random(60) < share, np.nan, random.random(60))
        for name, share in (("a", 0), ("b", 0.3), ("c", 0.02))
    }
    together = analyze(bank, values).table["std_error"]
    assert together.tolist() == pytest.approx([first(bank, y).std_error for y in values.values()])


def test_a_tiny_bank_falls_back_and_says_so():
    bank, y = assign(survey(40), bank_size=6).bank, np.random.default_rng(0).random(40)
    result = analyze(bank, y)
    estimates = [group_contrasts(entry, y[:, None], 1, 0).mean() for entry in entries(bank)]
    assert result.table["std_error"][0] == pytest.approx(np.std(estimates))
    assert result.table["variance_fallback"][0]
    for words in ("V_S", "too small for a stable variance", "too small for alpha"):
        assert words in " ".join(result.notes)


def test_the_centered_variance_ignores_a_constant_effect():
    bank, y = assign(survey(60), bank_size=200).bank, np.random.default_rng(0).random(60)
    errors = [
        first(bank, y + shift * bank.treatment, variance="centered").std_error for shift in (0, 50)
    ]
    assert errors[0] == pytest.approx(errors[1])


@pytest.mark.parametrize("design", ["complete", "bernoulli"])
def test_neyman_agrees_with_welchs_test(design):
    bank = assign(survey(41), design=design, ratio="2:1").bank
    y = np.random.default_rng(0).standard_normal(41) * (1 + bank.treatment)
    welch = stats.ttest_ind(y[bank.treatment == 1], y[bank.treatment == 0], equal_var=False)
    row = first(bank, y)
    assert row.p_value == pytest.approx(welch.pvalue)
    assert (row.ci_low, row.ci_high) == pytest.approx(tuple(welch.confidence_interval()))
    assert row.method == "Neyman variance"


def test_stratified_neyman_is_the_weighted_sum_over_even_strata():
    strata, treated = np.repeat([0, 1], [8, 12]), np.arange(20) % 2 == 0
    y = np.random.default_rng(0).random(20) + 10 * strata
    expected = sum(
        (size / 20) ** 2 * y[(strata == stratum) & (treated == side)].var(ddof=1) / (size / 2)
        for stratum, size in ((0, 8), (1, 12))
        for side in (True, False)
    )
    assert neyman_variance(y, treated, strata, "sate")[0] == pytest.approx(expected)


def test_a_contrast_keeps_groups_where_its_own_arms_responded():
    bank = assign(survey(30), arms="control,cash,training", bank_size=400).bank
    y = np.random.default_rng(0).random(30)
    y[np.flatnonzero(bank.treatment == 2)[:3]] = np.nan
    table = analyze(bank, y, contrast="Training:cash", attrition="drop-groups").table
    assert table[["arm", "reference", "n_used"]].to_numpy().tolist() == [
        ["cash", "control", 20],
        ["training", "control", 14],
        ["training", "cash", 14],
    ]
    assert table["estimate"][0] == pytest.approx(
        y[bank.treatment == 1].mean() - y[bank.treatment == 0].mean()
    )


@pytest.mark.parametrize("design", ["matched-additive", "complete"])
def test_an_outcome_with_no_variation_gets_no_interval(design):
    result = analyze(assign(survey(20), design=design).bank, np.full(20, 0.1), outcome="y")
    row = result.table.iloc[0]
    assert (row.ci_low, row.p_value, row.randomization_p) == (None, None, 1)
    assert "no interval means anything" in " ".join(result.notes)


def test_one_complete_pair_gives_an_estimate_and_no_error():
    bank, y = assign(survey(20)).bank, np.arange(20.0)
    y[bank.groups[1:, 0]] = np.nan
    row = first(bank, y, attrition="drop-groups")
    assert (abs(row.estimate), row.std_error) == (np.ptp(bank.groups[0]), None)


def test_a_lone_pair_joins_the_first_outer_group_that_is_whole():
    bank, y = assign(survey(40), design="pairs").bank, np.random.default_rng(0).normal(size=40)
    lost = np.flatnonzero(bank.outer == 0)[0]
    y[bank.groups[lost, 0]] = np.nan
    signs = np.delete(orientations(bank)[0], lost)
    contrasts = signs * np.delete(y[bank.groups] @ [1, -1], lost)
    slack = literal.slack_matrix(np.maximum(np.delete(bank.outer, lost), 1), "sate")
    expected = literal.paired_variance(contrasts, signs, np.eye(19), slack)
    row = first(bank, y, estimand="sate", attrition="drop-groups")
    assert row.std_error == pytest.approx(np.sqrt(expected))


@pytest.mark.parametrize("estimand", ["ate", "sate"])
def test_with_one_stratum_neymans_variance_is_welchs(estimand):
    y, treated = np.random.default_rng(0).normal(size=12), np.arange(12) < 4
    welch = stats.ttest_ind(y[treated], y[~treated], equal_var=False)
    error = (y[treated].mean() - y[~treated].mean()) / welch.statistic
    found = neyman_variance(y, treated, np.zeros(12, int), estimand)
    assert found == pytest.approx((error**2, welch.df))


def test_strata_whose_effects_agree_add_nothing_for_the_ate():
    y, treated = np.tile([0.0, 3, 1, 5], 2), np.tile([True, True, False, False], 2)
    strata = np.repeat([0, 1], 4)
    assert neyman_variance(y, treated, strata, "ate") == neyman_variance(y, treated, strata, "sate")
