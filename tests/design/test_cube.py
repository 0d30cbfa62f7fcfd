"""Exact places, any shares and factorials."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import gswcli
from gswcli import InputError
from gswcli.core.cube import Cube
from gswcli.core.gram import cube_gamma
from gswcli.core.streams import Stream
from gswcli.core.walk import invert
from tests import literal
from tests.golden_runs import BASELINE
from tests.support import analyze, as_of_1_1, assign, entries, first, study, survey

FRAME = survey(60).assign(p=np.resize([0.2, 0.5, 0.75, 0.33], 60), site=np.arange(60) // 20)


@given(st.integers(2, 130), st.integers(1, 40), st.booleans(), st.booleans(), st.integers(0, 99))
@example(49, 1, True, True, 0)
@example(130, 1, True, True, 1)
@example(260, 1, False, False, 2)
@example(260, 1, True, True, 3)
def test_the_fast_walk_is_the_literal_one(n, strata, tied, equal, seed):
    random = np.random.default_rng(seed)
    x = random.integers(0, 3 if tied else 1000, n) / (3 if tied else 1000)
    p = np.full(n, random.choice([0.1, 0.25, 0.5])) if equal else random.uniform(0.05, 0.95, n)
    gamma = cube_gamma(np.exp(-np.abs(x[:, None] - x)), np.c_[1 - p, p], 0.03)
    labels, streams = (
        random.integers(0, strata, n),
        [Stream(str(seed)).child(at) for at in range(3)],
    )
    fast = Cube(gamma, labels).split([np.arange(n)] * 3, [p] * 3, streams)
    for chosen, stream in zip(fast, streams, strict=True):
        assert chosen.tolist() == literal.cube(gamma, p, labels, stream).tolist()


@given(
    st.lists(st.integers(1, 9), min_size=2, max_size=5),
    st.integers(46, 70),
    st.sampled_from([1, 3, 30, 200]),
    st.sampled_from([{}, {"cell_size": 20}, {"design": "complete"}]),
)
def test_totals_are_exact_and_strata_are_near_their_shares(shares, n, strata, options):
    labels = np.random.default_rng(n).integers(0, strata, n)
    frame = pd.DataFrame({"id": range(n), "tied": np.arange(n) % 3, "s": labels})
    settings = {"design": "cube", "ratio": shares, "strata": "s", "bank_size": 16} | options
    bank, p = assign(frame, **settings).bank, np.divide(shares, sum(shares))
    if not bank.probabilities.size:  # groups of equal slots can give these shares
        return
    members = bank.draws[:, :, None] == np.arange(len(shares))
    assert (np.abs(members.sum(axis=1) - n * p) < 1 - 1e-9).all()
    for label in np.unique(labels):
        places = (labels == label).sum() * p
        gaps = np.abs(members[:, labels == label].sum(axis=1) - places)
        assert gaps.max() < (1e-9 if np.allclose(places, np.rint(places)) else min(len(p) - 1, 3))


@pytest.mark.parametrize(
    "options",
    [
        {"counts": "43,17"},
        {"ratio": "5:3:3", "strata": "age"},
        {"ratio": "5:3:3", "strata": "asset", "cell_size": 20},
        {"probability": "p", "strata": "asset"},
        {"probability": "p", "strata": "asset", "cell_size": 20},
        {"probability": "p", "design": "complete", "strata": "site"},
        {"ratio": "5:3:3", "design": "complete", "strata": "region"},
        {"probability": "p", "design": "bernoulli"},
        {"ratio": "1:1:1:1:1:1:1", "design": "bernoulli"},
    ],
)
@pytest.mark.long
def test_each_unit_has_its_stated_probabilities(options):
    bank = assign(FRAME, bank_size=3000, workers=1, **options).bank
    p = bank.probabilities
    assert np.allclose(p[:, 1], FRAME["p"]) == ("probability" in options)
    seen = (bank.draws[:, :, None] == np.arange(p.shape[1])).mean(axis=0)
    scores = (seen - p) / np.sqrt(p * (1 - p) / 1500)
    assert np.abs(scores).max() < 4.2
    assert np.mean(scores**2) < 1 + 4 * np.sqrt(2 / 60)
    if "probability" in options and options.get("design") != "bernoulli":
        assert (np.abs(bank.draws.sum(axis=1) - FRAME["p"].sum()) < 1).all()


@pytest.mark.parametrize(
    "options", ["--ratio 9:1 --covariates region,asset", "--ratio 3:2:2 --strata region"]
)
def test_rounding_noise_and_workers_change_no_draw(options, monkeypatch):
    words, random = options.split(), np.random.default_rng(0)
    settings = {flag[2:]: value for flag, value in zip(words[::2], words[1::2], strict=True)}
    expected = assign(BASELINE, bank_size=200, workers=2, **settings).bank.draws

    def noisy(matrix):
        noise = random.standard_normal(matrix.shape)
        return invert(matrix * (1 + 1e-13 * (noise + noise.T) / np.sqrt(2)))

    monkeypatch.setattr("gswcli.core.cube.invert", noisy)
    assert np.array_equal(
        assign(BASELINE, bank_size=200, workers=1, **settings).bank.draws, expected
    )


def test_the_walk_balances_where_a_lottery_does_not():
    def spread(**options):
        bank = assign(FRAME, counts="45,15", covariates="age", bank_size=400, **options).bank
        return (bank.draws @ FRAME["age"].to_numpy()).var()

    assert spread() < spread(design="complete") / 5


def test_only_requests_that_release_1_0_refused_choose_cube():
    for options in (
        {"ratio": "7:3"},
        {"counts": "30,30"},
        {"factors": "a,b"},
        {"arms": list("abcdefg")},
    ):
        assert "The design is cube" in " ".join(assign(FRAME, **options).notes)
    for options in ({"ratio": "5:1"}, {"ratio": "20:10"}, {"arms": list("abcdef")}):
        assert study(FRAME, **options).settings.design.name == "matched-additive"
    assert not assign(FRAME, design="complete", ratio="2:1").bank.probabilities.size


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"counts": "40,15"}, 'add up to 55.*counts="45,15"'),
        ({"counts": "60,0"}, "1 or more"),
        ({"counts": "40,20", "ratio": "2:1"}, "Drop one"),
        ({"counts": "40,20", "arms": "a,b,c"}, "arms= names 3 arms, but counts="),
        ({"counts": "40,20", "design": "bernoulli"}, "does not apply"),
        ({"counts": "40,20", "design": "pairs"}, "such as cube"),
        ({"ratio": "7:3", "design": "matched-additive"}, 'design="cube" takes any'),
        ({"ratio": "99:1"}, "could be empty"),
        ({"ratio": [1] * 33}, "limit is 32"),
        ({"probability": "age"}, "between 0 and 1"),
        ({"probability": "p", "cluster": "site", "design": "complete"}, "differs within"),
        ({"factors": "cash,arm"}, "Rename the factor"),
        ({"factors": "a,b", "ratio": "1:1"}, "factors= makes 4 arms"),
    ],
)
def test_what_cannot_be_says_what_to_do(options, words):
    with pytest.raises(InputError, match=words):
        assign(FRAME, **options)


@pytest.mark.parametrize(
    "options",
    [
        ["--counts", "43,17", "--strata", "site"],
        ["--probability", "p", "--design", "complete"],
        ["--probability", "p", "--cell-size", "30"],
        ["--factors", "cash,job training", "--design", "pairs"],
        ["--factors", "a,b,c"],
    ],
)
def test_from_plan_to_results(gsw, options):
    FRAME.to_csv("b.csv", index=False)
    gsw("plan", "b.csv", *options, "--bank-size", 60)
    gsw("assign", "b.csv", "--plan", "plan.json", "--format", "dta,xlsx", "--seed", "s")
    assert not gsw("verify", ".", "--baseline", "b.csv").err
    with np.load("bank.npz") as arrays:
        assert arrays["format_version"] == 2
    table = pd.read_csv("assignment.csv")
    assert ("probability" in table) == ("--probability" in options)
    column = gsw("export", "bank.npz", "all.csv").out.split()[-1].rstrip(".")
    assert pd.read_csv("all.csv")[column].equals(table["treatment"])
    table.assign(y=FRAME["age"]).to_csv("e.csv", index=False)
    found = gsw("analyze", "e.csv", "--json", "--out", ".").json["results"]
    assert {row["outcome"] for row in found} == {"y"}
    if len(table.columns) > 4:
        table.iloc[:, -1] = table.iloc[::-1, -1].to_numpy()
        table.to_csv("assignment.csv", index=False)
        assert f"{table.columns[-1]} differs" in gsw("verify", ".", status=1).out
    assert Path("results.html").exists()


def test_estimates_weigh_by_inverse_probabilities_and_tests_are_exact():
    bank, y = (
        assign(FRAME, probability="p", bank_size=60).bank,
        FRAME["age"].to_numpy() + 50 * FRAME["p"].to_numpy(),
    )
    z, p = bank.treatment, FRAME["p"].to_numpy()
    result = analyze(bank, y)
    expected = np.average(y, weights=z / p) - np.average(y, weights=(1 - z) / (1 - p))
    assert result.table.estimate[0] == pytest.approx(expected)
    assert "conservative" in result.table.method[0]
    assert "baseline=FILE turns that balance" in " ".join(result.notes)
    exact = np.arange(1, 31) / 30
    found = [first(entry, y).randomization_p for entry in entries(as_of_1_1(bank))]
    assert sorted(found) == pytest.approx(exact)
    cautious = [first(entry, y).randomization_p for entry in entries(bank)]
    assert (np.sort(cautious) >= exact - 1e-12).all()


@pytest.mark.parametrize("design", ["cube", "complete", "matched-additive"])
def test_a_factorial_gives_cells_main_effects_and_the_interaction(design):
    result = assign(FRAME, factors="cash,training", design=design, bank_size=300)
    cash, training = (result.table[name].to_numpy() for name in ("cash", "training"))
    y = np.random.default_rng(0).standard_normal(60) + cash + 2 * cash * training
    found = analyze(result.bank, y)
    table = found.table.set_index("arm")
    assert table.index.tolist()[:3] == ["cash", "training", "cash+training"]
    x = np.c_[np.ones(60), cash - 0.5, training - 0.5, (cash - 0.5) * (training - 0.5)]
    pulls = np.linalg.pinv(x)
    assert table.estimate.iloc[3:].tolist() == pytest.approx(pulls[1:] @ y)
    if design != "matched-additive":
        hc2 = np.sqrt(pulls**2 @ ((y - x @ pulls @ y) ** 2 / (1 - 1 / 15)))
        assert table.std_error.iloc[3:].tolist() == pytest.approx(hc2[1:])
    assert "averages over the other factors" in " ".join(found.notes)


def test_thirty_two_arms(tmp_path):
    frame = survey(96)
    result = assign(frame, factors="a,b,c,d,e", out=tmp_path)
    assert set(result.table["arm"].value_counts()) == {3}
    assert gswcli.verify(tmp_path, baseline=frame)
    assert len(analyze(result.bank, frame["age"].to_numpy()).table) == 31 + 5 + 10


@pytest.mark.parametrize(
    ("rows", "options", "words"),
    [
        (1200, {"ratio": "5:1"}, 'design="cube" takes the same arms and is quicker'),
        (24, {"counts": "22,2"}, "The smallest arm has about 2 of 24 units"),
    ],
)
def test_a_slow_or_thin_design_is_pointed_out_before_the_draw(rows, options, words):
    assert words in " ".join(note.text for note in study(survey(rows), **options).notes())
    assert words not in " ".join(note.text for note in study(survey(rows)).notes())
