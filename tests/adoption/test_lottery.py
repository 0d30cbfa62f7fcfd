"""gsw adopt, for a lottery that was held elsewhere."""

import json
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy.stats import chisquare, sem

import gswcli
from benchmarks.studies import elsewhere, population
from tests.support import survey

RANDOM = np.random.default_rng(0)
FRAME = survey(120).assign(
    site=np.repeat(["a", "b", "c"], 40),
    pair=np.arange(120) // 2,
    village=np.arange(120) // 4,
    group=np.array(["control", "cash"])[RANDOM.permuted(np.tile([0, 1], (60, 1)), axis=1).ravel()],
)
TREATED = (FRAME["group"] == "cash").to_numpy()
ENDLINE = FRAME[["id"]].assign(y=RANDOM.normal(size=120) + TREATED * (1 + FRAME["pair"] / 30))
Y = ENDLINE["y"].to_numpy()


def adopt(frame=FRAME, **options):
    return gswcli.adopt(frame, **({"arm": "group", "bank_size": 400} | options))


def result(adopted, endline=ENDLINE, **options):
    return gswcli.analyze(endline, adopted.bank, **options).table.iloc[0]


def test_a_simple_lottery_gives_neyman_s_estimate():
    row, fit = result(adopt()), smf.ols("y ~ z", ENDLINE.assign(z=1 * TREATED)).fit(cov_type="HC2")
    assert (row.estimate, row.std_error) == pytest.approx((fit.params["z"], fit.bse["z"]))
    assert row.adopted and (row.arm, row.reference) == ("cash", "control")


def test_pairs_give_the_paired_t_test():
    row, gaps = result(adopt(pairs="pair")), Y[TREATED] - Y[~TREATED]
    assert (row.estimate, row.std_error, row.degrees_of_freedom) == pytest.approx(
        (gaps.mean(), gaps.std(ddof=1) / np.sqrt(60), 59)
    )


def test_strata_with_their_own_shares_are_compared_one_by_one():
    z = np.r_[np.arange(40) < 8, np.arange(40) < 30, np.ones(40, bool)]
    adopted = adopt(FRAME.assign(group=1 * z), strata="site")
    assert "only one arm: 40 units" in " ".join(adopted.notes)
    cells = ENDLINE.assign(z=z, site=FRAME["site"])[:80].groupby(["z", "site"])["y"]
    row = result(adopted)
    assert row.estimate == pytest.approx((cells.mean()[True] - cells.mean()[False]).mean())
    assert row.std_error == pytest.approx(np.sqrt((cells.var() / cells.size()).sum()) / 2)


def test_clusters_are_the_units():
    z = FRAME["village"].isin(RANDOM.permutation(30)[:12])
    row = result(adopt(FRAME.assign(group=1 * z), cluster="village"))
    means = ENDLINE["y"].groupby([z, FRAME["village"]]).mean().groupby(level=0)
    assert row.estimate == pytest.approx(means.mean()[True] - means.mean()[False])
    assert row.std_error == pytest.approx(np.sqrt((means.var() / means.size()).sum()))


def test_the_bank_is_what_happened_and_then_uniform_shuffles_within_strata():
    frame = FRAME[36:44].assign(group=[0, 1, 1, 0, 0, 0, 0, 1])
    bank = adopt(frame, strata="site", bank_size=4800).bank
    assert bank.treatment.tolist() == frame["group"].tolist()
    found, counts = np.unique(bank.draws[1:], axis=0, return_counts=True)
    assert len(found) == len(list(combinations(range(4), 2))) * 4
    assert (found[:, :4].sum(axis=1) == 2).all() and (found[:, 4:].sum(axis=1) == 1).all()
    assert chisquare(counts).pvalue > 0.001


@pytest.mark.parametrize("design", ["complete", "strata", "pairs", "bernoulli", "schedule"])
@pytest.mark.long
def test_randomization_tests_hold_their_size(design):
    """Outcomes differ by region and rise with the order of arrival. 61 ends no block."""
    trials, outcomes, rates = 12, 30, []
    cell = {"design": design, "clusters": "none", "arms": "two", "waves": "one"}
    cell |= {"allocation": "", "further": ""}
    for number in range(trials):
        random = np.random.default_rng(number)
        people = population.baseline(cell, 61 if design == "schedule" else 60, random)
        made = elsewhere.enrolled if design == "schedule" else elsewhere.adopted
        level = np.linspace(0, 1, len(people)) + (people["region"] == "North") * (
            design == "strata"
        )
        y = level.to_numpy()[:, None] + random.lognormal(size=(len(people), outcomes))
        endline = pd.DataFrame(y).add_prefix("y").assign(id=people["id"])
        table = gswcli.analyze(endline, made(cell, people, str(number), 200)).table
        rates.append((table.randomization_p <= 0.2).mean())
    assert abs(np.mean(rates) - 0.2) < 3.5 * np.sqrt(0.2 * 0.8 / (trials * outcomes))


@pytest.mark.parametrize(
    ("change", "options", "words"),
    [
        ({}, {"cluster": "village"}, "a cluster has one arm"),
        ({}, {"pairs": "village"}, "does not have one unit in each arm"),
        ({"pair": FRAME["pair"].mask(FRAME.index == 3)}, {"pairs": "pair"}, "is blank"),
        ({"group": FRAME["group"].mask(FRAME.index == 3)}, {}, "no 'group' in row"),
        ({"group": 1 + TREATED}, {}, "Say which is the reference"),
        ({}, {"arms": "control,grant"}, "must list each value"),
        ({"group": "cash"}, {}, "must have 2 to"),
        ({"site": FRAME["group"] + FRAME["site"]}, {"strata": "site"}, "No stratum has two arms"),
        ({}, {"arm": None}, "Pass arm="),
        ({}, {"pairs": "pair", "strata": "site"}, "Drop strata="),
    ],
)
def test_a_design_that_the_data_contradicts_is_refused(change, options, words):
    with pytest.raises(gswcli.InputError, match=words):
        adopt(FRAME.assign(**change), **options)


