"""A file joins on evidence or on the user's word, and otherwise gsw stops."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gswcli
from gswcli import InputError
from gswcli.survey.link.checks.numbering import ends_sooner
from tests.analysis.villages import between_people, between_villages
from tests.support import as_of_1_1, assign

RANDOM = np.random.default_rng(0)
FRAME = pd.DataFrame(
    {
        "participant_id": np.arange(1, 61),
        "code": [f"{number:05d}" for number in RANDOM.choice(9000, 60, replace=False)],
        "nickname": [f"bird{number}x" for number in RANDOM.permutation(60)],
        "village": np.repeat(np.arange(12), 5),
        "x": RANDOM.normal(size=60).round(6),
    }
)


def run_of(frame=FRAME, **options):
    """A bank, and everyone's outcome with an effect that varies."""
    run = assign(frame, covariates="x", **options)
    z = run.table["treatment"]
    return run.bank, frame.assign(z=z, y=frame.x + z * (10 + frame.village))


def afresh(truth):
    return truth.sample(frac=1, random_state=1).assign(participant_id=range(1, len(truth) + 1))


def estimate(endline, bank, **options):
    return gswcli.analyze(endline, bank, outcome="y", model="none", **options).table.estimate[0]


@pytest.mark.parametrize("label", ["{}", "P{}", "10{:02}"])
def test_a_counter_is_never_fallen_back_on(label):
    def labelled(frame):
        return frame.assign(participant_id=frame.participant_id.map(label.format))

    bank, truth = run_of(labelled(FRAME), id="code")
    endline = labelled(afresh(truth))
    assert estimate(endline, bank) == pytest.approx(between_people(truth))
    with pytest.raises(InputError, match=r"no column 'code'.*\"participant_id\" \(a counter"):
        estimate(endline.drop(columns="code"), bank)
    kept = estimate(truth.drop(columns="code"), bank, id="participant_id")
    assert kept == pytest.approx(between_people(truth))


def test_a_platforms_counter_is_not_taken_for_the_id():
    bank, truth = run_of(FRAME[["x", "village"]].assign(id=range(1, 61)))
    with pytest.raises(InputError, match="no column 'id'"):
        estimate(truth.rename(columns={"id": "_id"}), bank)


@pytest.mark.parametrize("own", ["none", "KEY", "participant_id"])
@pytest.mark.parametrize("cluster", [None, "village"])
def test_any_column_of_the_baseline_joins_through_it(own, cluster):
    frame = FRAME.drop(columns="code").assign(KEY=[f"uuid:{n}" for n in range(60)])
    bank, truth = run_of(frame, id=own, cluster=cluster)
    endline = afresh(truth).assign(KEY=[f"uuid:x{n}" for n in range(60)]).drop(columns="village")
    found = estimate(endline, bank, id="nickname", baseline=frame.iloc[::-1])
    assert found == pytest.approx(between_people(truth))
    with pytest.raises(InputError, match="Pass baseline=FILE to join through"):
        estimate(endline, bank, id="nickname")
    if own == "KEY":
        with pytest.raises(InputError, match=r'No id in .* These would join it: .*id="nickname"'):
            estimate(endline, bank, baseline=frame)


def test_a_baseline_column_is_never_compared_with_row_numbers():
    frame = pd.DataFrame({"village": RANDOM.permutation(60) + 1, "x": FRAME.x})
    bank, truth = run_of(frame)
    endline = truth[["village", "y"]].sort_values("village")
    for stored in (bank, as_of_1_1(bank)):
        found = estimate(endline, stored, id="village", baseline=frame)
        assert found == pytest.approx(between_people(truth))
        with pytest.raises(InputError, match="knows only the baseline's row numbers"):
            estimate(endline, stored, id="village")
    with pytest.raises(InputError, match="is not as it was randomized"):
        estimate(endline, bank, id="village", baseline=frame.assign(x=-frame.x))


