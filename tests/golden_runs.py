"""Stored runs that every release must open, analyze and replay: python -m tests.golden_runs

Each archive in tests/golden is a plan, the folder that gsw assign wrote from it, and the results
for the endline. The baseline and endline are synthetic. Only missing archives are written.
"""

import json
import shlex
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from gswcli.design.catalog import DESIGNS

FOLDER = Path(__file__).parent / "golden"
BASELINE, ENDLINE = FOLDER / "baseline.csv", FOLDER / "endline.csv"
RUNS = {
    name: f"--design {name}" + " --candidates 2500" * ("rerandomize" in name) for name in DESIGNS
} | {
    "ties": "--covariates region,asset",
    "exact": "--matcher exact --covariates age,asset --cell-size 50",
    "priority": "--priority income,age --phi theory --ordered asset=None,Radio,Bicycle",
    "gaussian": "--kernel gaussian --length-scale 0.5 --scale minmax",
    "strata": "--strata region,asset",
    "strata-complete": "--design complete --strata region,asset --ratio 2:1",
    "clusters": "--cluster village --weight size",
    "cells": "--cell-size 40",
    "cells-additive": "--design additive --cell-size 40",
    "three-arms": "--arms control,cash,training --strata region,asset",
    "two-to-one": "--ratio 2:1 --design pairs",
    "four-slots": "--ratio 2:1:1",
    "five-slots": "--ratio 3:2",
    "six-arms": "--ratio 1:1:1:1:1:1",
    "cube-counts": "--counts 95,36 --priority income",
    "cube-strata": "--ratio 3:2:2 --strata region,asset",
    "cube-cells": "--ratio 7:3 --strata asset --cell-size 40",
    "cube-ties": "--ratio 9:1 --covariates region,asset",
    "cube-factors": "--factors cash,training --cluster village",
    "complete-counts": "--design complete --counts 61,40,30 --strata region",
    "bernoulli-shares": "--design bernoulli --ratio 7:3",
    "places": "--strata asset --places 12 --waitlist",
    "places-cells": "--strata region --places 9,6 --cell-size 40",
    "places-complete": "--design complete --strata region,asset --places 4,3",
    "within": "--cluster village --arms pure,low,high --within pure=0,low=1/3,high=2/3",
    "within-lottery": "--design complete --cluster village --within 1/2",
}
ADOPTED = {
    "adopted": ["adopt file.csv --arm group --arms no,yes --strata asset"],
    "scheduled": [
        "schedule --slots 80 --levels site=a,b --ratio 2:1 --seed golden --out list",
        "adopt file.csv --schedule list",
    ],
}
"""These archives hold the file that was adopted, and no plan."""


def write_adopted(name, commands):
    people = pd.read_csv(BASELINE, dtype=str, keep_default_na=False)
    with tempfile.TemporaryDirectory() as folder:
        gsw, path = partial(run_in, folder), Path(folder)
        if name == "scheduled":
            gsw(*commands[0].split())
            slots = pd.read_csv(path / "list" / "schedule.csv").sort_values(["position", "site"])
            people["slot"] = slots["slot"][: len(people)].to_numpy()
        else:
            people["group"] = np.random.RandomState(0).choice(["no", "yes"], len(people))
        people.to_csv(path / "file.csv", index=False)
        gsw(*commands[-1].split(), "--bank-size", "200")
        (path / "results.json").write_bytes(gsw("analyze", ENDLINE, "--json"))
        shutil.make_archive(str(FOLDER / name), "zip", folder)


def write_public_draw():
    """With its plans and results. The round is drand's own, of 23 August 2023."""
    signature = (
        "b75c69d0b72a5d906e854e808ba7e2accb1542ac355ae486d591aa9d43765482"
        "e26cd02df835d3546d23c4b13e0dfc92"
    )
    study = '[analysis]\noutcome = ["y"]\nmodel = "ols"\n[tables.main]\nstars = true\n'
    with tempfile.TemporaryDirectory() as folder:
        gsw, path = partial(run_in, folder), Path(folder)
        (path / "round.json").write_text(json.dumps({"round": 123, "signature": signature}))
        (path / "study.toml").write_text(study)
        gsw(
            "plan",
            BASELINE,
            "--bank-size",
            "64",
            "--study",
            "study.toml",
            "--draw-at",
            "2023-08-23T15:15:33Z",
        )
        gsw("assign", BASELINE, "--plan", "plan.json", "--beacon", "round.json")
        gsw("analyze", ENDLINE, "--out", ".")
        shutil.make_archive(str(FOLDER / "public-draw"), "zip", folder)


def run_in(folder, *arguments):
    command = [sys.executable, "-m", "gswcli", *arguments]
    return subprocess.run(command, cwd=folder, check=True, capture_output=True).stdout


def write(name, options):
    with tempfile.TemporaryDirectory() as folder:
        gsw = partial(run_in, folder)
        gsw("plan", BASELINE, "--bank-size", "64", "--outcome", "y,employed", *shlex.split(options))
        gsw("assign", BASELINE, "--plan", "plan.json", "--seed", f"golden {name} é")
        (Path(folder) / "results.json").write_bytes(gsw("analyze", ENDLINE, "--json"))
        shutil.make_archive(str(FOLDER / name), "zip", folder)


if __name__ == "__main__":
    for name, options in RUNS.items():
        if not (FOLDER / f"{name}.zip").exists():
            write(name, options)
    for name, commands in ADOPTED.items():
        if not (FOLDER / f"{name}.zip").exists():
            write_adopted(name, commands)
    if not (FOLDER / "public-draw.zip").exists():
        write_public_draw()
