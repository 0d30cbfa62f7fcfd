"""SPSS, R and Excel files, and the odd corners of Stata and Parquet."""

import io
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest
import xlwt

import gswcli
from gswcli import InputError
from gswcli.records.digests import of_data
from tests.support import assign, study, survey, variable

FRAME = survey(30)
R_FILES = Path(__file__).parents[1] / "r_files"


def digest(source, **reading):
    return of_data(study(source, reading).baseline)["digest"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_spss_gives_the_same_content_and_its_declared_gaps():
    coded = FRAME.assign(
        asset=FRAME["asset"].map({"None": 1, "Radio": 2, "Bicycle": 3}),
        income=FRAME["income"].fillna(-77),
        region=FRAME["region"].fillna(""),
    ).astype({"id": object, "region": object})
    labels = {"asset": {1: "None", 2: "Radio", 3: "Bicycle"}}
    pyreadstat.write_sav(
        coded, "b.sav", variable_value_labels=labels, missing_ranges={"income": [-77]}
    )
    assert digest("b.sav") == digest(FRAME)


def test_xls_gives_the_same_content():
    book = xlwt.Workbook()
    sheet, date = book.add_sheet("data"), xlwt.easyxf(num_format_str="YYYY-MM-DD")
    formats = {"id": xlwt.easyxf(num_format_str="000"), "visit": date}
    for column, (name, values) in enumerate(FRAME.astype({"id": int}).items()):
        sheet.write(0, column, name)
        for row, value in values.dropna().items():
            sheet.write(row + 1, column, value, formats.get(name, xlwt.Style.default_style))
    book.save("b.xls")
    assert digest("b.xls") == digest(FRAME)


@pytest.mark.parametrize(
    ("name", "reading"), [("survey.rds", {}), ("two.rda", {"sheet": "survey"})]
)
def test_r_files_give_the_content_of_rs_own_csv(name, reading):
    options = {"ordered": "school=none,primary,secondary"}
    expected = of_data(study(R_FILES / "survey.csv", **options).baseline)
    assert of_data(study(R_FILES / name, reading).baseline) == expected


def test_files_that_hold_no_one_table_say_so():
    with pytest.raises(InputError, match=r"'survey', 'other'\. Choose one with sheet="):
        study(R_FILES / "two.rda")
    for name, start in (("a.rds", b"\x1f\x8b"), ("a.sav", b"$FL2"), ("a.xls", b"\xd0\xcf\x11\xe0")):
        Path(name).write_bytes(start + bytes(600))
        with pytest.raises(InputError, match=name):
            study(name)


@pytest.mark.parametrize(
    ("word", "encoding", "version", "long", "given"),
    [
        ("Bogotá", "cp1252", 118, False, "cp1252"),
        ("Bogotá", "cp1252", 117, True, None),
        ("Bogotá", "cp1252", 118, True, "cp1252"),
        ("Омск", "cp1251", 114, False, "cp1251"),
        ("Ávila", "utf-8", 117, False, None),
        ("Омск", "utf-8", 118, True, None),
    ],
)
def test_stata_text_is_decoded_from_its_bytes(word, encoding, version, long, given):
    raw = word.encode(encoding)
    frame = pd.DataFrame({"id": range(8), "town": ["Q" * len(raw), "other"] * 4})
    buffer = io.BytesIO()
    frame.to_stata(
        buffer, version=version, write_index=False, **({"convert_strl": ["town"]} if long else {})
    )
    Path("b.dta").write_bytes(buffer.getvalue().replace(b"Q" * len(raw), raw))
    assert set(variable("b.dta", "town", {"encoding": given}).levels) == {word, "other"}
    if encoding == "cp1251":
        with pytest.raises(InputError, match="encoding="):
            study("b.dta")


@pytest.mark.parametrize(
    ("shown", "first", "text"),
    [
        ("%td", 22000, "2020-03-26"),
        ("%tdnn/dd/CCYY", 22000, "26mar2020"),
        ("%tm", 700, "2018m5"),
        ("%tq", 201, "2010q2"),
        ("%tw", 2601, "2010-01-08"),
        ("%th", 101, "2010-07-01"),
    ],
)
def test_every_stata_date_format_is_a_date_even_with_a_gap(shown, first, text):
    frame = pd.DataFrame(
        {"id": range(8), "when": pd.array([first, None, *range(first + 1, first + 7)], "Int32")}
    )
    pyreadstat.write_dta(frame, "b.dta", variable_format={"when": shown})
    read = variable("b.dta", "when")
    written = variable(pd.DataFrame({"id": range(4), "when": [text, "1999-01-01"] * 2}), "when")
    assert (read.kind, read.values[0], read.missing()) == ("date", written.values[0], 1)


def test_an_impossible_date_blocks_only_its_own_column():
    frame = pd.DataFrame(
        {"id": range(12), "x": np.arange(12) % 5, "born": [*range(9000, 9011), -999999.0]}
    )
    pyreadstat.write_dta(frame, "b.dta", variable_format={"born": "%td"})
    days = pa.array([*range(11), 2**31 - 1], pa.int32()).cast(pa.date32())
    pq.write_table(pa.table({"id": frame["id"], "x": frame["x"], "born": days}), "b.parquet")
    for name in ("b.dta", "b.parquet"):
        assert study(name, covariates="x").units == 12
        with pytest.raises(InputError, match=r"column 'born', row 12: .* is not a date"):
            study(name)


def test_names_that_differ_in_case_are_two_columns_and_two_plans():
    frame = FRAME.assign(REGION=np.arange(30) % 2)
    frame.to_stata("b.dta", write_index=False, version=118)
    assert {"region", "REGION"} <= set(study("b.dta").settings.covariates)
    lower, upper = (gswcli.plan("b.dta", priority=name) for name in ("region", "REGION"))
    assert lower.fingerprint != upper.fingerprint


def test_a_float_written_out_in_full_is_said_to_differ_by_rounding():
    frame = FRAME[["id", "income"]].astype({"income": "float32"})
    frame.to_stata("b.dta", write_index=False)
    frame.astype({"income": "float64"}).to_csv("b.csv", index=False)
    for one, other in (("b.dta", "b.csv"), ("b.csv", "b.dta")):
        with pytest.raises(InputError, match="only by rounding"):
            gswcli.assign(other, plan=gswcli.plan(one))


def test_a_parquet_index_that_counts_up_is_a_column():
    FRAME.drop(columns="id").set_index(pd.RangeIndex(101, 131, name="hhid")).to_parquet("b.parquet")
    assert assign("b.parquet").table["hhid"].tolist() == [str(n) for n in range(101, 131)]


def rewritten(old, new):
    with zipfile.ZipFile("b.xlsx") as source, zipfile.ZipFile("c.xlsx", "w") as copy:
        for part in source.namelist():
            data = source.read(part)
            for before, after in zip(old, new, strict=True):
                data = data.replace(before, after)
            copy.writestr(part, data)
    return "c.xlsx"


def test_merged_cells_strict_workbooks_and_uncomputed_text_formulas():
    frame = FRAME[["id", "age"]].assign(zone=np.repeat(["a", "b", "c"], 10))
    frame.to_excel("b.xlsx", index=False)
    kinds = (b"spreadsheetml/", b"officeDocument/")
    usual = [b"http://schemas.openxmlformats.org/" + kind + b"2006/" for kind in kinds]
    assert digest(
        rewritten(usual, [b"http://purl.oclc.org/ooxml/" + kind for kind in kinds])
    ) == digest(frame)
    book = openpyxl.load_workbook("b.xlsx")
    for top in (2, 12, 22):
        book.active.merge_cells(f"C{top}:C{top + 9}")
    book.save("b.xlsx")
    assert digest("b.xlsx") == digest(frame) != digest("b.xlsx", rules="1.0")
    book.active["D1"], book.active["D2"] = "twice", "=B2*2"
    book.save("b.xlsx")
    old = [b'<c r="D2">', b"<v />", b"<v/>", b"<v></v>"]
    path = rewritten(old, [b'<c r="D2" t="str">', b"", b"", b""])
    assert study(path, exclude="twice").units == 30
    with pytest.raises(InputError, match="cell D2, is a formula with no stored value"):
        study(path)


def test_an_odd_object_in_an_r_workspace_spoils_nothing_else():
    path = R_FILES / "odd.rda"
    assert variable(path, "region", covariates="age,region").missing() == 1
    with pytest.raises(InputError, match="'began' is itself a table"):
        assign(path, covariates="began")


def test_a_duration_is_seconds_in_every_format():
    hours = [28, 45, 0.5, 7, 100, 3]
    frame = pd.DataFrame({"id": range(6), "worked": np.multiply(hours, 3600)})
    pyreadstat.write_sav(frame, "b.sav", variable_format={"worked": "TIME8"})
    new, old = openpyxl.Workbook(), xlwt.Workbook()
    sheet = old.add_sheet("data")
    for row, cells in enumerate([("id", "worked"), *enumerate(np.divide(hours, 24).tolist())]):
        new.active.append(cells)
        new.active.cell(row + 1, 2).number_format = "[h]:mm"
        sheet.write(row, 0, cells[0])
        sheet.write(row, 1, cells[1], xlwt.easyxf(num_format_str="[h]:mm"))
    new.save("b.xlsx")
    old.save("b.xls")
    assert digest("b.sav") == digest("b.xls") == digest("b.xlsx") == digest(frame)
    assert variable("b.sav", "worked", {"rules": "1.1"}).kind == "categorical"


def test_an_xls_formula_with_no_value_is_refused():
    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    for row, cells in enumerate([("id", "x", "twice"), *((n, n % 3, None) for n in range(6))]):
        for at, cell in enumerate(cells):
            sheet.write(row, at, xlwt.Formula(f"B{row + 1}*2") if cell is None else cell)
    book.save("b.xls")
    assert study("b.xls", exclude="twice").units == study("b.xls", {"rules": "1.1"}).units == 6
    with pytest.raises(InputError, match="cell C2, is a formula with no stored value"):
        study("b.xls")
