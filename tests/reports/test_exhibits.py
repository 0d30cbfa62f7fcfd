"""The paper's tables say what the estimates say, and the same in every format."""

import json
import re
import shutil
from pathlib import Path

import docx
import numpy as np
import openpyxl
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from hypothesis import given
from hypothesis import strategies as st

import gswcli
from gswcli import InputError
from gswcli.analysis.request.tables import FOOTER
from gswcli.messages import Option, phrase
from gswcli.records import digests
from gswcli.reports.formats.layout import on_pages
from gswcli.reports.prose.analysis import methods_paragraphs
from gswcli.reports.prose.departures import in_prose
from gswcli.reports.tables.exhibits import exhibits_of
from gswcli.reports.tables.grid import Grid
from gswcli.reports.tables.table_one import balance_tables, strata_grid
from gswcli.study_file.tables import KEYS
from tests.reports.school import (
    ARM,
    BASELINE,
    DESIGN,
    ENDLINE,
    JOINED,
    SPECIFICATIONS,
    STUDY,
    TRIAL,
    analyze,
)
from tests.reports.test_journal import compiled
from tests.support import assign, codes, survey

MAIN = {
    "title": "Effects on learning",
    "outcomes": ["maths", "reading"],
    "specifications": ["plain", "controls"],
    "rows": ["tutoring", "books"],
    "footer": ["reference_mean", "n", "clusters", "r_squared", "randomization_p"],
    "stars": True,
}
NASTY = "=1+1 <b>&amp; \\input{x} 50% $_"


def exhibits(analysis):
    return exhibits_of(analysis._done.results)


def line(grid, label):
    return next(row[1:] for row in grid.rows if row and row[0] == label)


def number(cell):
    return float(re.sub(r"[^\d.-]", "", cell))


@pytest.fixture(scope="module")
def usual():
    return analyze()


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("exhibits")
    BASELINE.to_csv(folder / "b.csv", index=False)
    ENDLINE.to_csv(folder / "e.csv", index=False)
    gswcli.assign(folder / "b.csv", seed="school", out=folder / "s", format="docx", **DESIGN)
    study = STUDY | {"specifications": SPECIFICATIONS, "tables": {"main": MAIN | {"note": NASTY}}}
    study["outcomes"] = STUDY["outcomes"] | {"maths": {"label": NASTY}}
    asked = {"baseline": folder / "b.csv", "study": study, "format": "docx,pdf,png"}
    return folder, gswcli.analyze(folder / "e.csv", folder / "s", out=folder / "r", **asked)


def test_a_declared_table_is_the_regressions_of_another_library(written):
    grid = exhibits(written[1]).declared["main"]
    assert [row[0] for row in grid.rows[:4]] == ["tutoring", "", "books", ""]
    columns = [(y, more) for y in ("maths", "reading") for more in ("", "+ age")]
    for place, (y, more) in enumerate(columns):
        fit = smf.ols(f"{y} ~ C(arm, Treatment('control')) + district {more}", JOINED).fit()
        rows = JOINED.dropna(subset=y)
        books = next(value for name, value in fit.params.items() if "books" in name)
        assert number(line(grid, "books")[place]) == pytest.approx(books, abs=0.006)
        assert number(line(grid, "N (people)")[place]) == fit.nobs
        assert number(line(grid, "Clusters")[place]) == rows.school.nunique()
        assert number(line(grid, "R\u00b2")[place]) == pytest.approx(fit.rsquared, abs=6e-4)
        mean = rows[y][rows.arm == "control"].mean()
        assert number(line(grid, "Mean, control")[place]) == pytest.approx(mean, abs=0.006)
    assert "In (2) and (4), estimates control for age." in grid.note
    assert "clustered by school" in grid.note and "compliers" not in grid.note


