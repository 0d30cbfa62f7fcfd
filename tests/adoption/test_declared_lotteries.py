"""Adopting arms from 0/1 columns, factors and probabilities."""

import numpy as np
import pandas as pd
import pytest

import gswcli
from gswcli import InputError
from tests.support import codes

ROW = np.arange(120)
ARM = ROW % 4
PEOPLE = pd.DataFrame({"id": [f"P{7 * row}x" for row in ROW], "x": np.sin(ROW).round(3)})
DUMMIES = PEOPLE.assign(sms=1 * (ARM == 1), call=1 * (ARM == 2), visit=1 * (ARM == 3))
ENDLINE = PEOPLE[["id"]].assign(y=np.array([0, 1, 3, 7])[ARM] + np.cos(ROW // 4))


def adopt(frame, **options):
    return gswcli.adopt(frame, bank_size=40, **options)


@pytest.mark.parametrize(
    ("frame", "options"),
    [
        (DUMMIES, {"arm": "sms,call,visit"}),
        (DUMMIES, {"arm": ["sms", "call", "visit"]}),
        (DUMMIES.assign(control=1 * (ARM == 0)), {"arm": "sms,control,call,visit"}),
        (DUMMIES.assign(sms=DUMMIES.sms.mask(ARM > 1)), {"arm": "sms,call,visit"}),
        (DUMMIES.assign(sms=np.where(ARM == 1, "Yes", "No")), {"arm": "sms,call,visit"}),
        (DUMMIES, {"study": {"design": {"arm": ["sms", "call", "visit"]}}}),
    ],
)
def test_each_column_is_an_arm_and_a_row_of_zeros_is_the_control(frame, options, tmp_path):
    done = adopt(frame, out=tmp_path, **options)
    assert done.bank.arms == ("control", "sms", "call", "visit")
    assert done.bank.about["baseline_columns"] == ["x"]
    result = gswcli.analyze(frame.merge(ENDLINE), done.bank)
    assert list(result.table.outcome) == ["y"] * 3
    assert list(result.table.estimate) == pytest.approx([1, 3, 7])
    assert "treatment-mismatch" not in codes(result)
    assert gswcli.verify(tmp_path, baseline=frame).passed
    assert not gswcli.verify(tmp_path, baseline=frame.assign(call=frame.visit, visit=frame.call))


def test_a_repeated_arm_flag_adds_arms(gsw):
    DUMMIES.to_csv("trial.csv", index=False)
    shown = gsw("adopt", "trial.csv", "--arm", "sms", "--arm", "call", "--arm", "visit").out
    assert "control 30, sms 30, call 30, visit 30" in shown


def test_arms_orders_the_columns_and_names_the_rows_of_zeros():
    done = adopt(DUMMIES, arm="sms,call,visit", arms="call,nothing,sms,visit")
    assert (done.table.arm.to_numpy() == np.array(["nothing", "sms", "call", "visit"])[ARM]).all()
    assert done.bank.arms[0] == "call"


def test_an_endline_whose_indicator_differs_is_a_mismatch():
    bank = adopt(DUMMIES, arm="sms,call,visit").bank
    assert "treatment-mismatch" in codes(gswcli.analyze(ENDLINE.assign(call=DUMMIES.sms), bank))


@pytest.mark.parametrize(
    ("changes", "options", "code"),
    [
        ({"sms": 1 * (ARM > 0)}, {"arm": "sms,call"}, "row-in-two-arms"),
        ({"sms": DUMMIES.sms.mask(ROW == 0)}, {"arm": "sms,call"}, "blank-arm"),
        ({"sms": DUMMIES.sms + 1}, {"arm": "sms,call"}, "not-an-indicator"),
        ({"control": 1 * (ARM == 0)}, {"arm": "control,sms"}, "row-in-no-arm"),
        ({"mail": 1 * (ARM == 0)}, {"arm": "mail,sms,call,visit"}, "unclear-reference"),
        ({}, {"factors": "sms,call"}, "factors-not-crossed"),
        (
            {"a": ARM % 2, "b": ARM // 2},
            {"factors": "a,b", "arms": "control,b,a,a+b"},
            "cells-out-of-order",
        ),
        (
            {"a": ARM % 2, "b": ARM // 2, "c": ROW % 3},
            {"factors": "a,b", "arm": "c"},
            "arm-against-factors",
        ),
        ({"c": ARM}, {"factors": "a,b", "arm": "c"}, "cells-unknown"),
        ({"p": 0.0}, {"arm": "sms", "probability": "p"}, "nothing-random"),
        ({"p": 0.25 * (ROW > 1)}, {"arm": "sms", "probability": "p"}, "arm-had-no-chance"),
        ({}, {"arm": "sms", "slot": "x"}, "needs-schedule"),
    ],
)
def test_what_contradicts_the_declared_arms_stops(changes, options, code):
    with pytest.raises(InputError) as error:
        adopt(DUMMIES.assign(**changes), **options)
    assert error.value.code == code


def test_crossed_columns_give_main_effects_and_their_interaction(tmp_path):
    frame = PEOPLE.assign(therapy=ARM % 2, cash=ARM // 2)
    adopt(frame, factors="therapy,cash", out=tmp_path)
    table = gswcli.analyze(frame.merge(ENDLINE), tmp_path).table.set_index("arm").estimate
    assert table["therapy (main effect)"] == pytest.approx((1 - 0 + 7 - 3) / 2)
    assert table["therapy x cash (interaction)"] == pytest.approx(7 - 3 - 1)
    assert gswcli.verify(tmp_path, baseline=frame).passed


@pytest.mark.parametrize(
    "name", ["control", "is_control", "ControlGroup", "not_treated", "pure_ctl"]
)
@pytest.mark.parametrize("values", [(1, 0), ("Yes", "No")])
def test_a_column_that_may_mark_the_control_stops_and_its_advice_gives_the_sign(name, values):
    frame = PEOPLE.assign(**{name: np.array(values)[ARM % 2]})
    with pytest.raises(InputError, match="may mark the control") as error:
        adopt(frame, arm=name)
    bank = adopt(frame, arm=name, arms=error.value.fields["reversed"]).bank
    assert gswcli.analyze(ENDLINE, bank).table.estimate[0] == pytest.approx(2.5)


@pytest.mark.parametrize("declared", ["keyword", "study file"])
def test_probabilities_weigh_the_estimate_and_drive_the_test(declared, tmp_path):
    random, chances = np.random.default_rng(0), np.linspace(0.15, 0.85, len(ROW)).round(4)
    frame = PEOPLE.assign(p=chances, z=1 * (random.random(len(ROW)) < chances))
    options = {"probability": "p"}
    options = options if declared == "keyword" else {"study": {"design": options}}
    done = gswcli.adopt(frame, arm="z", out=tmp_path, **options)
    y = 10 * chances
    means = [np.average(y, weights=w) for w in (frame.z / chances, (1 - frame.z) / (1 - chances))]
    row = gswcli.analyze(frame[["id"]].assign(y=y), done.bank).table.iloc[0]
    assert row.estimate == pytest.approx(means[0] - means[1])
    order = pd.Index(frame.id).get_indexer(done.bank.unit_ids)
    error = np.sqrt(0.25 / len(done.bank.draws))
    assert np.abs(done.bank.draws.mean(axis=0) - chances[order]).max() < 4.5 * error
    assert "arms-against-chances" not in codes(done)
    assert gswcli.verify(tmp_path, baseline=frame).passed
    assert "arms-against-chances" in codes(adopt(frame.assign(p=1 - chances), arm="z", **options))


def test_what_init_guessed_does_not_vouch_for_a_later_column(tmp_path):
    wide = PEOPLE.assign(group=ARM % 2, midway=np.cos(ROW) + ARM % 2, final=ENDLINE.y)
    gswcli.init(wide, out=tmp_path / "study.toml")
    for options in ({"study": tmp_path / "study.toml"}, {"covariates": "*"}):
        bank = adopt(wide, arm="group", **options).bank
        with pytest.raises(InputError) as error:
            gswcli.analyze(wide, bank, baseline=wide, outcome="final")
        assert error.value.code == "adopted-file-holds-outcome"
    named = adopt(wide, arm="group", covariates="x,midway,final").bank
    warned = gswcli.analyze(wide, named, baseline=wide, outcome="final")
    assert "'midway'" in codes(warned)["covariates-hold-outcome"]
