"""gsw power, against published values, scipy's noncentral t and searches by brute force."""

import subprocess
import sys
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from statsmodels.stats.anova import anova_lm

import gswcli
from gswcli import InputError
from gswcli.planning.sizing.components import icc_interval
from tests.support import codes


def row(frame=None, **options):
    [found] = gswcli.power(frame, **options).table.itertuples()
    return found


def schools(count=60, size=12, seed=0):
    """The ICC is 0.2. The earlier score explains 0.64 between schools and 0.25 within."""
    random, school = np.random.default_rng(seed), np.repeat(np.arange(count), size)
    (a, b), (c, d) = random.normal(size=(2, count))[:, school], random.normal(size=(2, len(school)))
    y = 0.2**0.5 * (0.8 * a + 0.6 * b) + 0.8**0.5 * (0.5 * c + 0.75**0.5 * d)
    frame = pd.DataFrame({"school": school, "y": 10 * y, "y0": 0.2**0.5 * a + 0.8**0.5 * c})
    return frame.round(3).assign(id=[f"P{3 * n}" for n in frame.index])


@pytest.mark.parametrize(
    ("options", "field", "published"),
    [
        ({"effect": 4, "sd": 9}, "units", 162),
        ({"effect": 0.337, "sd": 1.011}, "units", 286),
        ({"effect": 0.337, "sd": 1.011, "r2": 0.8613}, "units", 42),
        ({"effect": 1.1, "sd": 3.67, "cluster_size": 20, "icc": 0.025}, "clusters", 28),
        (
            {"effect": 1, "sd": 5**0.5, "clusters": 32, "cluster_size": 10, "icc": 0.1},
            "power",
            0.8018,
        ),
        ({"rate": 0.1, "clusters": 76, "cluster_size": 10, "icc": 0.1}, "effect", 0.1004),
    ],
)
def test_published_values(options, field, published):
    """From Stata's power and R's clusterPower, with t where they have z."""
    assert getattr(row(**options), field) == pytest.approx(published, abs=5e-5)


@given(
    clusters=st.integers(4, 200),
    size=st.integers(2, 50),
    icc=st.floats(0, 0.6),
    effect=st.floats(0.05, 0.8),
    tests=st.integers(1, 5),
    sides=st.sampled_from([1, 2]),
)
def test_power_is_the_noncentral_t(clusters, size, icc, effect, tests, sides):
    asked = {"clusters": 2 * clusters, "cluster_size": size, "icc": icc, "tests": tests}
    asked |= {"r2": 0.3, "cluster_r2": 0.5, "size_cv": 0.5, "attrition": 0.2, "takeup": [0.7, 0.1]}
    found = row(effect=effect, alternative="greater" if sides == 1 else None, **asked)
    unevenness = stats.binom.var(size, 0.8) / stats.binom.mean(size, 0.8) ** 2
    variance = (icc * 0.5 * (1.25 + unevenness) + (1 - icc) * 0.7 / (0.8 * size)) * 2 / clusters
    freedom, shift = 2 * clusters - 3, 0.6 * effect / variance**0.5
    critical = stats.t.isf(0.05 / tests / sides, freedom)
    expected = sum(stats.nct.sf(critical, freedom, sign * shift) for sign in (1, -1)[:sides])
    assert found.power == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    "more",
    [{}, {"ratio": "3:1"}, {"arms": "c,a,b"}, {"rate": 0.3}, {"design": "matched-additive"}],
)
def test_each_answer_is_the_least_that_has_the_power(more):
    asked = {"icc": 0.1, "attrition": 0.1} | more
    found = row(effect=0.15, cluster_size=20, power=0.9, **asked)
    step = 4 if "ratio" in more else len(found.counts)
    assert found.power >= 0.9 and all(isinstance(count, int) for count in found.counts)
    assert row(effect=0.15, cluster_size=20, clusters=found.clusters - step, **asked).power < 0.9
    sample = {"clusters": found.clusters, **asked}
    assert row(cluster_size=20, power=found.power, **sample).effect == pytest.approx(0.15)
    size = row(effect=0.15, power=0.8, **sample).cluster_size
    powers = gswcli.power(effect=0.15, cluster_size=[size - 1, size], **sample).table.power
    assert powers[0] < 0.8 <= powers[1]


def test_a_sample_can_be_given_in_any_two_ways():
    ways = [{"units": 800, "clusters": 40}, {"units": 800, "cluster_size": 20}]
    ways += [{"counts": "20,20", "cluster_size": 20}, {"clusters": 40, "cluster_size": 20}]
    assert len({row(icc=0.1, **way).effect for way in ways}) == 1


def test_a_fall_in_a_rate_is_a_rise_in_its_complement():
    fall = row(units=400, rate=0.2, alternative="less").effect
    assert fall == pytest.approx(-row(units=400, rate=0.8, alternative="greater").effect)


