import pandas as pd
import pytest

from gswcli import InputError
from tests.analysis.study import BANK, ENDLINE, FRAME, table
from tests.support import as_of_1_1, assign


def test_pooled_arms_in_a_matched_design_are_its_two_to_one_contrast():
    three, two = (
        assign(FRAME[:159], bank_size=400, **own).bank
        for own in ({"arms": "c,a,b"}, {"ratio": "1:2"})
    )
    pooled = table(bank=three, pool="any=a,b", contrast="any:c").iloc[-1]
    fields = ["estimate", "std_error", "randomization_p", "lee_low"]
    assert pooled[fields].tolist() == pytest.approx(table(bank=two).iloc[0][fields].tolist())


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"by": "sex"}, "Pass baseline="),
        ({"by": "id", "baseline": FRAME.assign(id="x" + FRAME.id).drop(columns="sex")}, "No id"),
        ({"by": "sx", "baseline": FRAME}, "Did you mean 'sex'"),
        ({"index": "y=a_endline"}, "already a column"),
        (
            {"index": "i=y,took", "bank": as_of_1_1(BANK)},
            "'took' does not vary in the reference arm",
        ),
        ({"index": "y,took"}, "NAME=COLUMNS"),
        ({"pool": "any=treatment"}, "two or more of"),
        ({"pool": "all=treatment,control", "contrast": "all:control"}, "share no arm"),
        ({"round": "y"}, "too many for round="),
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
