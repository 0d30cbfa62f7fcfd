"""Subgroups, take-up, bounds, indices, rounds, pooled arms and who left."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import gswcli
from gswcli import InputError
from gswcli.analysis.false_discovery import sharpened
from tests import literal
from tests.support import analyze, assign, first, survey

RANDOM = np.random.default_rng(0)
FRAME = survey(160).assign(
    sex=["F", "M"] * 80, a=RANDOM.normal(size=160), b=RANDOM.normal(size=160)
)
BANK = assign(FRAME, bank_size=300).bank
Z = BANK.treatment
TOOK = Z * (RANDOM.random(160) < 0.7)
ENDLINE = FRAME[["id"]].assign(
    y=FRAME["a"] + 2 * TOOK * (FRAME["sex"] == "F") + RANDOM.normal(size=160),
    a_endline=FRAME["a"] + RANDOM.normal(size=160) / 2,
    b_endline=FRAME["b"] + RANDOM.normal(size=160) / 2,
    took=TOOK,
)[(FRAME["age"] > 30) | (RANDOM.random(160) < 0.4)]


def table(endline=ENDLINE, bank=BANK, **options):
    return gswcli.analyze(endline, bank, **{"outcome": "y"} | options).table


def test_a_subgroups_outsiders_are_not_attriters():
    rows = table(baseline=FRAME, by="sex", model="none")
    women = ENDLINE.assign(z=Z[ENDLINE.index]).query("index % 2 == 0")
    assert rows.subgroup.tolist()[1:] == ["F", "M"]
    assert rows.estimate[1] == pytest.approx(women.groupby("z").y.mean().diff().iloc[1])
    assert (rows.n_used[1], rows.n_dropped[1]) == (len(women), 80 - len(women))
    assert rows.interaction_p[1] == rows.interaction_p[2] < 0.05
    assert rows.estimate[0] == table().estimate[0]


def test_several_subgroups_get_welchs_test():
    bank, y = assign(FRAME, design="complete").bank, RANDOM.normal(size=160)
    rows = analyze(bank, y, baseline=FRAME, by="asset", model="none").table.iloc[1:]
    weights, freedom = rows.std_error**-2, rows.degrees_of_freedom
    wald = weights @ (rows.estimate - np.average(rows.estimate, weights=weights)) ** 2 / 2
    spread = ((1 - weights / weights.sum()) ** 2 / freedom).sum()
    expected = stats.f.sf(wald / (1 + spread / 4), 2, 8 / (3 * spread))
    assert rows.interaction_p[1] == pytest.approx(expected, abs=0.005)


def test_subgroups_of_members_within_clusters_and_of_banks():
    people = FRAME.assign(village=np.arange(160) // 5)
    result = assign(people, cluster="village", bank_size=300)
    treated = result.table["treatment"]
    endline = people[["id"]].assign(y=treated * np.where(people["sex"] == "F", 3, 1))
    assert table(endline, result.bank, baseline=people, by="sex", model="none").estimate.tolist()[
        1:
    ] == [3, 1]
    waves = [assign(own, seed=at).bank for at, own in enumerate((FRAME[:80], FRAME[80:]))]
    by_bank = table(bank=waves, by="bank")
    assert by_bank.estimate[1:].tolist() == pytest.approx(
        [table(bank=one).estimate[0] for one in waves]
    )


def test_the_compliers_interval_inverts_the_test_of_the_remainder():
    row = table(takeup="took").iloc[0]
    assert row.late == pytest.approx(row.estimate / row.first_stage)
    for limit in (row.late_ci_low, row.late_ci_high):
        remainder = table(ENDLINE.assign(y=ENDLINE.y - limit * ENDLINE.took))
        assert remainder.p_value[0] == pytest.approx(0.05)


def test_a_weak_first_stage_gives_no_interval_and_a_blank_control_arm_is_zero():
    weak = gswcli.analyze(ENDLINE.assign(took=ENDLINE.index % 7 == 0), BANK, takeup="took")
    assert weak.table.late_ci_low.isna().all()
    assert "took" not in weak.table.outcome.tolist()
    assert "no bounded interval" in " ".join(weak.notes)
    blank = ENDLINE.assign(took=ENDLINE.took.where(Z[ENDLINE.index] == 1))
    assert table(blank, takeup="took").late[0] == table(takeup="took").late[0]


@given(st.integers(0, 999), st.sampled_from([2, 3, 1000]), st.floats(0, 0.5), st.floats(0.05, 0.5))
def test_lee_bounds_are_the_sorted_ones_even_with_ties(seed, levels, lost_treated, lost_control):
    random = np.random.default_rng(seed)
    y = random.integers(0, levels, 160) * 1.0
    y[(random.random(160) < np.where(Z, lost_treated, lost_control)) | (np.arange(160) == 0)] = (
        np.nan
    )
    row = first(BANK, y)
    assert [row.lee_low, row.lee_high] == pytest.approx(literal.lee(y, Z > 0), abs=1e-9)
    assert row.lee_ci_low < row.lee_low <= row.lee_high < row.lee_ci_high


def test_lee_bounds_trim_members_in_a_cluster_trial():
    people = FRAME.assign(village=np.arange(160) // 5)
    result = assign(people, cluster="village")
    treated = result.table["treatment"].to_numpy() > 0
    y = np.where(RANDOM.random(160) < 0.4 * treated, np.nan, RANDOM.random(160))
    row = table(people[["id"]].assign(y=y), result.bank).iloc[0]
    assert [row.lee_low, row.lee_high] == pytest.approx(literal.lee(y, treated))
    assert first(BANK, RANDOM.random(160)).lee_low is None


@given(st.lists(st.floats(1e-6, 1).map(lambda p: p**3 * 0.9873), min_size=2, max_size=12))
def test_sharpened_q_values_follow_andersons_loop(ps):
    assert sharpened(ps) == pytest.approx(literal.sharpened(ps))


def test_an_index_is_adjusted_for_the_same_index_at_baseline():
    def scores(frame):
        controls = frame[Z[frame.index] == 0]
        return (frame - controls.mean()) / controls.std() @ [0.5, -0.5]

    found = table(outcome=None, index="both=a_endline,-b_endline", baseline=FRAME)
    by_hand = ENDLINE.assign(y=scores(ENDLINE[["a_endline", "b_endline"]]))
    expected = table(by_hand, baseline=FRAME.assign(y=scores(FRAME[["a", "b"]])))
    assert found.outcome.tolist() == ["both"]
    assert found[["estimate", "std_error"]].to_numpy() == pytest.approx(
        expected[["estimate", "std_error"]].to_numpy()
    )


def test_each_round_is_its_own_analysis_and_the_pool_is_not_fooled_by_copies():
    later = ENDLINE.assign(y=ENDLINE.y + 10).iloc[5:]
    long = pd.concat([ENDLINE.assign(wave="first"), later.assign(wave="second")])
    rows = table(long, round="wave")
    assert rows["round"].tolist()[1:] == ["first", "second"]
    alone = table(later).iloc[0]
    assert [rows.estimate[2], rows.std_error[2]] == pytest.approx([alone.estimate, alone.std_error])
    copies = pd.concat([ENDLINE.assign(wave=1), ENDLINE.assign(wave=2, y=ENDLINE.y + 10)])
    assert table(copies, round="wave").std_error[0] == pytest.approx(rows.std_error[1])
    assert rows.n_observations[0] == len(long)
    mistyped = long.replace("first", "second.")
    assert "look alike" in " ".join(gswcli.analyze(mistyped, BANK, round="wave").notes)
    assert "looks like the baseline" in " ".join(
        gswcli.analyze(long.replace("first", "0"), BANK, round="wave").notes
    )


def test_pooled_arms_in_a_matched_design_are_its_two_to_one_contrast():
    three, two = (
        assign(FRAME[:159], bank_size=400, **own).bank
        for own in ({"arms": "c,a,b"}, {"ratio": "1:2"})
    )
    pooled = table(bank=three, pool="any=a,b", contrast="any:c").iloc[-1]
    fields = ["estimate", "std_error", "randomization_p", "lee_low"]
    assert pooled[fields].tolist() == pytest.approx(table(bank=two).iloc[0][fields].tolist())


def test_who_left_compares_baseline_values():
    age = gswcli.analyze(ENDLINE, BANK, baseline=FRAME).who_left().set_index("variable").loc["age"]
    stayed = FRAME.index.isin(ENDLINE.index)
    assert [age.mean_attriters, age.mean_arm] == pytest.approx(
        [FRAME.age[~stayed].mean(), FRAME.age[stayed & (Z > 0)].mean()]
    )
    assert age.attriter_p < 0.001 < 0.05 < age.respondent_p


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"by": "sex"}, "Pass --baseline"),
        ({"by": "id", "baseline": FRAME.assign(id="x" + FRAME.id).drop(columns="sex")}, "No id"),
        ({"by": "sx", "baseline": FRAME}, "Did you mean 'sex'"),
        ({"index": "y=a_endline"}, "already a column"),
        ({"index": "i=y,took"}, "'took' does not vary in the reference arm"),
        ({"index": "y,took"}, "NAME=COLUMNS"),
        ({"pool": "any=treatment"}, "two or more of"),
        ({"pool": "all=treatment,control", "contrast": "all:control"}, "share no arm"),
        ({"round": "y"}, "too many for --round"),
    ],
)
def test_bad_requests_name_their_cause(options, words):
    with pytest.raises(InputError, match=words):
        table(**options)


def test_a_plan_freezes_them_all(gsw):
    FRAME.to_csv("b.csv", index=False)
    pd.concat([ENDLINE.assign(r=1), ENDLINE.assign(r=2)]).to_csv("e.csv", index=False)
    frozen = "--by sex --takeup took --index i=y,-a_endline --round r --pool any=a,b --arms c,a,b"
    printed = gsw("plan", "b.csv", *frozen.split(), "--bank-size", 40).out
    for words in ("subgroups by sex", "take-up in took", "i=y,-a_endline", "by r", "any=a,b"):
        assert words in printed
    assert "--baseline" in gsw("assign", "b.csv", "--plan", "plan.json").out
    command = ("analyze", "e.csv", "--baseline", "b.csv", "--json")
    found = gsw(*command).json
    assert (len(found["results"]), "The analysis follows the plan." in found["notes"]) == (15, True)
    for row in gsw(*command, "--by", "asset").json["results"]:
        assert row["departures"] == ["--by is asset, planned sex"] * bool(row["subgroup"])


def test_the_journal_table_has_the_files_labels_and_compiles(tmp_path):
    labels = {"y": "Profit (50% & up)", "a_endline": "Assets_2"}
    ENDLINE.to_stata(tmp_path / "e.dta", write_index=False, variable_labels=labels)
    found = gswcli.analyze(
        tmp_path / "e.dta", BANK, baseline=FRAME, by="sex", takeup="took", out=tmp_path
    )
    cells = list(openpyxl.load_workbook(tmp_path / "results.xlsx")["table"].values)
    assert cells[0][1:] == (*labels.values(), "b_endline")
    row = found.table.iloc[0]
    assert float(cells[2][1]) == pytest.approx(row.estimate, abs=row.std_error / 100)
    assert float(cells[3][1].strip("()")) == pytest.approx(row.std_error, rel=0.01)
    assert {"Mean, control", "Adjustment", "N", "p-value", "Sharpened q"} <= {
        own[0] for own in cells
    }
    assert r"Profit (50\% \& up)" in Path(tmp_path / "results-table.tex").read_text()
    if shutil.which("pdflatex"):
        body = r"\begin{document}\input{results-table}\input{results}\end{document}"
        (tmp_path / "paper.tex").write_text(
            r"\documentclass{article}\usepackage{booktabs,longtable}" + body
        )
        subprocess.run(
            ["pdflatex", "-halt-on-error", "paper.tex"],
            cwd=tmp_path,
            check=True,
            capture_output=True,
        )


@pytest.mark.parametrize("lost", [0, 0.1])
@pytest.mark.parametrize("options", [{}, {"ratio": "2:1"}, {"design": "complete"}])
@pytest.mark.parametrize("rate", [0.1, 0.5])
def test_a_binary_outcomes_histogram_has_no_gaps(options, rate, lost):
    bank, random = assign(FRAME, bank_size=600, **options).bank, np.random.default_rng(1)
    y = np.where(random.random(160) < lost, np.nan, random.random(160) < rate)
    shares, _ = analyze(bank, y)._done.results.nulls[0].histogram()
    middle = shares[
        np.searchsorted(shares.cumsum(), 0.15) : np.searchsorted(shares.cumsum(), 0.85) + 1
    ]
    assert middle.min() > middle.max() / 4


def test_pooled_rounds_equal_least_squares_when_the_rounds_mix_the_arms_differently():
    noise = np.random.default_rng(1).normal(size=(3, 160))
    long = pd.concat(FRAME[["id"]].assign(wave=at, z=Z, y=Z + at + noise[at]) for at in range(3))
    long = long[(long.wave == 0) | (long.z == 1) | (long.wave == 1) & (long.index % 3 == 0)]
    result = gswcli.analyze(long, BANK, outcome="y", round="wave")
    fit = np.linalg.lstsq(np.c_[long.z, pd.get_dummies(long.wave)].astype(float), long.y)
    assert "Only one arm answered 'y (round 2)'" in " ".join(result.notes)
    assert result.table.estimate[0] == pytest.approx(fit[0][0])


def test_blank_take_up():
    expected = table(takeup="took").late[0]
    assert table(ENDLINE.replace({"took": {0: np.nan}}), takeup="took").late[0] == expected
    once = pd.concat([ENDLINE.assign(wave=1), ENDLINE.assign(wave=2, took=np.nan, y=0 * ENDLINE.y)])
    assert table(once, takeup="took", round="wave").late[0] == pytest.approx(expected / 2)
    gaps = ENDLINE.assign(took=ENDLINE.took.mask(np.arange(len(ENDLINE)) < 7))
    assert "leaves out 7 rows" in " ".join(gswcli.analyze(gaps, BANK, takeup="took").notes)


def test_an_outcome_that_is_the_treatment_gets_no_interval_from_rounding_error():
    endline = ENDLINE.assign(y=1.0 * Z[ENDLINE.index])
    assert table(endline, baseline=FRAME, model="lin", by="sex").interaction_p.isna().all()
    row = table(endline, takeup="y").iloc[0]
    assert (row.late, pd.isna(row.late_ci_low)) == (pytest.approx(1), True)


def test_lee_bounds_trim_each_bank_on_its_own():
    banks = [assign(FRAME[at : at + 80], seed=at).bank for at in (0, 80)]
    z, later = np.concatenate([bank.treatment for bank in banks]), FRAME.index >= 80
    endline = FRAME[["id"]].assign(y=z + 10 * later + FRAME.a / 10)
    endline = endline[(z != later) | (FRAME.index % 5 > 0)]
    both, each = table(endline, banks).iloc[0], [table(endline, bank).iloc[0] for bank in banks]
    rates = [min(row.response_rate_arm, row.response_rate_reference) for row in each]
    for end in ("lee_low", "lee_high"):
        assert both[end] == pytest.approx(np.average([row[end] for row in each], weights=rates))


def test_people_who_were_not_at_baseline():
    frame = FRAME.assign(village=FRAME.index // 20)
    run = assign(frame, cluster="village", design="complete")
    panel = frame[["id", "village", "sex"]].assign(y=frame.a + frame.village)[frame.index % 10 > 0]
    newcomers = panel[run.table.treatment[panel.index] == 1][::3].assign(id=lambda d: "n" + d.id)
    row = table(pd.concat([panel, newcomers]), run.bank).iloc[0]
    assert row.lee_low == pytest.approx(row.lee_high)
    rows = table(pd.concat([panel, panel]).drop(columns="id"), run.bank, by="sex")
    assert not (rows.member_response_rate_arm > 1).any()
    women = panel[panel.sex == "F"].groupby("village").y.mean()
    assert rows.estimate[1] == pytest.approx(women.groupby(run.bank.treatment).mean().diff()[1])
