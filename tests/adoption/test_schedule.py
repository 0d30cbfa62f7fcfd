"""gsw schedule, and adopting its log."""

from itertools import accumulate
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gswcli

MADE = gswcli.schedule(slots=40, levels={"site": ["a", "b"]}, block_size="4,6", seed="test")
LIST = MADE.table
LOG = LIST[LIST["position"] <= 25][["slot", "site"]].reset_index(drop=True)
LOG = LOG.assign(id=[f"P{n * 7}" for n in LOG.index], day=LOG.index, age=LOG.index * 13 % 50)


def adopt(log=LOG, **options):
    return gswcli.adopt(log, schedule=MADE, **({"order": "day", "bank_size": 400} | options))


def said(log, **options):
    return " ".join(adopt(log, **options).notes)


@given(st.integers(1, 60), st.sampled_from([(1, 1), (2, 1), (1, 1, 1)]), st.integers(0, 999))
def test_the_list_is_whole_blocks_of_the_given_sizes(slots, shares, seed):
    sizes, ratio = [2 * sum(shares), 3 * sum(shares)], ":".join(map(str, shares))
    table = gswcli.schedule(slots=slots, levels="sex=f,m", ratio=ratio, seed=seed).table
    assert table["slot"].is_unique
    for _, own in table.groupby("sex"):
        assert slots <= len(own) < slots + max(sizes)
        arms, ends = own["treatment"].to_numpy(), {0}
        for end in range(1, len(own) + 1):
            even = (np.bincount(arms[:end], minlength=len(shares)) * sum(shares)).tolist()
            if even == [end * share for share in shares] and ends & {end - s for s in sizes}:
                ends.add(end)
        assert len(own) in ends


def test_each_slot_has_each_arm_by_its_share_and_blocks_keep_the_arms_close():
    draws = adopt(bank_size=4000).bank.draws
    assert np.abs(draws.mean(axis=0) - 0.5).max() < 4.5 * 0.5 / np.sqrt(len(draws))
    bank = adopt().bank
    order = pd.Index(bank.unit_ids).get_indexer(LOG["id"][:25])
    leads = [max(map(abs, accumulate(2 * int(z) - 1 for z in draw[order]))) for draw in bank.draws]
    assert max(leads) == 3


def test_the_log_s_people_get_their_slots_arms_and_unused_slots_are_not_attriters():
    adopted = adopt(LOG.sample(frac=1, random_state=0))
    assert adopted.table["arm"].sort_index().tolist() == LOG.merge(LIST)["arm"].tolist()
    assert not {"Skipped:", "Used"} & set(" ".join(adopted.notes).split())
    endline = LOG[["id"]].assign(y=LOG["age"] + 5 * adopted.table["treatment"])
    found = gswcli.analyze(endline, adopted.bank, baseline=LOG, model="ancova", adjust="age")
    row = found.table.iloc[0]
    assert row.estimate == pytest.approx(5) and pd.isna(row.response_p)


def test_the_field_s_mistakes_are_named():
    missed = LOG.merge(LIST).query("arm == 'control' and position < 20")[:2]
    assert f"2 slots (control 2, treatment 0): {', '.join(missed['slot'])}" in said(
        LOG.drop(missed.index)
    )
    swapped = LOG.assign(day=LOG["day"].replace({3: 4, 4: 3}))
    assert f"out of order: {LOG['slot'][3]}, {LOG['slot'][4]}." in said(swapped)
    assert "another 'site'" in said(LOG.assign(site="a"))
    whole = LIST[LIST["site"] == "a"][["slot"]]
    assert "ran out" in said(whole.assign(id=whole["slot"] + "x"), order=None)


