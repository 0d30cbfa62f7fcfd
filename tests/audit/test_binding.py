"""A plan fixes the result.

Under a plan, any option, key or input of analyze is refused, or changes no number, or marks every
row that it changes, in every output. A new one fails the first test until it has values here.
"""

import copy
import json
import re
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

import gswcli
from gswcli import InputError
from gswcli.reports.tables.effects import all_grids, effect_grids, effect_label
from gswcli.reports.tables.exhibits import exhibits_of
from gswcli.study_file.tables import KEYS, StudyFile
from tests.interface import COMMANDS
from tests.support import as_of_1_1, assign

RANDOM = np.random.default_rng(0)
COUNT = 240
BASE = pd.DataFrame(
    {
        "id": [f"P{at:03d}" for at in range(COUNT)],
        "code": [f"C{at * 7 % 241}" for at in range(COUNT)],
        "village": [f"V{at // 4}" for at in range(COUNT)],
        "population": 50 + np.arange(COUNT) // 4 * 7 % 90,
        "age": RANDOM.integers(18, 70, COUNT),
        "sex": RANDOM.choice(["F", "M"], COUNT),
        "zone": RANDOM.integers(1, 4, COUNT),
        "profit": RANDOM.lognormal(3, 1, COUNT).round(2),
        "debt_2024": RANDOM.lognormal(size=COUNT).round(2),
    }
)
END = pd.concat(
    BASE[["id", "code", "village"]].assign(
        visit=visit,
        consent=RANDOM.choice([1, 1, 1, 1, 0], COUNT),
        q12=(BASE.profit * RANDOM.lognormal(0, 0.3, COUNT))
        .round(2)
        .mask(RANDOM.random(COUNT) < 0.05, -1),
        debt=(BASE.debt_2024 + RANDOM.random(COUNT)).round(1),
        hours=RANDOM.integers(0, 60, COUNT),
        spare=RANDOM.normal(size=COUNT).round(3),
        took=RANDOM.integers(0, 2, COUNT),
        tracked=RANDOM.uniform(1, 3, COUNT).round(2),
    )
    for visit in (1, 2)
)
STUDY = {
    "baseline": {"id": "id", "covariates": ["age"]},
    "design": {"cluster": "village", "design": "pairs", "arms": ["c", "a", "b"], "bank_size": 12},
    "endline": {"where": ["consent=1"]},
    "analysis": {"model": "ancova", "by": ["sex"], "round": "visit"},
    "outcomes": {
        "profit": {"column": "q12", "missing": [-1], "winsorize": [0, 99], "family": "primary"},
        "debt": {"lagged": "debt_2024", "family": "primary"},
        "welfare": {"index": ["profit", "-debt", "hours"]},
    },
}
OPTIONS = {
    "outcome": ["profit", "profit,debt,welfare,spare"],
    "exclude": ["debt"],
    "exclude_outcomes": ["debt"],
    "contrast": ["a:b"],
    "estimand": ["sate"],
    "variance": ["stabilized"],
    "weight": ["size"],
    "members": [True],
    "newcomers": ["exclude"],
    "alpha": [0.1],
    "attrition": ["drop-groups", "all"],
    "model": ["none", "ridge", "ols"],
    "gaps": ["drop"],
    "absorb": ["zone"],
    "interact": ["age"],
    "errors": ["stata"],
    "alternative": ["greater"],
    "relative": [True],
    "adjust": ["zone"],
    "lagged": ["debt=age"],
    "survey_weight": ["tracked", "population"],
    "waves": [1, 2],
    "by": ["zone", "sex,zone"],
    "takeup": ["took"],
    "index": ["more=hours,spare"],
    "round": ["consent"],
    "pool": ["any=a,b"],
    "id": ["code", "none"],
    "cluster": ["none"],
    "size": ["population"],
    "na": ["0", "age=30", "-99"],
    "sheet": ["1"],
    "encoding": ["latin-1"],
    "delimiter": [","],
    "decimal": ["comma"],
    "date_order": ["dmy"],
    "where": [["consent=1", "visit=2"], "consent=0,1", "consent=1.0"],
    "recode": ["hours=0:60", "sex=F:M,M:F"],
    "lists": ["hours"],
    "rules": ["1.0"],
    "keep": ["hours > 5", "baseline.age > 30"],
    "variables": ["unused = hours / 2"],
}
OF_AN_OUTCOME = {
    "column": ["hours"],
    "label": ["Something else"],
    "family": ["secondary"],
    "missing": [[1]],
    "recode": [{"1.0": 50}],
    "winsorize": [[5, 95]],
    "transform": ["asinh"],
    "lagged": ["age"],
    "model": ["lin"],
    "adjust": [["zone"]],
    "index": [["profit", "hours"]],
    "weighting": ["inverse-covariance"],
    "scale": ["reference"],
    "formula": ["debt + hours"],
    "rounds": [{"a": "debt", "b": "hours"}],
    "file": ["other"],
    "keep": ["hours > 5"],
    "standardize": ["all"],
}
OF_THE_BASELINE = {
    "na": [["age=30"]],
    "recode": [["sex=F:M,M:F"]],
    "categorical": [["age"]],
    "ordered": [["sex=M,F"]],
    "variables": [{"hours": "zone / 2"}],
}
OF_THE_DRAW = (KEYS["baseline"].keys() | KEYS["design"].keys()) - OF_THE_BASELINE.keys()
"""The bank has recorded these, and an analysis does not read them from the file."""

