"""Text arrives as it was written, or gsw says what it changed."""

import shutil
import subprocess
import tomllib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gswcli
from gswcli import InputError
from gswcli.reports.formats.latex_text import PREAMBLE, escape
from gswcli.reports.formats.stata import new_names
from gswcli.reports.terminal.summaries import for_windows
from gswcli.study_file.tables import load_study
from tests.support import assign, codes

ROW = np.arange(24)
FRAME = pd.DataFrame({"id": 995 + 3 * ROW, "x": np.sin(ROW).round(2)})


def loaded(tmp_path, text):
    (tmp_path / "study.toml").write_text(text, encoding="utf-8")
    return load_study(tmp_path / "study.toml")


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ('[design]\nseed_source = "D:\\trial\\new\\beacon.txt"', "backslash-in-text"),
        ('[design]\nseed_source = "C:\\Users\\data"', "backslash-in-text"),
        ('[design]\nseed_source = "D:\\"', "backslash-in-text"),
        ('[outcomes.y]\nlabel = "cost\\benefit"', "backslash-in-text"),
        ('[design]\narms = ["control\u201d, \u201cbooks"]', "stray-quote"),
        ("[design]\narms = ['control\u2019, \u2018books']", "stray-quote"),
        ('[design]\narms = ["control\u201d", "books"]', "stray-quote"),
    ],
)
def test_a_backslash_or_a_stray_quote_stops_with_its_line(tmp_path, text, code):
    with pytest.raises(InputError, match="line 2") as error:
        loaded(tmp_path, text)
    assert error.value.code == code


@pytest.mark.parametrize(
    "text",
    [
        "[design]\nseed_source = 'D:\\trial\\new'",
        '[design]\nseed_source = "D:\\\\trial\\\\new"',
        '[design]\nseed_source = """the \u201cdaily\u201d lottery,\nof 3 May"""',
        '[baseline]\ndelimiter = "\\t"\ncovariates = ["age\\n(years)"]',
        '[outcomes.y]\nlabel = "Farmers\u2019 pay, in \\u20ac"',
    ],
)
def test_what_is_written_on_purpose_is_kept(tmp_path, text):
    assert loaded(tmp_path, text).tables == tomllib.loads(text)


@given(st.lists(st.text(st.characters(categories="LNPSZ"), min_size=1, max_size=40), unique=True))
def test_every_name_becomes_a_legal_and_distinct_one(names):
    renamed = new_names(names)
    legal = [renamed.get(name, name) for name in names]
    assert len(set(legal)) == len(names)
    for name in legal:
        assert len(name) <= 32 and not name[0].isdigit()
        assert all(c.isalpha() or c in "_0123456789" for c in name)


def test_a_stata_file_has_labels_and_its_renamings_are_said(tmp_path):
    frame = FRAME.rename(columns={"id": "n\u2116 hh"})
    done = assign(frame, id="n\u2116 hh", arms="control,cash", out=tmp_path, format="dta")
    assert "is n__hh" in codes(done)["stata-names"]
    with pd.read_stata(tmp_path / "assignment.dta", iterator=True) as reader:
        table, labels = reader.read(), reader.variable_labels()
    assert labels["n__hh"] == "n\u2116 hh" and all(labels.values())
    assert list(table.treatment) == list(table.arm)
    assert (checked := gswcli.verify(tmp_path)).passed and not checked.messages
    assert "stata-names" not in codes(assign(FRAME, out=tmp_path / "plain", format="dta"))


def test_an_export_past_statas_default_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr("gswcli.reports.formats.stata.USUAL_MAXVAR", 40)
    bank = assign(FRAME).bank
    assert "set maxvar 41" in codes(gswcli.export(bank, tmp_path / "a.dta"))["past-stata-maxvar"]
    assert not codes(gswcli.export(bank, tmp_path / "b.dta", draws=19))


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_pdflatex_gets_the_letters_that_it_has(tmp_path):
    assert escape("\u0131\u00ba\u00bd\u0219") == "\u0131\u00ba\u00bd\u0219"
    assert "U+" not in escape("\u00ab\u0105\u0111\u00fe\u00bb")
    text = " ".join(escape(chr(code)) for code in [*range(0xA1, 0x250), *range(0x2010, 0x2200)])
    lines = [r"\documentclass{article}", *PREAMBLE, r"\begin{document}", text, r"\end{document}"]
    (tmp_path / "a.tex").write_text("\n".join(lines), encoding="utf-8")
    ran = subprocess.run(["pdflatex", "-halt-on-error", "a.tex"], cwd=tmp_path, capture_output=True)
    assert ran.returncode == 0, ran.stdout[-500:]


@pytest.mark.parametrize("mark", [",", ".", " ", "\u00a0", "'"])
def test_ids_with_grouped_thousands_join(mark, tmp_path):
    bank, endline = assign(FRAME).bank, FRAME[["id"]].assign(y=np.cos(ROW))
    grouped = endline.assign(id=[f"{number:,}".replace(",", mark) for number in endline.id])
    grouped.to_csv(tmp_path / "e.csv", index=False)
    plain, saved = (gswcli.analyze(e, bank).table.iloc[0] for e in (endline, tmp_path / "e.csv"))
    assert (saved.n_used, saved.estimate) == (24, pytest.approx(plain.estimate))


def test_a_formula_in_any_part_of_a_key_is_a_warning():
    frame = FRAME.assign(member=["=1+1", *"a" * 23], zone=ROW // 2, block=["@b"] * 24)
    assert "=1+1" in codes(assign(frame, id="id,member"))["ids-like-formulas"]
    assert "@b" in codes(assign(frame, id="id", cluster="zone,block"))["ids-like-formulas"]


@pytest.mark.parametrize("sign", "&^(),; |'")
def test_windows_gets_quotes_around_what_its_shells_would_read(sign):
    assert for_windows(f"M{sign}E\\bank.npz") == f'"M{sign}E\\bank.npz"'
