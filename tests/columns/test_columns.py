import numpy as np
import pandas as pd
import pytest

import gswcli
from gswcli import InputError
from gswcli.columns.variables import Variable
from tests.support import assign, study, survey, variable

FRAME = survey(40)


def names(frame, **options):
    return [item.name for item in study(frame, **options).baseline.variables]


def remarks(frame, **options):
    return " ".join(note.text for note in study(frame, **options).notes())


@pytest.mark.parametrize("distinct", [14, 15])
def test_scaling_is_by_rank_from_fifteen_values(distinct):
    values = pd.Series(np.r_[np.arange(distinct) ** 2, 4, 4, np.nan])
    scaled = (values.rank() - 0.5) / values.count() if distinct == 15 else values / values.max()
    expected = np.column_stack((scaled.fillna(scaled.median()), values.isna()))
    assert np.allclose(
        Variable("x", "numeric", values.to_numpy()).block("auto").coordinates(), expected
    )


def test_none_is_an_answer_and_missing_is_a_level():
    assert variable(FRAME, "asset").levels == ("Bicycle", "None", "Radio")
    assert variable(FRAME, "region").block("auto").coordinates().shape[1] == 4


def test_an_order_comes_from_parquet_or_is_declared(tmp_path):
    order = pd.CategoricalDtype(["None", "Radio", "Bicycle"], ordered=True)
    FRAME.astype({"asset": order}).to_parquet(tmp_path / "a.parquet")
    expected = FRAME["asset"].astype(order).cat.codes.tolist()
    assert variable(tmp_path / "a.parquet", "asset").values.tolist() == expected
    assert variable(FRAME, "asset", ordered="asset=none,radio,bicycle").values.tolist() == expected
    with pytest.raises(InputError, match="leaves out 'Bicycle'"):
        study(FRAME, ordered="asset=none,radio")


def test_columns_are_named_by_lists_wildcards_and_names_with_commas():
    frame = FRAME.rename(columns={"income": "income, net"})
    assert names(frame, covariates=["income, net,AGE", "reg*"]) == ["age", "income, net", "region"]
    assert names(frame, exclude="a*,vis?t") == ["income, net", "region"]
    with pytest.raises(InputError, match="Did you mean 'region'"):
        study(frame, strata="regoin")


def test_personal_and_useless_columns_are_left_out():
    extra = {
        "respondent_name": ("name", [f"Person {at % 9}" for at in range(40)]),
        "mobile": ("phone number", 254700000000 + np.arange(40) * 977),
        "reach": ("phone number", [f"+254 700 {at:03d} 123" for at in range(40)]),
        "story": ("free text", [f"answer number {at}" for at in range(40)]),
        "national_id": ("second id", np.arange(40) * 7919),
        "index": ("row index", np.arange(40)),
        "wave": ("constant", 1),
        "blank": ("empty", None),
    }
    frame = FRAME.assign(**{name: values for name, (_, values) in extra.items()})
    assert study(frame).baseline.left_out == {name: why for name, (why, _) in extra.items()}
    assert "story (free text)" in remarks(frame)
    assert "story" in names(frame, covariates="story")


def test_ordinary_columns_are_not_left_out():
    frame = FRAME.assign(
        village_name=list("abcd") * 10, owns_phone=[0, 1] * 20, paid=np.arange(40) * 3
    )
    frame = frame.assign(mobile_money_balance=frame["paid"] * 1e6, has_email=["yes", "no"] * 20)
    assert not study(frame).baseline.left_out