def test_arms_sets_the_reference_and_so_the_sign():
    coded = FRAME.assign(group=1 + TREATED)
    one, other = (result(adopt(coded, arms=arms)).estimate for arms in ("1,2", "2,1"))
    assert one == pytest.approx(-other)
    assert one == pytest.approx(Y[TREATED].mean() - Y[~TREATED].mean())


def test_shares_that_differ_across_an_undeclared_column_get_a_warning():
    frame = FRAME.drop(columns=["pair", "village"])
    uneven = frame.assign(group=1 * (np.arange(120) % 10 < np.repeat([1, 5, 9], 40)))
    assert "differ sharply across 'site'" in " ".join(adopt(uneven).notes)
    assert "sharply" not in " ".join(adopt(uneven, strata="site").notes + adopt(frame).notes)


def test_one_file_with_outcomes_is_not_adjusted_for_what_came_later():
    whole = FRAME.assign(y=Y, attended=TREATED * (Y > 0))
    with pytest.raises(gswcli.InputError, match="cannot tell which of its columns"):
        result(adopt(whole), whole, baseline=whole, outcome="y")
    row = result(adopt(whole, covariates="age"), whole, baseline=whole, outcome="y", model="ancova")
    fit = smf.ols("y ~ z + age", whole.assign(z=1 * TREATED)).fit()
    assert row.estimate == pytest.approx(fit.params["z"])


@pytest.fixture
def folder(gsw):
    FRAME.to_csv("b.csv", index=False)
    ENDLINE.to_csv("e.csv", index=False)
    return gsw(
        "adopt", "b.csv", "--arm", "group", "--pairs", "pair", "--bank-size", 200, "--out", "s"
    )


def test_every_output_says_that_gsw_did_not_draw_it(gsw, folder):
    assert "attrition is hidden" in folder.err
    said = [
        folder,
        gsw("plan", "b.csv", "--bank", "s", "--outcome", "y", "--out", "plan.json"),
        gsw("analyze", "e.csv", "--bank", "s", "--plan", "plan.json", "--out", "s"),
        gsw("export", "s", "all.csv"),
        gsw("verify", "s", "--baseline", "b.csv", "--endline", "e.csv", "--results", "s"),
    ]
    assert "follows the plan" in said[2].err and "Nothing here proves" in said[4].err
    pages = ["balance.html", "balance.tex", "results.html", "results.tex", "results-table.tex"]
    texts = [one.out + one.err for one in said] + [
        Path("s", one).read_text("utf-8") for one in pages
    ]
    assert all("did not draw" in text for text in texts)
    assert pd.read_csv("s/results.csv").adopted.all()


def test_verify_finds_another_arm_in_the_file_the_list_or_the_manifest(gsw, folder):
    swapped = FRAME.assign(group=FRAME["group"].to_numpy()[np.r_[1, 0, 2:120]])
    swapped.to_csv("other.csv", index=False)
    gsw("verify", "s", "--baseline", "other.csv", status=1)
    gsw("verify", "s", "--seed", "any", status=1)
    gsw("adopt", "other.csv", "--arm", "group", "--pairs", "pair", "--bank-size", 200, "--out", "t")
    ours, theirs = (json.loads(Path(one, "manifest.json").read_text()) for one in "st")
    assert ours["fingerprint"] != theirs["fingerprint"]
    for name in ("assignment.csv", "bank.npz", "manifest.json"):
        kept = Path("s", name).read_bytes()
        Path("s", name).write_bytes(Path("t", name).read_bytes())
        gsw("verify", "s", status=1)
        Path("s", name).write_bytes(kept)
    gsw("verify", "s", "--fingerprint", ours["fingerprint"])
    Path("s", "manifest.json").write_text(json.dumps(ours | {"seed": "123"}))
    gsw("verify", "s", status=1)


def test_drop_groups_keeps_the_complete_pairs():
    lost = FRAME.index.isin([0, 5, 10, 11, 40])
    whole = ~FRAME["pair"].isin(FRAME["pair"][lost]).to_numpy()
    gaps = Y[TREATED & whole] - Y[~TREATED & whole]
    row = result(adopt(pairs="pair"), ENDLINE[~lost], attrition="drop-groups")
    assert (row.estimate, row.std_error) == pytest.approx((gaps.mean(), sem(gaps)))
    assert (row.n_used, row.attrition, row.randomization_p) == (112, "drop-groups", 1 / 200)


@pytest.mark.parametrize(
    ("labels", "reference"),
    [
        ({0: "Standard care", 1: "No fee"}, "Standard care"),
        ({1: "Treatment", 2: "Control"}, "Control"),
        ({0: "Treatment", 1: "Control"}, None),
        ({1: "Standard loan", 2: "No interest loan"}, None),
    ],
)
def test_only_a_plain_word_or_zero_makes_the_reference(tmp_path, labels, reference):
    coded = FRAME[["id", "age"]].assign(group=min(labels) + TREATED.astype("int8"))
    coded.to_stata(tmp_path / "b.dta", write_index=False, value_labels={"group": labels})
    if not reference:
        with pytest.raises(gswcli.InputError, match="Say which is the reference"):
            adopt(tmp_path / "b.dta")
        return
    bank = adopt(tmp_path / "b.dta").bank
    found = gswcli.analyze(ENDLINE.assign(group=coded["group"]), bank)
    assert bank.arms[0] == reference and "MISMATCH" not in " ".join(found.notes)
