import numpy as np
import pandas as pd
import pytest

import gswcli
from gswcli import InputError
from tests.support import as_of_1_1, assign, survey

BASELINE = survey(40)
RESULT = assign(BASELINE, bank_size=300)
ENDLINE = RESULT.table.assign(y=np.random.default_rng(0).random(40))


def analyze(frame, **options):
    return gswcli.analyze(frame, RESULT.bank, **options)


@pytest.mark.parametrize("respell", [int, float, lambda text: f"{int(text)}.0"])
def test_respelt_ids_join_with_a_note(respell):
    found = analyze(ENDLINE.assign(id=ENDLINE["id"].map(respell)).iloc[::-1])
    pd.testing.assert_frame_equal(found.table, analyze(ENDLINE).table)
    assert "40 respelt ids" in " ".join(found.notes)


def test_a_respelt_id_that_fits_two_units_is_refused():
    bank = assign(BASELINE.replace({"id": {"008": "7"}})).bank
    with pytest.raises(InputError, match="could be any of '007', '7'"):
        gswcli.analyze(pd.DataFrame({"id": range(1, 8), "y": range(7)}), bank)


def test_unknown_absent_and_doubled_ids():
    found = analyze(ENDLINE.replace({"id": {"003": "x9"}}))
    assert "1 unknown id, not in the bank: 'x9'" in found.notes[0]
    assert found.table["n_used"][0] == 39
    with pytest.raises(InputError, match="No id in the frame is in the bank"):
        analyze(ENDLINE.assign(id="z" + ENDLINE["id"]))
    with pytest.raises(InputError, match=r"duplicate ids: '002' \(rows 2, 3\)"):
        analyze(ENDLINE.replace({"id": {"003": "2"}}))


def test_a_treatment_column_that_disagrees_is_reported_and_ignored():
    found = analyze(ENDLINE.assign(treatment=ENDLINE["treatment"] ^ (ENDLINE.index < 3)))
    assert "in 3 of 40 rows" in found.notes[0]
    assert found.table["estimate"][0] == analyze(ENDLINE).table["estimate"][0]
    assert "MISMATCH" not in " ".join(analyze(ENDLINE.assign(treatment=ENDLINE["arm"])).notes)


def test_default_outcomes_are_the_new_numeric_and_yes_no_columns():
    high = ENDLINE["y"] > 0.5
    frame = ENDLINE.assign(
        age=BASELINE["age"],
        sold=high.map({True: "Yes", False: "no "}),
        flag=high * 1,
        sex=["F", "M"] * 20,
    )
    table = analyze(frame).table
    assert table["outcome"].tolist() == ["y", "sold", "flag"]
    assert table["estimate"][1] == table["estimate"][2]
    assert analyze(frame, outcome="age").table["outcome"].tolist() == ["age"]


def test_a_stray_word_in_an_outcome_is_named():
    frame = ENDLINE.assign(y=ENDLINE["y"].astype(object).mask(ENDLINE.index == 4, "moved"))
    with pytest.raises(InputError, match=r"row 5: 'moved' is not a number.*na="):
        analyze(frame)
    assert analyze(frame, na="Moved").table["n_dropped"][0] == 1


def test_an_endline_with_one_arm_is_refused():
    with pytest.raises(InputError, match="too few responses"):
        analyze(ENDLINE[ENDLINE["treatment"] == 1])


def test_row_numbers_join_by_column_and_by_position_only_on_the_users_word():
    result = assign(BASELINE.drop(columns="id"))
    named = gswcli.analyze(result.table.assign(y=ENDLINE["y"]).iloc[::-1], result.bank)
    with pytest.raises(InputError, match='pass id="none"'):
        gswcli.analyze(ENDLINE[["y"]], result.bank)
    for bare in (
        gswcli.analyze(ENDLINE[["y"]], result.bank, id="none"),
        gswcli.analyze(ENDLINE[["y"]], as_of_1_1(result.bank)),
    ):
        assert named.table["estimate"][0] == bare.table["estimate"][0]
        assert "joined by position" in bare.notes[0]
    with pytest.raises(InputError, match="no column 'row'"):
        gswcli.analyze(ENDLINE[["y"]].head(39), result.bank, id="none")
