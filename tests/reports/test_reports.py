import re
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from gswcli.planning.balance import assess
from gswcli.reports.formats.latex_text import escape
from tests.support import assign, entries, study, survey

HOSTILE = "<script>$x_$ [bold]&\\input{y} %#"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.links += [value for name, value in attrs if name.endswith(("href", "src"))]

    def handle_data(self, data):
        self.text += data


def test_the_balance_table_agrees_with_pandas():
    frame = survey(61)
    result = assign(frame, arms="a,b,c")
    table = result.balance().set_index(["variable", "level", "arm"])
    for key, values in (
        (("income", ""), frame["income"]),
        (("region", "Nord"), frame["region"].eq("Nord").astype(float)),
    ):
        by_arm, row = values.groupby(result.table["arm"]), table.loc[(*key, "c")]
        means, sds = by_arm.mean(), by_arm.std()
        assert (row.mean_arm, row.sd_reference) == pytest.approx((means["c"], sds["a"]))
        assert row.standardized_difference == pytest.approx(
            (means["c"] - means["a"]) / np.hypot(sds["a"], sds["c"]) * np.sqrt(2)
        )
        assert row.missing_arm == frame[key[0]].isna()[result.table["arm"] == "c"].sum()


@pytest.mark.parametrize(
    ("design", "field"), [("complete", "range_complete"), ("pairs", "range_pairs")]
)
def test_the_love_plots_ranges_are_those_of_the_designs(design, field):
    frame = survey(60)
    result = assign(frame, design=design, bank_size=4000)
    row = result.balance().set_index("variable").loc["age"]
    spread = (
        ((2.0 * result.bank.draws - 1) @ frame["age"] / 30).std()
        / np.hypot(row.sd_arm, row.sd_reference)
        * np.sqrt(2)
    )
    assert row[field] == pytest.approx(1.96 * spread, rel=4 / np.sqrt(2 * 2000))


def test_the_joint_test_ranks_squared_standardized_differences():
    frame = survey(40)[["id", "age", "asset"]]
    bank = assign(frame).bank
    columns = pd.get_dummies(frame.drop(columns="id")).astype(float)
    scores = [
        (((2 * entry.treatment - 1) @ (columns / columns.std())) ** 2).sum()
        for entry in (bank, *entries(bank))
    ]
    assert assess(study(frame), bank).joint_p == pytest.approx(
        np.mean(np.array(scores[1:]) >= scores[0] - 1e-9)
    )


def test_pages_are_self_contained_and_hold_no_unit(gsw, baseline):
    baseline.assign(id="unit" + baseline["id"]).to_csv("baseline.csv", index=False)
    gsw("assign", "baseline.csv", "--bank-size", 40)
    pd.read_csv("assignment.csv").assign(y=baseline["income"]).to_csv("end.csv", index=False)
    gsw("analyze", "end.csv", "--out", ".")
    for name, plots in (("balance.html", 3), ("results.html", 2)):
        page = Page(name)
        assert page.tags.count("svg") == plots
        assert all(link.startswith("#") for link in page.links)
        assert not re.search(r"unit0\d\d|https?:", Path(name).read_text(encoding="utf-8"))
    assert pd.read_csv("results.csv")["n_used"].tolist() == [
        gsw("analyze", "end.csv", "--json").json["results"][0]["n_used"]
    ]


def test_users_text_stays_text(gsw, baseline):
    frame = baseline.rename(columns={"asset": HOSTILE, "age": "=1+1", "visit": "[/red]\x1b[2J"})
    frame.replace({"Radio": HOSTILE, "001": "=SUM(A1)"}).to_csv("baseline.csv", index=False)
    result = gsw("assign", "baseline.csv", "--bank-size", 40, "--format", "xlsx", "--seed", HOSTILE)
    assert HOSTILE in result.out
    assert "\x1b" not in result.out
    assert "'=SUM(A1)'" in result.err
    page = Page("balance.html")
    assert "script" not in page.tags
    assert HOSTILE in page.text
    assert r"\input" not in Path("balance.tex").read_text(encoding="utf-8")
    assert "'=1+1" in pd.read_csv("balance.csv")["variable"].tolist()
    assert pd.read_csv("assignment.csv")["id"][0] == "=SUM(A1)"
    cell = openpyxl.load_workbook("assignment.xlsx").active["A2"]
    assert (cell.value, cell.data_type) == ("=SUM(A1)", "s")


def test_latex_escapes():
    assert escape("a_b & 5% [x] ~\\") == r"a\_b \& 5\% {[}x{]} \textasciitilde{}\textbackslash{}"
