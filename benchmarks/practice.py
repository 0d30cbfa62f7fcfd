"""gsw against usual practice on real panels: strata on the baseline outcome, then ANCOVA.

The outcomes are held fixed, so the true effect is 0. Attrition is at random. Each bank's draws
are implemented in turn.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from benchmarks import harness, panels
from gswcli.core.arrays import Floats

RATES, DRAWS, USUAL_TRIALS = (0.0, 0.15, 0.3), 128, 2000


def usual_practice(
    before: Floats, after: Floats, share: float, lost: float, random: np.random.Generator
) -> Iterator[float]:
    """Estimates by least squares on the arm, the baseline value and its quartiles, which were the
    strata. None of this is gsw's code."""
    strata = np.searchsorted(np.quantile(before, [0.25, 0.5, 0.75]), before)
    controls = np.column_stack([before, strata[:, None] == np.unique(strata)])
    for _ in range(USUAL_TRIALS):
        line = np.lexsort((random.random(len(before)), strata))
        treated = np.empty(len(before))
        treated[line] = np.diff(np.floor(random.random() + share * np.arange(len(before) + 1)))
        seen = random.random(len(before)) >= lost
        yield np.linalg.lstsq(np.c_[treated, controls][seen], after[seen], rcond=None)[0][0]


def replicate(
    name: str,
    number: int,
    designs: dict[str, dict[str, Any]],
    share: float,
    rates: tuple[float, ...] = RATES,
) -> list[dict[str, Any]]:
    random = np.random.default_rng([number, *name.encode()])
    frame, y = panels.sample(name, random)
    rows = []

    def record(lost: float, method: str, values: Any, covered: Any = np.nan) -> None:
        rows.append(
            {
                "panel": name,
                "units": len(y),
                "replication": number,
                "attrition": lost,
                "method": method,
            }
            | {"variance": np.mean(np.square(values)) / y.var(), "coverage": np.mean(covered)}
        )

    for lost in rates:
        record(
            lost,
            "usual",
            [*usual_practice(frame["y_baseline"].to_numpy(float), y, share, lost, random)],
        )
    for label, options in designs.items():
        options = dict(options)
        analyses = options.pop("analyses")
        if share != 0.5:
            options["counts"] = len(y) - round(share * len(y)), round(share * len(y))
        bank = harness.bank_of(frame, number, bank_size=2 * DRAWS, **options)
        entries = [replace(bank, implemented_draw=draw) for draw in range(DRAWS)]
        lost_ones = random.random((len(entries), len(y), 1)) < rates
        for analysis, asked in analyses.items():
            adjustment = harness.adjustment_of(frame, bank, "y", model=asked.get("model"))
            points = [
                harness.estimates(
                    entry,
                    np.where(gone, np.nan, y[:, None]),
                    adjustment,
                    attrition=asked.get("attrition"),
                )
                for entry, gone in zip(entries, lost_ones, strict=True)
            ]
            for lost, own in zip(rates, zip(*points, strict=True), strict=True):
                covered = harness.covers(harness.limits_of(own), 0)
                record(lost, f"{label}, {analysis}", [point.value for point in own], covered)
    return rows


def against_usual(trials: pd.DataFrame) -> pd.DataFrame:
    """Each method's variance over usual practice's, with its standard error, and its coverage."""
    keys = ["panel", "units", "attrition"]
    usual = trials[trials["method"] == "usual"].groupby(keys)["variance"].mean().rename("usual")
    trials = trials[trials["method"] != "usual"].join(usual, on=keys)
    return (
        trials.assign(ratio=trials["variance"] / trials["usual"])
        .groupby([*keys, "method"], sort=False)
        .agg(variance=("ratio", "mean"), error=("ratio", "sem"), coverage=("coverage", "mean"))
        .reset_index()
    )


def summary(table: pd.DataFrame) -> pd.DataFrame:
    """The geometric mean over panels."""

    def cell(own: pd.DataFrame) -> str:
        mean = np.exp(np.log(own["variance"]).mean())
        error = mean * np.linalg.norm(own["error"] / own["variance"]) / len(own)
        return f"{mean:.2f} ({error:.2f})"

    cells = table.groupby(["method", "attrition"], sort=False).apply(cell).unstack(sort=False)
    return cells.rename(columns="{:.0%} lost".format).reset_index()


DESIGNS = {
    "default design": {
        "analyses": {
            "complete pairs": {"attrition": "drop-groups"},
            "unadjusted": {},
            "ridge": {"model": "ridge"},
        }
    },
    "priority": {
        "priority": "y_baseline",
        "analyses": {"unadjusted": {}, "ridge": {"model": "ridge"}},
    },
    "complete": {"design": "complete", "analyses": {"ridge": {"model": "ridge"}}},
}


def draw(table: pd.DataFrame, path: Path) -> None:
    own = table[table["method"] == "default design, ridge"]
    order = own.groupby("panel")["variance"].mean().sort_values(ascending=False).index
    figure = Figure((7, 3.6), layout="constrained")
    axes = figure.add_subplot()
    for shift, (lost, rows) in zip((0.2, 0, -0.2), own.groupby("attrition"), strict=True):
        rows = rows.set_index("panel").loc[order]
        places = np.arange(len(order)) + shift
        axes.errorbar(
            rows["variance"],
            places,
            xerr=2 * rows["error"],
            fmt="o",
            markersize=4,
            linewidth=0.8,
            label=f"{lost:.0%} attrition",
        )
    axes.axvline(1, color="black", linewidth=0.8)
    axes.set_yticks(range(len(order)), order)
    axes.set_xlabel("Variance over that of usual practice (lower is better)")
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    figure.savefig(path, dpi=110)


def main() -> None:
    options = harness.arguments(__doc__, replications=12)
    tasks = [
        (name, at, DESIGNS, 0.5) for name in panels.PANELS for at in range(options.replications)
    ]
    table = against_usual(harness.gather(replicate, tasks))
    table.round(3).to_csv(options.out / "practice.csv", index=False)
    draw(table, options.out / "practice.png")
    harness.report(options.out, "practice", summary(table))


if __name__ == "__main__":
    main()
