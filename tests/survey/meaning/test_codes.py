"""Numbers that may be codes, in outcomes, subgroups, weights and take-up."""

import re

import numpy as np
import pytest

import gswcli
from gswcli import InputError
from tests.analysis.villages import BANK, PEOPLE, TRUTH, between_villages
from tests.support import assign, survey

FRAME = survey(60)
RUN = assign(FRAME, bank_size=300)
Z = RUN.table.treatment
TOOK = Z * (FRAME.index % 3 > 0)


def said(values):
    endline = FRAME[["id"]].assign(y=np.resize(values, 60))
    return " ".join(gswcli.analyze(endline, RUN.bank).notes)


@pytest.mark.parametrize(
    ("values", "remedy"),
    [
        ([1, 2], 'recode="y=2:0,1:1"'),
        ([1, 2, 2, -99], 'recode="y=2:0,1:1"'),
        ([1, 2, 3, 4, 5, 9], 'na="y=9"'),
        ([0, 1, 0, 1, 9], 'na="y=9"'),
        ([0, 1, 2, 3, 8, 9], 'na="y=8,9"'),
        ([-1, 0, 250, 30.5], 'na="y=-1"'),
        ([0, 1, 0, 1, -1], 'na="y=-1"'),
        ([3, 14, -99], 'na="-99"'),
        ([91, 94, 96, -99], 'na="-99"'),
        ([1, 2] * 9 + [3], 'recode="y=2:0,1:1,3:"'),
        ([1, 2, 3, 4, 5, 7, 8, 9], 'na="y=7,8,9"'),
        ([0, 1, 2, 3, 4, 5, -1, -2, -4, -5], 'na="y=-5,-4,-2,-1"'),
        ([0, 12, 30, 996, 999], 'na="996,999"'),
        ([0, 4, 11, 95, 98, 99], 'na="95,98,99"'),
        ([-2.5, 0.3, 1.8, -9], 'na="-9"'),
        ([15.2, 26.8, -99.9], 'na="-99.9"'),
        ([*range(20, 1500, 30), *[999] * 10], "na=999"),
    ],
)
def test_a_likely_code_in_an_outcome_gets_a_warning(values, remedy):
    assert remedy in said(values)


@pytest.mark.parametrize(
    "values",
    [
        [0, 1],
        [1, 2, 3],
        range(11),
        range(-2, 3),
        [-1, 1],
        [-1, -7.5, 4],
        [60, 85, 95, 99],
        [10, 20, 95],
        [-4, -3, -2, -2, -1, -1, -1, 0, 0, 0, 1, 1, 2, 3, 6],
        [0] * 40 + [1] * 18 + [3, 9],
    ],
)
def test_plain_amounts_get_none(values):
    assert "--na" not in said(list(values))
    assert "--recode" not in said(list(values))


def test_a_recode_of_another_value_does_not_say_what_1_and_2_mean():
    endline = FRAME[["id"]].assign(y=5.0 * TOOK, took=(2 - TOOK).mask(FRAME.index < 3, 9))
    notes = gswcli.analyze(endline, RUN.bank, recode="took=9:").notes
    assert "'took' holds 1 and 2" in " ".join(notes)
    notes = gswcli.analyze(endline, RUN.bank, recode="took=9:,1:1,2:2").notes
    assert "holds 1 and 2" not in " ".join(notes)
    with pytest.raises(InputError, match="depends on which means yes"):
        gswcli.analyze(endline, RUN.bank, takeup="took", recode="took=9:")


def test_take_up_that_is_highest_in_the_reference_arm_gets_a_warning():
    for took, warned in ((5 - 4 * TOOK, True), (4 * TOOK, False)):
        endline = FRAME[["id"]].assign(y=5.0 * TOOK, took=took)
        notes = gswcli.analyze(endline, RUN.bank, takeup="took").notes
        assert ("highest in the reference arm" in " ".join(notes)) == warned


def test_a_code_in_members_rows_is_seen_in_a_subgroup_and_in_a_size():
    people = PEOPLE.assign(poor=np.resize([0, 1, 1, 0, -99], len(PEOPLE)))
    people["population"] = np.where(people.village == 3, 9999, 20 + people.village)
    options = {"baseline": people, "model": "none", "by": "poor", "size": "population"}
    notes = " ".join(gswcli.analyze(TRUTH[["id", "y"]], BANK, **options).notes)
    assert "'poor' holds -99" in notes
    assert "'population' holds 9999" in notes
    rows = gswcli.analyze(TRUTH[["id", "y"]], BANK, **options | {"size": None, "na": -99}).table
    assert rows.estimate[1] == pytest.approx(between_villages(TRUTH[people.poor == 0]))


@pytest.mark.parametrize(
    "took",
    [
        2 - TOOK,
        1 + TOOK,
        (2 - TOOK).where(Z == 1),
        (2 - TOOK) * Z,
        (2 - TOOK).where(Z == 1, 3),
        (2 - TOOK).mask(FRAME.index < 4, 3),
        TOOK.map({0: "Did not attend", 1: "Attended"}),
    ],
)
def test_coded_take_up_stops_with_a_recode_that_settles_it(took):
    endline = FRAME[["id"]].assign(y=5.0 * TOOK, took=took)
    with pytest.raises(InputError, match="depends on which means yes") as error:
        gswcli.analyze(endline, RUN.bank, takeup="took")
    recode = re.search('recode="(.*?)"', str(error.value))[1]
    row = gswcli.analyze(endline, RUN.bank, takeup="took", recode=recode).table.iloc[0]
    assert row.late == pytest.approx(5)


@pytest.mark.parametrize(
    ("days", "recode"),
    [
        (TOOK * (1 + FRAME.index % 2), None),
        (Z * (1 + FRAME.index % 2), "days=1:1,2:2"),
        ((Z * (1 + FRAME.index % 2)).mask(FRAME.index == Z.idxmax(), 3), None),
    ],
)
def test_amounts_of_take_up_still_work(days, recode):
    endline = FRAME[["id"]].assign(y=5.0 * days, days=days)
    row = gswcli.analyze(endline, RUN.bank, takeup="days", recode=recode).table.iloc[0]
    assert row.late == pytest.approx(5)
