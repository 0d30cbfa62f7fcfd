"""A fingerprint and a seed allow one assignment.

Any change to an option, or to any field of a plan, manifest or bank, is refused, or fails verify,
or leaves the assignment as it was. A new option fails the first test until it has values here.
"""

import copy
import json
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gswcli
from gswcli import InputError
from gswcli.audit.plan import fingerprint, recorded_options
from gswcli.audit.run import bank_record
from gswcli.design.assignment import assignment_table
from gswcli.design.bank_file import bank_bytes
from gswcli.design.options import DesignOptions
from gswcli.design.randomize import randomize
from gswcli.design.study import prepare
from gswcli.files.options import ReadOptions
from gswcli.records import digests
from gswcli.survey.exports.reading import read_survey
from tests.interface import COMMANDS
from tests.support import survey
from tests.test_docs import ROOT

SEED = "4-8-15"
PLANNED = {"strata": "owner,saves", "bank_size": 8, "outcome": "y", "seed_source": "a lottery"}
CHANGES = {
    "id": ["", "code", "village,code"],
    "covariates": ["age", "age,income,region,asset,visit,owner,village,price"],
    "exclude": ["saves", "owner", "age", "code"],
    "categorical": ["age", "region", "saves"],
    "ordered": ["asset=None,Radio,Bicycle", "saves=1,0"],
    "na": ["1", "saves=1", "None", "-99"],
    "strata": ["owner", "saves,owner", "owner,saves,asset"],
    "cluster": ["village", "owner,saves,village"],
    "singletons": [True],
    "recode": ["saves=1:0,0:1", "age=:0", "asset=None:Radio", "village=0:1"],
    "size": ["age"],
    "design": ["cube", "pairs", "matched-full"],
    "arms": ["treatment,control", "Control,Treatment"],
    "ratio": ["2:1"],
    "counts": ["21,21", "30,12"],
    "factors": ["a,b"],
    "probability": ["odds"],
    "places": ["3", "saves"],
    "waitlist": [True],
    "within": ["1/2"],
    "scale": ["minmax"],
    "kernel": ["gaussian"],
    "nu": [2],
    "length_scale": [2],
    "phi": [0.5, "theory"],
    "priority": ["age"],
    "matcher": ["exact"],
    "candidates": [5],
    "bank_size": [10],
    "cell_size": [16],
    "sheet": ["1"],
    "encoding": ["latin-1", "utf-8"],
    "delimiter": [";", ","],
    "decimal": ["comma", "point"],
    "date_order": ["dmy", "mdy"],
    "where": ["owner=True", "age!=1"],
    "keep": ["age > 30", "age > 0"],
    "variables": ["twice = 2 * age"],
    "lists": ["region", "age"],
    "rules": ["1.0", "1.1"],
    "workers": [1],
    "format": ["dta"],
    "force": [True],
    "study": [
        {"design": {"strata": ["owner"]}},
        {"baseline": {"na": ["1"]}},
        {"analysis": {"alpha": 0.2}},
    ],
}
CASES = [(name, value) for name, values in CHANGES.items() for value in values]


@pytest.fixture(scope="module")
def registered(tmp_path_factory):
    folder, rows = tmp_path_factory.mktemp("study"), np.arange(42)
    frame = survey(42).assign(
        owner=rows % 3 == 0,
        saves=rows % 5 // 3,
        village=rows // 2,
        odds=0.3 + rows % 2 / 5,
        code=[f"C{row * 7 % 43}" for row in rows],
        price=[f"{1 + row % 4}.{100 + row}" for row in rows],
    )
    frame.to_csv(folder / "b.csv", index=False)
    plan = gswcli.plan(folder / "b.csv", out=folder / "plan.json", **PLANNED)
    result = gswcli.assign(folder / "b.csv", plan=plan, seed=SEED, out=folder)
    files = {path.name: path.read_bytes() for path in folder.iterdir()}
    return files, plan.fingerprint, result


