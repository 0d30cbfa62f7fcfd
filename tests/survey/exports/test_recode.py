"""--recode"""

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gswcli
from gswcli import InputError
from tests.support import assign, study, survey, variable

FRAME = survey(40)
RUN = assign(FRAME)


def values(cells, recode, **options):
    frame = pd.DataFrame({"id": range(len(cells)), "x": cells})
    return variable(frame, "x", {"recode": recode}, **options).values.tolist()


@given(st.dictionaries(st.integers(-3, 3), st.integers(-3, 3), min_size=1), st.sampled_from("df"))
def test_values_are_replaced_all_at_once(changes, form):
    cells = [*range(-3, 4), 10]
    texts = [format(cell, ".1f" if form == "f" else "d") for cell in cells]
    assert values(texts, {"x": changes}) == [changes.get(cell, cell) for cell in cells]


def test_words_blanks_and_commas():
    cells = ["None", "No, never", "", "12.5", "9"]
    found = values(cells, 'x=none:0,"No, never:1",:2,9:')
    assert found == pytest.approx([0, 1, 2, 12.5, np.nan], nan_ok=True)


def test_a_labelled_value_goes_by_its_code_or_its_label(tmp_path):
    frame = pd.DataFrame({"id": range(6), "x": [1, 2, 3, 1, 2, 3]})
    labels = {"x": {1: "Yes", 2: "No", 3: "Maybe"}}
    pyreadstat.write_dta(frame, tmp_path / "b.dta", variable_value_labels=labels)
    assert variable(tmp_path / "b.dta", "x", {"recode": "x=No:0,3:0.5"}).values[:3].tolist() == [
        1,
        0,
        0.5,
    ]
    assert variable(tmp_path / "b.dta", "x", {"recode": "x=3:No"}).levels == ("No", "Yes")


@pytest.mark.parametrize(
    ("recode", "words"),
    [
        ("aeg=1:2", "Did you mean 'age'"),
        ("age", "must be COLUMN=OLD:NEW"),
        ("age=1", "must be COLUMN=OLD:NEW"),
        ("age=1:2,1.0:3", "twice"),
    ],
)
def test_bad_requests_name_their_cause(recode, words):
    with pytest.raises(InputError, match=words):
        study(FRAME, {"recode": recode})


def test_a_value_that_no_row_has_gets_a_warning():
    assert "'Raddio', which no row has" in assign(FRAME, recode="asset=Raddio:TV").notes[0]


def test_a_recoded_draw_replays_from_the_original_file_and_from_a_recoded_copy(tmp_path):
    changes = {"None": 0, "Radio": 1, "Bicycle": 1}
    copy = FRAME.assign(asset=FRAME.asset.map(changes))
    run = assign(FRAME, recode={"asset": changes}, out=tmp_path)
    assert run.table.equals(assign(copy).table)
    assert gswcli.verify(tmp_path, baseline=FRAME)
    assert gswcli.verify(tmp_path, baseline=copy)
    assert gswcli.compare(
        FRAME, recode={"asset": changes}, outcome="asset", designs="pairs"
    ).table.size


@pytest.mark.parametrize("earlier", [{"None": 1, "Radio": 2}, {"None": 0, "Radio": 1}])
def test_the_baseline_is_recoded_too_unless_it_is_coded_otherwise(earlier):
    owns = FRAME.asset != "None"
    baseline = FRAME.assign(owns=owns.map({False: earlier["None"], True: earlier["Radio"]}))
    endline = FRAME[["id"]].assign(y=FRAME.age * RUN.table.treatment, owns=1 + (FRAME.age > 40))
    options = {"outcome": "y", "by": "owns", "model": "none"}
    found = gswcli.analyze(endline, RUN.bank, baseline=baseline, recode="owns=1:0,2:1", **options)
    expected = gswcli.analyze(endline, RUN.bank, baseline=FRAME.assign(owns=1 * owns), **options)
    assert found.table.equals(expected.table)


@pytest.mark.parametrize(
    ("word", "offered"), [("None", False), ("Agree", False), ("Refused", True)]
)
def test_only_a_word_for_no_answer_is_proposed_as_missing(word, offered):
    endline = FRAME[["id"]].assign(loan=[word, word, *range(38)])
    with pytest.raises(InputError, match=f'recode="loan={word}:NUMBER".* na=') as error:
        gswcli.analyze(endline, RUN.bank)
    assert (f'na="{word}"' in str(error.value)) == offered
