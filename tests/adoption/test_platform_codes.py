"""Names are not positions, and a platform's counters are not ids."""

import json

import numpy as np
import pandas as pd
import pytest

import gswcli
from gswcli import InputError
from tests.support import assign, codes


@pytest.mark.parametrize("arms", ["1,0", "1,2", "20,10,30"])
def test_redcap_gets_the_arms_own_codes_and_its_log_agrees(arms, tmp_path):
    made = gswcli.schedule(slots=24, arms=arms, seed="s", out=tmp_path)
    redcap = pd.read_csv(tmp_path / "redcap.csv", dtype=str)
    assert list(redcap.redcap_randomization_group) == list(made.table.arm)
    log = redcap.assign(record_id=np.arange(len(redcap)) * 3 + 100)
    assert "treatment-mismatch" not in codes(gswcli.adopt(log, schedule=tmp_path, bank_size=8))
    assert gswcli.verify(tmp_path).passed


def test_a_list_of_positions_from_release_1_2_verifies_with_a_warning(tmp_path):
    made = gswcli.schedule(slots=8, arms="1,0", seed="s", out=tmp_path)
    redcap = pd.read_csv(tmp_path / "redcap.csv")
    redcap.assign(redcap_randomization_group=made.table.treatment).to_csv(
        tmp_path / "redcap.csv", index=False
    )
    assert not gswcli.verify(tmp_path).passed
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    (tmp_path / "manifest.json").write_text(json.dumps(manifest | {"defaults": 3}))
    assert (checked := gswcli.verify(tmp_path)).passed and "redcap-positions" in codes(checked)


def test_levels_may_hold_signs_and_a_refusal_names_its_cause():
    made = gswcli.schedule(slots=6, levels=["age=under 65,65+", "bmi=<30,>=30"], seed="s")
    assert set(made.table.age) == {"under 65", "65+"}
    with pytest.raises(InputError, match=r"do not start with .* unlike '=1'"):
        gswcli.schedule(slots=6, levels="age==1,2")


def test_sites_names_stand_for_the_lists_numbers_and_a_stray_is_still_found(tmp_path):
    made = gswcli.schedule(slots=8, levels="site=11,12", seed="s")
    log = made.table[["slot"]].rename(columns={"slot": "envelope"})
    log = log.assign(id=log.index * 3 + 100, site=made.table.site.map({"11": "Oslo", "12": "Lima"}))
    done = gswcli.adopt(log, schedule=made, slot="envelope", bank_size=8, out=tmp_path)
    assert "slot-of-other-stratum" not in codes(done)
    assert "'Oslo' is '11'" in codes(done)["levels-matched-by-slots"]
    assert gswcli.verify(tmp_path, baseline=log).passed
    log.loc[2, "site"] = "Lima"
    [stray] = [
        message
        for message in gswcli.adopt(log, schedule=made, slot="envelope", bank_size=8).messages
        if message.code == "slot-of-other-stratum"
    ]
    assert len(stray.fields["rows"]) == 1


@pytest.mark.parametrize("event", ["{}_arm_{}", "{} (Arm {}: Any drug)"])
def test_an_event_is_one_round_whatever_its_arm(event):
    people = pd.DataFrame({"record_id": np.arange(12) * 3 + 101, "grp": np.arange(12) % 2 + 1})
    long = pd.concat(
        people.assign(
            redcap_event_name=[event.format(name, arm) for arm in people.grp],
            score=month + people.index // 2 - 3 * people.grp,
        )
        for month, name in enumerate(["month_3", "month_6"])
    )
    bank = gswcli.adopt(people, arm="grp", arms="1,2", bank_size=8).bank
    table = gswcli.analyze(long, bank, round="redcap_event_name", outcome="score").table
    assert list(table["round"][1:]) == ["month_3", "month_6"]
    assert list(table.estimate) == pytest.approx([-3] * 3)


@pytest.mark.parametrize("name", ["_parent_index", "_index", "_submission__id"])
def test_a_counter_of_the_export_does_not_join_as_the_id(name):
    households = pd.DataFrame({"hhid": np.arange(1, 13), "arm": np.arange(12) % 2})
    children = pd.DataFrame({name: np.repeat(np.arange(1, 13), 2), "score": np.arange(24)})
    bank = gswcli.adopt(households, arm="arm", bank_size=8).bank
    with pytest.raises(InputError) as error:
        gswcli.analyze(children, bank, members=True, id=name)
    assert error.value.code == "counter-as-key"
    merged = children.assign(hhid=13 - children[name])
    assert list(gswcli.analyze(merged, bank, members=True).table.outcome) == ["score"]


def test_a_sites_seats_that_each_of_its_strata_gets_are_a_warning():
    row = np.arange(48)
    frame = pd.DataFrame({"id": row, "site": row // 16, "sex": row % 2, "age": row * 7 % 11})
    frame["seats"] = 2 + frame.site
    warned = codes(assign(frame, strata="site,sex", places="seats"))["places-for-each-stratum"]
    assert "'sex'" in warned and "18 places" in warned
    for fine in (
        assign(frame, strata="site", places="seats"),
        assign(frame.assign(seats=frame.seats + frame.sex), strata="site,sex", places="seats"),
        assign(frame.assign(area=frame.site // 2), strata="site,area", places="seats"),
    ):
        assert "places-for-each-stratum" not in codes(fine)
