"""--model ols against estimatr, pyfixest, statsmodels and the formulas written out in full."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from hypothesis import given
from hypothesis import strategies as st

import gswcli
from gswcli import InputError
from gswcli.core.projection import Projection
from gswcli.core.sandwich import CR2
from tests.estimatr.regressions import CASES, FOLDER, study
from tests.support import codes

STORED = pd.read_csv(FOLDER / "regressions.csv")


@cache
def adopted(name, **options):
    cluster = "cluster" if name == "clusters" else None
    asked = {"arm": "z", "id": "id", "cluster": cluster, "covariates": "x", "bank_size": 16}
    return gswcli.adopt(study(name), **asked | options)


def regress(name, frame=None, trial=None, **options):
    frame = study(name) if frame is None else frame
    return gswcli.analyze(
        frame, trial or adopted(name), **{"model": "ols", "outcome": "y"} | options
    )


def by_statsmodels(formula, frame, weights=None, cluster="cluster"):
    frame = frame.dropna(subset="y")
    model = smf.wls(formula, frame, weights=frame[weights] if weights else 1)
    groups = (
        frame[cluster].factorize()[0][frame.index.isin(model.data.row_labels)] if cluster else None
    )
    robust = (
        {"cov_type": "cluster", "cov_kwds": {"groups": groups}} if cluster else {"cov_type": "HC1"}
    )
    return model.fit(**robust)


def assert_row(row, fit, term):
    test = fit.t_test(term)
    expected = test.effect.item(), test.sd.item(), fit.nobs
    assert (row.estimate, row.std_error, row.n_observations) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("errors", ["cr2", "stata"])
@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_it_equals_estimatr_and_pyfixest(case, errors):
    table = regress(
        case.study,
        adjust=case.terms,
        absorb=case.effects,
        interact=case.moderator or None,
        survey_weight="w" if case.weighted else None,
        errors=errors,
    ).table.dropna(subset="estimate")
    fields = ["estimate", "std_error", "p_value", "r_squared"]
    expected = STORED[(STORED.case == case.name) & (STORED.errors == errors)][fields].to_numpy()
    found = table[fields].astype(float).to_numpy()
    # estimatr has no HC2 where a row is fitted exactly, and gsw leaves such a row's term out.
    np.testing.assert_allclose(
        found[~np.isnan(expected)], expected[~np.isnan(expected)], 1e-6, 1e-15
    )
    assert table.randomization_p.notna().all() and table.std_error.notna().all()


@given(st.integers(0, 10**6), st.booleans(), st.integers(0, 3))
def test_cr2_is_its_formula_written_out(seed, weighted, count):
    random = np.random.default_rng(seed)
    clusters = np.repeat(np.arange(14), random.choice([1, 2, 5, 30], 14))
    size = len(clusters)
    weights = random.lognormal(0, weighted, size)
    sets = [clusters // 3, random.integers(0, 4, size), 3 * clusters + random.integers(0, 2, size)][
        :count
    ]
    columns = random.normal(size=(size, 2))
    fit, kept, root = Projection(weights, sets).extended(columns)
    if not kept.all() or fit.rank >= size - 2:
        return
    pulls = fit.weights * (fit.last(2) @ root[1])
    whole = np.column_stack(
        [columns, np.ones(size), *(pd.get_dummies(levels) for levels in sets)]
    ).astype(float)
    solver = np.linalg.pinv(whole * np.sqrt(weights)[:, None], 1e-10) * np.sqrt(weights)
    np.testing.assert_allclose(pulls, solver[1], atol=1e-9)
    maker, terms = np.eye(size) - whole @ solver, []
    for rows in (clusters == cluster for cluster in range(14)):
        values, vectors = np.linalg.eigh(maker[rows] @ maker[rows].T)
        roots = np.where(values > 1e-10, np.maximum(values, 1e-10) ** -0.5, 0)
        terms.append(pulls[rows] @ (vectors * roots) @ vectors.T @ maker[rows])
    y, covariance = random.normal(size=size), np.array(terms) @ np.array(terms).T
    corrected, freedom = CR2(fit, clusters).corrected(pulls)
    found = np.bincount(clusters, corrected * fit.residuals(y[:, None])[:, 0])
    np.testing.assert_allclose(found, np.array(terms) @ y, atol=1e-7)
    assert freedom == pytest.approx(np.trace(covariance) ** 2 / (covariance**2).sum(), rel=1e-6)


def test_the_default_absorbs_the_designs_strata_and_says_what_dropped_out():
    done = regress(
        "clusters",
        trial=adopted("clusters", strata="block"),
        adjust="x,twice,level",
        errors="stata",
    )
    row, fit = done.table.iloc[0], by_statsmodels("y ~ C(z) + x + C(block)", study("clusters"))
    assert_row(row, fit, "C(z)[T.1]")
    assert (row.absorbed, row.adjusted_for, row.model) == (("block",), ("x",), "ols")
    assert row.n_clusters == study("clusters").dropna().cluster.nunique()
    assert "twice, level" in codes(done)["controls-explained"]
    assert "stata-errors-too-small" in codes(done)
    assert row.reference_mean == pytest.approx(study("clusters").query("z == 0").y.mean())


def test_pools_and_contrasts():
    table = regress("clusters", adjust="x", pool="any=1,2", contrast="2:1", errors="stata").table
    assert_row(
        table.iloc[2], by_statsmodels("y ~ I(1 * (z > 0)) + x", study("clusters")), "I(1 * (z > 0))"
    )
    assert_row(
        table.iloc[3], by_statsmodels("y ~ C(z) + x", study("clusters")), "C(z)[T.2] - C(z)[T.1]"
    )


def test_a_factorial_is_the_long_regression():
    frame = study("people").assign(a=lambda f: f.index % 2, b=lambda f: f.index // 2 % 2)
    trial = gswcli.adopt(frame, factors="a,b", id="id", covariates="x", bank_size=16)
    table = regress("people", frame, trial, adjust="x", errors="stata").table.set_index("arm")
    fit = by_statsmodels("y ~ a * b + x", frame, cluster=None)
    assert_row(table.loc["a (main effect)"], fit, "a + 0.5 * a:b")
    assert_row(table.loc["a x b (interaction)"], fit, "a:b")


def test_rounds_have_effects_and_are_clustered_by_unit():
    frame = study("people")
    long = pd.concat(
        [frame.assign(t=1), frame.assign(t=2, y=frame.y / 2 + frame.w + 9)[::2]], ignore_index=True
    )
    table = regress("people", long, round="t", adjust="x", errors="stata").table
    assert_row(
        table.iloc[0], by_statsmodels("y ~ C(z) + x + C(t)", long, cluster="id"), "C(z)[T.1]"
    )
    assert_row(
        table.iloc[4], by_statsmodels("y ~ C(z) + x", long[long.t == 2], cluster=None), "C(z)[T.1]"
    )


def test_subgroups_are_regressions_of_their_own():
    frame = study("clusters")
    table = regress("clusters", baseline=frame, by="girl", adjust="x", errors="stata").table
    assert_row(table.iloc[4], by_statsmodels("y ~ C(z) + x", frame[frame.girl == 1]), "C(z)[T.1]")
    assert table.subgroup_difference[4] == pytest.approx(table.estimate[4] - table.estimate[2])


def test_takeup_is_two_stage_least_squares():
    frame = study("clusters").query("z < 2").dropna()
    frame = frame.assign(took=1 * (frame.z + frame.w > 1.7))
    trial = gswcli.adopt(frame, arm="z", id="id", cluster="cluster", covariates="x", bank_size=16)
    row = regress("clusters", frame, trial, adjust="x", takeup="took", errors="stata").table.iloc[0]
    instruments, regressors = (
        np.c_[frame[name], frame.x, np.ones(len(frame))] for name in ("z", "took")
    )
    solver = np.linalg.solve(instruments.T @ regressors, instruments.T)
    residuals = frame.y - regressors @ solver @ frame.y
    terms, size = (solver[0] * residuals).groupby(frame.cluster).sum(), len(frame)
    factor = len(terms) / (len(terms) - 1) * (size - 1) / (size - 3)
    assert (row.late, row.late_std_error) == pytest.approx(
        (solver[0] @ frame.y, np.sqrt(factor * terms @ terms))
    )


def test_the_direct_effect_has_effects_for_clusters():
    frame = study("clusters")[["id", "cluster", "x", "y"]]
    trial = gswcli.assign(
        frame.drop(columns="y"),
        cluster="cluster",
        id="id",
        within="control=0,treatment=1/2",
        design="complete",
        seed="a",
        bank_size=16,
        workers=1,
    )
    table = regress("clusters", frame, trial, adjust="x", errors="stata").table.set_index("kind")
    rows = frame.assign(z=trial.table.treatment, m=trial.table.member_treatment)
    treated = by_statsmodels("y ~ z + x", rows[rows.z == rows.m])
    assert_row(table.loc["treated"], treated, "z")
    inside = rows[rows.z == 1].dropna()
    fit = by_statsmodels("y ~ m + x + C(cluster)", inside)
    assert_row(table.loc["direct"], fit, "m")
    assert table.randomization_p.notna().all()


def test_gaps_are_filled_and_marked_or_dropped():
    frame = study("clusters").assign(
        x=lambda f: f.x.mask(f.index % 7 == 0),
        kind=lambda f: f.site.map({0: "a", 1: "b", 2: "c", 3: "c", 4: "a"}),
    )
    filled, dropped = (
        regress("clusters", frame, adjust="x,kind", gaps=gaps, errors="stata").table.iloc[0]
        for gaps in ("fill", "drop")
    )
    marked = frame.assign(gap=frame.x.isna()).fillna({"x": 0, "kind": "none"})
    assert_row(filled, by_statsmodels("y ~ C(z) + x + gap + kind", marked), "C(z)[T.1]")
    assert_row(dropped, by_statsmodels("y ~ C(z) + x + kind", frame.dropna()), "C(z)[T.1]")
    assert dropped.member_response_rate_arm == filled.member_response_rate_arm
    assert "with a gap in a covariate" in " ".join(dropped.left_out)


def test_clusters_weigh_equally_or_by_size_on_request():
    frame = study("clusters").dropna()
    frame = frame.assign(share=1 / frame.groupby("cluster").y.transform("size"))
    frame["sized"] = frame.share * frame.cluster.map(study("clusters").cluster.value_counts())
    equal, size = (
        regress("clusters", weight=w, errors="stata").table.iloc[0] for w in ("equal", "size")
    )
    assert_row(equal, by_statsmodels("y ~ C(z)", frame, "share"), "C(z)[T.1]")
    assert_row(size, by_statsmodels("y ~ C(z)", frame, "sized"), "C(z)[T.1]")


def test_unequal_chances_are_absorbed_or_weighted_once():
    frame = study("people")
    frame = frame.assign(z=np.where(frame.block == 7, 1, frame.index % (2 + frame.block % 3) == 0))
    trial = gswcli.adopt(frame, arm="z", strata="block", id="id", covariates="x", bank_size=16)
    asked = {"adjust": "x", "errors": "stata"}
    absorbed = regress("people", frame, trial, **asked)
    assert_row(
        absorbed.table.iloc[0], by_statsmodels("y ~ z + x + C(block)", frame, cluster=None), "z"
    )
    frame = frame.assign(ipw=1 / frame.groupby(["block", "z"]).z.transform("size") * 30)
    fit = by_statsmodels("y ~ z + x", frame[frame.block < 7], "ipw", None)
    for weights in (None, "ipw"):
        done = regress("people", frame, trial, absorb="none", survey_weight=weights, **asked)
        assert_row(done.table.iloc[0], fit, "z")
        assert ("regression-weighted" in codes(done)) == (weights is None)
    assert "regression-weighted" not in codes(absorbed)
    fit = by_statsmodels("y ~ z + x + C(block)", frame[frame.block < 7], "ipw", None)
    row = regress("people", frame, trial, survey_weight="ipw", **asked).table.iloc[0]
    assert row.estimate == pytest.approx(fit.params["z"], rel=1e-7)


@pytest.fixture(scope="module")
def unlike_strata():
    """Both arms add 1. The means of the controls are 2 and 20."""
    arms = np.repeat(list("oaboab"), [90, 100, 10, 90, 10, 100])
    frame = pd.DataFrame({"arm": arms, "site": np.repeat(["u", "v"], 200)})
    noise = np.random.default_rng(0).normal(0, 0.1, 400)
    frame["y"] = np.where(frame.site == "u", 2, 20) + (frame.arm != "o") + noise
    frame = frame.assign(id=[f"P{7 * row}" for row in frame.index], even=frame.index % 2)
    roles = {"arm": "arm", "arms": "o,a,b", "strata": "site", "id": "id", "covariates": "even"}
    return frame, gswcli.adopt(frame, **roles, bank_size=16)


def test_a_ratio_is_over_the_references_mean_in_all_strata(unlike_strata):
    table = regress("people", *unlike_strata, relative=True).table
    assert table.relative.tolist() == pytest.approx([12 / 11] * 2, abs=0.005)


def test_what_absorbed_strata_cannot_allow_for_is_a_warning(unlike_strata):
    warnings = {"arms-leak", "moderator-meets-chances"}
    assert warnings <= codes(regress("people", *unlike_strata, interact="even")).keys()
    weighted = regress("people", *unlike_strata, interact="even", absorb="none")
    assert not warnings & codes(weighted).keys()


def test_an_outcome_that_was_not_asked_in_one_round():
    frame = study("people")
    rounds = pd.concat([frame.assign(visit=1, y=np.nan), frame.assign(visit=2)])
    table = regress("people", rounds, outcome="y,x", round="visit").table
    alone = regress("people").table.estimate.tolist()
    assert table.query("outcome == 'y'").estimate.dropna().tolist() == pytest.approx(alone * 2)


def test_a_category_as_moderator_has_a_row_for_each_further_level():
    frame = study("people").assign(kind=lambda f: np.array(["a", "b", "c"])[f.site % 3])
    table = regress("people", frame, interact="kind", errors="stata").table
    fit = by_statsmodels("y ~ C(z) * kind", frame, cluster=None)
    assert table.kind.tolist() == ["arms"] * 2 + ["moderator"] * 4 and set(table.by[2:]) == {"kind"}
    assert_row(table.iloc[1], fit, "C(z)[T.2]")
    assert_row(table.query("subgroup == 'c' and arm == '1'").iloc[0], fit, "C(z)[T.1]:kind[T.c]")


def test_controls_come_from_any_file_and_a_lag_only_if_named():
    frame = study("people")
    files = {
        "file": {"admin": frame[["id", "w"]][::-1]},
        "baseline": frame[["id", "x", "girl"]].assign(y=frame.level),
    }
    endline, asked = (
        frame[["id", "y", "site"]],
        {"errors": "stata", "adjust": "girl,admin.w", "absorb": "site"},
    )
    plain = regress("people", endline, **asked, **files).table.iloc[0]
    assert_row(
        plain, by_statsmodels("y ~ C(z) + girl + w + C(site)", frame, cluster=None), "C(z)[T.1]"
    )
    lagged = regress("people", endline, lagged="y=y", **asked, **files).table.iloc[0]
    assert_row(
        lagged,
        by_statsmodels("y ~ C(z) + level + girl + w + C(site)", frame, cluster=None),
        "C(z)[T.1]",
    )


def test_the_randomization_test_is_close_to_refitting_every_allocation():
    frame = (
        study("clusters")
        .drop(columns="z")
        .assign(y=lambda f: f.y - f.y.groupby(f.cluster // 3).transform("mean") / 2)
    )
    trial = gswcli.assign(
        frame,
        id="id",
        cluster="cluster",
        strata="block",
        covariates="x",
        design="complete",
        bank_size=400,
        seed="b",
        workers=1,
    )
    rows = frame.dropna()
    controls = np.c_[rows.x, rows.girl, pd.get_dummies(rows.block)].astype(float)
    exported = gswcli.export(trial)
    allocations = (
        exported.table.set_index(exported.table.cluster.astype(int))
        .filter(like="alloc_")
        .loc[rows.cluster]
    )
    left = (
        allocations - controls @ np.linalg.lstsq(controls, allocations.astype(float), rcond=None)[0]
    )
    for shift in (0, 0.5, 1):
        y = rows.y + shift * allocations[exported.implemented].to_numpy()
        slopes = (left.T @ y.to_numpy() / (left**2).sum()).abs()
        row = regress("clusters", rows.assign(y=y), trial, adjust="x,girl").table.iloc[0]
        assert abs(row.estimate) == pytest.approx(slopes[exported.implemented])
        assert row.randomization_p == pytest.approx(
            (slopes >= abs(row.estimate) - 1e-9).mean(), abs=0.03
        )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"absorb": "cluster"}, "Each value of 'cluster' has only one arm"),
        ({"adjust": "z"}, "holds the arms"),
        ({"absorb": "none,block"}, "no other column"),
        ({"attrition": "drop-groups"}, "uses every respondent"),
        ({"estimand": "sate"}, "gsw's own standard errors"),
        ({"model": "none", "errors": "stata"}, 'is for model="ols"'),
        ({"adjust": "gril"}, "Did you mean 'girl'"),
    ],
)
def test_what_has_no_valid_estimate_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        regress("clusters", **options)
