"""Nothing that is meant for publication gives a person away."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gswcli
from gswcli import InputError
from gswcli.records import digests
from tests.audit.trail import BASE, END, RANDOM, ROW
from tests.support import assign, codes

PEOPLE = BASE.assign(
    hiv_status=np.where(np.isin(ROW, [7, 31]), "positive", "negative"),
    gps_latitude=RANDOM.uniform(-1.29, -1.21, len(ROW)).round(6),
    date_of_birth=pd.Timestamp("1971-01-01")
    + pd.to_timedelta(RANDOM.integers(0, 300, len(ROW)), "D"),
    enumerator=[f"Surveyor{'XYZ'[row % 3]}" for row in ROW],
)


def digests_in(document):
    return set(re.findall("[0-9a-f]{64}", json.dumps(document)))


def test_only_the_digests_of_everything_depend_on_who_has_a_value():
    moved = PEOPLE.assign(hiv_status=np.roll(PEOPLE.hiv_status, 1))
    first, second = (gswcli.plan(frame)._done.document for frame in (PEOPLE, moved))
    assert digests_in(first) - digests_in(second) == {first["fingerprint"], first["data"]["digest"]}
    with pytest.raises(InputError, match="belong to other ids"):
        gswcli.assign(moved, plan=gswcli.plan(PEOPLE))


def test_an_older_plan_still_binds_and_its_digests_stay_out_of_the_manifest(gsw):
    plan = gswcli.plan(PEOPLE, design="pairs", bank_size=8)
    content, document = plan._done.study.baseline.content, plan._done.document
    old = {variable.name: digests.of_variable(variable) for variable in content}
    data = {name: value for name, value in document["data"].items() if name != "sorted"}
    Path("old.json").write_text(json.dumps(document | {"data": data | {"columns": old}}))
    with pytest.raises(InputError, match="values differ in column 'age'"):
        gswcli.assign(PEOPLE.assign(age=PEOPLE.age[::-1].to_numpy()), plan="old.json")
    gswcli.assign(PEOPLE, plan="old.json", workers=1, out="s")
    assert digests_in(json.loads(Path("s/manifest.json").read_text())).isdisjoint(old.values())
    assert gswcli.verify("s", baseline=PEOPLE, fingerprint=plan.fingerprint, workers=1)


def test_a_digest_of_too_little_gets_a_warning():
    few = {"design": "complete", "covariates": "hiv_status"}
    assert "'hiv_status'" in codes(gswcli.plan(PEOPLE, **few))["guessable-digest"]
    assert "guessable-digest" not in codes(gswcli.plan(PEOPLE, by="hiv_status", outcome="y"))
    flat = PEOPLE.assign(site=(ROW < 4) * 1)
    split = gswcli.plan(flat, design="complete", covariates="site", by="hiv_status", outcome="y")
    assert any("'hiv_status'" in message.text for message in split.messages)


def test_personal_covariates_get_a_warning_and_their_values_stay_out_of_reports(gsw):
    trial = assign(PEOPLE, design="pairs", strata="enumerator", out="s")
    said = codes(trial)["personal-covariates"]
    assert all(name in said for name in ("gps_latitude", "date_of_birth", "enumerator"))
    analysis = gswcli.analyze(END[10:], trial, baseline=PEOPLE, outcome="profit", out="s")
    assert len(analysis.who_left())
    texts = [
        p.read_text(encoding="utf-8")
        for p in Path("s").iterdir()
        if p.suffix not in (".npz", ".xlsx")
    ]
    for text in (*texts, str(trial), trial.balance().to_csv()):
        assert not re.search(r"Surveyor|1971-", text)
    latitude = trial.balance().set_index("variable").loc["gps_latitude"]
    assert np.isnan(latitude.mean_arm) and np.isfinite(latitude.standardized_difference)
    renamed = PEOPLE.rename(
        columns={"gps_latitude": "gps_l", "date_of_birth": "date", "enumerator": "enu"}
    )
    plain = assign(renamed, design="pairs", strata="enu")
    assert plain.table.equals(trial.table) and "personal-covariates" not in codes(plain)