INPUTS = {"bank", "baseline", "study", "plan", "blind", "file"}
OUTPUTS = {"json", "full", "out", "format", "force", "quiet"}


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    file = tmp_path_factory.mktemp("endline") / "end.csv"
    END.to_csv(file, index=False)
    bank = gswcli.assign(BASE, plan=gswcli.plan(BASE, study=STUDY), seed="s").bank

    def analyze(**options):
        return gswcli.analyze(file, bank, **{"baseline": BASE} | options)

    return analyze, analyze(), bank


def numbers(analysis):
    table = analysis.table.drop(columns="departures").round(9).astype(str)
    return [tuple(row) for row in table.itertuples(index=False)]


def assert_bound(analysis, honest):
    """Returns how many rows changed."""
    results, planned = analysis._done.results, set(numbers(honest))
    changed = [
        row
        for row, own in zip(results.effects, numbers(analysis), strict=True)
        if own not in planned
    ]
    assert all(row.departures for row in changed)
    own = changed_estimates(analysis, honest)
    labels = {effect_label(row, results.effects).removesuffix(" \u2020") for row in own}
    grids = effect_grids(results)
    assert not labels & {
        line[0] for grid in all_grids(grids) for line in grid.rows if grid.labels == 1
    }
    added = (
        line
        for topic in ("compliers", "ratios")
        for grid in grids.get(topic, ())
        for line in grid.rows
    )
    assert all(line[0].endswith("\u2020") for line in added) or not changed
    exhibits = exhibits_of(results)
    cells = [cell for grid in exhibits.main + exhibits.others for row in grid.rows for cell in row]
    assert sum("\u2020" in cell for cell in cells) >= len(own)
    if changed or len(results.effects) < len(planned):
        assert "The analysis follows the plan." not in analysis.notes
    return len(changed)


def changed_estimates(analysis, honest):
    """The rows that differ in more than an effect on compliers or a ratio."""
    ours, planned = (
        numbers(replace(one, table=one.table.filter(regex="^(?!late|first_stage|relative)")))
        for one in (analysis, honest)
    )
    return [
        row
        for row, own in zip(analysis._done.results.effects, ours, strict=True)
        if own not in planned
    ]


def with_key(path, value):
    study = table = copy.deepcopy(STUDY)
    for name in path[:-1]:
        table = table[name]
    table[path[-1]] = value
    return study