@pytest.mark.parametrize(("icc", "cost"), [(0, 50), (0.02, 300), (0.2, 40), (0.5, 0)])
@pytest.mark.parametrize("effect", [None, 0.3])
def test_a_budget_buys_the_best_of_all_samples(icc, cost, effect):
    asked = {"icc": icc, "effect": effect, "unit_cost": 10, "cluster_cost": cost}
    found = row(budget=4000, **asked)
    sizes = {count: (4000 // count - cost) // 10 for count in range(4, 401, 2)}
    others = [row(clusters=k, cluster_size=size, **asked) for k, size in sizes.items() if size > 0]
    assert found.cost <= 4000
    if effect:
        assert found.power == max(other.power for other in others)
    else:
        assert found.effect == min(other.effect for other in others)


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ({}, "nothing-to-solve"),
        ({"effect": 0.2, "units": 100, "power": 0.8}, "nothing-left-out"),
        ({"effect": 0.2, "icc": 0.1}, "cluster-size-missing"),
        ({"effect": 0.2, "cluster_size": 10}, "needs-icc"),
        ({"effect": 5, "rate": 0.3}, "effect-past-rate"),
        ({"effect": 0.2, "alternative": "less"}, "effect-against-alternative"),
        ({"effect": 1e-9}, "effect-too-small"),
        ({"units": 8, "rate": 0.9}, "no-effect-is-enough"),
        ({"units": 3}, "sample-too-small"),
        ({"units": "1,000"}, "bad-value"),
        ({"units": 90, "sd": 2, "rate": 0.5}, "power-rivals"),
        ({"units": 90, "takeup": "0.1,0.6"}, "bad-value"),
        ({"units": 90, "arms": "c,a,b", "ratio": "2:1"}, "arms-and-shares"),
        ({"units": 95, "clusters": 9, "cluster_size": 10, "icc": 0.1}, "units-not-whole-clusters"),
        ({"units": 90, "outcome": "y"}, "needs-pilot"),
        ({"budget": 90}, "cost-missing"),
        ({"budget": 9, "unit_cost": 5}, "budget-too-small"),
        ({"budget": 900, "unit_cost": 5, "units": 50}, "budget-with-sample"),
    ],
)
def test_what_has_no_answer_names_its_cause(options, code):
    with pytest.raises(InputError) as error:
        gswcli.power(**options)
    assert error.value.code == code


def test_too_few_clusters_are_told_how_many_it_takes():
    with pytest.raises(InputError, match="No cluster size makes 40") as error:
        gswcli.power(effect=0.2, icc=0.15, clusters=40)
    needed = error.value.message.fields["needed"]
    listed = gswcli.power(effect=0.2, icc=0.15, clusters=[needed - 2, needed])
    assert listed.table.impossible.isna().tolist() == [False, True]
    assert "row-impossible" in codes(listed)


def test_lists_give_a_row_for_each_combination(gsw):
    done = gsw("power", "--effect", "0.2,0.3", "--icc", "0.05,0.1", "--cluster-size", 20, "--json")
    expected = [
        (effect, icc, row(effect=effect, icc=icc, cluster_size=20).clusters)
        for effect, icc in product((0.2, 0.3), (0.05, 0.1))
    ]
    assert [(r["effect"], r["icc"], r["clusters"]) for r in done.json["rows"]] == expected


def test_the_paragraph_states_every_assumption(gsw):
    asked = "--clusters 60 --cluster-size 25 --size-cv 0.4 --rate 0.3 --icc 0.07,0.1 --r2 0.11 "
    asked += "--cluster-r2 0.22 --takeup 0.6,0.05 --attrition 0.13 --alpha 0.1 --tests 3 "
    asked += "--alternative greater --arms control,<b>cash --ratio 2:1 --out report"
    gsw("power", *asked.split())
    first, _ = Path("report/power.txt").read_text(encoding="utf-8").strip().split("\n\n")
    stated = (
        "60 clusters of 25|40 to control|0.4 in|30%|0.07|11%|22%|60% against 5%|13%|10%|3 tests"
    )
    assert [words for words in [*stated.split("|"), "one-sided", "80%"] if words not in first] == []
    page = Path("report/power.html").read_text(encoding="utf-8")
    assert "<svg" in page and "&lt;b&gt;cash" in page
    assert Path("report/power.pdf").read_bytes().startswith(b"%PDF")


def test_without_a_file_nothing_heavy_is_imported():
    script = "import sys; from gswcli.cli.main import app; app(['power', '--effect', '1'], "
    script += "standalone_mode=False); print(*sys.modules)"
    shown = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout
    heavy = {b"pandas", b"pyarrow", b"matplotlib", b"scipy.stats", b"scipy.sparse"}
    assert b"scipy.special" in shown.split() and not heavy & set(shown.split())


