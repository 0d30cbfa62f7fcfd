"""Size and coverage where features cross, and every cell that is off with no warning.

A cell's studies have 240 units or 80 clusters. Half of their outcomes have effects that vary, for
coverage of the sample's own effect, and half have none, for the size of the randomization test.
"""

import warnings
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import gswcli
from benchmarks import harness
from benchmarks.studies import population
from benchmarks.studies.cells import HARD, UNEVEN, Cell, covering, name_of
from benchmarks.studies.study import Study, randomize
from benchmarks.studies.truth import truths
from gswcli.analysis.permutation import tests

CELLS = [*covering(1), *HARD, *UNEVEN]
OUTCOMES, DOUBTFUL = 4, 8
FITTING = {
    "few-units",
    "few-events",
    "skewed-in-small-arm",
    "unequal-weights",
    "heavy-tails",
    "response-differs",
    "member-response-differs",
    "not-adjusted",
    "not-estimated",
    "regression-few-events",
    "stata-errors-too-small",
}
"""The warnings that tell a user not to rely on an interval."""


def trial(cell: Cell, number: int) -> list[dict[str, Any]]:
    """For each check, the percent of a study's rows that miss."""
    tests.MOST_ENTRIES = 2048
    random = np.random.default_rng([CELLS.index(cell), number])
    people = population.baseline(cell, 240 if cell["clusters"] == "none" else 80, random)
    warnings.simplefilter("ignore", gswcli.GswWarning)
    banks = randomize(cell, people, number, 128 if cell["arms"] == "two" else 256)
    effects = [1.0] * OUTCOMES + [0.0] * OUTCOMES
    study = Study(cell, people, population.potential(cell, people, effects, random), banks)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", gswcli.GswWarning)
        try:
            table = study.analyze().table
        except gswcli.InputError:  # such as an index of an event that nobody had
            return []
    codes = {each.message.code for each in caught if isinstance(each.message, gswcli.GswWarning)}
    true = truths(study, table)
    null = table["outcome"].str.extract(r"(\d+)")[0].astype(int) >= OUTCOMES

    def misses(prefix: str, truth: "pd.Series[float]") -> "pd.Series[bool]":
        low, high = (table[f"{prefix}ci_{end}"].astype(float) for end in ("low", "high"))
        return ((low > truth + 1e-9) | (high < truth - 1e-9))[low.notna() & ~null]

    checks = {
        "interval": misses("", true["estimate"]),
        "compliers": misses("late_", true["late"]),
        "bounds": misses("lee_", true["bounded"]),
        "ratio": misses("relative_", true["relative"]),
        "p-value": table["p_value"][null].dropna() <= 0.05,
        "randomization p": table["randomization_p"][null].dropna() <= 0.05,
    }
    about = {"cell": name_of(cell), "warned": 100.0 * bool(codes & FITTING)}
    return [
        about | {"check": name, "missed": 100 * own.mean()}
        for name, own in checks.items()
        if len(own)
    ]


def rates(cells: list[Cell], numbers: range) -> pd.DataFrame:
    trials = harness.gather(trial, product(cells, numbers)).groupby(["cell", "check"], sort=False)
    found = trials.agg(
        missed=("missed", "mean"), error=("missed", "sem"), warned=("warned", "mean")
    )
    return found.round(1).reset_index()


def identified(found: pd.DataFrame) -> pd.DataFrame:
    """Under selective response only the bounds are meant to hold."""
    return found[~found["cell"].str.contains("selective") | (found["check"] == "bounds")]


def second_look(first: pd.DataFrame, out: Path, numbers: range) -> None:
    """Many cells are tried, so some look bad by chance. Fresh studies tell which are."""
    doubtful = identified(first[first["missed"] > DOUBTFUL])[["cell", "check"]]
    cells = [cell for cell in CELLS if name_of(cell) in set(doubtful["cell"])]
    again = doubtful.merge(rates(cells, numbers))
    again["off"] = again["missed"] > 5 + 2 * again["error"]
    harness.report(out, "doubtful", again)
    harness.report(out, "off-and-unwarned", again[again["off"] & (again["warned"] < 90)])


def main() -> None:
    options = harness.arguments(__doc__, studies=12, again=48)
    first = rates(CELLS, range(options.studies))
    first.to_csv(options.out / "combinations.csv", index=False)
    summary = identified(first).groupby("check", sort=False)["missed"].agg(["count", "mean", "sem"])
    harness.report(options.out, "combinations", summary.round(1).reset_index())
    second_look(first, options.out, range(options.studies, options.studies + options.again))


if __name__ == "__main__":
    main()