def test_rows_that_nothing_tells_apart_must_keep_their_order():
    frame = FRAME[["nickname", "village"]].assign(x=np.arange(60) % 3)
    bank, truth = run_of(frame, id="none")
    assert estimate(truth, bank, id="nickname", baseline=frame) == pytest.approx(
        between_people(truth)
    )
    notes = gswcli.analyze(truth, bank, id="nickname", baseline=frame, outcome="y").notes
    assert "60 rows of the frame have no id" in " ".join(notes)
    with pytest.raises(InputError, match="in its order"):
        estimate(truth, bank, id="nickname", baseline=frame.iloc[::-1])


def test_a_column_that_repeats_identifies_nobody():
    bank, truth = run_of(id="code")
    with pytest.raises(InputError, match="does not tell the baseline's rows apart"):
        estimate(truth, bank, id="village", baseline=FRAME)


def test_the_banks_id_may_have_another_name():
    bank, truth = run_of(id="code")
    found = estimate(truth.rename(columns={"code": "preload"}), bank, id="preload")
    assert found == pytest.approx(between_people(truth))


def test_a_cluster_joins_through_its_other_code():
    frame = FRAME.assign(psu=(FRAME.village + 5) % 12)
    bank, truth = run_of(frame, cluster="village", id="code")
    found = estimate(truth[["psu", "y"]], bank, cluster="psu", baseline=frame)
    assert found == pytest.approx(between_people(truth))
    with pytest.raises(InputError, match="Pass baseline="):
        estimate(truth[["psu", "y"]], bank, cluster="psu")


def test_any_column_that_tells_people_apart_checks_the_join():
    frame = FRAME.drop(columns="code")
    bank, truth = run_of(frame)
    with pytest.raises(InputError, match='Join by it with id="nickname"'):
        estimate(afresh(truth), bank, baseline=frame)


def test_a_counter_that_only_ends_sooner_was_counted_afresh():
    frame = FRAME[["x", "village"]].assign(record_id=range(1, 61))
    bank, truth = run_of(frame)
    stayed = truth[truth.index % 7 > 0]
    assert estimate(stayed, bank) == pytest.approx(between_people(stayed))
    with pytest.raises(InputError, match="numbered afresh"):
        estimate(stayed.assign(record_id=range(1, 52)), bank)
    assert estimate(truth[:50], bank, id="record_id") == pytest.approx(between_people(truth[:50]))


def said(endline, bank, **options):
    return " ".join(gswcli.analyze(endline, bank, outcome="y", **options).notes)


@pytest.mark.parametrize("skipped", [[], [11, 40]])
@pytest.mark.parametrize("filtered", [[], [5, 30]])
def test_a_fresh_count_is_seen_in_any_order_and_with_a_few_gaps(skipped, filtered):
    frame = FRAME[["x", "village"]].assign(hhid=np.setdiff1d(range(1, 63), skipped)[:60])
    bank, truth = run_of(frame)
    stayed = truth[truth.index % 5 > 1]
    endline = stayed.assign(hhid=range(1, 37)).sample(frac=1, random_state=0)
    assert "numbered afresh" in said(endline[~endline.hhid.isin(filtered)], bank)
    assert "numbered afresh" not in said(stayed, bank)


def test_late_enrolees_who_are_still_to_be_interviewed_stop_nothing():
    bank, truth = run_of(FRAME[["x", "village"]].assign(record_id=range(1, 61)))
    so_far = truth[:45].drop(index=[3, 20])
    assert estimate(so_far, bank) == pytest.approx(between_people(so_far))


def test_leavers_at_random_seldom_look_like_a_fresh_count():
    random = np.random.default_rng(0)
    alarms = sum(ends_sooner(random.random(200) > share) for share in np.repeat([0.05, 0.5], 2000))
    assert alarms <= 3  # the rule's level is 1 in 1,000, and it asks for more than that


def test_shared_columns_that_are_all_a_strangers_get_a_warning():
    frame = FRAME[["participant_id", "x", "village"]].assign(district=list("ABCDEF") * 10)
    bank, truth = run_of(frame)
    assert "none of 'x', 'village', 'district'" in said(afresh(truth), bank, baseline=frame)
    assert "stranger" not in said(afresh(truth), bank, baseline=frame, id="participant_id")
    noise = np.random.default_rng(1).normal(size=60)
    unrelated = truth.assign(x=noise, village=noise[::-1], district=np.sort(truth.district))
    for kept in ({"x": truth.x + noise / 2}, {"district": truth.district}):
        assert "stranger" not in said(unrelated.assign(**kept), bank, baseline=frame)
    assert "stranger" not in said(unrelated.assign(x_endline=truth.x), bank, baseline=frame)