def test_stars_follow_the_p_values(written):
    grid, table = exhibits(written[1]).declared["main"], written[1].table
    rows = table[(table.arm == "tutoring") & (table.reference == "control") & table.by.isna()]
    ps = rows.set_index(["outcome", "specification"]).p_value
    expected = [
        sum(ps[y, spec] < level for level in (0.1, 0.05, 0.01))
        for y in MAIN["outcomes"]
        for spec in SPECIFICATIONS
    ]
    assert [cell.count("*") for cell in line(grid, "tutoring")] == expected and max(expected) == 3


def test_every_format_has_the_same_cells_and_text_stays_text(written):
    folder, analysis = written
    grid = exhibits(analysis).declared["main"]
    body = [row for row in grid.rows if row]
    document = docx.Document(folder / "r" / "results.docx")
    in_word = [[cell.text for cell in row.cells] for row in document.tables[0].rows]
    assert in_word == [grid.header, *grid.under, *body]
    assert any(paragraph.text.startswith(NASTY) for paragraph in document.paragraphs)
    sheet = openpyxl.load_workbook(folder / "r" / "results.xlsx")["main"]
    assert [[cell or "" for cell in row] for row in sheet.values][3 : 3 + len(body)] == body
    assert sheet["B1"].value == NASTY and sheet["B1"].data_type == "s"
    page = (folder / "r" / "results.html").read_text(encoding="utf-8")
    latex = (folder / "r" / "tables" / "main.tex").read_text(encoding="utf-8")
    assert "<b>" not in page and r"\input" not in latex and r"\label{tab:main}" in latex
    for cell in body[1][1:]:
        assert cell in page and cell in latex and cell in str(analysis)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_every_table_compiles_and_the_usual_one_fits_a_page(written):
    folder = written[0]
    names = [path.relative_to(folder).as_posix() for path in folder.rglob("*.tex")]
    assert "Overfull" not in compiled(folder, *names)
    assert "(1 page" in compiled(folder, "r/results-table")


def test_the_usual_table_is_short_and_counts_everyone_once(usual):
    [grid] = exhibits(usual).main
    labels = [row[0] for row in grid.rows if row]
    assert labels[:6] == ["books", "", "tutoring", "", "tutoring - books", ""] and len(labels) <= 13
    assert line(grid, "N (people)") == [str(JOINED[y].count()) for y in ("reading", "maths")]
    assert line(grid, "Clusters") == ["36", "36"]
    assert list(exhibits(usual).usual) == ["table", "subgroups", "compliers", "attrition"]


def test_a_subgroup_and_the_compliers_have_their_own_counts(usual):
    by_sex, _ = exhibits(usual).usual["subgroups"]
    counts = [row[1] for row in by_sex.rows if row[:1] == ["N (people)"]]
    assert counts == [str(count) for count in JOINED.groupby("sex").reading.count()]
    [compliers] = exhibits(usual).usual["compliers"]
    assert line(compliers, "N (people)")[0] == str(JOINED.took.count())


def test_a_table_of_one_contrast_counts_its_arms_and_shows_the_references_mean():
    footer = ["reference_mean", "n", "r_squared"]
    done = analyze({"t": {"rows": ["tutoring:books"], "footer": footer, "digits": 2}}, model="none")
    grid = exhibits(done).declared["t"]
    assert line(grid, "N (people)")[0] == str((JOINED.arm != "control").sum())
    mean = JOINED[JOINED.arm == "control"].groupby("school").reading.mean().mean()
    assert line(grid, "Mean, control")[0] == f"{mean:.2f}"
    assert "r_squared" in codes(done)["footer-is-empty"]


def test_rounds_are_observations_and_not_people():
    baseline = survey(40)
    endline = pd.concat(baseline[["id"]].assign(visit=n, y=baseline.age % 7 * n) for n in (1, 2))
    made = exhibits(gswcli.analyze(endline, assign(baseline), round="visit"))
    assert line(made.main[0], "N (observations)") == ["80"]
    assert line(made.main[0], "Units") == line(made.usual["rounds"][0], "N") == ["40"]


