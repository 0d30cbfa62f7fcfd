import shutil
import subprocess
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import gswcli
from gswcli.reports.formats.latex import latex_tables
from gswcli.reports.tables.grid import Grid
from tests.analysis.study import BANK, ENDLINE, FRAME


def test_the_journal_table_has_the_files_labels(tmp_path):
    labels = {"y": "Profit (50% & up)", "a_endline": "Assets_2"}
    ENDLINE.to_stata(tmp_path / "e.dta", write_index=False, variable_labels=labels)
    found = gswcli.analyze(
        tmp_path / "e.dta", BANK, baseline=FRAME, by="sex", takeup="took", out=tmp_path
    )
    cells = list(openpyxl.load_workbook(tmp_path / "results.xlsx")["table"].values)
    assert cells[0][1:] == (*labels.values(), "b_endline")
    row = found.table.iloc[0]
    assert float(cells[2][1]) == pytest.approx(row.estimate, abs=row.std_error / 100)
    assert float(cells[3][1].strip("()")) == pytest.approx(row.std_error, rel=0.01)
    assert {"Mean, control", "N", "Randomization p"} <= {own[0] for own in cells}
    assert r"(50\% \&" in Path(tmp_path / "results-table.tex").read_text()


LONG = "Monthly household consumption per adult equivalent, winsorized (2026 PPP $)"
WORDS = ["Entrepreneurship", "expenditures", "empowerment", "a_long_name_of_a_column_2026", LONG]


def compiled(folder, *names):
    """The log of a paper that holds these files."""
    inputs = "".join(rf"\input{{{name}}}" for name in names)
    (folder / "paper.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{booktabs,longtable}}"
        rf"\begin{{document}}{inputs}\end{{document}}"
    )
    for _ in range(2):
        command = ["pdflatex", "-halt-on-error", "paper.tex"]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
        assert done.returncode == 0, done.stdout
    return done.stdout


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_tables_fit_the_page_with_long_labels_and_many_outcomes(tmp_path):
    names = [*WORDS, *(f"Profit {at} (50% & up)" for at in range(7))]
    wide = ENDLINE.assign(**{name: 1e4 * ENDLINE["y"] + at for at, name in enumerate(names)})
    gswcli.analyze(wide, BANK, baseline=FRAME, by="sex", takeup="took", out=tmp_path)
    assert "Overfull" not in compiled(tmp_path, "results-table", "results")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_any_character_compiles(tmp_path):
    letters = " ".join(
        map(chr, [*range(32, 0x250), *range(0x2010, 0x2040), 0x20B9, 0x1ED9, 0x4E2D])
    )
    grid = Grid("≥ ₹5,000", ["Hà Nội", "x"], [["Hà Nội", "1"]])
    (tmp_path / "all.tex").write_bytes(latex_tables([grid], [letters]))
    assert "Output written" in compiled(tmp_path, "all")
    assert "XeLaTeX" in (tmp_path / "all.tex").read_text(encoding="utf-8")


def test_stata_gets_the_same_results(gsw):
    found = gswcli.analyze(ENDLINE, BANK, baseline=FRAME, by="sex", out=".", format="dta")
    stata = pd.read_stata("results.dta")
    assert stata.columns.tolist() == found.table.columns.tolist()
    assert stata["estimate"].tolist() == found.table["estimate"].tolist()
    assert stata["subgroup"].tolist() == found.table["subgroup"].fillna("").tolist()
    assert stata["late"].isna().all() and not stata["blind"].any()
    found.save(".", force=True)
    assert not Path("results.dta").exists()
    Path("results.dta").write_text("the user's own")
    found.save(".", force=True)
    assert Path("results.dta").exists()
