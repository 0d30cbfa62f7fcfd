"""Coverage and width of 95% intervals for the matched designs, on synthetic outcomes."""

from itertools import product
from typing import Any

import numpy as np
from scipy.special import i0, ndtr

from benchmarks import harness
from gswcli.core.arrays import Floats

DESIGNS = ("matched-additive", "matched-bivariate", "matched-full", "pairs")
SIZES = {40: 1, 96: 1, 240: 2, 1200: 8}
"""Each n, and the factor by which it has fewer populations."""
COVARIATES, ENTRIES, SCHEDULES = 8, 8, 25


def potential_outcomes(
    x: Floats, random: np.random.Generator
) -> dict[tuple[str, str], tuple[Floats, Floats, float]]:
    """Y(0), Y(1) and the ATE of each model, with a column per schedule."""
    signal, slope = harness.additive_signal(x)[:, None], np.cos(np.pi * x[:, :1])
    noise, own = random.standard_normal((2, len(x), SCHEDULES))
    level, risk, luck = signal + noise, 0.15 + 0.5 * ndtr(signal), ndtr(noise)
    income = np.exp(0.5 * signal + 0.8 * noise)
    mean_income = i0(0.5 * np.sqrt(2 / COVARIATES)) ** COVARIATES * np.exp(0.8**2 / 2)
    return {
        ("continuous", "constant"): (level, level + 0.3, 0.3),
        ("continuous", "heterogeneous"): (level, level + 0.3 + 0.7 * slope + 0.3 * own, 0.3),
        ("binary", "constant"): (1.0 * (luck < risk), 1.0 * (luck < risk + 0.1), 0.1),
        ("binary", "heterogeneous"): (
            1.0 * (luck < risk),
            1.0 * (luck < risk + 0.1 + 0.2 * slope),
            0.1,
        ),
        ("skewed", "constant"): (income, income + 0.3, 0.3),
        ("skewed", "heterogeneous"): (income, 1.5 * income, 0.5 * mean_income),
    }


def population(n: int, number: int) -> list[dict[str, Any]]:
    random = np.random.default_rng([n, number])
    x, rows = random.random((n, COVARIATES)), []
    schedules = [potential_outcomes(x, random) for _ in range(ENTRIES)]
    for design in DESIGNS:
        bank = harness.bank_of(harness.frame_of(x), number, design=design)
        results: dict[tuple[str, str], list[Floats]] = {}
        for entry, models in zip(
            harness.implemented(bank, ENTRIES, random), schedules, strict=True
        ):
            control, treated = (
                np.hstack([model[arm] for model in models.values()]) for arm in (0, 1)
            )
            observed = np.where(entry.treatment[:, None], treated, control)
            truths = {
                "ate": np.repeat([model[2] for model in models.values()], SCHEDULES),
                "sate": (treated - control).mean(axis=0),
            }
            for estimand, variance in product(truths, ("stabilized", "centered")):
                limits = harness.intervals(entry, observed, estimand=estimand, variance=variance)
                scores = [
                    harness.covers(limits, truths[estimand]),
                    np.nan_to_num(limits[1] - limits[0]),
                ]
                results.setdefault((estimand, variance), []).append(
                    np.reshape(scores, (2, -1, SCHEDULES))
                )
        for (estimand, variance), found in results.items():
            for (outcome, effect), (coverage, width) in zip(
                schedules[0], np.mean(found, axis=(0, 3)).T, strict=True
            ):
                case = {"n": n, "design": design, "outcome": outcome, "effect": effect}
                rows.append(
                    case
                    | {
                        "estimand": estimand,
                        "variance": variance,
                        "coverage": coverage,
                        "width": width,
                    }
                )
    return rows


def main() -> None:
    options = harness.arguments(__doc__, populations=320)
    tasks = [
        (n, at) for n, fewer in SIZES.items() for at in range(max(2, options.populations // fewer))
    ]
    trials = harness.gather(population, tasks)
    cases = trials.groupby(["n", "design", "outcome", "effect", "estimand", "variance"], sort=False)
    table = cases.agg(
        coverage=("coverage", "mean"), error=("coverage", "sem"), width=("width", "mean")
    ).reset_index()
    table.round({"coverage": 2, "error": 2, "width": 4}).to_csv(
        options.out / "coverage.csv", index=False
    )
    table["interval"] = table["estimand"].str.upper() + ", " + table["variance"]
    spans = table.groupby(["n", "design", "interval"], sort=False)["coverage"].agg(
        lambda c: f"{c.min():.1f}-{c.max():.1f}"
    )
    summary = spans.unstack(sort=False)
    default = (
        table[table["interval"] == "ATE, stabilized"]
        .set_index(["n", "outcome", "effect", "design"])["width"]
        .unstack()
    )
    ratios = default.div(default["pairs"], axis=0).groupby("n").mean().stack()
    summary["width against pairs"] = ratios.round(2)
    harness.report(options.out, "coverage", summary.reset_index())
    print(f"Largest standard error of a coverage: {table['error'].max():.2f} points")


if __name__ == "__main__":
    main()