@pytest.mark.parametrize("model", ["none", "ols"])
def test_the_references_mean_over_rounds_is_that_of_its_answers(model):
    baseline = survey(60)
    trial = assign(baseline)
    treated = trial.table.treatment
    first = baseline[["id"]].assign(
        visit=1, y=baseline.age % 2, only=treated * (baseline.age % 3 > 0)
    )
    long = pd.concat(
        [first, first.assign(visit=2, y=1 - first.y, only=treated * (baseline.age % 5 < 1))[:25]]
    )
    means = gswcli.analyze(long, trial, round="visit", model=model).table.reference_mean[:2]
    assert means.tolist() == pytest.approx([long.y[treated[long.index].to_numpy() == 0].mean(), 0])


def test_every_line_of_the_footer_can_be_shown():
    rare = ENDLINE.assign(maths=(np.arange(len(ENDLINE)) % 40 == 0) * 1)
    study = STUDY | {
        "specifications": {"a": {"model": "ols"}, "b": {"model": "ridge"}},
        "tables": {"t": {"rows": ["arms", "sex"], "footer": list(FOOTER)}, "u": {"footer": []}},
    }
    done = gswcli.analyze(rare, TRIAL, baseline=BASELINE, study=study)
    assert "footer-is-empty" not in codes(done)
    assert all(exhibits(done).declared["u"].rows)


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"outcomes": ["raeding"]}, "Did you mean 'reading'"),
        ({"rows": ["book"]}, "Did you mean 'books'"),
        ({"rows": ["ratios"]}, "lacks"),
        ({"rows": []}, "at least one"),
        ({"specifications": ["plain"]}, "It has none"),
        ({"footer": ["r2"]}, "r_squared"),
        ({"label": "a}b"}, "tab:main"),
    ],
)
def test_a_wrong_name_stops_the_plan_and_the_analysis(keys, said):
    with pytest.raises(InputError, match=said):
        analyze({"t": keys})
    with pytest.raises(InputError, match=said):
        gswcli.plan(BASELINE, bank=TRIAL, study=STUDY | {"tables": {"t": keys}})


@pytest.mark.parametrize("name", ["../x", "NUL", "a b", "x" * 26])
def test_a_tables_name_must_suit_a_file(name):
    with pytest.raises(InputError, match="names a file"):
        analyze({name: {}})


def test_a_plan_carries_its_tables_and_another_table_is_no_departure(gsw):
    plan = gswcli.plan(BASELINE, bank=TRIAL, study=STUDY | {"tables": {"a": {"outcomes": "maths"}}})
    asked = {"baseline": BASELINE, "plan": plan, "out": "r", "force": True}
    planned = gswcli.analyze(ENDLINE, TRIAL, **asked)
    other = gswcli.analyze(ENDLINE, TRIAL, study={"tables": {"b": {"stars": True}}}, **asked)
    assert other.table.equals(planned.table) and "follows-plan" in codes(other)
    assert [path.name for path in Path("r/tables").iterdir()] == ["b.tex"]
    assert "table-not-made" in codes(gswcli.analyze(ENDLINE, TRIAL, outcome="reading", **asked))
    assert not Path("r/tables").exists()


def test_verify_compares_every_new_file(written, tmp_path):
    folder = shutil.copytree(written[0], tmp_path / "copy")
    record = json.loads((folder / "r" / "results.json").read_text())
    new = [name for name in record["files"] if re.search("docx|/|results-", name)]
    assert len(new) == 10

    def checks():
        asked = {"baseline": folder / "b.csv", "endline": folder / "e.csv", "results": folder / "r"}
        return gswcli.verify(folder / "s", workers=1, **asked).table.set_index("name").passed

    assert checks()[[*new, "balance.docx"]].all()
    for path in (folder / "s" / "balance.docx", *(folder / "r" / name for name in new)):
        if path.suffix == ".docx":
            document = docx.Document(path)
            if path.name == "balance.docx":
                document.tables[0].cell(3, 1).text = "9.99"
            else:
                document.styles["Normal"].font.hidden = True
            document.save(path)
        else:
            path.write_bytes(path.read_bytes() + b"9")
    record["files"] |= {name: digests.of_bytes((folder / "r" / name).read_bytes()) for name in new}
    (folder / "r" / "results.json").write_text(json.dumps(record))
    assert not checks()[[*new, "balance.docx"]].any()