def test_every_option_key_and_input_is_classified():
    flags = {param.opts[0][2:].replace("-", "_") for param in COMMANDS["analyze"].params[1:]}
    assert flags - INPUTS - OUTPUTS == OPTIONS.keys()
    assert KEYS["endline"].keys() | KEYS["analysis"].keys() == OPTIONS.keys()
    assert KEYS["outcomes"].keys() == OF_AN_OUTCOME.keys()
    assert KEYS["specifications"].keys() <= OPTIONS.keys()
    # tests/formulas binds the files, and tests/reports shows that a table changes no number.
    assert KEYS.keys() == {*STUDY, "specifications", "files", "tables", "lists", "package"}


def test_the_plan_and_its_own_study_file_have_no_departure(planned):
    analyze, honest, _ = planned
    for analysis in (
        honest,
        analyze(study=STUDY),
        analyze(baseline=BASE[::-1].drop(columns="code")),
    ):
        assert "The analysis follows the plan." in analysis.notes
        assert numbers(analysis) == numbers(honest) and not analysis.table.departures.any()


CASES = [
    *((name, {name: value}) for name, values in OPTIONS.items() for value in values),
    *(
        (f"{outcome}.{key}", {"study": with_key(("outcomes", outcome, key), value)})
        for key, values in OF_AN_OUTCOME.items()
        for outcome in ["welfare" if key in ("index", "weighting", "scale") else "debt"]
        for value in values
    ),
    *(
        (f"baseline.{key}", {"study": with_key(("baseline", key), value)})
        for key, values in OF_THE_BASELINE.items()
        for value in values
    ),
    ("endline.where", {"study": with_key(("endline", "where"), ["visit=1"])}),
    ("analysis.alpha", {"study": with_key(("analysis", "alpha"), 0.2)}),
    ("a specification", {"study": STUDY | {"specifications": {"plain": {"model": "ols"}}}}),
    ("blind", {"blind": True}),
    ("a design column", {"baseline": BASE.assign(age=BASE.age[::-1].to_numpy())}),
    ("a subgroup", {"baseline": BASE.assign(sex=BASE.sex[::-1].to_numpy())}),
    ("a declared lag", {"baseline": BASE.assign(debt_2024=BASE.debt_2024**2)}),
    ("a lag that is found", {"baseline": BASE.assign(profit=BASE.profit**2)}),
    ("a lag dropped", {"baseline": BASE.drop(columns="profit")}),
    ("a lag added", {"baseline": BASE.assign(hours=BASE.zone)}),
    ("rows dropped", {"baseline": BASE[8:]}),
    ("no baseline", {"baseline": None, "model": "none"}),
]
REFUSED = {
    "waves",
    "round",
    "sheet",
    "decimal",
    "id",
    "lists",
    "no baseline",
    "debt.rounds",
    "debt.file",
    "absorb",
    "interact",
    "errors",
}
HARMLESS = {
    "waves",
    "members",
    "newcomers",
    "attrition",
    "id",
    "cluster",
    "na",
    "encoding",
    "delimiter",
    "decimal",
    "date_order",
    "where",
    "rules",
    "debt.label",
    "variables",
    "gaps",
}


@pytest.mark.parametrize(("name", "options"), CASES, ids=[name for name, _ in CASES])
def test_a_change_is_refused_or_harmless_or_marked(planned, name, options):
    analyze, honest, _ = planned
    try:
        analysis = analyze(**options)
    except InputError:
        assert name in REFUSED
        return
    if not assert_bound(analysis, honest):
        assert name in HARMLESS and not analysis.table.departures.any()


def test_the_keys_of_the_draw_cannot_reach_the_analysis():
    study = StudyFile("", {"design": dict.fromkeys(OF_THE_DRAW, "x")})
    assert not study.request().record()


