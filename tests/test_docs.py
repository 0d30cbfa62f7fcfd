"""The manual's commands run, and what ships with the package is current."""

import io
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
import tomllib
from dataclasses import fields
from pathlib import Path

import pandas as pd
import pytest

from gswcli import __version__
from gswcli.analysis.effects.fields import FIELDS
from gswcli.analysis.further.leavers import Leaving
from gswcli.planning.forecast import DesignResult, KindResult

ROOT = Path(__file__).parent.parent
PAGES = [
    *ROOT.glob("*.md"),
    ROOT / "sample_data" / "README.md",
    *sorted((ROOT / "docs").rglob("*.md")),
]


def blocks(page, language):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return re.findall(rf"```{language}\n(.*?)\n```", text, re.S)


@pytest.fixture
def checkout(gsw):
    shutil.copytree(ROOT / "sample_data", "sample_data")


def test_the_walk_through_runs_and_finds_the_known_effect(gsw, checkout):
    for command in blocks("how-to/register.md", "sh"):
        assert "Warning" not in gsw(*shlex.split(command)[1:]).err
    results = pd.read_csv("study/results.csv").set_index("outcome")
    assert 0 < results.ci_low["consumption"] < 12 < results.ci_high["consumption"]
    assert results.ci_low["child_in_school"] < 0 < results.ci_high["child_in_school"]


RECIPES = {
    "lottery": {"treatment": 25},
    "schools": {"treatment": 3},
    "factorial": {"cash": 12, "cash (main effect)": 12, "cash x training (interaction)": 0},
    "waves": {"treatment": 25},
    "households": {"treatment": 0.7 * (10 + 20 * 0.31)},
    "registered": {"treatment": 0.7 * (10 + 20 * 0.31)},
    "sites": {"treatment": 25},
    "tutoring": {"high": 3 + 4 * 3 / 4},
    "sample": {"sampled": 24 * 15},
    "second": {"training": 300},
    "adopted": {"cash": 12},
    "enrolled": {"treatment": 25},
}
EXPECTED = "must list everyone|variation in 'log_consumption"
"""The two warnings that the recipes mention."""


@pytest.mark.parametrize(
    ("recipe", "folder"),
    list(zip(blocks("how-to/recipes.md", "sh"), RECIPES, strict=True)),
    ids=RECIPES,
)
def test_each_recipe_runs_and_finds_the_known_effect(gsw, checkout, recipe, folder):
    for command in recipe.splitlines():
        said = gsw(*shlex.split(command)[1:]).err
        warned = [line for line in said.splitlines() if line.startswith("Warning")]
        assert "--blind" in command or all(re.search(EXPECTED, line) for line in warned), said
    if "analyze" not in recipe:
        counts = pd.read_csv(f"{folder}/assignment.csv").arm.value_counts()
        assert RECIPES[folder].items() <= counts.to_dict().items()
        return
    results = pd.read_csv(f"{folder}/results.csv").drop_duplicates("arm").set_index("arm")
    for arm, effect in RECIPES[folder].items():
        row = results.loc[arm]
        assert abs(row.estimate - effect) < 3 * row.std_error
        assert (row.ci_low > 0) == (effect > 0)


def assert_shown(gsw, screen):
    for command, *lines in (part.strip().splitlines() for part in screen.split("$ gsw ")[1:]):
        printed = gsw(*shlex.split(command))
        assert set(lines) - {"..."} <= set((printed.out + printed.err).splitlines())


@pytest.fixture
def school(gsw):
    shutil.copytree(ROOT / "sample_data" / "school", ".", dirs_exist_ok=True)


def test_the_readme_shows_what_gsw_prints(gsw, school):
    [screen] = blocks("../README.md", "console")
    assert_shown(gsw, screen)


def test_the_page_on_power_shows_what_gsw_prints(gsw, checkout):
    assert_shown(gsw, blocks("how-to/power.md", "console")[0])
    for command in blocks("how-to/power.md", "sh"):
        assert gsw(*shlex.split(command)[1:], "--json").json["rows"][0]["power"] > 0.7999