def test_the_attrition_table_has_each_arms_response(usual):
    [grid] = exhibits(usual).usual["attrition"]
    arms, assigned = grid.header[1:4], pd.Series(ARM).value_counts()
    assert line(grid, "Responded, people")[:3] == [str((JOINED.arm == arm).sum()) for arm in arms]
    shares = JOINED.groupby("arm").maths.count() / assigned
    assert line(grid, "Maths")[:3] == [f"{shares[arm]:.1%}" for arm in arms]


def test_attrition_in_one_round_is_in_the_table_and_the_methods():
    baseline = survey(60)
    rounds = (baseline[["id"]].assign(visit=n, y=baseline.age % 7 * n)[: 60 // n] for n in (1, 3))
    trial = assign(baseline)
    done = gswcli.analyze(pd.concat(rounds), trial, round="visit")
    shares = trial.table.treatment[:20].value_counts() / 30
    assert line(exhibits(done).usual["attrition"][0], "Round 3: y")[:2] == [
        f"{shares[arm]:.1%}" for arm in (0, 1)
    ]
    assert "20 in the round 3" in " ".join(methods_paragraphs(done._done.results))
    assert "rounds are pooled" in exhibits(done).main[0].note.lower()


def test_a_share_over_rounds_says_what_it_is_a_share_of():
    rows = BASELINE[["pupil", "school"]].assign(y=BASELINE.reading)
    endline = pd.concat([rows.assign(visit=1), rows[::2].assign(visit=2)])
    [grid] = exhibits(gswcli.analyze(endline, TRIAL, round="visit")).usual["attrition"]
    assert line(grid, "Average over the rounds: y")[:3] == ["75.0%"] * 3
    assert not any(row[0].startswith("In any round") for row in grid.rows if row)


def test_a_direct_effect_has_its_own_regression_in_the_footer():
    trial = assign(BASELINE, id="pupil", cluster="school", within="1/2")
    endline = BASELINE[["pupil", "school"]].assign(y=BASELINE.reading + BASELINE.age % 3)
    done = gswcli.analyze(endline, trial, model="ols")
    [grid], direct = exhibits(done).main, done.table[done.table.kind == "direct"]
    assert line(grid, "Fixed effects") == ["none"]
    assert line(grid, "Fixed effects: control (direct)") == ["clusters"]
    assert line(grid, "R\u00b2: control (direct)") == [f"{direct.r_squared.iloc[0]:.3f}"]
    assert "within each cluster" in grid.note


def test_events_are_counted_in_every_round():
    rows = BASELINE[["pupil", "school"]].assign(arm=ARM)
    rounds = (rows.assign(visit=n, y=1 * (BASELINE.index % (6 + n) == 0)) for n in (1, 2))
    endline = pd.concat(rounds)
    row = gswcli.analyze(endline.drop(columns="arm"), TRIAL, round="visit").table.iloc[0]
    counts = endline.groupby("arm").y.sum()
    assert (row.events_arm, row.events_reference) == (counts[row.arm], counts["control"])


def test_the_compliers_mean_is_of_those_whose_takeup_is_known():
    endline = BASELINE[["pupil", "school"]].assign(y=BASELINE.reading, took=1 * (ARM != "control"))
    endline["took"] = endline.took.where(endline.y < 55)
    done = gswcli.analyze(endline, TRIAL, takeup="took", model="ols")
    [shown] = line(exhibits(done).usual["compliers"][0], "Mean, control")
    assert float(shown) == pytest.approx(endline[ARM == "control"].dropna().y.mean(), abs=0.05)


def test_the_methods_give_each_specifications_weights():
    endline = BASELINE[["pupil", "school"]].assign(y=BASELINE.reading)
    study = {"specifications": {"schools": {}, "pupils": {"weight": "size"}}}
    said = " ".join(methods_paragraphs(gswcli.analyze(endline, TRIAL, study=study)._done.results))
    assert "In pupils, clusters enter by their means and are weighted by size." in said
    assert "In schools, clusters enter by their means and are weighted equally." in said


def test_the_footer_does_not_deny_a_baseline_value_among_a_regressions_controls():
    endline = BASELINE[["pupil", "school"]].assign(y=BASELINE.reading + BASELINE.index % 7)
    each = {"bare": {}, "own": {"adjust": ["reading"]}, "named": {"lagged": ["y=reading"]}}
    study = {"specifications": each, "tables": {"main": {"footer": ["lagged"]}}}
    done = gswcli.analyze(endline, TRIAL, baseline=BASELINE, model="ols", study=study)
    assert line(exhibits(done).main[0], "Outcome at baseline") == ["no", "not declared", "yes"]


def test_newcomers_do_not_hide_those_who_left():
    endline = BASELINE[["pupil", "school"]].assign(y=BASELINE.age % 3 + BASELINE.reading)
    endline.loc[::10, "pupil"] = [f"N{school}" for school in range(36)]
    done = gswcli.analyze(endline, TRIAL)
    assert done._done.results.flow[1].people == [12] * 3
    assert (
        line(exhibits(done).usual["attrition"][0], "Of those, not listed at baseline")[:3]
        == ["12"] * 3
    )
    assert "attrition is 10.0% in control" in " ".join(methods_paragraphs(done._done.results))


def test_a_note_says_where_an_error_has_few_degrees_of_freedom(usual):
    [by_sex, _], rows = exhibits(usual).usual["subgroups"], usual.table
    few = rows[rows.by == "sex"].degrees_of_freedom.min() < 10
    assert ("under 10 degrees" in by_sex.note) == few
    baseline = survey(8)
    small = gswcli.analyze(
        baseline[["id"]].assign(y=baseline.age), assign(baseline, design="complete")
    )
    assert "under 10 degrees" in exhibits(small).main[0].note


def test_a_note_names_a_columns_own_sample():
    done = analyze(specifications={"all": {}, "old": {"keep": "baseline.age >= 10"}})
    assert (
        "In (2) and (4), the sample is the rows in which baseline.age is at least 10"
        in exhibits(done).main[0].note
    )


def test_table_one_has_every_arm_with_labels_and_counts(tmp_path):
    BASELINE.to_stata(tmp_path / "b.dta", write_index=False, variable_labels={"age": "Age, years"})
    trial = gswcli.assign(tmp_path / "b.dta", seed="1", **DESIGN)
    run, balance = trial._done.run, trial._done.balance
    [grid] = balance_tables(run.study, run.bank, balance)
    schools = BASELINE.assign(arm=trial.table.arm).groupby(["arm", "district", "school"]).age.mean()
    arms = grid.header[1:4]
    expected = schools.groupby("arm").mean()[arms]
    assert list(map(number, line(grid, "Age, years")[:3])) == pytest.approx(expected, abs=6e-4)
    assert line(grid, "N (people)")[:3] == ["120"] * 3 and line(grid, "Clusters")[:3] == ["12"] * 3
    assert number(line(grid, "Joint test, p")[0]) == pytest.approx(balance.joint_p, abs=6e-4)
    assert "Dates" not in grid.note and "Missing" not in grid.header


def test_the_balance_page_counts_arms_by_stratum():
    baseline = survey(61).assign(zone=np.arange(61) ** 2 % 5, sex=np.arange(61) % 2)[::-1]
    trial = assign(baseline, strata="zone,sex", design="complete")
    grid = strata_grid(trial._done.run.study, trial.bank)
    keys = grid.header[0].split(", ")
    counts = pd.crosstab([baseline[key] for key in keys], trial.table.arm)
    expected = [[f"{a}, {b}", *map(str, row)] for (a, b), row in counts.iterrows()]
    assert [row[:3] for row in grid.rows] == expected


def test_the_methods_name_the_arms_the_sample_and_the_median(usual):
    text = " ".join(methods_paragraphs(usual._done.results))
    lost = 1 - (JOINED.arm == "books").sum() / 120
    for words in (
        "tutoring (12 clusters, 120 people)",
        "stratified by district (3 strata)",
        f"Of 360 people, {len(JOINED)} have",
        f"{lost:.1%} in books",
        "within each level of sex",
        f"each side of the median of age (at most {BASELINE.age.median():g} and above",
    ):
        assert words in text


def test_a_category_that_looks_like_a_split_is_no_median():
    baseline = survey(40).assign(band=["<= 30", "> 30"] * 20)
    endline = baseline[["id"]].assign(y=baseline.age % 7)
    done = gswcli.analyze(endline, assign(baseline), baseline=baseline, by="band")
    assert "median" not in " ".join(methods_paragraphs(done._done.results))


def test_a_departure_is_in_prose_and_its_mark_is_no_star(gsw):
    plan = gswcli.plan(BASELINE, bank=TRIAL, outcome="reading", model="none")
    gswcli.analyze(ENDLINE, TRIAL, plan=plan, takeup="took", keep="reading >= 30", out="r")
    page = Path("r/results.html").read_text(encoding="utf-8")
    methods = page[page.index('id="methods"') : page.index('id="attrition"')]
    assert "we added effects on compliers (take-up in took)" in methods
    assert "we added sample restrictions (reading is at least 30)" in methods
    assert "--" not in methods + Path("r/results-table.tex").read_text() and " *" not in page
    assert (
        page.index("What was found</h2>") < page.index("Treatment effects") < page.index("<details")
    )


@pytest.mark.parametrize("values", [("a", "b"), ("none", "b"), ("a", "none")])
def test_no_options_departure_has_a_flag(values):
    for name in (*KEYS["analysis"], *KEYS["endline"]):
        said = phrase("option-changed", what=Option(name), now=values[0], word="", then=values[1])
        assert re.fullmatch(r"we [a-z ()'-]+", in_prose(said)) and "--" not in in_prose(said)


@given(st.lists(st.tuples(st.sampled_from("ab"), st.integers(1, 30)), min_size=1, max_size=25))
def test_the_parts_of_a_wide_table_hold_each_cell_once(columns):
    cells = [f"{place}".zfill(width) for place, (_, width) in enumerate(columns)]
    grid = Grid("t", ["", *(name for name, _ in columns)], [["x", *cells]], note="n", centred=True)
    parts = on_pages(grid)
    assert [cell for part in parts for cell in part.rows[0][1:]] == cells
    assert [part.note for part in parts] == [""] * (len(parts) - 1) + ["n"]


def test_the_flow_diagram_has_clusters_and_people(usual):
    from gswcli.reports.pages import flow_figure

    texts = "\n".join(
        text.get_text() for text in flow_figure.draw(usual._done.results).axes[0].texts
    )
    assert "36 clusters, 360 people" in texts
    for count in JOINED.arm.value_counts():
        assert f"0 clusters, {120 - count} people\nResponded\n12 clusters, {count} people" in texts


def test_the_figure_of_effects_draws_the_intervals_under_the_labels(usual):
    from gswcli.reports.pages import effects_figure

    first = effects_figure.draw(usual._done.results).axes[0]
    row = usual.table.iloc[0]
    assert first.get_title() == "Reading score"
    assert first.lines[1].get_xdata() == pytest.approx([row.ci_low, row.ci_high], rel=1e-4)
