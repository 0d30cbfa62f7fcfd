"""The text says what each row's method did."""

import numpy as np
import pandas as pd

import gswcli
from gswcli.reports.prose.analysis import methods_paragraphs
from gswcli.reports.tables.effects import effect_grids
from gswcli.reports.tables.exhibits import exhibits_of
from gswcli.reports.tables.participants import leaver_grids
from gswcli.reports.text import figure
from tests.support import analyze, assign, survey

RANDOM = np.random.default_rng(0)


def table(results):
    return exhibits_of(results).main[0]


def lines(results):
    return [row for row in table(results).rows if row]


def analysis_methods(results):
    return " ".join(methods_paragraphs(results))


def test_each_outcome_gets_its_own_sample():
    bank, whole = assign(survey(61)).bank, RANDOM.normal(size=61)
    values = {"whole": whole, "gappy": np.where(np.arange(61) < 9, np.nan, whole)}
    text = analysis_methods(analyze(bank, values)._done.results)
    assert "For whole, estimates are differences in means, over matched groups" in text
    assert "For gappy, estimates are differences in means, over all respondents" in text


def test_a_table_of_clusters_counts_them_and_names_their_weights():
    people = survey(120).assign(village=np.arange(120) // 5)
    bank = assign(people, cluster="village").bank
    results = gswcli.analyze(people[["id"]].assign(y=RANDOM.normal(size=120)), bank)._done.results
    for line in (["Clusters", "24"], ["N (people)", "120"]):
        assert line in lines(results)
    assert "clusters' means, weighted equally" in table(results).note


def test_the_table_prints_the_error_that_the_warning_trusts():
    bank = assign(survey(200), bank_size=512).bank
    result = analyze(bank, 30 * bank.treatment + RANDOM.normal(size=200))
    results, row = result._done.results, result.table.iloc[0]
    assert any("Trust the centered" in note for note in result.notes)
    assert ["", f"({figure(row.centered_std_error, 3)})"] in lines(results)
    assert "centered" in table(results).note and "stabilized" not in analysis_methods(results)


def test_an_inverted_test_gets_its_interval_and_no_promise_of_errors():
    bank = assign(survey(60), design="linear", bank_size=200).bank
    results = analyze(bank, RANDOM.normal(size=60))._done.results
    assert lines(results)[1][1].startswith("[")
    assert "tandard error" not in table(results).note + analysis_methods(results)


def test_subgroups_name_their_column_and_dates_are_dates():
    baseline = survey(80).assign(poor=["yes", "no"] * 40)
    endline = baseline[["id"]].assign(y=RANDOM.normal(size=80))[10:]
    results = gswcli.analyze(
        endline, assign(baseline).bank, baseline=baseline, by="poor"
    )._done.results
    assert [row[0] for row in effect_grids(results)["subgroups"][0].rows] == [
        "y (poor: no)",
        "y (poor: yes)",
    ]
    [visit] = [row for row in leaver_grids(results)[0].rows if row[0] == "visit"]
    assert abs(pd.Timestamp(visit[1]) - baseline.visit[10:].mean()) <= pd.Timedelta(days=1)


def test_a_plan_says_that_it_binds_an_unadjusted_analysis():
    plain, ridge = (gswcli.plan(survey(40), outcome="y", model=model) for model in (None, "ridge"))
    assert "not adjusted" in plain.paragraph and "not adjusted" not in ridge.paragraph
    for plan in (plain, gswcli.plan(survey(40))):
        assert any('model="ridge"' in note for note in plan.notes)