def test_a_pilots_icc_is_that_of_the_analysis_of_variance():
    frame = schools().sample(frac=0.7, random_state=0)
    between, within = anova_lm(smf.ols("y ~ C(school)", frame).fit()).mean_sq
    sizes = frame.school.value_counts()
    size = (len(frame) - (sizes**2).sum() / len(frame)) / (len(sizes) - 1)
    done = gswcli.power(frame, outcome="y", cluster="school", effect=3)
    icc = (between - within) / (between + (size - 1) * within)
    assert (done.pilot["icc"], done.pilot["sd"]) == pytest.approx((icc, frame.y.std()))
    same = {name: done.pilot[name] for name in ("sd", "icc", "cluster_size", "size_cv")}
    assert done.table.equals(gswcli.power(effect=3, **same).table)
    assert "ends of the ICC's interval" in str(done)
    assert row(frame, outcome="y", cluster="school", effect=3, icc=0.5).icc == 0.5


def test_a_pilot_finds_what_is_explained_at_each_level():
    """Over seeds, these two vary by 0.014 and 0.005."""
    frame = schools(3000, 8)
    found = gswcli.power(frame, outcome="y", cluster="school", lagged="y0").pilot
    assert found["r2"] == pytest.approx(0.25, abs=0.02)
    # A school's mean shows its own part only with noise, so that is what can be used.
    usable = (0.8 * 0.2 + 0.5 * 0.8 / 8) ** 2 / (0.2 + 0.8 / 8)
    assert found["cluster_r2"] == pytest.approx((usable - 0.25 * 0.8 / 8) / 0.2, abs=0.056)
    alone = gswcli.power(frame, outcome="y", lagged="y0").pilot["r2"]
    assert alone == pytest.approx(smf.ols("y ~ y0", frame).fit().rsquared_adj)


def test_a_pilots_clusters_are_read_as_a_baselines_are():
    frame, asked = schools(), {"outcome": "y", "cluster": "school"}
    names = [f"{'Ss'[n % 2]}{school}" for n, school in enumerate(frame.school)]
    found = gswcli.power(frame.assign(school=names), **asked).pilot
    assert found == pytest.approx(gswcli.power(frame, **asked).pilot)
    coded = frame.assign(school=frame.school.mask(frame.index % 5 == 0, -99))
    assert any("-99" in words for words in gswcli.power(coded, **asked).notes)


def test_a_pilot_lends_no_share_that_it_cannot_know():
    frame, asked = schools(), {"outcome": "y", "cluster": "school", "lagged": "y0"}
    shuffled = gswcli.power(frame.assign(school=frame.index % 60), **asked)
    assert shuffled.table.cluster_r2[0] == 0 and "pilot-lacks-cluster-variance" in codes(shuffled)
    with pytest.raises(InputError, match="a copy of the outcome"):
        gswcli.power(frame.assign(y0=2 * frame.y), **asked)


def test_awkward_shares_are_not_rounded_up_to_their_sum():
    found = row(effect=0.2, ratio="317:120")
    assert 0.8 <= found.power < 0.801 and sum(found.counts) == found.units


def test_a_pilot_of_yes_and_no_gives_a_rate():
    frame = pd.DataFrame({"saves": ["yes", "no", "no", "no", "-99"] * 10})
    done = gswcli.power(frame, outcome="saves", na=-99, units=500)
    assert done.table.rate[0] == 0.25 and "10 rows" in codes(done)["pilot-rows-left-out"]


def test_the_iccs_interval_covers():
    pilots = [schools(20, 10, seed) for seed in range(400)]
    ends = np.array([icc_interval(p.y.to_numpy(), p.school.to_numpy()) for p in pilots])
    assert ((ends[:, 0] < 0.2) & (ends[:, 1] > 0.2)).mean() > 0.95 - 3 * (0.95 * 0.05 / 400) ** 0.5
    assert np.ptp(ends, axis=1).mean() < 0.4


@pytest.mark.parametrize("more", [{}, {"ratio": "2:1"}, {"attrition": 0.2}])
def test_compare_agrees_in_peoples_deviations(more):
    asked = {"cluster": "school", "designs": "complete,pairs", "workers": 1} | more
    done = gswcli.compare(schools(24), icc=0.15, **asked)
    expected = row(clusters=24, cluster_size=12, icc=0.15, **more).effect
    # compare counts clusters equally, and power their respondents, which differs after attrition.
    tolerance = 0.01 if "attrition" in more else 1e-6
    assert done.table.detectable_in_sd[0] == pytest.approx(expected, rel=tolerance)
    listed = schools(24).drop_duplicates("school").assign(pupils=12)
    by_size = gswcli.compare(listed, icc=0.15, size="pupils", **asked).table
    assert by_size.detectable_in_sd[0] == pytest.approx(done.table.detectable_in_sd[0])
    assert "In standard deviations among people" in str(done)


def test_compare_takes_peoples_deviation_from_an_outcome():
    frame, asked = schools(24), {"cluster": "school", "designs": "complete", "workers": 1}
    table = gswcli.compare(frame, outcome="y", **asked).table
    assert table.detectable_in_sd[0] == pytest.approx(
        table.minimum_detectable_effect[0] / frame.y.std()
    )
    unknown = gswcli.compare(frame, **asked)
    assert unknown.table.detectable_in_sd.isna().all() and "the clusters' means" in str(unknown)
    with pytest.raises(InputError, match="own intraclass correlation"):
        gswcli.compare(frame, outcome="y", icc=0.1, **asked)
