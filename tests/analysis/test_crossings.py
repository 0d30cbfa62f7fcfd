"""Cases in which two features once gave a wrong number together."""

import numpy as np
import pandas as pd
import pytest

import gswcli
from benchmarks import harness
from tests.support import analyze, as_of_1_1, assign, entries, first


def units(count, **columns):
    return pd.DataFrame({"id": range(count), **columns})


def said(result, words):
    return any(words in note for note in result.notes)


def test_arms_with_different_take_up_have_no_complier_effect_against_each_other():
    bank = assign(units(900), design="complete", arms="control,cash,training").bank
    random, arm = np.random.default_rng(0), bank.treatment
    took = 1 * (random.random(900) < np.array([0, 0.9, 0.5])[arm])
    result = analyze(bank, {"y": 2 * took, "took": took}, takeup="took", contrast="cash:training")
    assert result.table.late.tolist()[:2] == pytest.approx([2, 2])
    between = result.table.iloc[2]
    assert pd.isna(between.late) and between.first_stage == pytest.approx(0.4, abs=0.1)
    assert said(result, "no effect on compliers for 'cash - training': both sides")


@pytest.mark.parametrize("column", ["cash", "either"])
def test_a_factorial_gives_complier_effects_only_where_one_factor_differs(column):
    bank = assign(units(1200), design="complete", factors="cash,training").bank
    random, cash, training = np.random.default_rng(0), bank.treatment % 2, bank.treatment // 2
    offered = cash if column == "cash" else cash | training
    took = offered * (random.random(1200) < 0.8)
    pools = ["with=cash,cash+training", "without=control,training"]
    values = {"y": training + 3.0 * took * (column == "cash"), "took": took}
    options = {"pool": pools, "contrast": ["with:without", "cash+training:training"]}
    table = analyze(bank, values, takeup="took", **options).table
    late = table.set_index(["arm", "reference"]).late.dropna()
    if column == "either":
        assert set(late.index) == {(arm, "control") for arm in bank.arms[1:]}
        return
    assert late.to_dict() == pytest.approx(
        {
            ("cash", "control"): 3,
            ("with", "without"): 3,
            ("cash+training", "training"): 3,
            ("cash (main effect)", "no cash"): 3,
        }
    )


def skewed_parts(count, random):
    return {f"c{at}": random.lognormal(0, 1.5, count) for at in range(4)}


def test_an_index_is_scaled_on_everyone_in_a_new_study_and_on_the_reference_in_an_old_one():
    bank = assign(units(60), design="complete").bank
    parts, treated = skewed_parts(60, np.random.default_rng(0)), bank.treatment == 1
    frame = pd.DataFrame(parts)
    for own, basis in ((bank, frame), (as_of_1_1(bank), frame[~treated])):
        index = (frame / basis.std()).mean(axis=1)
        result = analyze(own, parts, index="i=c*")
        assert result.table.estimate[0] == pytest.approx(
            index[treated].mean() - index[~treated].mean()
        )
        assert said(result, "has skewed components") == (own is not bank)


@pytest.mark.parametrize("age", [lambda bank: bank, as_of_1_1])
def test_the_test_of_an_index_is_exact_on_either_scale(age):
    random = np.random.default_rng(1)
    baseline, parts = units(24, **skewed_parts(24, random)), skewed_parts(24, random)
    bank = age(assign(baseline, design="complete", bank_size=20).bank)
    ps = [
        first(one, parts, index="i=c*", baseline=baseline).randomization_p for one in entries(bank)
    ]
    assert sorted(ps) == pytest.approx(np.repeat(np.arange(1, 11) / 10, 2))


def test_a_skipped_component_counts_as_nonresponse():
    bank = assign(units(600), design="complete", bank_size=200).bank
    random, treated = np.random.default_rng(0), bank.treatment == 1
    parts = {name: random.normal(size=600) for name in "abc"}
    skips = treated & (parts["c"] < 0)
    result = analyze(bank, parts | {"c": np.where(skips, np.nan, parts["c"])}, index="i=a,b,c")
    row = result.table.iloc[0]
    assert row.response_rate_arm == pytest.approx(1 - skips.sum() / 900)
    assert row.response_rate_reference == 1 and said(result, "Response differs")
    assert row.lee_low < 0 < row.lee_high


