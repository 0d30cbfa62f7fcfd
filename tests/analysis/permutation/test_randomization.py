import numpy as np
import pytest

from gswcli import InputError, releases
from gswcli.analysis.permutation import tests as permutation
from gswcli.analysis.request.contrasts import between
from gswcli.analysis.samples.measure import Measure
from gswcli.analysis.trial import Trial
from tests import literal
from tests.support import analyze, as_of_1_0, assign, entries, first, survey


def differences(bank, y, arm=1):
    """Every entry's difference in means, over complete groups if there are groups."""
    used = ~np.isnan(y)
    if len(bank.groups):
        complete = bank.groups[used[bank.groups].all(axis=1)]
        used = np.isin(np.arange(len(y)), complete)
    arms = [entry.treatment for entry in entries(bank)]
    return np.array([y[used & (t == arm)].mean() - y[used & (t == 0)].mean() for t in arms])


def observed_index(bank):
    return next(
        at for at, entry in enumerate(entries(bank)) if (entry.treatment == bank.treatment).all()
    )


def share(statistics, at):
    return (np.abs(statistics) >= np.abs(statistics[at]) - 1e-12).mean()


CASES = [
    ({"design": design}, lost)
    for design in ("matched-additive", "additive", "bernoulli")
    for lost in (0, 4)
] + [({"ratio": "2:1"}, lost) for lost in (0, 4)]


@pytest.mark.parametrize(("options", "lost"), CASES)
def test_the_p_value_and_interval_invert_the_literal_test(options, lost):
    bank = as_of_1_0(assign(survey(31), bank_size=120, **options).bank)
    y = np.random.default_rng(0).standard_normal(31) + 0.4 * bank.treatment
    y[:lost] = np.nan
    row, at = first(bank, y, alpha=0.1), observed_index(bank)
    assert row.randomization_p == pytest.approx(share(differences(bank, y), at))
    for limit, inward in ((row.randomization_ci_low, 1e-7), (row.randomization_ci_high, -1e-7)):
        assert share(differences(bank, y - (limit + inward) * bank.treatment), at) > 0.1
        assert share(differences(bank, y - (limit - inward) * bank.treatment), at) <= 0.1


@pytest.mark.parametrize("options", [{}, {"design": "linear"}, {"ratio": "1:1:1", "bank_size": 14}])
def test_tests_are_exact_under_the_sharp_null_even_with_ties_and_gaps(options):
    bank, random = assign(survey(24), **options).bank, np.random.default_rng(0)
    values = {"a": np.r_[np.nan, random.integers(0, 2, 23)], "b": random.random(24)}
    tables = [analyze(entry, values).table for entry in entries(bank)]
    for column in ("randomization_p", "adjusted_p", "joint_p", "response_p"):
        found = [t[column].min() if column == "adjusted_p" else t[column][0] for t in tables]
        if found[0] is not None:
            assert all(np.mean(np.array(found) <= level) <= level + 1e-12 for level in found)


def test_westfall_young_follows_the_step_down_recipe():
    bank, random = assign(survey(40), bank_size=200).bank, np.random.default_rng(3)
    common = random.standard_normal(40)
    values = {
        f"y{k}": 10**k * (common + random.standard_normal(40) + 0.3 * k * bank.treatment)
        for k in range(4)
    }
    sizes = np.abs([differences(bank, y) for y in values.values()])
    sizes /= np.sqrt((sizes**2).mean(axis=1, keepdims=True))
    observed, expected, floor = sizes[:, observed_index(bank)], {}, 0
    for k in np.argsort(-observed):
        floor = max(
            floor, (sizes[observed <= observed[k]].max(axis=0) >= observed[k] - 1e-12).mean()
        )
        expected[k] = floor
    assert analyze(bank, values).table["adjusted_p"].tolist() == pytest.approx(
        [expected[k] for k in range(4)]
    )


def test_the_joint_test_ranks_the_sum_of_squares_between_arms():
    bank, y = (
        as_of_1_0(assign(survey(24), ratio="2:1:1", bank_size=10).bank),
        np.random.default_rng(0).random(24),
    )
    squares = [
        sum(
            (e.treatment == arm).sum() * (y[e.treatment == arm].mean() - y.mean()) ** 2
            for arm in range(3)
        )
        for e in entries(bank)
    ]
    assert first(bank, y).joint_p == pytest.approx(share(np.array(squares), observed_index(bank)))


