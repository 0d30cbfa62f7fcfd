"""Every term and every row that is left out is said, and declared strata stay in a fit."""

import numpy as np
import pandas as pd
import pytest

import gswcli
from gswcli.core.regression import Regression
from gswcli.core.regressors import Regressors
from tests.support import as_of_1_2, assign, codes, entries


def sites(count, size, seed=0):
    random = np.random.default_rng(seed)
    site = np.repeat(np.arange(count), size)
    frame = pd.DataFrame({"id": np.arange(len(site)) * 3 + 100, "site": [f"s{s}" for s in site]})
    frame["x"] = random.normal(size=len(site)).round(3)
    return frame, 3 * random.normal(size=count)[site] + frame.x + random.normal(size=len(site))


def with_site_effects(frame, treated, y, weights=1.0):
    terms = np.column_stack([treated, frame.x, pd.get_dummies(frame.site)]).astype(float)
    roots = np.sqrt(weights * np.ones(len(y)))
    return np.linalg.lstsq(terms * roots[:, None], y * roots, rcond=None)[0][0]


def test_one_missing_row_leaves_the_strata_in_a_pooled_fit():
    frame, y = sites(30, 4)
    run = assign(frame, design="complete", strata="site")
    long = pd.concat(frame[["id"]].assign(wave=wave, y=y + np.sin(wave * y)) for wave in (1, 2))
    whole, short = (
        gswcli.analyze(rows, run.bank, baseline=frame, adjust="x", round="wave").table.iloc[0]
        for rows in (long, long.iloc[1:])
    )
    assert short.std_error == pytest.approx(whole.std_error, rel=0.03)
    assert short.terms == ("x", "(strata)", "(rounds)")
    assert short.left_out == ("1 answer not given",)


def test_a_matched_designs_strata_are_effects_of_least_squares_and_shrunk_by_ridge():
    frame, y = sites(8, 20)
    run = assign(frame, strata="site", covariates="x")
    seen = np.arange(len(y)) % 7 > 0
    endline = frame[["id"]].assign(y=y)[seen]
    row = gswcli.analyze(endline, run.bank, baseline=frame, adjust="x").table.iloc[0]
    expected = with_site_effects(frame[seen], run.table.treatment[seen], y[seen])
    assert (row.estimate, row.terms) == (pytest.approx(expected), ("x", "(strata)"))
    ridge = gswcli.analyze(endline, run.bank, baseline=frame, adjust="x", model="ridge")
    assert ridge.table.terms[0] == ("site", "x")
    old = gswcli.analyze(endline, as_of_1_2(run.bank), baseline=frame, adjust="x").table.iloc[0]
    assert old.terms == ("x",) and old.std_error > 1.2 * row.std_error


@pytest.mark.parametrize("model", ["ancova", "ridge"])
def test_weights_in_pairs_keep_the_pairs_gain_without_the_bias_of_their_effects(model):
    frame, y = sites(150, 2)
    frame["w"] = np.tile([1.0, 1.6], 150)
    effects = 8.0 * (frame.w > 1)
    bank = assign(frame, design="complete", strata="site", covariates="x", bank_size=24).bank
    rows, absorbed = [], []
    for entry in entries(bank):
        observed = y + effects * entry.treatment
        endline = frame[["id", "w"]].assign(y=observed)
        options = {"baseline": frame, "model": model, "adjust": "x", "survey_weight": "w"}
        rows.append(gswcli.analyze(endline, entry, outcome="y", **options).table.iloc[0])
        absorbed.append(with_site_effects(frame, entry.treatment, observed, frame.w.to_numpy()))
    table, truth = pd.DataFrame(rows), np.average(effects, weights=frame.w)
    spread = table.estimate.std()
    assert abs(table.estimate.mean() - truth) < 3 * spread / np.sqrt(12)
    assert abs(np.mean(absorbed) - truth) > 2 * spread
    unstratified = np.sqrt(2 * (y + effects / 2).var() / 150)
    assert (1 - 2 / np.sqrt(2 * 11)) * spread < table.std_error.mean() < 0.9 * unstratified
    assert "(strata)" in table.terms.iloc[0]


@pytest.mark.parametrize("design", ["complete", "pairs"])
def test_strata_that_predict_strongly_keep_their_effects_under_weights_with_a_warning(design):
    frame, y = sites(20, 4)
    frame["w"] = np.random.default_rng(1).lognormal(0, 0.6, 80).round(2)
    frame.loc[:3, "w"] = 0
    run = assign(frame, design=design, strata="site", covariates="x")
    endline = frame[["id", "w"]].assign(y=y)
    done = gswcli.analyze(endline, run.bank, baseline=frame, adjust="x", survey_weight="w")
    expected = with_site_effects(frame, run.table.treatment, y, frame.w.to_numpy())
    assert done.table.estimate[0] == pytest.approx(expected)
    assert done.table.left_out[0] == ("4 units with a weight of 0",)
    assert "weights-within-strata" in codes(done)