def test_clusters_that_were_numbered_afresh_are_seen_by_their_count_and_their_names():
    frame = FRAME[["code", "x"]].assign(village=np.repeat(range(1, 21), 3))
    frame["place"] = frame.village.map(lambda number: f"Hill {chr(64 + number)}")
    bank, truth = run_of(frame, cluster="village", id="code")
    stayed = truth[~truth.village.isin([2, 9])].drop(columns="code")
    endline = stayed.assign(village=pd.factorize(stayed.village)[0] + 1)
    assert "afresh" not in said(stayed, bank, baseline=frame)
    assert "'village' counts up to 18" in said(endline, bank)
    assert "17 of 18 clusters have another" in said(endline, bank, baseline=frame)
    staffed = frame.assign(head=frame.place.str.replace("Hill", "Teacher"))
    moved = stayed.assign(head=staffed["head"][stayed.index].to_numpy()[::-1])
    assert "have another" not in said(moved, bank, baseline=staffed)
    found = estimate(endline, bank, baseline=frame, cluster="place")
    assert found == pytest.approx(between_villages(stayed))


def test_a_round_of_unknown_ids_stops_nothing():
    bank, truth = run_of(id="code")
    later = truth.assign(code="z" + truth.code, wave=2)[["code", "y", "wave"]]
    long = pd.concat([truth.assign(wave=1)[["code", "y", "wave"]], later])
    result = gswcli.analyze(long, bank, round="wave")
    assert result.table.estimate[0] == pytest.approx(between_people(truth))
    assert "Left out 60 unknown ids" in " ".join(result.notes)


STUDIES = {
    (own, cluster): run_of(id=own, cluster=cluster)
    for own in ("code", "participant_id", "none")
    for cluster in (None, "village")
}
SPELLINGS = [str, lambda text: str(int(text)), lambda text: f"{int(text)}.0", "00{} ".format]


@settings(max_examples=250)
@given(
    kind=st.sampled_from(list(STUDIES)),
    seed=st.integers(0, 999),
    faults=st.sets(st.sampled_from(["respelt", "shuffled", "duplicated", "renumbered", "lost"])),
    dropped=st.sets(st.sampled_from(["code", "participant_id", "village"])),
    named=st.sampled_from([None, "code"]),
    baseline=st.booleans(),
)
def test_the_result_is_the_true_joins_or_a_refusal(kind, seed, faults, dropped, named, baseline):
    (bank, truth), random = STUDIES[kind], np.random.default_rng(seed)
    if "lost" in faults:
        truth = truth[random.random(60) < 0.8]
    endline = truth.sample(frac=1, random_state=seed) if "shuffled" in faults else truth
    if "duplicated" in faults:
        endline = pd.concat([endline, endline.sample(2, random_state=seed)])
    if "renumbered" in faults:
        endline = endline.assign(participant_id=range(1, len(endline) + 1))
    if "respelt" in faults:
        for name in ("code", "participant_id", "village"):
            texts = [random.choice(SPELLINGS)(str(text)) for text in endline[name]]
            endline = endline.assign(**{name: texts})
    if kind[0] == "participant_id" and "renumbered" in faults:
        dropped = dropped - {"code"}  # else nothing in the file could show it
    if kind[1] and "duplicated" in faults:
        dropped = dropped - {"code"}
    endline = endline[["code", "participant_id", "village", "y"]].drop(columns=list(dropped))
    try:
        found = estimate(endline, bank, id=named, baseline=FRAME if baseline else None)
    except InputError:
        assert "duplicated" in faults or "code" in dropped or (not named and "renumbered" in faults)
    else:
        assert found == pytest.approx((between_villages if kind[1] else between_people)(truth))
