"""Rows that are in no cluster."""

import numpy as np
import pandas as pd
import pytest

import gswcli
from gswcli import InputError
from tests.support import assign

CHILDREN = pd.DataFrame(
    {
        "id": range(1, 121),
        "age": np.random.default_rng(0).integers(6, 15, 120),
        "family": np.r_[np.repeat(np.arange(1, 25), 2), np.zeros(72, int)],
    }
)


def test_a_code_for_no_cluster_gets_a_warning_whose_remedy_works(gsw):
    CHILDREN.to_csv("b.csv", index=False)
    lumped = gsw("assign", "b.csv", "--cluster", "family", "--out", "lumped")
    assert "holds 72 of the 120 rows" in lumped.err
    assert '--recode "family=0:" --singletons' in lumped.err
    counts = pd.read_csv("lumped/assignment.csv").arm.value_counts()
    assert f"People: control {counts['control']}, treatment {counts['treatment']}" in lumped.out

    gsw("plan", "b.csv", "--cluster", "family", "--recode", "family=0:", "--singletons")
    assert "96 clusters" in gsw("assign", "b.csv", "--plan", "plan.json", "--format", "dta").out
    gsw("verify", ".", "--baseline", "b.csv")
    table = pd.read_csv("assignment.csv")
    assert abs(table.treatment.sum() - 60) <= 2
    assert table.groupby(CHILDREN.family).treatment.nunique().tolist() == [2] + [1] * 24
    for family in (CHILDREN.family, CHILDREN.family.replace(0, np.nan), table.family):
        endline = CHILDREN[["id"]].assign(family=family, y=3 * table.treatment + CHILDREN.age)
        result = gswcli.analyze(endline, ".", baseline="b.csv", adjust="age")
        assert (result.table.estimate[0], result.table.n_used[0]) == (pytest.approx(3), 96)
        assert "another cluster" not in " ".join(result.notes)


def test_a_missing_code_never_becomes_a_cluster_in_silence():
    frame = CHILDREN.assign(family=np.r_[np.repeat(np.arange(1, 54), 2), [-99] * 14])
    assert "holds 14 of the 120 rows" in " ".join(assign(frame, cluster="family").notes)
    notes = assign(frame, cluster="family", na="family=-99", singletons=True).notes
    assert "na= does not apply to clusters, so '-99'" in " ".join(notes)
    run = assign(frame, cluster="family", recode="family=-99:", singletons=True, na=-99)
    assert len(run.bank.unit_ids) == 53 + 14


def test_singletons_do_not_depend_on_the_order_of_rows_and_take_keys_of_several_columns():
    frame = CHILDREN.assign(family=CHILDREN.family.replace(0, np.nan), site=CHILDREN.id > 24)
    options = {"cluster": "site,family", "singletons": True}
    one, other = (assign(own, **options).table.treatment for own in (frame, frame[::-1]))
    assert one.equals(other.sort_index())


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"cluster": "family"}, "or pass singletons="),
        ({"singletons": True}, "needs cluster="),
        ({"cluster": "family", "singletons": True, "id": "none"}, "needs an id="),
    ],
)
def test_bad_requests_name_their_cause(options, words):
    with pytest.raises(InputError, match=words):
        assign(CHILDREN.replace({"family": {0: np.nan}}), **options)
