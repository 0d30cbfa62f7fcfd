"""Every way of saving one survey gives the same content, and so the same assignment."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gswcli import InputError
from gswcli.columns.numbers import settle
from gswcli.files.options import ReadOptions
from gswcli.files.read import read_table
from gswcli.records.digests import of_data
from tests.support import assign, study, survey, variable

FRAME = survey(40)
CLEAN = FRAME.to_csv(index=False, lineterminator="\n")


def as_text(sep=",", **columns):
    changed = {name: FRAME[name].map(form, na_action="ignore") for name, form in columns.items()}
    return FRAME.assign(**changed).to_csv(index=False, sep=sep, lineterminator="\n")


def european(value):
    return f"{value:,.2f} €".translate(str.maketrans(",.", ".,"))


FORMS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": as_text("\t").encode("utf-16"),
    "UTF-16 unmarked": CLEAN.encode("utf-16-be"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "decimal commas": FRAME.to_csv(index=False, sep=";", decimal=","),
    "sep line": "sep=|\n" + as_text("|"),
    "dollars": as_text(income="${:,.2f}".format),
    "euros": as_text(";", income=european),
    "spaced thousands": as_text(income=lambda v: f"KES {v:,.2f}".replace(",", "\u00a0")),
    "percent": as_text(age="{} %".format),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "empty rows": "\n" + CLEAN.replace("\n01", "\n\n,,,,,\n01") + ",,,,,\n\n",
    "empty columns": CLEAN.replace("\n", ",,\n"),
    "title": "Baseline survey, round 1\nExported today,,,,,\n\n" + CLEAN,
    "wide title": "Baseline, round 1, Kenya, 2024\n" + CLEAN,
    "padding": CLEAN.replace(",", " , "),
    "padded quotes": FRAME.to_csv(index=False, quoting=1).replace('","', '" , "'),
    "letter case": CLEAN.replace("Nord", "NORD", 3)
    .replace("Sud Est", "sud  est")
    .replace("age,", "AGE,"),
    "decomposed accents": CLEAN.replace("ô", "o\u0302", 4),
    "row index": FRAME.to_csv(),
    **{
        f"missing as {token}": FRAME.to_csv(index=False, na_rep=token)
        for token in ("NA", ".", ".a", "#N/A")
    },
    **{
        f"dates as {form}": FRAME.to_csv(index=False, date_format=form)
        for form in (
            "%d/%m/%Y",
            "%m/%d/%y",
            "%d.%m.%Y",
            "%d%b%Y",
            "%B %d, %Y",
            "%Y-%m-%dT%H:%M:%SZ",
            "%m/%d/%Y %I:%M %p",
        )
    },
}


@pytest.fixture
def file(tmp_path):
    def write(content, name="data.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return write


def assert_same(path, **reading):
    assert of_data(study(path, reading).baseline) == of_data(study(FRAME).baseline)
    assert np.array_equal(
        assign(path, bank_size=4, **reading).bank.draws, assign(FRAME, bank_size=4).bank.draws
    )


@pytest.mark.parametrize("form", FORMS)
def test_text_forms(form, file):
    assert_same(file(FORMS[form]))


def test_typed_formats(tmp_path):
    FRAME.to_parquet(tmp_path / "a.parquet")
    FRAME.to_excel(tmp_path / "a.xlsx", index=False, startrow=2, startcol=1)
    stata = FRAME.astype({"region": "category", "income": "float32"})
    stata.to_stata(
        tmp_path / "a.dta", write_index=False, version=118, convert_dates={"visit": "td"}
    )
    for name in ("a.parquet", "a.xlsx", "a.dta"):
        assert_same(tmp_path / name)


def test_excel_sheets_formats_and_formulas(tmp_path):
    path = tmp_path / "a.xlsx"
    with pd.ExcelWriter(path, engine="openpyxl") as book:
        FRAME.head(3).to_excel(book, sheet_name="Notes")
        FRAME.astype({"id": int}).to_excel(book, sheet_name="Data", index=False)
        for cell in book.sheets["Data"]["A"]:
            cell.number_format = "000"
    with pytest.raises(InputError, match=r"'Notes', 'Data'.*sheet="):
        study(path)
    assert_same(path, sheet="data")
    book = openpyxl.load_workbook(path)
    book["Data"]["B3"] = "=1+1"
    book.save(path)
    with pytest.raises(InputError, match="B3, is a formula"):
        study(path, {"sheet": "2"})


def test_a_sheet_of_remarks_is_passed_over(tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        pd.DataFrame({"Read me": ["Synthetic", "data"]}).to_excel(book, sheet_name="A", index=False)
        FRAME.to_excel(book, sheet_name="B", index=False)
    assert_same(tmp_path / "a.xlsx")


@pytest.mark.parametrize(
    ("delimiter", "other", "cell", "value"),
    [
        (",", [f"1,{at}" for at in range(9)], "2.345", 2.345),
        (",", [f"1,{at}" for at in range(9)], "1,450", None),
        (";", ["1.2", "1", "1.3"] * 3, "1.450", None),
        (";", [f"1.{at}" for at in range(9)], "1.450", 1.45),
        (";", ["1,2", "1", "1,3"] * 3, "1.450", 1450),
    ],
)
def test_only_good_evidence_lends_a_decimal_mark(file, delimiter, other, cell, value):
    frame = pd.DataFrame(
        {"id": range(9), "other": other, "x": [cell, "950", "9.999" if value == 1450 else ""] * 3}
    )
    path = file(frame.to_csv(index=False, sep=delimiter))
    if value is None:
        with pytest.raises(InputError, match="decimal="):
            variable(path, "x")
    else:
        assert np.array_equal(
            variable(path, "x", na="9999").values[:3], [value, 950, np.nan], equal_nan=True
        )


def column_file(file, *cells, sep=","):
    rows = (f'{at}{sep}"{cell}"' for at, cell in enumerate(cells * 2))
    return file("\n".join([f"id{sep}x", *rows]))


@pytest.mark.parametrize(
    ("cells", "reading", "values"),
    [
        (("1,234", "987"), {"decimal": "point"}, [1234, 987]),
        (("1,234", "987"), {"decimal": "comma"}, [1.234, 987]),
        (("1,234", "0,500"), {}, [1.234, 0.5]),
        (("1.234", "2.500"), {}, [1.234, 2.5]),
        (("1.234", "1.234.567"), {}, [1234, 1234567]),
        (("(1,200.50)", "\u22123", "-$4", "1e3", ".5"), {}, [-1200.5, -3, -4, 1000, 0.5]),
        (("12,34,567", "1'000"), {}, [1234567, 1000]),
        (("01/02/1970", "02/01/1970"), {"date_order": "mdy"}, [1, 31]),
        (("1970-01-02 12:00+06:00", "1970-02"), {}, [1.25, 31]),
    ],
)
def test_the_right_value(file, cells, reading, values):
    assert variable(column_file(file, *cells), "x", reading).values.tolist() == values * 2


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (("1,234", "987"), "row 2: '1,234'.*decimal="),
        (("1.5", "2,5", "3.5"), "row 3: '2,5' does not use the decimal mark"),
        (("01/02/2024", "03/04/2024"), "date_order="),
        (("13/02/2024", "02/14/2024"), "row 3.*no date"),
        (("2024-02-01", "2024-02-03", "2024-02-31"), "row 4.*not a date"),
        (("1", "2", "refused"), "column 'x', row 4: 'refused' is not a number.*na="),
        (("1", "inf"), "row 3.*infinite"),
        (("1", "1e999"), "row 3.*infinite"),
        (("0.12", "15%"), "other units"),
        (("$5", "€6"), "other units"),
        ([f"{weight}.5 kg" for weight in range(12)], "row 2: '0.5 kg' is a number with a unit"),
    ],
)
def test_what_is_unclear_is_refused(file, cells, message):
    with pytest.raises(InputError, match=message):
        study(column_file(file, *cells))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("\n004,", "\n002,"), r"duplicate ids: '002' \(rows 3, 5\)"),
        (CLEAN.replace("\n004,", "\n,"), "empty id in row 5"),
        (CLEAN.replace("\n004,", "\nNA,"), "empty id in row 5"),
        (CLEAN.replace("\n004,", "\n1.23457E+17,"), "row 5.*digits"),
        (CLEAN.replace("age", "Income"), "duplicate header: 'income' names columns 2, 3"),
        (CLEAN.replace("\n004,", "\n004,1,"), "ragged.*row 5 has 7"),
        (CLEAN[:-20], "ragged.*row 41"),
        (CLEAN.replace("\n004,", '\n"004,'), "row 5: a quotation mark"),
        (CLEAN + "Total,1,1,,,\n", "'Total' row"),
        (CLEAN + ",,,Total (n=40),,\nChecked,,,,,\n", "row 42.*total or a footnote"),
        (CLEAN + "Source: the 2024 survey,,,,,\n", "footnote"),
        (CLEAN.replace("visit\n", "visit\nCode,How old?,,,,\n"), "two header rows"),
        (CLEAN.replace("age", ""), "no header"),
        (CLEAN.replace("Côte", "Москва").encode("cp1251"), "encoding="),
        ("a;b,c\n1;2,3\n4;5,6\n", "delimiter="),
        ("1,2\n3,4\n", "column names"),
        ("", "empty"),
        ("id,x\n", "no rows"),
        (b"id,x\n1,\0\n", "zero byte"),
        (b"PAR1\0\0", "damaged Parquet"),
        (b"PK\x03\x04\0", "xlsx"),
        (b"<stata_dta>\0", "damaged Stata"),
        (b"\xd0\xcf\x11\xe0", "old .xls"),
    ],
    ids=lambda value: value[:20] if len(value) < 60 else "file",
)
def test_a_bad_file_is_refused_with_its_cause(file, content, message):
    with pytest.raises(InputError, match=message):
        study(file(content))


@pytest.mark.parametrize("encoding", ["utf-16", "utf-32"])
@pytest.mark.parametrize("padding", range(4))
def test_a_wide_encoding_that_the_file_lacks_is_refused_at_any_length(file, encoding, padding):
    with pytest.raises(InputError, match=encoding):
        read_table(file(CLEAN.encode() + b"\n" * padding), ReadOptions(encoding=encoding))


def test_utf16_without_its_mark_is_read_where_it_is_named(file):
    named = read_table(file(CLEAN.encode("utf-16-be")), ReadOptions(encoding="utf-16"))
    assert [column.name for column in named.columns] == CLEAN.splitlines()[0].split(",")


def test_limits_refuse_at_once(file, monkeypatch):
    wide = pd.DataFrame(np.eye(4, 1001)).add_prefix("x")
    with pytest.raises(InputError, match="1,001 covariates"):
        study(wide)
    monkeypatch.setattr("gswcli.limits.ROWS", 10)
    with pytest.raises(InputError, match="more than 10 rows"):
        study(file(CLEAN))


@given(st.floats(-1e9, 1e9))
def test_settling_keeps_ten_digits(value):
    settled = settle(np.array([value]))
    assert settled[0] == pytest.approx(value, rel=1e-9, abs=1e-280)
    assert settle(settled) == settled