@pytest.fixture
def study(registered, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, data in registered[0].items():
        Path(name).write_bytes(data)
    return registered


def arms(bank):
    return [bank.arms[arm].lower() for arm in bank.treatment]


def accepted(study):
    try:
        return gswcli.verify(".", baseline="b.csv", seed=SEED, fingerprint=study[1]).passed
    except InputError:
        return False


def forge(manifest, bank=None):
    """Redraw from the manifest's own settings, and make all the files agree. Returns the bank."""
    reading = ReadOptions.pick(manifest["source"]["reading"])
    drawn = prepare(read_survey("b.csv", reading), recorded_options(manifest))
    bank = bank or randomize(drawn, manifest["seed"], bank_record(manifest))
    assignment_table(drawn.baseline, bank).to_csv("assignment.csv", index=False)
    Path("bank.npz").write_bytes(bank_bytes(bank))
    Path("seed.txt").write_text(manifest["seed"], encoding="utf-8")
    for name in manifest["files"]:
        manifest["files"][name] = {"sha256": digests.of_bytes(Path(name).read_bytes())}
    Path("manifest.json").write_text(json.dumps(manifest))
    return bank


def test_every_option_is_tried():
    flags = {param.opts[0][2:].replace("-", "_") for param in COMMANDS["assign"].params[1:]}
    # test_beacon.py shows that a beacon gives one seed, and only to a plan that fixed its round.
    assert flags - {"seed", "beacon", "plan", "out", "dry_run", "quiet"} == CHANGES.keys()


def test_the_forger_can_make_a_folder_that_passes(study):
    assert arms(forge(json.loads(study[0]["manifest.json"]))) == arms(study[2].bank)
    assert accepted(study)


@pytest.mark.parametrize(("name", "value"), CASES)
def test_no_option_changes_a_planned_draw(study, name, value):
    with suppress(InputError):
        out = "other" if name == "format" else None
        result = gswcli.assign("b.csv", plan="plan.json", seed=SEED, out=out, **{name: value})
        assert arms(result.bank) == arms(study[2].bank)
    if name not in (*DesignOptions.names(), *ReadOptions.names()):
        return
    for inner in (False, True):
        manifest = json.loads(study[0]["manifest.json"])
        for document in [manifest, manifest["plan"]][: 1 + inner]:
            reading = name in ReadOptions.names()
            (document["source"]["reading"] if reading else document["settings"])[name] = value
        with suppress(InputError):
            assert arms(forge(manifest)) == arms(study[2].bank) or not accepted(study)


def test_excluding_a_stratum_would_change_the_draw_and_is_caught(study):
    frame = pd.read_csv(ROOT / "sample_data" / "baseline.csv", dtype=str, na_filter=False)
    frame.head(200).to_csv("b.csv", index=False)
    plan = gswcli.plan("b.csv", strata="head_female,has_savings", bank_size=64)
    honest = gswcli.assign("b.csv", plan=plan, seed=SEED, out=".", force=True)
    manifest = json.loads(Path("manifest.json").read_text())
    manifest["settings"]["exclude"] = ["has_savings"]
    assert arms(forge(manifest)) != arms(honest.bank)
    assert not gswcli.verify(".", baseline="b.csv")
    with pytest.raises(InputError, match="no longer uses column 'has_savings'"):
        gswcli.assign("b.csv", plan=plan, seed=SEED, exclude="has_savings")


def mutations(document):
    """Copies with one field removed or altered, at any depth."""
    for key, value in document.items():
        others = [None]
        if isinstance(value, dict):
            others += mutations(value)
        elif isinstance(value, list):
            others += [value[::-1], value[1:]]
        elif value is not None:
            others.append(value + "x" if isinstance(value, str) else value - 1)
        yield {name: item for name, item in document.items() if name != key}
        yield from (document | {key: other} for other in others)


def test_no_field_of_the_manifest_allows_another_assignment(study):
    original, redrawn = json.loads(study[0]["manifest.json"]), 0
    for manifest in map(copy.deepcopy, mutations(original)):
        try:
            bank = forge(manifest)
        except (InputError, LookupError, TypeError, AttributeError):
            continue
        if arms(bank) != arms(study[2].bank):
            redrawn += 1
            assert not accepted(study), manifest
    assert redrawn > 5


def test_a_damaged_manifest_fails_or_passes_and_never_crashes(study):
    verdicts = set()
    for manifest in mutations(json.loads(study[0]["manifest.json"])):
        Path("manifest.json").write_text(json.dumps(manifest))
        with suppress(InputError):
            verdicts.add(gswcli.verify(".").passed)
    assert verdicts == {True, False}


def test_no_field_of_a_plan_changes_the_draw_under_its_fingerprint(study):
    followed = 0
    for plan in mutations(json.loads(study[0]["plan.json"])):
        Path("plan.json").write_text(json.dumps(plan))
        with suppress(InputError):
            bank = gswcli.assign("b.csv", plan="plan.json", seed=SEED).bank
            followed += 1
            assert (arms(bank), fingerprint(plan)) == (arms(study[2].bank), study[1])
    assert followed


def test_no_field_of_the_bank_allows_another_assignment_or_analysis(study):
    bank = study[2].bank
    changed = [replace(bank, about=about) for about in mutations(bank.about)]
    for name, array in vars(bank).items():
        if isinstance(array, np.ndarray) and not np.array_equal(array, array[::-1]):
            changed.append(replace(bank, **{name: array[::-1]}))
    for other in changed:
        Path("bank.npz").write_bytes(bank_bytes(other))
        with suppress(LookupError, TypeError):
            forge(json.loads(study[0]["manifest.json"]), other)
        if accepted(study):
            free = dict.fromkeys(("walks", "chained"))
            assert (arms(other), other.about | free) == (arms(bank), bank.about | free)