def test_the_marks_reach_every_file(planned, tmp_path):
    analysis = planned[0](outcome="profit,welfare")
    analysis.save(tmp_path)
    marked = analysis.table.departures.map(bool)
    assert set(analysis.table.outcome[marked]) == {"profit"}
    assert pd.read_csv(tmp_path / "results.csv").departures.notna().equals(marked)
    text = {path.name: path.read_bytes().decode(errors="replace") for path in tmp_path.iterdir()}
    tables = "".join(text[f"results-{name}.tex"] for name in ("table", "subgroups", "rounds"))
    assert len(re.findall(r"\d \$\\dagger\$", tables)) == marked.sum()
    for_the_paper = text["results.html"].partition('id="tables"')[2]
    assert len(re.findall(r"\d \u2020</td>", for_the_paper)) == marked.sum()
    assert "planned outcome 'debt' is left out" in text["results-table.tex"]
    assert (
        r"$\dagger$ departs" in text["results.tex"]
        and "departs from the plan that" in text["results.html"]
    )
    assert "rows in which consent is 1" in text["results.html"]
    assert json.loads(text["results.json"])["plan"]["departures"]
    rows = (
        row for sheet in openpyxl.load_workbook(tmp_path / "results.xlsx") for row in sheet.values
    )
    assert sum(str(cell).endswith("\u2020") for row in rows for cell in row) == marked.sum()


UNITS = BASE.drop(columns=["village", "population", "code"])
WIDE = END[END.visit == 1].drop(columns=["village", "code"])


def test_a_plan_of_1_1_marks_what_it_could_not_freeze():
    plan = gswcli.plan(UNITS, covariates="age,sex", outcome="hours", by="sex", design="complete")
    bank = as_of_1_1(assign(UNITS, plan=plan, bank_size=None).bank)
    analysis = {key: value for key, value in bank.about["analysis"].items() if key != "fixed"}
    bank = replace(bank, about=bank.about | {"analysis": analysis})
    honest = gswcli.analyze(WIDE, bank, baseline=UNITS)
    assert not honest.table.departures.any()
    edited = UNITS.assign(sex=UNITS.sex[::-1].to_numpy())
    for options in ({"where": "consent=1"}, {"na": 0}, {"baseline": edited}):
        assert assert_bound(gswcli.analyze(WIDE, bank, **{"baseline": UNITS} | options), honest)
    assert assert_bound(gswcli.analyze(WIDE.merge(edited[["id", "sex"]]), bank), honest)
    loose = replace(bank, about=bank.about | {"analysis": analysis | {"by": "zone"}})
    marks = gswcli.analyze(WIDE, loose, baseline=UNITS).table.departures.tolist()
    assert marks == [(), *[("the plan does not fix the baseline's 'zone'",)] * 2]


def test_a_sheet_that_the_plan_does_not_name_is_marked(tmp_path):
    bank = assign(
        UNITS, plan=gswcli.plan(UNITS, outcome="hours", design="complete", bank_size=40)
    ).bank
    with pd.ExcelWriter(tmp_path / "e.xlsx") as book:
        WIDE.to_excel(book, sheet_name="all", index=False)
        WIDE[20:].to_excel(book, sheet_name="some", index=False)
    honest = gswcli.analyze(WIDE, bank)
    assert assert_bound(gswcli.analyze(tmp_path / "e.xlsx", bank, sheet="some"), honest)


def test_giving_the_baseline_cannot_choose_the_rounds_in_silence():
    plan = gswcli.plan(
        UNITS, covariates="age", outcome="profit", round="visit", model="none", bank_size=40
    )
    bank = assign(UNITS, plan=plan).bank
    long = pd.concat(
        [UNITS[["id", "profit"]].assign(visit=1), WIDE[["id"]].assign(profit=WIDE.hours, visit=2)]
    )
    assert assert_bound(gswcli.analyze(long, bank, baseline=UNITS), gswcli.analyze(long, bank))


def waves(*plans):
    halves = UNITS[:120], UNITS[120:]
    return [
        assign(
            half,
            plan=gswcli.plan(half, outcome="hours", design="complete", bank_size=40, **own),
            seed=at,
        ).bank
        for at, (half, own) in enumerate(zip(halves, plans, strict=True))
    ]