@pytest.mark.parametrize("by", [None, "sex"])
def test_a_cluster_is_adjusted_for_the_members_who_answered(by):
    random = np.random.default_rng(0)
    people = units(400, village=np.arange(400) // 10, y=random.normal(size=400).round(3))
    people = people.assign(sex=["F", "M"] * 200, job=random.choice(["a", "b", "c"], 400))
    drawn = assign(people, cluster="village", design="complete")
    treated = drawn.table.treatment.to_numpy()
    later = people.assign(after=people.y + (people.job == "a") + random.normal(size=400), z=treated)
    later = later[(people.y > -0.3) | (treated == 0)]
    table = gswcli.analyze(
        later[["id", "after"]], drawn.bank, baseline=people, adjust="y,job", by=by
    ).table
    means = later[later.sex == "M"] if by else later
    means = pd.get_dummies(means.drop(columns="sex"), drop_first=True).groupby("village").mean()
    columns = np.c_[means[["z", "y", "job_b", "job_c"]], np.ones(len(means))]
    assert table.estimate.iloc[-1] == pytest.approx(np.linalg.lstsq(columns, means.after)[0][0])


@pytest.mark.parametrize("age", [lambda bank: bank, as_of_1_1])
def test_no_event_in_the_small_arm_is_no_proof_of_an_effect(age):
    bank = age(assign(units(800), design="complete", counts="700,100", bank_size=2000).bank)
    events = np.zeros(800)
    events[np.flatnonzero(bank.treatment == 0)[:14]] = 1
    result = analyze(bank, events)
    row, chance = result.table.iloc[0], np.prod((700 - np.arange(14)) / (800 - np.arange(14)))
    assert (row.events_arm, row.events_reference) == (0, 14)
    assert row.p_value == pytest.approx(chance, abs=4 * (chance / 1000) ** 0.5)
    assert row.std_error is None and row.ci_low < 0 <= row.ci_high + 1e-9
    assert said(result, "too few events")


def test_many_events_keep_their_standard_error():
    bank = assign(units(800), design="complete", counts="700,100").bank
    row = first(bank, 1.0 * (np.arange(800) % 5 == 0))
    assert row.std_error and row.events_arm + row.events_reference == 160


@pytest.mark.long
def test_cube_keeps_its_size_when_the_baseline_predicts_only_the_larger_arm():
    random = np.random.default_rng(0)
    x = random.random((200, 2))
    bank = harness.bank_of(harness.frame_of(x), "s", counts="180,20", bank_size=400)
    signal = harness.additive_signal(x)[:, None]
    rejected = {True: [], False: []}
    for one in harness.implemented(bank, 10, random):
        y = np.where(one.treatment[:, None], random.normal(size=(200, 30)), signal - signal.mean())
        for own in (one, as_of_1_1(one)):
            result = analyze(own, {f"y{at}": column for at, column in enumerate(y.T)})
            rejected[own is one] += list(result.table.randomization_p <= 0.05)
    margin = 3 * (0.05 * 0.95 / 300) ** 0.5
    assert np.mean(rejected[True]) < 0.05 + margin < np.mean(rejected[False])
    assert said(result, "can reject too often")


def test_bounds_hold_over_rounds_whose_gaps_in_response_reverse():
    bank = assign(units(800), design="complete").bank
    y, treated = np.random.default_rng(0).normal(size=800), bank.treatment == 1
    rounds = [
        units(800, y=y, visit=1)[~treated | (y > -0.5)],
        units(800, y=y, visit=2)[treated | (y < 0.5)],
    ]
    table = gswcli.analyze(pd.concat(rounds), bank, round="visit").table
    assert table.lee_ci_low[0] < 0 < table.lee_ci_high[0] and table.estimate[0] > 0.4
    sizes = table[["response_rate_arm", "response_rate_reference"]][1:].min(axis=1)
    assert table.lee_low[0] == pytest.approx(np.average(table.lee_low[1:], weights=sizes))


@pytest.mark.long
def test_bounds_cover_with_a_long_tail_and_nearly_equal_response():
    bank, random = assign(units(1000), design="complete").bank, np.random.default_rng(0)
    luck = random.normal(size=(400, 1000))
    lost = (random.random(luck.shape) < 0.2) | ((bank.treatment == 0) & (luck > 2.05))
    outcomes = {f"y{at}": y for at, y in enumerate(np.where(lost, np.nan, np.exp(2 * luck)))}
    new, old = analyze(bank, outcomes), analyze(as_of_1_1(bank), outcomes)
    margin = 3 * (0.05 * 0.95 / 400) ** 0.5
    assert (new.table.lee_ci_low > 0).mean() < 0.05 + margin < (old.table.lee_ci_low > 0).mean()
    assert said(old, "may be too narrow") and not said(new, "may be too narrow")


def test_a_subgroup_keeps_no_pair_that_is_broken():
    random = np.random.default_rng(0)
    baseline = units(200, x=random.normal(size=200), sex=random.choice(["F", "M"], 200))
    drawn = assign(baseline, covariates="x")
    rows = baseline.assign(
        y=random.normal(size=200), pair=drawn.table.group, z=drawn.table.treatment
    )
    rows = rows[random.random(200) < 0.8]
    options = {"baseline": baseline, "model": "none", "by": "sex", "attrition": "drop-groups"}
    table = gswcli.analyze(rows[["id", "y"]], drawn.bank, **options).table
    kept = rows[rows.duplicated("pair", keep=False)]
    assert table.n_used[1:].tolist() == kept.groupby("sex").size().tolist()
    means = kept.groupby(["sex", "z"]).y.mean().unstack()
    assert table.estimate[1:].tolist() == pytest.approx((means[1] - means[0]).tolist())


def test_an_arm_that_take_up_does_not_follow_has_no_complier_effect():
    bank = assign(units(900), design="complete", arms="control,cash,training").bank
    took = 1 * (np.random.default_rng(0).random(900) < np.array([0.1, 0.1, 0.7])[bank.treatment])
    table = analyze(bank, {"y": took + (bank.treatment == 1), "took": took}, takeup="took").table
    assert table.late_withheld.notna().tolist() == [True, False]


def test_the_same_few_people_are_few_events_in_any_number_of_rounds():
    bank = assign(units(200), design="complete").bank
    y = 1.0 * np.isin(range(200), np.flatnonzero(bank.treatment)[:4])
    long = pd.concat(units(200, y=y, took=bank.treatment, visit=visit) for visit in range(1, 7))
    row = gswcli.analyze(long, bank, outcome="y", round="visit", takeup="took").table.iloc[0]
    assert (row.events_arm, row.std_error, row.late_ci_low) == (4 * 6, None, None)


def test_bounds_are_withheld_where_they_would_be_about_other_rows():
    random = np.random.default_rng(0)
    people = units(200, village=np.arange(200) // 10, sex=["F", "M"] * 100)
    drawn = assign(people, cluster="village", design="complete")
    arrivals = people.assign(id=people.id + 1000)
    mixed = pd.concat([people[::3], arrivals[::2]]).assign(y=random.normal(size=167))
    assert gswcli.analyze(mixed, drawn.bank, outcome="y").table.lee_low[0] is None
    few = pd.concat([people, arrivals[::5]]).assign(y=random.normal(size=240))
    assert said(
        gswcli.analyze(few, drawn.bank, baseline=people, by="sex", model="none"),
        "40 rows of newcomers",
    )
    rows = people.assign(a=random.normal(size=200), b=random.normal(size=200))
    long = pd.concat(
        [rows.assign(visit=1), rows.assign(visit=2, b=rows.b.where(drawn.table.treatment == 1))]
    )
    assert gswcli.analyze(long, drawn.bank, index="i=a,b", round="visit").table.lee_low.isna().all()