@pytest.mark.parametrize("shrunk", [0, 6])
def test_the_explained_part_leaves_only_the_blocks_and_the_residuals(shrunk):
    random = np.random.default_rng(shrunk)
    blocks, own, others = (
        np.arange(60) % 5,
        random.normal(size=(60, 2)),
        random.normal(size=(60, 6)),
    )
    y = blocks + own.sum(axis=1) + others.sum(axis=1) + random.normal(size=60)
    shared = Regressors(random.uniform(1, 3, 60), blocks, [], others[:, :shrunk])
    fit = Regression(y, shared, own)
    levels = pd.Series(y - fit.explained() - fit.residuals(y)).groupby(blocks).std()
    assert levels.max() < 1e-9


def test_a_groups_leverage_is_that_of_the_dense_hat_matrix():
    random = np.random.default_rng(1)
    blocks, groups = np.arange(24) // 8, np.arange(24) // 2
    own, weights, pulls = (
        random.normal(size=(24, 3)),
        random.uniform(1, 3, 24),
        random.normal(size=24),
    )
    fit = Regression(random.normal(size=24), Regressors(weights, blocks, []), own)
    terms = np.sqrt(weights)[:, None] * np.c_[np.eye(3)[blocks], own]
    hat = terms @ np.linalg.pinv(terms)
    by_row = (groups[:, None] == groups) * pulls
    literal = np.einsum("gi,ij,gj->g", by_row, hat, by_row) / (by_row**2).sum(axis=1)
    assert fit.shared_leverages(pulls, groups) == pytest.approx(literal)


@pytest.mark.parametrize("units", [40, 46])
def test_the_degrees_of_freedom_are_those_of_the_quadratic_form(units):
    frame, y = sites(1, units)
    bank, endline = assign(frame, design="pairs").bank, frame[["id"]].assign(y=y)
    same = bank.outer[:, None] == bank.outer
    count, sizes = len(same), same.sum(axis=1)
    within = (np.eye(count) - same / sizes) * sizes / (sizes - 1)
    form = (within + (np.eye(count) - 1 / count) * count / (count - 1)) / 2
    new, old = (
        gswcli.analyze(endline, study, variance="centered").table.degrees_of_freedom[0]
        for study in (bank, as_of_1_2(bank))
    )
    assert new == pytest.approx(np.trace(form) ** 2 / np.trace(form @ form))
    assert old == count - len(set(bank.outer))


def test_what_gsw_adds_and_fills_is_named_in_the_notes_and_every_table(tmp_path):
    frame, y = sites(40, 5)
    frame = frame.assign(area=np.where(frame.index < 15, np.nan, frame.index // 5 % 7))
    kept = frame.index % 11 > 0
    run = assign(frame[kept], cluster="site")
    endline = frame[["id"]].assign(y=y)[kept].iloc[8:]
    done = gswcli.analyze(endline, run.bank, baseline=frame[kept], model="ancova", out=tmp_path)
    row = done.table.iloc[0]
    assert row.terms == ("(cluster size)", "area", "x", "(area is missing)")
    assert row.left_out == ("1 cluster with no answer", "4 answers not given")
    assert "(cluster size)" in codes(done)["adjusted"] and "area (2)" in codes(done)["adjusted"]
    assert "1 cluster with no answer" in codes(done)["left-out"]
    for name in ("results.html", "results.csv", "results.tex", "results-table.tex"):
        text = (tmp_path / name).read_text().replace("\\allowbreak{}", "")
        filled = "values of area take" if name == "results-table.tex" else "(area is missing)"
        assert "(cluster size)" in text and filled in text


def test_strata_that_compare_nobody_are_counted_and_many_are_a_warning():
    frame, y = sites(40, 2)
    frame["arm"] = np.where(frame.index < 20, 1, frame.index % 2)
    bank = gswcli.adopt(frame, arm="arm", strata="site", bank_size=40).bank
    done = gswcli.analyze(
        frame[["id"]].assign(y=y).drop([20, 22]), bank, baseline=frame, adjust="x"
    )
    assert done.table.left_out[0] == ("20 units whose arm was certain", "2 units with no answer")
    assert "22 units (28%)" in codes(done)["strata-discard"]


def test_the_column_of_places_is_no_covariate():
    frame, y = sites(4, 20)
    frame["seats"] = 5 + frame.index // 20
    bank, endline = assign(frame, strata="site", places="seats").bank, frame[["id"]].assign(y=y)
    new, old = (gswcli.analyze(endline, b, baseline=frame).table for b in (bank, as_of_1_2(bank)))
    assert (new.adjusted_for[0], old.adjusted_for[0]) == (("site", "x"), ("seats", "site", "x"))
    assert new.estimate[0] == pytest.approx(old.estimate[0])