def test_waves_are_bound_by_their_number_or_by_a_plan_after_the_draw():
    counted = waves({"waves": 2}, {"waves": 2})
    honest = gswcli.analyze(WIDE, counted)
    assert not honest.table.departures.any()
    assert assert_bound(gswcli.analyze(WIDE[:120], counted[0], waves=1), honest)
    banks = waves({}, {})
    assert "The analysis follows the plan." not in gswcli.analyze(WIDE, banks[0]).notes
    plan = gswcli.plan(UNITS, bank=banks, by="bank")
    honest = gswcli.analyze(WIDE, banks, plan=plan)
    assert not assert_bound(gswcli.analyze(WIDE, banks[::-1], plan=plan), honest)
    plan = gswcli.plan(UNITS, bank=banks)
    one = gswcli.analyze(WIDE[:120], banks[0], plan=plan)
    assert one.table.departures[0] == ("planned wave 2 is left out",)


def test_banks_with_different_plans_are_marked_in_any_order():
    banks = waves({}, {"alpha": 0.1})
    for order in (banks, banks[::-1]):
        assert gswcli.analyze(WIDE, order).table.departures.all()


def test_a_plan_after_the_draw_is_an_amendment_of_that_very_draw(planned, tmp_path):
    analyze, _, bank = planned
    amended = with_key(("outcomes", "profit", "winsorize"), [1, 99])
    plan = gswcli.plan(BASE, bank=bank, study=amended, out=tmp_path / "p.json")
    change = "winsorize of 'profit' is 1 to 99, was 0 to 99"
    assert change in plan.paragraph and bank.about["fingerprint"] in plan.paragraph
    analysis = analyze(plan=tmp_path / "p.json")
    assert not analysis.table.departures.any() and any(change in note for note in analysis.notes)
    assert analyze(study=amended).table.departures.any()
    other = replace(bank, implemented_draw=(bank.implemented_draw + 1) % len(bank.draws))
    assert gswcli.plan(BASE, bank=other, study=amended).fingerprint != plan.fingerprint
    with pytest.raises(InputError, match="another draw"):
        gswcli.analyze(END, other, baseline=BASE, plan=plan)
    with pytest.raises(InputError, match="after the draw"):
        gswcli.assign(BASE, plan=tmp_path / "p.json")
    (tmp_path / "p.json").write_text(
        (tmp_path / "p.json").read_text().replace("consent=1", "consent=0")
    )
    with pytest.raises(InputError, match="was edited"):
        analyze(plan=tmp_path / "p.json")


def test_a_planned_column_cannot_be_dropped_or_taken_from_the_endline():
    baseline = UNITS.assign(x1=UNITS.zone, x2=UNITS.debt_2024, wt=UNITS.zone)
    options = {"outcome": "hours", "adjust": "x*", "by": "sex", "survey_weight": "wt"}
    plan = gswcli.plan(baseline, covariates="age", design="complete", bank_size=40, **options)
    bank = assign(baseline, plan=plan).bank
    honest = gswcli.analyze(WIDE.assign(wt=baseline.wt), bank, baseline=baseline)
    assert not honest.table.departures.any()
    for endline, dropped in (
        (WIDE, ["x1"]),
        (WIDE.assign(sex=WIDE.took), ["sex"]),
        (WIDE.assign(wt=WIDE.tracked), []),
    ):
        assert assert_bound(
            gswcli.analyze(endline, bank, baseline=baseline.drop(columns=dropped)), honest
        )


def test_a_label_cannot_pass_one_outcome_off_as_another(planned):
    table = planned[0](study=with_key(("outcomes", "debt", "label"), "Profit")).table
    assert table.departures.map(bool).equals(table.outcome == "debt")


def test_a_study_file_with_no_model_follows_its_own_plan():
    study = {"design": {"design": "complete", "bank_size": 40}, "outcomes": {"hours": {}}}
    bank = assign(UNITS, plan=gswcli.plan(UNITS, study=study)).bank
    assert not gswcli.analyze(WIDE, bank, baseline=UNITS, study=study).table.departures.any()
