"""Every pair of features, on effects that vary. The truth comes from the potential outcomes."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.studies import population
from benchmarks.studies.cells import HARD, UNEVEN, all_pairs, covering, name_of, pairs_in
from benchmarks.studies.study import Study, randomize
from benchmarks.studies.truth import truths
from gswcli.design.bank import is_free

CELLS = [*covering(0), *HARD, *UNEVEN]


@pytest.fixture(autouse=True)
def few_entries(monkeypatch):
    """Only the tests of response are looked at here."""
    monkeypatch.setattr("gswcli.analysis.permutation.tests.MOST_ENTRIES", 256)


def turned(bank, turn):
    """Over all its turns a unit has each slot once, so the draw's own noise cancels."""
    if is_free(bank):
        return replace(bank, implemented_draw=turn)
    slots = np.arange(len(bank.slot_arms))
    return replace(bank, implemented_relabel=np.roll(slots, turn))


def test_the_cells_hold_every_pair_of_features():
    assert set().union(*map(pairs_in, CELLS)) >= set(all_pairs())


@pytest.mark.parametrize(
    "cell",
    [
        cell
        if place % 4 == 1 or cell in (*HARD, *UNEVEN)
        else pytest.param(cell, marks=pytest.mark.long)
        for place, cell in enumerate(CELLS)
    ],
    ids=name_of,
)
def test_each_row_finds_its_estimand_or_says_why_not(cell):
    random = np.random.default_rng(CELLS.index(cell))
    people = population.baseline(cell, 1440 if cell["clusters"] == "none" else 360, random)
    potential = population.potential(cell, people, [1], random)
    banks = randomize(cell, people, "test", 48)
    turns = 4 if is_free(banks[0]) else len(banks[0].slot_arms)
    tables, true = [], []
    for turn in range(turns):
        study = Study(cell, people, potential, [turned(bank, turn) for bank in banks])
        analysis = study.analyze()
        tables.append(analysis.table)
        true.append(truths(study, analysis.table))
    numbers = [
        "estimate",
        "std_error",
        "unadjusted_std_error",
        "late",
        "late_std_error",
        "first_stage",
        "lee_low",
        "lee_high",
        "relative",
        "reference_mean",
    ]
    found = pd.concat(tables)[numbers].astype(float).groupby(level=0).mean()
    truth = pd.concat(true).groupby(level=0).mean()

    # Where the noise cancels, what is left is of second order. Otherwise it is the mean's own.
    by_luck = cell["shape"] in ("binary", "rare") and cell["attrition"] != "none"
    inexact = cell["attrition"] in ("selective", "drop-groups", "tracked") or by_luck
    inexact |= cell["allocation"] == "within"
    errors = 4 if inexact else 4 / turns**0.5 if is_free(banks[0]) else 0.5
    plain = np.fmax(4 * potential.outcomes.std() / len(people) ** 0.5, found.std_error.max())
    margin = errors * found.std_error.fillna(plain)
    if cell["attrition"] == "selective":
        bounded = found.lee_low.notna()
        assert bounded.any() and any("esponse" in n and "differs" in n for n in analysis.notes)
        slack = 3 * found.unadjusted_std_error.fillna(found.std_error).fillna(plain)
        assert ((found.lee_low - slack < truth.bounded) & (truth.bounded < found.lee_high + slack))[
            bounded
        ].all()
        if cell["model"] == "none":
            return
    assert (abs(found.estimate - truth.estimate) < margin).all(), (
        found.estimate - truth.estimate
    ) / margin
    if cell["further"] == "ratio":
        has_means = ~analysis.table.kind.isin(["interaction", "direct"])
        assert found.relative.notna().equals(has_means)
        slack = 4 * found.std_error.fillna(plain) * truth.relative.clip(1) / found.reference_mean
        assert not (abs(found.relative - truth.relative) > slack).any()
    if cell["takeup"] == "yes":
        assert found.late.isna().equals(truth.late.isna())
        withheld = analysis.table.late_withheld.notna() | (analysis.table.kind == "moderator")
        assert withheld.equals(truth.late.isna())
        assert not (abs(found.late - truth.late) > errors * found.late_std_error).any()