def test_unit_level_designs_report_the_inverted_test_and_horvitz_thompson():
    bank, y = (
        assign(survey(31), design="additive", bank_size=200).bank,
        np.random.default_rng(0).random(31),
    )
    result = analyze(bank, y)
    row = result.table.iloc[0]
    assert row.std_error is None
    assert (row.ci_low, row.p_value) == (row.randomization_ci_low, row.randomization_p)
    assert row.horvitz_thompson == pytest.approx(2 * ((2 * bank.treatment - 1) * y).mean())
    assert "constant effect" in " ".join(result.notes)
    with pytest.raises(InputError, match="variance= does not apply"):
        analyze(bank, y, variance="centered")


def test_differential_attrition_is_measured_and_flagged():
    bank, y = assign(survey(80), bank_size=200).bank, np.random.default_rng(0).random(80)
    y[np.flatnonzero(bank.treatment == 0)[:16]] = np.nan
    result = analyze(bank, y)
    row = result.table.iloc[0]
    assert (row.response_rate_arm, row.response_rate_reference) == (1, 0.6)
    assert row.response_p == share(differences(bank, np.isnan(y) * 1.0), observed_index(bank))
    assert row.all_respondents_estimate == pytest.approx(
        np.nanmean(y[bank.treatment == 1]) - np.nanmean(y[bank.treatment == 0])
    )
    assert "Response differs" in " ".join(result.notes)
    assert "does not depend on treatment" in " ".join(result.notes)


def test_an_arm_that_was_not_surveyed_gives_no_false_precision():
    matched, complete = (
        assign(survey(30), arms="a,b,c", design=d).bank for d in ("pairs", "complete")
    )
    row, other = (
        first(as_of_1_0(b), np.array([0, 5, np.nan])[b.treatment]) for b in (matched, complete)
    )
    assert (row.estimate, row.randomization_p, row.joint_p) == (5, None, None)
    assert other.horvitz_thompson == pytest.approx(5)


def test_rounding_error_is_not_an_effect():
    bank = assign(survey(40), bank_size=200).bank
    assert first(bank, 0.1 + 2e-17 * bank.treatment, outcome="y").randomization_p == 1


@pytest.mark.parametrize(
    "options",
    [
        {"ratio": "2:1"},
        {"ratio": "2:1", "design": "complete"},
        {"ratio": "1:1:1", "design": "pairs"},
    ],
)
def test_studentized_tests_and_intervals_follow_the_literal_statistic(options):
    bank = assign(survey(43), bank_size=60, **options).bank
    y = np.random.default_rng(0).standard_normal(43) * (1 + bank.treatment) + 0.5 * bank.treatment
    y[:4] = np.nan
    lumps = np.arange(43)
    lumps[bank.groups] = bank.groups[:, :1]
    arms, at = [entry.treatment for entry in entries(bank)], observed_index(bank)

    def p_value(effect):
        return share(literal.studentized(arms, y - effect * bank.treatment, lumps, 1), at)

    row = first(bank, y, alpha=0.1)
    assert row.randomization_p == pytest.approx(p_value(0))
    if len(bank.arms) == 2:
        for limit, inward in ((row.randomization_ci_low, 1e-6), (row.randomization_ci_high, -1e-6)):
            assert p_value(limit - inward) <= 0.1 < p_value(limit + inward)


def test_the_reverse_contrast_has_the_mirrored_interval():
    for ratio in ("1:1", "2:1"):
        bank, y = assign(survey(42), ratio=ratio, bank_size=200).bank, np.arange(42.0) % 5
        table = analyze(bank, y, contrast="control:treatment").table
        assert table.randomization_ci_low[1] == pytest.approx(-table.randomization_ci_high[0])


@pytest.mark.parametrize("design", ["pairs", "complete"])
def test_unequal_variances_do_not_make_the_test_reject_too_often(design):
    bank, random = (
        assign(survey(150), design=design, ratio="4:1", bank_size=120).bank,
        np.random.default_rng(0),
    )
    values = {f"y{k}": random.standard_normal(150) * (1 + bank.treatment) for k in range(400)}
    trial, everyone = Trial((bank,)), np.ones(150, bool)
    measures = [Measure(name, y, everyone * 1.0, everyone) for name, y in values.items()]
    old, new = (
        np.mean([test.p_value(between(bank.arms, 1, 0)) <= 0.05 for test in tests])
        for tests in (
            permutation.Tester.of(trial, release.defaults).tests(measures)
            for release in (releases.FIRST, releases.TODAY)
        )
    )
    assert new < 0.05 + 3 * np.sqrt(0.05 * 0.95 / 400) < old
