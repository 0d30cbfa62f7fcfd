"""The manual's commands run, and what ships with the package is current."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return re.findall(rf"```{language}\n(.*?)\n```", text, re.S)


@pytest.fixture
def checkout(gsw):
    shutil.copytree(ROOT / "sample_data", "sample_data")


def test_the_walk_through_runs_and_finds_the_known_effect(gsw, checkout):
    for command in blocks("walkthrough.md", "sh"):
        assert "Warning" not in gsw(*shlex.split(command)[1:]).err
    results = pd.read_csv("study/results.csv").set_index("outcome")
    assert 0 < results.ci_low["consumption"] < 12 < results.ci_high["consumption"]
    assert results.ci_low["child_in_school"] < 0 < results.ci_high["child_in_school"]


def test_the_python_example_runs(checkout):
    names = {}
    exec(blocks("python.md", "python")[0], names)
    assert names["analysis"].table["outcome"].tolist() == ["consumption"]


def test_the_sample_data_is_what_its_generator_writes(tmp_path):
    runpy.run_path(str(ROOT / "sample_data" / "generate.py"))["write"](tmp_path)
    for name in ("baseline.csv", "endline.csv"):
        assert (tmp_path / name).read_text() == (ROOT / "sample_data" / name).read_text()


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