@pytest.mark.parametrize(
    ("change", "options", "words"),
    [
        ({"slot": LOG["slot"].replace({LOG["slot"][1]: LOG["slot"][0]})}, {}, "used twice"),
        ({"slot": "XXXX" + LOG["slot"].str[4:]}, {}, "is no slot"),
        ({"day": LOG["day"].mask(LOG.index == 2)}, {}, "on every row"),
        ({}, {"strata": "site"}, "does not go with schedule="),
    ],
)
def test_a_log_that_cannot_be_right_is_refused(change, options, words):
    with pytest.raises(gswcli.InputError, match=words):
        adopt(LOG.assign(**change), **options)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"slots": None}, "Pass slots="),
        ({"block_size": "4,5"}, "multiple of 2"),
        ({"levels": "site=a,A"}, "levels that differ"),
        ({"levels": "arm=a,b"}, "name of its own"),
        ({"levels": ["x=a,a-b", "y=b-c,c"]}, "same names"),
        ({"slots": 900_000, "levels": "x=a,b"}, "would pass"),
    ],
)
def test_a_list_that_cannot_be_made_is_refused(options, words):
    with pytest.raises(gswcli.InputError, match=words):
        gswcli.schedule(**({"slots": 10, "seed": "x"} | options))


def test_a_second_list_is_another_wave():
    more = gswcli.schedule(slots=30, ratio="2:1", seed="more")
    log = more.table[["slot"]].assign(id="Q" + more.table["position"].astype(str))
    waves = [adopt(), gswcli.adopt(log, schedule=more, bank_size=400)]
    endline = pd.concat(
        wave.table[["id"]].assign(y=10 * at + 2 * wave.table["treatment"])
        for at, wave in enumerate(waves)
    )
    row = gswcli.analyze(endline, [wave.bank for wave in waves]).table.iloc[0]
    assert row.estimate == pytest.approx(2)


def test_verify_replays_the_list_and_the_log(gsw):
    MADE.save("list")
    gsw("verify", "list", "--seed", "test", "--fingerprint", MADE.fingerprint)
    gsw("verify", "list", "--seed", "other", status=1)
    LOG.to_csv("log.csv", index=False)
    gsw("adopt", "log.csv", "--schedule", "list", "--bank-size", 100, "--out", "s")
    gsw("verify", "s", "--baseline", "log.csv", "--seed", "test", "--fingerprint", MADE.fingerprint)
    gsw("adopt", "log.csv", "--schedule", "list", "--out", "list", "--force", status=2)
    for name in ("schedule.csv", "surveycto.csv", "redcap.csv"):
        path = Path("list", name)
        kept = path.read_text()
        path.write_text(kept.replace(",1", ",0", 3))
        gsw("verify", "list", status=1)
        path.write_text(kept)


def test_the_platforms_files_hold_the_same_list_and_no_block(gsw):
    MADE.save(".")
    cto, redcap = pd.read_csv("surveycto.csv"), pd.read_csv("redcap.csv")
    assert cto.columns.tolist() == ["slot_key", "site", "position", "treatment", "arm"]
    assert cto.to_numpy().tolist() == LIST.to_numpy().tolist()
    assert redcap.columns[:2].tolist() == [f"redcap_randomization_{x}" for x in ("number", "group")]
    assert redcap.to_numpy().tolist() == LIST[["slot", "treatment", "site"]].to_numpy().tolist()


def test_the_same_seed_with_other_settings_is_another_list():
    options = {"block_size": "4,6", "seed": "test", "slots": 90}
    with pytest.raises(gswcli.InputError, match="is no slot"):
        gswcli.adopt(LOG, schedule=gswcli.schedule(levels="site=b,a", **options))
    longer = gswcli.schedule(levels="site=a,b", **options).table
    assert len(longer.merge(LIST)) == len(LIST)


def test_a_log_s_own_arms_are_checked_and_are_no_covariate():
    arms = LOG.merge(LIST)
    wrong = arms["treatment"].where(LOG.index > 3, 1 - arms["treatment"])
    assert "in 4 of 50 rows" in said(LOG.assign(redcap_randomization_group=wrong))
    assert "given" not in adopt(LOG.assign(given=arms["arm"])).bank.about["baseline_columns"]


def test_two_logs_of_one_list_are_not_waves():
    banks = [adopt().bank, adopt(LOG.assign(id="Q" + LOG["id"])).bank]
    with pytest.raises(gswcli.InputError, match="Put their logs in one file"):
        gswcli.analyze(LOG[["id", "age"]], banks, outcome="age")


def test_an_edited_list_is_not_adopted(gsw):
    MADE.save("list")
    LIST.assign(treatment=1 - LIST["treatment"]).to_csv("list/schedule.csv", index=False)
    with pytest.raises(gswcli.InputError, match="not the list that its seed gives"):
        gswcli.adopt(LOG, schedule="list")
