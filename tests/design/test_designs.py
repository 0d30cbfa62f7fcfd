from collections import Counter

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chisquare

from gswcli import InputError
from gswcli.core.rerandomization import best_of, even_splits
from gswcli.core.streams import Stream
from gswcli.design import draws
from gswcli.design.bank import select_entry
from gswcli.design.catalog import DESIGNS
from tests.support import assign, entries, first, study, survey, treatments


def quick(design):
    return {"design": design} | ({"candidates": 50} if "rerandomize" in design else {})


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("n", [4, 5, 7, 30])
def test_every_design_assigns_and_analyzes(design, n):
    result = assign(survey(n), **quick(design))
    shares = np.mean([entry.treatment for entry in entries(result.bank)], axis=0)
    assert ((result.bank.probabilities if design == "cube" else shares) == 0.5).all()
    assert all(0 < row.sum() < n for row in result.bank.draws)
    if DESIGNS[design].matched or design in ("complete", "rerandomize", "kernel-rerandomize"):
        assert (np.abs(2 * result.bank.draws.sum(axis=1) - n) <= 1).all()
    assert first(result.bank, 3.0 * result.bank.treatment + 1).estimate == pytest.approx(3)


@pytest.mark.parametrize("design", DESIGNS)
def test_row_and_column_order_change_nothing(design):
    frame = pd.concat([survey(25), survey(12).assign(id=lambda rows: "b" + rows["id"])])
    shuffled = frame.sample(frac=1, random_state=1).iloc[:, ::-1]
    original, other = assign(frame, **quick(design)), assign(shuffled, **quick(design))
    assert np.array_equal(original.bank.draws, other.bank.draws)
    assert other.table["id"].tolist() == shuffled["id"].tolist()
    assert treatments(original) == treatments(other)
    assert treatments(original) != treatments(assign(frame, seed="other", **quick(design)))


def test_with_no_id_a_row_keeps_its_arm_when_rows_are_sorted():
    frame = survey(40).drop(columns="id")
    shuffled = frame.sample(frac=1, random_state=1)
    original, other = assign(frame), assign(shuffled)
    assert original.table["treatment"][shuffled.index].tolist() == other.table["treatment"].tolist()
    assert "row numbers" in original.notes[0]


@pytest.mark.parametrize("options", [{}, {"ratio": "2:1", "cell_size": 30}])
def test_workers_and_task_sizes_change_nothing(options, monkeypatch):
    alone = assign(survey(131), workers=1, **options).bank
    monkeypatch.setattr(draws, "_TASK_SECONDS", 0.002)
    shared = assign(survey(131), workers=2, **options).bank
    assert np.array_equal(alone.draws, shared.draws)
    assert np.array_equal(alone.outer, shared.outer)


def test_all_categorical_duplicates_are_paired_exactly():
    frame = pd.DataFrame({"id": range(24), "a": list("xyz") * 8, "b": list("pq") * 12})
    table = assign(frame).table
    assert (frame.groupby(table["group"])[["a", "b"]].nunique() == 1).all().all()


@pytest.mark.parametrize("design", [name for name in DESIGNS if DESIGNS[name].uses_covariates])
def test_designs_balance_a_covariate_better_than_chance(design):
    frame = survey(80)[["id", "age", "visit"]]
    signs = 2.0 * assign(frame, bank_size=200, **quick(design)).bank.draws - 1
    squares = (signs @ (frame["age"] - frame["age"].mean())) ** 2
    assert squares.mean() + 4 * squares.std() / 10 < 0.6 * 80 * frame["age"].var()


def test_priority_improves_that_covariate():
    frame = pd.DataFrame(np.random.default_rng(0).random((120, 20))).add_prefix("x")
    frame["id"] = range(120)
    plain, first_ = (
        ((2.0 * assign(frame, bank_size=300, priority=names).bank.draws - 1) @ frame["x7"]) ** 2
        for names in (None, "X7")
    )
    assert first_.mean() + 4 * first_.std() / 12 < plain.mean() - 4 * plain.std() / 12


def test_linear_with_more_covariates_than_units_keeps_the_arms_near_even():
    frame = pd.DataFrame(np.random.default_rng(0).random((30, 50))).add_prefix("x")
    excess = (2.0 * assign(frame, design="linear", bank_size=800).bank.draws - 1).sum(axis=1) ** 2
    assert excess.mean() < 30 + 4 * excess.std() / 20


