"""Clusters get an arm, and then a share of their members is treated."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats

import gswcli
from gswcli import InputError
from gswcli.design.bank import members_treated
from tests.support import assign

RANDOM = np.random.default_rng(0)
VILLAGE = np.repeat(np.arange(36), RANDOM.integers(4, 12, 36))
PEOPLE = pd.DataFrame(
    {"id": range(len(VILLAGE)), "village": VILLAGE, "x": RANDOM.normal(size=len(VILLAGE)).round(3)}
)
OPTIONS = {"cluster": "village", "arms": "pure,low,high", "within": "pure=0,low=1/3,high=2/3"}
DRAWN = assign(PEOPLE, design="complete", bank_size=400, **OPTIONS)
ROWS = PEOPLE.assign(arm=DRAWN.table.arm, own=DRAWN.table.member_treatment)
ROWS["y"] = ROWS.x + 2 * ROWS.own + DRAWN.table.treatment / 2 + RANDOM.normal(size=len(ROWS))


def results(rows=ROWS, bank=DRAWN.bank, **options):
    table = gswcli.analyze(rows[["id", "y"]], bank, **options).table
    return table.set_index(["kind", "arm"])


@pytest.mark.parametrize("design", ["pairs", "complete"])
def test_counts_are_rounded_without_bias_and_members_are_equally_likely(design):
    people = pd.concat([PEOPLE, PEOPLE[:60].assign(id=range(1000, 1060), village=99)])
    bank = assign(people, design=design, bank_size=2000, **OPTIONS).bank
    sizes = np.bincount(bank.member_units)
    for arm, share in enumerate([0, 1 / 3, 2 / 3]):
        treated = members_treated(bank, np.full(37, arm), slice(None))
        counts = treated @ np.eye(37)[bank.member_units]
        assert (np.abs(counts - share * sizes) < 1 - 1e-9).all()
        draws = np.where(sizes > 48, 64, 1000)[bank.member_units]  # a large cluster has fewer walks
        assert (
            np.abs(treated.mean(axis=0) - share) <= 4.5 * np.sqrt(share * (1 - share) / draws)
        ).all()
        if share:  # clusters round on their own
            rounding = counts[:, (sizes % 3 > 0) & (sizes <= 48)]
            between = np.corrcoef(rounding.T)[np.triu_indices(rounding.shape[1], 1)]
            assert np.abs(between).max() < 4.5 / 1000**0.5


def test_the_walk_balances_members_and_leaves_the_clusters_draw_alone():
    def imbalance(design):
        drawn = assign(PEOPLE, design=design, bank_size=400, **OPTIONS)
        plain = assign(PEOPLE, design=design, bank_size=400, **OPTIONS | {"within": None})
        assert (drawn.bank.draws == plain.bank.draws).all()
        assert set(drawn.balance().arm) == {"low", "high", "low: treated", "high: treated"}
        apart = PEOPLE.x - PEOPLE.groupby("village").x.transform("mean")
        return (drawn.bank.member_draws @ apart.to_numpy()).var()

    assert imbalance("pairs") < 0.7 * imbalance("complete")


def test_each_kind_is_a_plain_test_on_the_clusters_means():
    table, means = results(), ROWS.groupby(["arm", "own", "village"]).y.mean()
    assert len(table) == 8
    for kind, own in (("treated", 1), ("spillover", 0)):
        test = stats.ttest_ind(means["high", own], means["pure", 0], equal_var=False)
        assert table.p_value[kind, "high"] == pytest.approx(test.pvalue)
    test = stats.ttest_rel(means["low", 1], means["low", 0])
    row = table.loc["direct", "low"]
    assert [row.ci_low, row.ci_high] == pytest.approx(list(test.confidence_interval()))
    assert row.randomization_ci_low == pytest.approx(row.ci_low, abs=row.std_error)


def test_an_adjusted_direct_effect_is_the_regression_on_the_gaps():
    rows = ROWS[ROWS.id % 7 > 0]
    row = results(rows, baseline=PEOPLE, adjust="x").loc["direct", "high"]
    means = rows[rows.arm == "high"].groupby(["own", "village"])[["y", "x"]].mean()
    fit = smf.ols("y ~ x", (means.loc[1] - means.loc[0]).dropna()).fit(cov_type="HC2")
    assert [row.estimate, row.std_error] == pytest.approx([fit.params.Intercept, fit.bse.Intercept])
    assert row.member_response_rate_arm == pytest.approx(
        (ROWS.id % 7 > 0)[(ROWS.arm == "high") & (ROWS.own == 1)].mean()
    )


def test_the_direct_test_is_exact_whatever_the_spillovers():
    bank = assign(PEOPLE, design="complete", bank_size=20, **OPTIONS).bank
    bank = replace(bank, draws=bank.draws[[0] * 10])
    y = PEOPLE.x + 10 * bank.treatment[VILLAGE]
    ps = [
        results(PEOPLE.assign(y=y), replace(bank, implemented_draw=at)).randomization_p[
            "direct", "low"
        ]
        for at in range(10)
    ]
    assert sorted(ps) == pytest.approx(np.arange(1, 11) / 10)


def test_a_spillover_does_not_see_the_direct_effect():
    larger = results(ROWS.assign(y=ROWS.y + 1000 * ROWS.own)).loc["spillover"]
    fields = ["estimate", "p_value", "randomization_p", "adjusted_p"]
    pd.testing.assert_frame_equal(larger[fields], results().loc["spillover"][fields])


def test_it_is_planned_verified_exported_and_compared(gsw):
    PEOPLE.to_csv("b.csv", index=False)
    flags = [word for name, value in OPTIONS.items() for word in (f"--{name}", value)]
    assert "1/3 in low" in gsw("plan", "b.csv", *flags, "--bank-size", 40, "--outcome", "y").out
    gsw("assign", "b.csv", "--plan", "plan.json", "--format", "dta")
    table = pd.read_csv("assignment.csv")
    table.assign(y=PEOPLE.x, treated=table.member_treatment).drop(
        columns=["treatment", "arm"]
    ).to_csv("e.csv", index=False)
    assert "MISMATCH" not in gsw("analyze", "e.csv", "--out", "r").err
    gsw("verify", ".", "--baseline", "b.csv", "--endline", "e.csv", "--results", "r")
    exported = gswcli.export("bank.npz")
    members = exported.table[exported.implemented.replace("alloc", "member")]
    assert members.tolist() == table.member_treatment.tolist()
    table.assign(member_treatment=1 - table.member_treatment).to_csv("assignment.csv", index=False)
    assert "member_treatment differs" in gsw("verify", ".", status=1).out
    [row] = gsw(
        "compare", "b.csv", *flags, "--outcome", "x", "--designs", "complete", "--json"
    ).json["designs"]
    direct = [one for one in row["by_kind"] if one["kind"] == "direct"]
    sizes = PEOPLE.groupby("village").x.agg(["var", "size"])
    fewer, up = np.divmod(sizes["size"] / 3, 1)  # a third of the members, rounded down or up
    neyman = sum(
        chance * sizes["var"] * (1 / count + 1 / (sizes["size"] - count))
        for count, chance in ((fewer, 1 - up), (fewer + 1, up))
    )
    assert direct[0]["std_error"] ** 2 == pytest.approx(neyman.mean() / 12, rel=0.005)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"within": "low=1/3"}, "each arm's once"),
        ({"within": "3/2"}, "shares from 0 to 1"),
        ({"within": "pure=0,low=1,high=1"}, "between 0 and 1"),
        ({"cluster": None}, "Pass cluster="),
        ({"id": "none"}, "each member's id"),
    ],
)
def test_a_request_that_cannot_be_met_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        assign(PEOPLE, **OPTIONS | options)


def test_small_clusters_and_few_of_them_get_warnings():
    notes = assign(PEOPLE, **OPTIONS | {"within": "1/8"}).notes
    assert any("under 8 members" in note for note in notes)
    few = ROWS[ROWS["village"].isin(ROWS["village"].unique()[:12])]
    assert "so few clusters" in " ".join(gswcli.analyze(few[["id", "y"]], DRAWN.bank).notes)
