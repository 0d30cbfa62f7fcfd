"""Places by site, and waitlists."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gswcli
from gswcli import InputError
from gswcli.design.bank import queue_of
from tests.support import analyze, assign, entries, first, survey, treatments


def applicants(sizes, *seats):
    site = np.repeat(np.arange(len(sizes)), sizes)
    columns = {f"seats{at}": np.array(own)[site] for at, own in enumerate(seats)}
    return survey(len(site))[["id", "age", "income"]].assign(site=site, **columns)


@given(
    st.lists(
        st.tuples(st.integers(1, 25), st.lists(st.integers(0, 12), min_size=3, max_size=3)),
        max_size=4,
    ),
    st.integers(1, 3),
    st.sampled_from([{}, {"cell_size": 16}, {"design": "complete"}]),
)
def test_each_site_fills_its_own_seats_in_every_draw(sites, arms, options):
    sizes, seats = zip((20, [3, 4, 5]), *sites, strict=True)
    seats = np.array(seats)[:, :arms]
    frame, places = applicants(sizes, *seats.T), [f"seats{at}" for at in range(arms)]
    bank = assign(frame, strata="site", places=places, bank_size=12, **options).bank
    for site, (size, own) in enumerate(zip(sizes, seats, strict=True)):
        counts = (bank.draws[:, frame.site == site, None] == np.arange(1, arms + 1)).sum(axis=1)
        assert (counts <= own).all() and (counts.sum(axis=1) == min(size, own.sum())).all()


@pytest.mark.parametrize("options", [{}, {"cell_size": 12}, {"design": "complete"}])
def test_each_applicant_has_the_sites_chances(options):
    frame = applicants([9, 20, 7, 5], [2, 5, 0, 4], [3, 1, 2, 3])
    bank = assign(frame, strata="site", places="seats0,seats1", bank_size=2000, **options).bank
    stated = np.array([[4, 2, 3], [14, 5, 1], [5, 0, 2], [0, 4, 3]])
    stated = (stated / stated.sum(axis=1, keepdims=True))[frame.site]
    shares = (bank.draws[..., None] == np.arange(3)).mean(axis=0)
    assert bank.probabilities == pytest.approx(stated)
    assert (np.abs(shares - stated) <= 4 * np.sqrt(stated * (1 - stated) / 1000)).all()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda seats: seats.mask(seats.index == 3, 5), "row 4: 5 cannot be places=.*same on all"),
        (lambda seats: seats / 2, "row 1: 1.5 cannot be places=.*whole"),
        (lambda seats: seats.mask(seats == 4), "row 11: a blank"),
        (lambda seats: seats * 100, "nothing to randomize"),
    ],
)
def test_a_request_that_cannot_be_met_names_its_row(change, words):
    frame = applicants([10, 10], [3, 4])
    with pytest.raises(InputError, match=words):
        assign(frame.assign(seats0=change(frame.seats0)), strata="site", places="seats0")


def test_estimates_are_within_sites_and_leave_out_those_with_no_lottery():
    frame = applicants([30, 40, 10, 8], [8, 20, 30, 0])
    drawn = assign(frame, strata="site", places="seats0")
    assert any("left out of the estimates" in note and "18 units" in note for note in drawn.notes)
    rows = frame.assign(z=drawn.table.treatment, y=100 * frame.site + frame.age)
    row = first(drawn.bank, rows.y)
    cells = rows[rows.site < 2].groupby(["site", "z"]).y
    weights = np.array([30, 40]) / 70
    assert row.estimate == pytest.approx(weights @ cells.mean().unstack() @ [-1, 1])
    assert row.std_error**2 == pytest.approx(weights**2 @ cells.sem().unstack().pow(2).sum(axis=1))
    assert (row.n_used, row.n_dropped, row.response_rate_arm) == (70, 0, 1)


def test_a_site_that_lacks_an_arm_counts_only_for_the_others():
    frame = applicants([30, 30], [10, 0], [10, 15])
    bank = assign(frame, strata="site", places="seats0,seats1", design="complete").bank
    y = 50 * frame.site + np.array([0, 1, 2])[bank.treatment] * (1 + frame.site) + frame.age / 1e6
    for options in ({}, {"baseline": frame}):
        table = analyze(bank, y, **options).table
        assert table.estimate.tolist() == pytest.approx([1, 3], abs=0.01)
        assert table.n_used.tolist() == [20, 50]


def test_probabilities_of_0_and_1_are_assigned_and_in_no_estimate():
    frame = survey(50).assign(p=np.repeat([0, 1, 0.3, 0.5, 0.3], 10))
    bank = assign(frame, probability="p", design="complete", bank_size=20).bank
    assert bank.treatment[:20].tolist() == [0] * 10 + [1] * 10
    y = np.where(frame.p == 1, 1e6, frame.age)
    rows = [first(one, y) for one in entries(bank)]
    assert sorted(row.randomization_p for row in rows) == pytest.approx(np.arange(1, 11) / 10)
    assert all(abs(row.estimate) < 60 and row.n_used == 30 for row in rows)


@pytest.mark.parametrize("options", [{}, {"places": 4}, {"cluster": "village", "strata": None}])
def test_a_waitlist_ranks_each_stratums_reference_units_and_leaves_the_draw(options):
    frame, options = survey(60).assign(village=np.arange(60) // 3), {"strata": "asset"} | options
    drawn = assign(frame, waitlist=True, **options)
    assert treatments(drawn) == treatments(assign(frame, **options))
    table = drawn.table.assign(stratum=frame.asset if options["strata"] else 0)
    assert table.waitlist.isna().equals(table.treatment == 1)
    for _, own in (
        table.dropna(subset="waitlist")
        .drop_duplicates(options.get("cluster", "id"))
        .groupby("stratum")
    ):
        assert sorted(own.waitlist) == list(range(1, len(own) + 1))
    assert gswcli.export(drawn.bank).table.waitlist.max() == table.waitlist.max()


def test_every_place_in_the_queue_is_equally_likely():
    counts = sum(np.eye(5)[queue_of(str(seed), 5)] for seed in range(2000))
    assert np.abs(counts - 400).max() < 4 * np.sqrt(2000 * 0.2 * 0.8)


def test_verify_checks_the_waitlist(gsw):
    applicants([20, 25], [8, 5]).to_csv("b.csv", index=False)
    gsw("plan", "b.csv", "--strata", "site", "--places", "seats0", "--waitlist", "--bank-size", 40)
    gsw("assign", "b.csv", "--plan", "plan.json", "--format", "dta,xlsx")
    gsw("verify", ".", "--baseline", "b.csv")
    table = pd.read_csv("assignment.csv", dtype=str)
    table.assign(waitlist=table.waitlist.replace({"1": "2", "2": "1"})).to_csv(
        "assignment.csv", index=False
    )
    assert "waitlist differs" in gsw("verify", ".", status=1).out