def test_doubtful_columns_are_warned_of():
    assert not remarks(FRAME)
    coded = FRAME.assign(age=FRAME["age"].mask(FRAME.index < 2, -888))
    assert 'na="-888"' in remarks(coded)
    assert variable(coded, "age", na="-888").missing() == 2
    assert variable(coded, "age", na="income=-888").missing() == 0
    assert "categorical=" in remarks(FRAME.assign(village_id=np.arange(40) % 5))
    assert not remarks(FRAME.assign(village_id=np.arange(40) % 5), categorical="village_id")
    respelt = FRAME.assign(region=FRAME["region"].mask(FRAME.index == 0, "Cote."))
    assert "'Cote.' and 'Côte'" in remarks(respelt)
    assert "'01' and '1'" in remarks(FRAME.assign(v=["1", "01", "2", "3"] * 10), cluster="v")
    assert "amounts" in remarks(FRAME.assign(wage=[f"R{at % 20 * 150 + 50}" for at in range(40)]))
    assert not remarks(FRAME.assign(place=[f"V{at % 20 + 1}" for at in range(40)]))
    assert "earlier treatment" in remarks(FRAME.assign(treat_2019=[0, 1] * 20))


def test_ids_keep_their_text(tmp_path):
    ids = ["007", "7", "123456789012345678", "123456789012345679", "NA", "NB", " x 1"]
    (tmp_path / "a.csv").write_text(
        "id,x\n" + "".join(f"{text},{at}\n" for at, text in enumerate(ids))
    )
    assert assign(tmp_path / "a.csv").table["id"].tolist() == ids


@pytest.mark.parametrize(("start", "kind"), [(10**17, "float64"), (2**24, "float32")])
def test_long_ids_stored_as_floats_are_refused(start, kind):
    frame = FRAME.assign(id=start + 64 * np.arange(40))
    assert assign(frame).bank.unit_ids[1] == str(start + 64)
    with pytest.raises(InputError, match="digits"):
        assign(frame.astype({"id": kind}))


def test_the_id_is_found_only_when_it_is_plain():
    assert study(FRAME.rename(columns={"id": "HHID"})).settings.id == "HHID"
    assert study(FRAME.rename(columns={"id": "hhid"}).assign(_id=range(40))).settings.id == "hhid"
    assert study(FRAME.set_index("id")).settings.id == "id"
    with pytest.raises(InputError, match="several id columns"):
        study(FRAME.rename(columns={"id": "hhid"}).assign(caseid=range(40)))


@pytest.fixture
def people():
    return survey(90).assign(
        village=[f"V{at}" for at in np.repeat(np.arange(12), np.arange(2, 14))]
    )


def test_clusters_are_balanced_on_means_shares_and_size(people):
    found = {item.name: item.values for item in study(people, cluster="village").baseline.variables}
    by_village = people.groupby("village")
    assert np.allclose(found["income"], by_village["income"].mean())
    assert np.allclose(
        found["asset"], pd.crosstab(people["village"], people["asset"], normalize="index")
    )
    assert np.array_equal(found["(cluster size)"], by_village.size())
    table = assign(people, cluster="village").table
    assert (table.groupby("village")["treatment"].nunique() == 1).all()
    with pytest.raises(InputError, match="must lie in one stratum"):
        study(people, cluster="village", strata="asset")


def test_clusters_are_analyzed_from_any_kind_of_row(people):
    result = assign(people, cluster="village")
    rows = people[["id", "village"]].assign(y=np.random.default_rng(0).random(90))
    means = rows.groupby("village")["y"].mean()
    treated = result.bank.treatment == 1
    for endline in (
        rows,
        rows.drop(columns="village"),
        rows.assign(id="new" + rows["id"]),
        rows.assign(id="NA"),
        means.reset_index(),
    ):
        analysis = gswcli.analyze(endline, result.bank)
        assert analysis.table["estimate"][0] == pytest.approx(
            means[treated].mean() - means[~treated].mean()
        )
        assert "weighted equally" in " ".join(analysis.notes)
    by_person = rows.groupby(result.table["treatment"])["y"].mean()
    weighted = gswcli.analyze(rows, result.bank, weight="size").table["estimate"][0]
    assert weighted == pytest.approx(by_person[1] - by_person[0])


def test_a_lowest_value_that_happens_to_look_like_a_code_is_no_code():
    def warned(others):
        return "holds 97" in " ".join(
            note.text for note in study(FRAME.assign(x=[97, *others])).notes()
        )

    assert (warned(range(105, 144)), warned(range(1950, 1989))) == (False, True)
