"""A public draw takes one seed. The rounds are drand's own, as its quicknet chain published
them."""

import datetime as dt
import hashlib
import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import gswcli
from gswcli import InputError
from gswcli.audit import beacon
from tests.audit.trail import BASE
from tests.support import codes

ROUNDS = {
    "2023-08-23T15:15:33Z": {
        "round": 123,
        "signature": "b75c69d0b72a5d906e854e808ba7e2accb1542ac355ae486d591aa9d43765482"
        "e26cd02df835d3546d23c4b13e0dfc92",
        "randomness": "fb8f7bc29bf24db51871ec8c79f3a1e4bd0557bc0dfcee9ed1d924e69d1c60dc",
    },
    "2023-08-23T15:59:24Z": {
        "round": 1000,
        "signature": "b44679b9a59af2ec876b1a6b1ad52ea9b1615fc3982b19576350f93447cb1125"
        "e342b73a8dd2bacbe47e4b6b63ed5e39",
        "randomness": "fe290beca10872ef2fb164d2aa4442de4566183ec51c56ff3cd603d930e54fdd",
    },
}
(MOMENT, FIRST), (_, SECOND) = ROUNDS.items()
DESIGN = {"design": "pairs", "bank_size": 20}
PLAN = gswcli.plan(BASE, draw_at=MOMENT, **DESIGN)


@pytest.mark.parametrize("moment", ROUNDS)
def test_the_seed_is_the_rounds_randomness_and_the_folder_proves_it(gsw, moment, monkeypatch):
    monkeypatch.setattr("socket.socket", None)
    served = ROUNDS[moment]
    BASE.to_csv("b.csv", index=False)
    said = gsw("plan", "b.csv", "--design", "pairs", "--bank-size", 20, "--draw-at", moment)
    assert f"https://api.drand.sh/{beacon.CHAIN}/public/{served['round']}\n" in said.out
    assert (
        "--beacon round.json" in said.out and "retired" in said.out and "proves nothing" in said.err
    )
    bare = {name: str(served[name]) for name in ("round", "signature")}
    Path("round.json").write_text(json.dumps(bare), encoding="utf-16")
    gsw(
        "assign",
        "b.csv",
        "--plan",
        "plan.json",
        "--beacon",
        "round.json",
        "--out",
        "s",
        "--workers",
        1,
    )
    Path("round.json").unlink()
    assert Path("s/seed.txt").read_text().strip() == served["randomness"]
    assert "ok    beacon" in gsw("verify", "s", "--baseline", "b.csv", "--workers", 1).out
    by_seed = gswcli.assign(BASE, seed=served["randomness"], workers=1, **DESIGN)
    assert (by_seed.bank.treatment == gswcli.load_bank("s").treatment).all()


@given(st.datetimes(dt.datetime(2023, 9, 1), dt.datetime(2200, 1, 1)), st.integers(-12, 14))
def test_the_round_is_the_first_at_or_after_the_moment(moment, hours):
    moment = moment.replace(tzinfo=dt.timezone(dt.timedelta(hours=hours)))
    late = beacon.time_of(beacon.round_at(moment)) - moment
    assert dt.timedelta(0) <= late < dt.timedelta(seconds=3)


@pytest.mark.parametrize(
    ("given", "code"),
    [
        ({}, "beacon-needed"),
        ({"seed": FIRST["randomness"]}, "beacon-needed"),
        ({"seed": "1", "beacon": FIRST}, "beacon-needed"),
        ({"beacon": SECOND}, "other-round"),
        ({"beacon": {"round": 123, "signature": SECOND["signature"]}}, "false-signature"),
        ({"beacon": FIRST | {"randomness": SECOND["randomness"]}}, "false-signature"),
        ({"beacon": {"round": 123, "signature": "c0" + "00" * 47}}, "false-signature"),
        ({"beacon": {"round": 123, "signature": "zz"}}, "false-signature"),
        ({"beacon": {"round": 123}}, "malformed-beacon"),
    ],
)
def test_such_a_plan_takes_no_other_seed_or_round(given, code):
    with pytest.raises(InputError) as error:
        gswcli.assign(BASE, plan=PLAN, **given)
    assert error.value.code == code


def test_a_longer_spelling_of_the_signature_gives_no_other_seed():
    padded = {"round": 123, "signature": FIRST["signature"] + "00"}
    with pytest.raises(InputError, match="not drand's signature"):
        beacon.proven(beacon.round_at(MOMENT), padded)
    assert hashlib.sha256(bytes.fromhex(FIRST["signature"])).hexdigest() == FIRST["randomness"]


def test_the_fingerprint_covers_the_round_and_only_a_plan_takes_a_beacon():
    ahead = gswcli.plan(
        BASE, study={"design": {"draw_at": dt.datetime(2199, 3, 1, tzinfo=dt.UTC)}}, **DESIGN
    )
    assert len({ahead.fingerprint, PLAN.fingerprint, gswcli.plan(BASE, **DESIGN).fingerprint}) == 3
    assert "draw-has-passed" not in codes(ahead)
    for options in ({"draw_at": "2199-03-01T12:00"}, {"draw_at": MOMENT, "seed_source": "dice"}):
        with pytest.raises(InputError, match="draw_at"):
            gswcli.plan(BASE, **options)
    with pytest.raises(InputError, match="needs a plan"):
        gswcli.assign(BASE, beacon=FIRST)


@pytest.mark.parametrize("forged", [{}, {"beacon": SECOND}, {"beacon": FIRST}])
def test_a_draw_with_another_seed_does_not_verify(gsw, monkeypatch, forged):
    with monkeypatch.context() as patched:
        patched.setattr("gswcli.audit.run.signed_round", lambda *_: None)
        gswcli.assign(BASE, plan=PLAN, seed=SECOND["randomness"], workers=1, out="s")
    manifest = json.loads(Path("s/manifest.json").read_text())
    Path("s/manifest.json").write_text(json.dumps(manifest | forged))
    assert gswcli.verify("s").table.query("not passed").name.tolist() == ["beacon"]
