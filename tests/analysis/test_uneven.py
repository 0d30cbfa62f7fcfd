"""Statistics where clusters, subgroups and shares are unlike."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom

import gswcli
from tests.support import assign, codes, entries


def tracked(way):
    """In half of the villages, where the effect is 0 and not 10, two people stand for four."""
    village, seat = np.repeat(np.arange(8), 4), np.tile(np.arange(4), 8)
    frame = pd.DataFrame({"id": [f"P{n}x" for n in range(32)], "village": village})
    frame["arm"], frame["sex"] = village % 2, seat % 2
    weights = np.where(village < 4, 1, np.array([2, 2, 0, 0])[seat])
    endline = frame[["id"]].assign(y=10.0 * frame.arm * (village < 4) + village // 2, w=weights)
    endline.loc[weights == 0, "y"] = np.nan
    if way == "blank":
        endline["w"] = endline.w.mask(weights == 0)
    return frame, endline[weights > 0] if way == "absent" else endline


@pytest.mark.parametrize("weight", ["equal", "size"])
@pytest.mark.parametrize("way", ["absent", "zero", "blank"])
def test_tracking_weights_stand_for_those_who_were_not_found(way, weight):
    frame, endline = tracked(way)
    bank = gswcli.adopt(frame, arm="arm", cluster="village", bank_size=8).bank
    options = {"survey_weight": "w", "weight": weight, "by": "sex", "model": "none"}
    table = gswcli.analyze(endline, bank, baseline=frame, **options).table
    assert list(table.estimate) == pytest.approx([5, 5, 5])


def test_a_sampling_weight_that_is_known_for_all_counts_by_its_mean():
    frame, endline = tracked("blank")
    bank = gswcli.adopt(frame, arm="arm", cluster="village", bank_size=8).bank
    endline["w"] = np.where(frame.village < 4, 1, 2)
    assert gswcli.analyze(endline, bank, survey_weight="w").table.estimate[0] == pytest.approx(
        10 / 3
    )


def test_the_same_weight_for_every_respondent_changes_nothing():
    frame, endline = tracked("absent")
    bank = gswcli.adopt(frame, arm="arm", cluster="village", bank_size=8).bank
    done = gswcli.analyze(endline.assign(w=1), bank, survey_weight="w")
    assert done.table.estimate[0] == pytest.approx(5)
    assert "weights-stand-for-others" not in codes(done)
    assert "weights-stand-for-others" in codes(gswcli.analyze(endline, bank, survey_weight="w"))


def test_effects_at_two_levels_are_unbiased_where_the_poor_are_clumped():
    random = np.random.default_rng(0)
    village = np.repeat(np.arange(80), 12)
    slum = village % 3 == 0
    poor = 1 * (random.random(len(village)) < np.where(slum, 0.8, 0.15))
    frame = pd.DataFrame({"id": np.arange(len(village)) * 3, "village": village, "poor": poor})
    endline = frame[["id"]].assign(y=2.0 * slum + 0.3 * random.normal(size=len(village)))
    design = {"cluster": "village", "arms": "pure,low", "within": "pure=0,low=1/4"}
    bank = assign(frame, **design, bank_size=24).bank
    tables = pd.concat(
        gswcli.analyze(endline, entry, baseline=frame, **options).table
        for entry in entries(bank)
        for options in ({}, {"model": "none", "by": "poor"})
    )
    rows = tables.groupby(["model", "kind", tables.subgroup.fillna("all")]).estimate
    # An entry and its mirror image are not independent, so there are as many trials as draws.
    assert (rows.mean().abs() < 3.5 * rows.std() / np.sqrt(len(bank.draws)) + 1e-9).all()


def rare(events_at):
    row = np.arange(400)
    frame = pd.DataFrame({"id": row * 3, "site": row // 200, "seats": np.where(row < 200, 20, 180)})
    run = assign(frame, design="complete", strata="site", places="seats", bank_size=400)
    untreated = np.flatnonzero((run.table.treatment == 0) & (frame.site == 0))
    y = np.isin(row, untreated[:events_at]) * 1.0
    return gswcli.analyze(frame[["id"]].assign(y=y), run.bank).table.iloc[0]


def test_events_count_by_their_own_sites_share():
    row = rare(12)
    assert pd.isna(row.std_error) and row.p_value == row.randomization_p > 0.1
    assert row.ci_low <= row.randomization_ci_low and row.ci_high > 0.02


def test_an_interval_for_few_events_covers_an_effect_that_is_not_constant():
    """Exactly, over the binomial counts of a small treated arm and a large control."""
    frame = pd.DataFrame({"id": np.arange(160) * 3})
    run = assign(frame, design="complete", ratio="3:1", bank_size=400)
    treated, control = (np.flatnonzero(run.table.treatment == arm) for arm in (1, 0))
    counts = [(a, b) for a in range(7) for b in range(8) if a + b]
    outcomes = {
        f"y{a}_{b}": 1.0 * np.isin(frame.index, [*treated[:a], *control[:b]]) for a, b in counts
    }
    table = gswcli.analyze(frame.assign(**outcomes), run.bank).table
    chances = np.array([binom.pmf(a, 40, 0.05) * binom.pmf(b, 120, 0.02) for a, b in counts])
    widened, plain = (
        chances @ ((table[f"{kind}ci_low"] <= 0.03) & (table[f"{kind}ci_high"] >= 0.03))
        for kind in ("", "randomization_")
    )
    assert plain < 0.9 * chances.sum() < 0.95 * chances.sum() < widened


@pytest.mark.parametrize(
    ("clusters", "options", "skewed", "expected"),
    [
        (100, {}, False, set()),
        (30, {}, True, set()),
        (8, {}, False, {"few-units", "unbounded-test-interval"}),
        (48, {"ratio": "3:1"}, True, {"skewed-in-small-arm"}),
    ],
)
def test_only_a_doubtful_cluster_trial_gets_a_warning(clusters, options, skewed, expected):
    random = np.random.default_rng(clusters)
    village = np.repeat(np.arange(clusters), random.integers(8, 20, clusters))
    frame = pd.DataFrame({"id": np.arange(len(village)) * 3, "village": village})
    frame["x"] = random.normal(size=len(village)).round(2)
    level = random.normal(size=clusters)[village]
    endline = frame[["id"]].assign(y=frame.x + (np.exp(1.5 * level) if skewed else level))
    bank = gswcli.assign(frame, cluster="village", seed="s", **options).bank
    done = gswcli.analyze(endline, bank, baseline=frame, weight="size")
    assert {message.code for message in done.messages if message.is_warning} == expected
    assert "size-weights" in codes(done)