@given(
    st.lists(st.integers(1, 9), min_size=1, max_size=12).filter(lambda sizes: sum(sizes) >= 12),
    st.sampled_from(["1:1", "2:1", "1:1:1", "2:1:1", "3:2", "1:1:1:1:1:1"]),
    st.sampled_from(["matched-additive", "pairs", "complete"]),
)
def test_every_stratum_and_the_sample_are_as_even_as_can_be(sizes, ratio, design):
    strata = np.repeat(np.arange(len(sizes)), sizes)
    frame = survey(len(strata)).assign(block=strata)
    bank = assign(frame, strata="block", ratio=ratio, design=design, bank_size=12).bank
    slots = len(bank.slot_arms)
    for draw in bank.draws:
        for units in (draw, *(draw[strata == stratum] for stratum in range(len(sizes)))):
            assert np.ptp(np.bincount(units, minlength=slots)) <= 1
        assert (np.sort(draw[bank.groups]) == np.arange(slots)).all()
    assert len(bank.groups) == (0 if design == "complete" else len(strata) // slots)


@pytest.mark.parametrize("design", ["matched-full", "pairs", "complete", "bernoulli"])
def test_probabilities_are_exactly_the_shares(design):
    bank = assign(survey(23), design=design, arms="a,b,c", ratio="4:2:2", bank_size=8).bank
    arms = np.array([entry.treatment for entry in entries(bank)])
    assert [set((arms == arm).mean(axis=0)) for arm in range(3)] == [{0.5}, {0.25}, {0.25}]


@pytest.mark.parametrize("ratio", ["1:1:1", "1:1:1:1", "3:2", "1:1:1:1:1:1"])
def test_the_walk_balances_every_slot(ratio):
    x = np.random.default_rng(0).random((180, 8))
    bank = assign(
        pd.DataFrame(x).add_prefix("x").assign(id=range(180)), ratio=ratio, bank_size=300
    ).bank
    signal, slots = x.sum(axis=1), len(bank.slot_arms)
    totals = np.array([(bank.draws == slot) @ signal for slot in range(slots)])
    squares = (totals - totals.mean(axis=0)) ** 2
    shuffled = signal[bank.groups].var(axis=1).sum()
    assert (squares.mean(axis=1) + 3 * squares.std(axis=1) / np.sqrt(150) < shuffled).all()


@pytest.mark.parametrize("design", ["matched-additive", "additive", "rerandomize"])
def test_cells_cover_every_unit(design):
    result = assign(survey(101), cell_size=24, **quick(design))
    assert result.bank.about["walks"] == 5
    assert "5 cells" in result.notes[-1] or "5 cells" in result.notes[-2]
    assert (np.abs(result.bank.draws.mean(axis=0) - 0.5) < 0.5).all()
    assert not len(result.bank.groups) or np.bincount(result.bank.cells).max() <= 12


def test_even_splits_are_uniform():
    counts = Counter(map(bytes, even_splits(14_000, 7, Stream("even"))))
    assert len(counts) == 35
    assert chisquare(list(counts.values())).pvalue > 0.001


def test_best_of_keeps_the_least_imbalanced_candidate():
    features, stream = np.random.default_rng(0).random((21, 3)), Stream("best")
    candidates = np.vstack(
        [even_splits(count, 21, stream.child(at)) for at, count in ((0, 2000), (2000, 900))]
    )
    scores = (((2 * candidates - 1) @ features) ** 2).sum(axis=1)
    assert np.array_equal(best_of(features, 2900, stream), candidates[scores.argmin()])


def test_the_implemented_entry_is_uniform():
    picks = (select_entry(str(seed), 4, 3) for seed in range(2400))
    counts = Counter((draw, *relabel) for draw, relabel in picks)
    assert len(counts) == 24
    assert chisquare(list(counts.values())).pvalue > 0.001


def test_defaults_and_the_theorems_schedule():
    frame, log = survey(400), np.log(400)
    settings = study(frame).settings
    assert (settings.profile.nu, settings.phi, settings.bank_size) == (
        pytest.approx(1 / log),
        0.03,
        1024,
    )
    assert study(frame, phi="theory", priority="age").settings.phi == pytest.approx(
        1 - np.sqrt(4 * log / 400)
    )
    assert study(frame, phi="theory", design="bivariate").settings.phi == 0.5
    assert study(frame, design="linear").settings.phi == 0.1
    assert study(frame, design="rerandomize").settings.candidates == 10_000
    assert study(frame, arms="a,b,c,d").settings.bank_size == 4096


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"design": "pairs", "nu": 1}, "nu= does not apply"),
        ({"design": "complete", "scale": "ecdf"}, "scale= does not apply"),
        ({"design": "additive", "strata": "region"}, "strata= does not apply"),
        ({"design": "matched-full", "priority": "age"}, "priority= does not apply"),
        ({"design": "full", "matcher": "fast"}, "matcher= does not apply"),
        ({"candidates": 5}, "candidates= does not apply"),
        ({"kernel": "gaussian", "nu": 1}, 'only to kernel="matern"'),
        ({"length_scale": 1}, 'only to kernel="gaussian"'),
        ({"design": "linear", "phi": "theory"}, 'phi="theory"'),
        ({"design": "bivariate", "ratio": "2:1"}, "nearest .* is matched-bivariate"),
        ({"ratio": "7:3", "design": "pairs"}, 'nearest that works is ratio="2:1"'),
        ({"arms": "a,b", "ratio": "1:1:1"}, "2 arms"),
        ({"arms": "a,A"}, "different names"),
        ({"design": "matched-aditive"}, "Did you mean 'matched-additive'"),
        ({"nu": float("nan")}, "nu= cannot be"),
        ({"bank_size": 7}, "even number"),
        ({"bank_size": 10**9}, "200,000"),
        ({"seed": " "}, "seed="),
        ({"priority": "age", "exclude": "age"}, "not a covariate"),
        ({"exclude": "*"}, "no covariate that varies"),
    ],
)
def test_what_does_not_apply_is_an_error(options, message):
    with pytest.raises(InputError, match=message):
        assign(survey(20), **options)


def test_theory_warns_of_a_full_kernel_on_many_covariates():
    def warned(**options):
        return any("theory supports" in note.text for note in study(survey(50), **options).notes())

    assert warned(design="matched-full")
    assert not warned(design="matched-full", covariates="age,income")
    assert not warned()


def test_a_request_past_the_memory_is_refused_up_front(monkeypatch):
    memory = type("Memory", (), {"available": 2e8, "total": 2e8})
    monkeypatch.setattr("psutil.virtual_memory", memory)
    with pytest.raises(InputError, match="Lower cell_size="):
        assign(survey(3000))


def test_strata_too_small_for_any_group_are_drawn_by_lot():
    result = assign(survey(24).assign(block=np.arange(24) // 2), strata="block", ratio="1:1:1")
    assert (result.bank.draws[:, ::2] != result.bank.draws[:, 1::2]).all()
    assert "drawn by lot" in result.notes[-1]
