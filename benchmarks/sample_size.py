"""Whether studies of the size that gsw power gives have that power in gsw assign and gsw analyze,
and how often a pilot's interval holds the intraclass correlation. All data is synthetic."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

import gswcli
from benchmarks import harness
from gswcli.planning.sizing.components import icc_interval

OUTCOMES, PILOTS = 100, 2000
SCHOOLS = {"icc": 0.15, "cluster_size": 20}
CASES: dict[str, dict[str, Any]] = {
    "no covariate": SCHOOLS | {"effect": 0.6},
    "a baseline value": SCHOOLS | {"effect": 0.44, "r2": 0.3, "cluster_r2": 0.5},
    "a 0/1 outcome": SCHOOLS | {"effect": 0.29, "rate": 0.3},
    "unequal clusters, CV 0.5": SCHOOLS | {"effect": 0.65, "size_cv": 0.5},
    "unequal clusters, CV 0.8": SCHOOLS | {"effect": 0.42, "size_cv": 0.8},
    "2:1, attrition, take-up": SCHOOLS
    | {"effect": 0.7, "ratio": "2:1", "attrition": 0.2, "takeup": 0.7},
    "three arms, two tests": SCHOOLS | {"effect": 0.55, "arms": "c,a,b", "tests": 2},
    "couples, 30% attrition": {"effect": 0.5, "icc": 0.5, "cluster_size": 2, "attrition": 0.3},
    "people, one-sided, attrition": {
        "effect": 0.35,
        "r2": 0.4,
        "attrition": 0.15,
        "alternative": "greater",
    },
}


def sizes_of(count: int, mean: float, cv: float, random: np.random.Generator) -> np.ndarray:
    """Lognormal, and then brought to just that mean and spread."""
    drawn = random.lognormal(0, np.sqrt(np.log1p(cv**2)) or 1, count)
    return np.maximum(1, np.round(mean * (1 + cv * (drawn - drawn.mean()) / drawn.std()))).astype(
        int
    )


def outcomes(row: Any, parts: tuple, unit: np.ndarray, treated: np.ndarray, random) -> np.ndarray:
    """The ``parts`` are the baseline value's, between clusters and within."""
    icc, shape = row.icc or 0, (unit.max() + 1, OUTCOMES)
    if row.rate:
        rates = row.rate + row.difference * treated[:, None]
        rates = random.beta(rates * (1 / icc - 1), (1 - rates) * (1 / icc - 1), shape)
        return 1.0 * (random.random((len(unit), OUTCOMES)) < rates[unit])
    between, within = (
        r2**0.5 * part[:, None] + (1 - r2) ** 0.5 * random.normal(size=(len(part), OUTCOMES))
        for r2, part in zip((row.cluster_r2, row.r2), parts, strict=True)
    )
    took = treated[unit, None] & (random.random(within.shape) < row.takeup[0])
    return icc**0.5 * between[unit] + (1 - icc) ** 0.5 * within + row.effect * took


def replicate(name: str, design: str, number: int) -> list[dict[str, Any]]:
    warnings.simplefilter("ignore", gswcli.GswWarning)
    case, random = CASES[name], np.random.default_rng(number)
    [row] = gswcli.power(design=design, **case).table.itertuples()
    count, icc = row.clusters or row.units, row.icc or 0
    unit = np.repeat(np.arange(count), sizes_of(count, row.cluster_size or 1, row.size_cv, random))
    parts = random.normal(size=count), random.normal(size=len(unit))
    before = icc**0.5 * parts[0][unit] + (1 - icc) ** 0.5 * parts[1]
    frame = pd.DataFrame(
        {"id": [f"P{3 * n}" for n in range(len(unit))], "school": unit, "x": before}
    )
    drawn = {key: case[key] for key in ("arms", "ratio") if key in case}
    drawn |= {"cluster": "school" if icc else None, "design": design, "covariates": "x"}
    trial = gswcli.assign(frame, id="id", seed=number, workers=1, **drawn)
    arms = trial.table.set_index("id")["treatment"][frame["id"]].groupby(unit).first()
    values = outcomes(row, parts, unit, arms.to_numpy() > 0, random)
    values[random.random(len(unit)) < row.attrition] = np.nan
    names = [f"y{n}" for n in range(OUTCOMES)]
    asked = {"outcome": names, "alternative": row.alternative, "weight": "size" if icc else None}
    if row.r2 or design != "complete":
        asked |= {"baseline": frame, "lagged": [f"{y}=x" for y in names if row.r2]}
    endline = pd.DataFrame(values, columns=names).assign(id=frame["id"])
    found = gswcli.analyze(endline, trial, **asked).table["p_value"] < row.alpha / row.tests
    known = {"study": name, "design": design, "randomized": count}
    return [known | {"stated": round(100 * row.power, 1), "found": 100 * found.mean()}]


def icc_coverage(count: int, shape: str, icc: float = 0.15) -> float:
    """Skewed outcomes are standardized chi-squares on 4 degrees, at both levels."""
    random, held = np.random.default_rng(count), 0
    for _ in range(PILOTS):
        unit = np.repeat(np.arange(count), sizes_of(count, 20, 0.5, random))
        if shape == "0/1":
            rates = random.beta(0.2 * (1 / icc - 1), 0.8 * (1 / icc - 1), count)
            values = 1.0 * (random.random(len(unit)) < rates[unit])
        else:
            between, within = (
                random.normal(size=n) if shape == "normal" else random.chisquare(4, n) / 8**0.5
                for n in (count, len(unit))
            )
            values = icc**0.5 * between[unit] + (1 - icc) ** 0.5 * within
        low, high = icc_interval(values, unit)
        held += low <= icc <= high
    return round(100 * held / PILOTS, 1)


def main() -> None:
    options = harness.arguments(__doc__, replications=30)
    shapes = ("normal", "0/1", "skewed")
    rows = [{"clusters": n} | {s: icc_coverage(n, s) for s in shapes} for n in (10, 30, 100)]
    harness.report(options.out, "icc-coverage", pd.DataFrame(rows))
    jobs = [
        (name, design, number)
        for name in CASES
        for design in ("complete", "matched-additive")
        for number in range(options.replications)
    ]
    trials = harness.gather(replicate, jobs)
    table = trials.groupby(["study", "design", "randomized", "stated"], sort=False)["found"]
    harness.report(options.out, "sample-size", table.agg(harness.with_error).reset_index())


if __name__ == "__main__":
    main()
