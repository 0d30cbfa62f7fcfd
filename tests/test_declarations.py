"""Whatever a user declares is used, or refused, or named as not applying.

Every option of every command is tried, and every key of a study file with every command that takes
one. A new option fails the first test until it has a value here.
"""

import json
import re
import warnings
from functools import cache

import numpy as np
import pandas as pd
import pytest

import gswcli
from gswcli import InputError
from gswcli.commands.catalog import COMMANDS
from gswcli.reports.tables.exhibits import declared_tables
from gswcli.study_file.formulas import NAMED
from gswcli.study_file.tables import KEYS
from tests.support import codes

RANDOM, COUNT = np.random.default_rng(0), 48
ROW = np.arange(COUNT)
BASELINE = pd.DataFrame(
    {
        "id": [f"P{7 * row}x" for row in ROW],
        "code": [f"C{row * 11 % 53}" for row in ROW],
        "won": (ROW + ROW // 2) % 2,
        "pair": ROW // 2,
        "village": [f"V{row // 4}" for row in ROW],
        "site": np.where(ROW < 24, "north", "south"),
        "chance": np.where(ROW % 3, 0.4, 0.6),
        "age": np.r_[-999999999, RANDOM.integers(18, 70, COUNT - 1)],
        "zone": RANDOM.integers(1, 4, COUNT),
        "school": RANDOM.choice(["low", "mid", "high"], COUNT),
        "crops": RANDOM.choice(["1,2", "2,3", "1", "3", "2"], COUNT),
        "visit": [f"{13 + row % 15}/02/2024" for row in ROW],
        "pay": RANDOM.lognormal(3, 1, COUNT).round(2),
    }
)
ENDLINE = BASELINE[["id", "code", "site", "crops", "visit"]].assign(
    y=np.r_[-999999999, RANDOM.normal(size=COUNT - 1).round(2)],
    z=RANDOM.integers(1, 9, COUNT),
    took=ROW % 3 > 0,
)

VALUES = {
    "adjust": "age", "alpha": 0.2, "arm": "site", "arms": ["b", "a"], "attrition": "drop-groups",
    "bank_size": 24, "block_size": 8, "by": "site", "candidates": 5, "categorical": "zone",
    "cell_size": 16, "cluster": "village", "column": "z", "contrast": "control:treatment",
    "correlation": 0.5, "counts": [30, 18], "covariates": "age", "date_order": "mdy",
    "decimal": "comma", "delimiter": ";", "design": "linear", "designs": "additive",
    "encoding": "utf-16", "estimand": "sate", "exclude": "age", "exclude_outcomes": "z",
    "factors": ["a", "b"], "family": "main", "id": "code", "index": "both=y,z",
    "kernel": "gaussian",
    "label": "Yield", "lagged": "y=pay", "length_scale": 2, "levels": "site=a,b", "lists": "crops",
    "matcher": "exact", "members": True, "missing": [3], "model": "lin", "na": "2",
    "newcomers": "exclude", "nu": 2, "order": "visit", "ordered": "school=low,mid,high",
    "outcome": "y", "pairs": "pair", "phi": 0.5, "places": 5, "pool": "any=treatment",
    "power": 0.9, "priority": "age", "probability": "chance", "r_squared": 0.2, "ratio": "2:1",
    "recode": "zone=1:7", "round": "site", "rules": "1.0", "scale": "minmax",
    "seed_source": "a lottery", "sheet": "Other", "singletons": True, "size": "zone",
    "slot": "code", "slots": 9, "strata": "site", "survey_weight": "zone", "takeup": "took",
    "transform": "asinh", "variance": "stabilized", "waitlist": True, "waves": 2, "weight": "size",
    "weighting": "inverse-covariance", "where": "site=north", "winsorize": [10, 90],
    "within": "1/2", "keep": "site == 'north'", "variables": "twice = 2 * zone", "path": "o.csv",
    "formula": "2 * y", "rounds": {"first": "y", "second": "z"}, "file": "other",
    "standardize": "all", "gaps": "drop", "absorb": "site", "interact": "age", "errors": "stata",
    "alternative": "greater", "relative": True, "effect": 0.3, "units": 90, "clusters": 30,
    "cluster_size": 7, "size_cv": 0.5, "sd": 3, "rate": 0.4, "icc": 0.2, "r2": 0.3, "tests": 2,
    "cluster_r2": 0.3, "budget": 900, "unit_cost": 3, "cluster_cost": 40, "title": "Effects",
    "outcomes": "z", "specifications": "plain", "rows": "compliers", "footer": "n", "stars": True,
    "digits": 1, "note": "Mine.", "columns": "age", "masked": True, "trust_ids": True,
    "draw_at": "2199-01-01T00:00Z", "confidential": "pay",
}  # fmt: skip
OF_AN_OUTCOME = {
    "column": "y",
    "index": ["y", "z"],
    "lagged": "pay",
    "recode": {"2": 5},
    "scale": "reference",
    "winsorize": [40, 60],
}
OF_THE_ENDLINE = {"exclude": "z", "recode": "z=1:7", "variables": "twice = 2 * z"}


ALIKE = {
    "analyze": ("id", "date_order"),
    "verify": ("rules",),
    "compare": ("matcher", "arms"),
    "lists": ("sheet", "encoding", "delimiter", "decimal", "date_order"),
    "power": ("variables", "date_order", "lists", "rules"),
}
"""These are used, and rightly give the same here: another key to the same rows, a reading of
unused columns, a reading that is tried first, the same pairs, and names that are not shown.
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("declarations")
    BASELINE.to_csv(folder / "b.csv", index=False)
    ENDLINE.to_csv(folder / "e.csv", index=False)
    gswcli.assign(folder / "b.csv", seed="a", bank_size=16, workers=1, out=folder / "study")
    return folder


def run(folder, command, **given):
    """What the command makes, short of any mere echo of its options, and what it says."""
    baseline, bank = folder / "b.csv", folder / "study"
    usual = {
        "assign": {"seed": "a", "bank_size": 16, "workers": 1},
        "adopt": {"arm": "won", "bank_size": 16},
        "compare": {"designs": "pairs,matched-additive", "bank_size": 8, "workers": 1},
        "schedule": {"slots": 4, "seed": "a"},
        "power": {"outcome": "pay", "cluster": "village"},
    }.get(command, {})
    declared = {key for table in given.get("study", {}).values() for key in table}
    options = {name: value for name, value in usual.items() if name not in declared} | given
    if command == "analyze":
        done = gswcli.analyze(folder / "e.csv", bank, baseline=baseline, **options)
        return done.table.to_json() + str(done) + accounts(done), done.messages
    if command == "verify":
        done = gswcli.verify(bank, baseline=baseline, workers=1, **options)
        return done.table.to_json(), done.messages
    if command == "lists":
        done = gswcli.lists(bank, baseline, **options)
        return str(done.workbooks) + str(done.notes), done.messages
    if command == "init":
        return gswcli.init(baseline, **options), ()
    if command == "plan after the draw":
        done = gswcli.plan(baseline, bank=bank, **options)
        return done.fingerprint, done.messages
    done = getattr(gswcli, command)(*([] if command == "schedule" else [baseline]), **options)
    if command == "plan":
        return done.fingerprint, done.messages
    made = done.table.to_json() + str(done)
    if command in ("assign", "adopt"):
        made += str(done.bank.about["baseline"]["reading"]) + str(done.bank.about["fingerprint"])
    return made, done.messages


def accounts(analysis):
    results = analysis._done.results
    tables = declared_tables(results)[0]
    return str([*map(results.title, results.samples.names), results.codebook, tables])


plain = cache(lambda folder, command, study: run(folder, command, **json.loads(study))[0])


def is_heeded(folder, command, name, given, without=None):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gswcli.GswWarning)
        try:
            made, messages = run(folder, command, **given)
        except InputError:
            return True
        named = any(name in m.options() or name in str(m.fields.get("keys")) for m in messages)
        return (
            named
            or name in ALIKE.get(command, ())
            or made != plain(folder, command, json.dumps(without or {}))
        )


def test_every_option_and_key_has_a_value():
    options = {name for command in COMMANDS.values() for name in command.options}
    assert options | {key for keys in KEYS.values() for key in keys} == VALUES.keys()


@pytest.mark.parametrize("command", [*sorted(COMMANDS.keys() - {"package"}), "plan after the draw"])
def test_no_option_is_ignored(folder, command):
    """The one option of gsw package is tried in test_deposit."""
    values = VALUES | {
        "analyze": OF_THE_ENDLINE,
        "compare": {"attrition": 0.2, "outcome": "pay", "lagged": "age"},
        "power": {
            "attrition": 0.2,
            "takeup": 0.6,
            "design": "matched-additive",
            "cluster": "pair",
            "outcome": "zone",
            "lagged": "age",
            "na": str(BASELINE.pay[0]),
            "recode": f"pay={BASELINE.pay[0]}:7",
        },
    }.get(command, {})
    names = COMMANDS[command.split()[0]].options
    assert [n for n in names if not is_heeded(folder, command, n, {n: values[n]})] == []


def test_no_key_of_a_further_file_is_ignored(folder):
    ENDLINE[:30].to_csv(folder / "o.csv", index=False)
    values = VALUES | OF_THE_ENDLINE | {"path": str(folder / "o.csv")}

    def study(**keys):
        file = {"path": str(folder / "e.csv")} | keys
        return {"study": {"files": {"other": file}, "analysis": {"outcome": "other.y,other.z"}}}

    def heeded(key, command):
        return is_heeded(folder, command, key, study(**{key: values[key]}), study())

    assert [key for key in KEYS["files"] if not heeded(key, "plan")] == ["path"]
    assert [key for key in KEYS["files"] if not heeded(key, "analyze")] == ["members"]


TAKEN = {
    "assign": ("baseline", "design"),
    "adopt": ("baseline", "design"),
    "compare": ("baseline", "design", "analysis"),
    "plan": ("baseline", "design", "endline", "analysis"),
    "plan after the draw": ("baseline", "design", "endline", "analysis"),
    "analyze": ("baseline", "design", "endline", "analysis"),
}


@pytest.mark.parametrize("table", [table for table in KEYS if table not in ("files", "package")])
@pytest.mark.parametrize("command", TAKEN)
def test_no_key_is_ignored(folder, command, table):
    values = VALUES | {"outcomes": OF_AN_OUTCOME, "endline": OF_THE_ENDLINE}.get(table, {})
    if table not in TAKEN[command] and table not in NAMED:  # each key must then be named
        messages = run(folder, command, study={table: {key: values[key] for key in KEYS[table]}})[1]
        said = " ".join(str(message.fields.get("keys")) for message in messages)
        assert [key for key in KEYS[table] if not re.search(rf"\b{key}\b", said)] == []
        return
    ignored, is_for_others = [], table in NAMED and command in ("assign", "adopt", "compare")
    for key in list(KEYS[table])[: 1 if is_for_others else None]:  # then the whole table is named
        study, without = {table: {key: values[key]}}, None
        is_named = table in NAMED
        if is_named:
            study, without = {table: {"z": {key: values[key]}}}, {"study": {table: {"z": {}}}}
        name = "z" if is_for_others else key
        if not is_heeded(folder, command, name, {"study": study}, without):
            ignored.append(key)
    assert ignored == []


def test_no_key_of_the_lists_is_ignored(folder):
    for key in KEYS["lists"]:
        assert is_heeded(folder, "lists", key, {"study": {"lists": {key: VALUES[key]}}}), key


def test_a_design_that_a_command_cannot_use_is_a_warning():
    study = {"design": {"places": 5, "pairs": "pair"}, "analysis": {"by": "site"}}
    adopted = codes(gswcli.adopt(BASELINE, arm="won", study=study, bank_size=8))
    assert "[design] places." in adopted["design-keys-unused"]
    assert "[analysis] by" in adopted["keys-for-other-commands"]
    drawn = codes(gswcli.assign(BASELINE, study=study, bank_size=8, workers=1))
    assert "[design] pairs." in drawn["design-keys-unused"]


def test_an_analysis_warns_where_the_file_has_another_design_than_the_bank():
    bank = gswcli.adopt(BASELINE, arm="won", strata="site", bank_size=8).bank
    same, other = ({"design": keys} for keys in ({"strata": ["Site"]}, {"cluster": "village"}))
    assert "file-against-bank" not in codes(gswcli.analyze(ENDLINE, bank, study=same))
    warned = codes(gswcli.analyze(ENDLINE, bank, study=other))["file-against-bank"]
    assert "declares cluster, but the bank has none" in warned


def test_a_flag_that_beats_the_file_says_so():
    study = {"design": {"ratio": "2:1", "strata": "site", "bank_size": 8}}
    done = gswcli.assign(BASELINE, study=study, counts="30,18", bank_size=8, workers=1)
    assert [m.fields["key"] for m in done.messages if m.code == "flag-beats-file"] == ["ratio"]


def test_a_repeated_flag_keeps_its_last_value_and_warns(gsw, baseline):
    said = gsw("assign", "baseline.csv", "--seed", "a", "--seed=b", "--bank-size", 8, "--quiet").err
    assert "--seed was given 2 times. Only the last counts: 'b'" in said
    assert gsw("verify", ".", "--seed", "b", "--quiet", "--quiet").err.count("times") == 0
    lists = ("--exclude", "age", "--exclude", "asset")
    assert "times" not in gsw("assign", "baseline.csv", *lists, "--dry-run").err


@pytest.mark.parametrize(
    "options",
    [
        {"lagged": ["y=pay", "y=age"]},
        {"index": ["both=y,z", "both=y,-z"]},
        {"pool": ["any=a,b", "any=a,c"]},
        {"recode": ["z=1:7", "z=1:8"]},
    ],
)
def test_two_entries_for_one_name_are_refused(options):
    bank = gswcli.assign(BASELINE, arms="c,a,b", design="complete", bank_size=8).bank
    with pytest.raises(InputError):
        gswcli.analyze(ENDLINE, bank, baseline=BASELINE, **options)