def test_the_tutorial_shows_what_gsw_prints(gsw, school):
    whole = tomllib.loads(Path("study.toml").read_text())
    for name, table in tomllib.loads(blocks("tutorial.md", "toml")[0]).items():
        assert table.items() <= whole[name].items()
    for screen in blocks("tutorial.md", "console"):
        assert_shown(gsw, screen)
    assert Path("results/results.docx").exists() and Path("results/figures/flow.png").exists()


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
def test_the_r_code_runs(gsw, checkout, monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    calling, testing = blocks("how-to/stata.md", "r")
    Path("calling.R").write_text(calling)
    assert "consumption 13.9" in subprocess.check_output(["Rscript", "calling.R"], encoding="utf-8")
    Path("trial").rename("study")
    gsw("export", "study", "study/allocations.csv")
    Path("testing.R").write_text(testing)
    p = float(subprocess.check_output(["Rscript", "testing.R"]).split()[-1])
    assert p == pytest.approx(2 / 1024)


def test_the_python_example_runs(checkout):
    names = {}
    exec(blocks("reference/python.md", "python")[0], names)
    assert names["analysis"].table["outcome"].tolist() == ["consumption"]


@pytest.mark.long
def test_the_sample_data_is_what_its_generator_writes(tmp_path):
    runpy.run_path(str(ROOT / "sample_data" / "generate.py"))["write"](tmp_path)
    for path in (ROOT / "sample_data").glob("*.csv"):
        assert (tmp_path / path.name).read_text() == path.read_text()


def test_the_school_trial_is_what_its_generator_writes():
    folder = ROOT / "sample_data" / "school"
    for name, table in runpy.run_path(str(folder / "generate.py"))["tables"]().items():
        stored = (pd.read_excel if name.endswith("xlsx") else pd.read_csv)(folder / name)
        expected = pd.read_csv(io.StringIO(table.to_csv(index=False)))
        pd.testing.assert_frame_equal(stored, expected)


def test_the_school_trial_goes_from_its_files_to_its_results(gsw, school):
    shown, whole = tomllib.loads(blocks("how-to/formulas.md", "toml")[0]), Path("study.toml")
    assert shown["files"] == tomllib.loads(whole.read_text())["files"]
    for command in blocks("how-to/formulas.md", "sh")[0].splitlines():
        assert "Warning" not in gsw(*shlex.split(command)[1:]).err
    results = pd.read_csv("results/results.csv").set_index("outcome")
    deviation = pd.read_csv("children.csv").query("age >= 7").reading.std()
    assert results.late_ci_low["reading"] < 5 / deviation < results.late_ci_high["reading"]
    assert (results.ci_low > 0).tolist() == [True, False, False]
    assert "Codebook" in Path("results/results.html").read_text(encoding="utf-8")
    for command in blocks("how-to/lists.md", "sh"):
        gsw(*shlex.split(command)[1:])
    assert len(list(Path("lists").glob("*.xlsx"))) == 3 and Path("survey/list.xlsx").exists()
    assert blocks("how-to/deposit.md", "sh")[0] in blocks("tutorial.md", "console")[-1]
    shutil.copy(whole, "first.toml")
    whole.write_text(whole.read_text() + blocks("how-to/tables.md", "toml")[0])
    gsw(*shlex.split(blocks("how-to/tables.md", "sh")[0])[1:])
    assert "compliers" in Path("paper/tables/main.tex").read_text(encoding="utf-8")
    shutil.copy("first.toml", whole)
    draw, regression = map(shlex.split, blocks("how-to/regressions.md", "sh")[0].splitlines())
    gsw(*draw[1:])
    assert gsw(*regression[1:], "--json").json["results"][0]["absorbed"] == ["district"]
    Path("more.toml").write_text(whole.read_text() + blocks("how-to/regressions.md", "toml")[0])
    asked = ("--bank", "study", "--baseline", "baseline.csv", "--study", "more.toml", "--json")
    rows = gsw("analyze", "households.csv", *asked).json["results"]
    assert [row["specification"] for row in rows[::3]] == ["main", "plain", "large"]


def test_the_reference_is_current_and_has_every_result_field():
    expected = runpy.run_path(str(ROOT / "docs" / "generate.py"))["pages"]()
    for name, text in expected.items():
        stored = (ROOT / "docs" / "reference" / name).read_text(encoding="utf-8")
        assert stored == text, "run python tools/generate.py"
    assert all(f"`{name}`" in expected["results.md"] for name in FIELDS)
    for kind in (Leaving, DesignResult, KindResult):
        assert all(f"`{item.name}`" in expected["results.md"] for item in fields(kind))


def test_the_citation_and_the_changelog_have_this_version():
    assert f"\nversion: {__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
    assert f"## {__version__}\n" in (ROOT / "CHANGELOG.md").read_text(encoding="utf-8")


def test_the_man_pages_are_current():
    expected = runpy.run_path(str(ROOT / "man" / "generate.py"))["pages"]()
    stored = {path.name: path.read_text(encoding="utf-8") for path in (ROOT / "man/man1").iterdir()}
    assert stored == expected, "run python man/generate.py"
    assert r"\-\-bank\-size 2J" in expected["gsw-assign.1"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
