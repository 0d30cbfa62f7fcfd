"""Value labels, which make a column's stored numbers mean something else."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import gswcli
from gswcli import InputError
from tests.support import assign, study, survey, variable

FRAME = survey(40)[["id", "age", "income"]].assign(village=[str(at // 2 + 1) for at in range(40)])


@pytest.fixture
def dta(tmp_path):
    def write(frame, encode=(), labels=None, **options):
        """``encode`` numbers a text column's values in alphabetical order, as Stata does."""
        frame, labels = frame.copy(), dict(labels or {})
        for name in encode:
            codes, levels = pd.factorize(frame[name], sort=True)
            frame[name], labels[name] = codes + 1, dict(enumerate(levels, 1))
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.dta"
        pyreadstat.write_dta(frame, path, variable_value_labels=labels, **options)
        return path

    return write


def test_labels_and_extended_missing_values(dta):
    frame = pd.DataFrame(
        {"id": list("abcdef"), "age": [30, -99, 41, "a", 52, 63], "town": [1, 2, 3] * 2}
    )
    labels = {"age": {-99: "Refused"}, "town": {1: "Mbale", 2: "Mbale", 3: "Gulu"}}
    path = dta(frame, labels=labels, missing_user_values={"age": ["a"]})
    ages = variable(path, "age", na="refused").values
    assert np.array_equal(ages, [30, np.nan, 41, np.nan, 52, 63], equal_nan=True)
    assert variable(path, "town").levels == ("Gulu", "Mbale (1)", "Mbale (2)")
    assert 'na="-99"' in " ".join(note.text for note in study(path).notes())


@pytest.mark.parametrize(("key", "options"), [("id", {}), ("village", {"cluster": "village"})])
def test_encoded_ids_and_clusters_join_by_label(dta, key, options):
    result = assign(dta(FRAME, encode=[key]), **options)
    assert result.table[key].tolist() == FRAME[key].tolist()
    endline = FRAME[[key]].assign(y=10.0 * result.table["treatment"]).iloc[4:]
    for source in (dta(endline, encode=[key]), endline):
        assert gswcli.analyze(source, result.bank).table["estimate"][0] == 10


def test_a_labelled_endline_joins_a_baseline_of_bare_codes(dta):
    result = assign(FRAME, cluster="village")
    endline = FRAME[["village"]].astype(int).assign(y=10.0 * result.table["treatment"])
    path = dta(endline, labels={"village": {code: f"Place {code}" for code in range(1, 21)}})
    assert gswcli.analyze(path, result.bank).table["estimate"][0] == 10


def test_outcomes_and_treatment_are_read_by_label(dta):
    result = assign(FRAME)
    treated = result.table["treatment"]
    endline = FRAME[["id"]].assign(treatment=treated + 1, works=2 - treated, hours=FRAME["age"])
    labels = {
        "treatment": {1: "Control", 2: "Treatment"},
        "works": {1: "1. Yes", 2: "2. No"},
        "hours": {int(FRAME["age"][0]): "Don't know"},
    }
    analysis = gswcli.analyze(dta(endline, labels=labels), result.bank)
    assert analysis.table["estimate"][0] == 1
    assert "MISMATCH" not in " ".join(analysis.notes)
    assert f"na={FRAME['age'][0]}" in " ".join(analysis.notes)
    endline.loc[5, "works"] = 3
    with pytest.raises(InputError, match="row 6: '3' is not yes or no"):
        gswcli.analyze(dta(endline, labels=labels), result.bank, outcome="works")


def test_dates_in_any_display_format_and_logicals_match_other_formats(dta):
    owns = pd.Series([True, False, None, True] * 10)
    stored = FRAME.assign(day=3653.0 + np.arange(40), owns=owns.astype(float))
    path = dta(stored, variable_format={"day": "%tdDD/NN/CCYY"})
    assert variable(path, "day").values.tolist() == list(range(40))
    logical = variable(FRAME.assign(owns=owns), "owns")
    assert np.array_equal(variable(path, "owns").values, logical.values, equal_nan=True)
