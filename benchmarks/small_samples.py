"""Coverage of the ATE in small studies, where analyze warns about it and where it does not."""

from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from benchmarks import harness
from benchmarks.coverage import COVARIATES, potential_outcomes
from gswcli.analysis.checks.coverage import doubt_about
from gswcli.analysis.request.contrasts import between

DESIGNS, SIZES, ENTRIES, KEPT = ("matched-additive", "complete"), (12, 24, 48, 96), 2, 2
ARMS = {"1:1": ("1:1", 0), "2:1": ("2:1", 0), "3:1": ("3:1", 0), "weighted": ("1:1", 1)}
"""Each ratio, and the largest standard deviation of the weights' logarithms."""


def population(design: str, arms: str, n: int, number: int) -> list[dict[str, Any]]:
    random = np.random.default_rng([n, number, *design.encode(), *arms.encode()])
    x, (ratio, spread) = random.random((n, COVARIATES)), ARMS[arms]
    frame, rows = harness.frame_of(x), []
    bank = harness.bank_of(frame, number, design=design, ratio=ratio, bank_size=1024)
    weights = np.exp(spread * random.uniform(0.2, 1.2) * random.standard_normal(n))
    adjustments = {"none": None, "ridge": harness.adjustment_of(frame, bank, None, model="ridge")}
    variance = "centered" if spread and design != "complete" else None
    for entry in harness.implemented(bank, ENTRIES, random):
        kinds = potential_outcomes(x, random)
        control, treated = (
            np.hstack([kind[arm][:, :KEPT] for kind in kinds.values()]) for arm in (0, 1)
        )
        observed = np.where(entry.treatment[:, None] > 0, treated, control)
        truth = np.repeat([kind[2] for kind in kinds.values()], KEPT)
        for model, adjustment in adjustments.items():
            procedure = harness.procedure_of(entry, model=model, variance=variance)
            estimations = [
                procedure.choose(replace(measure, weights=weights), between(entry.arms, 1, 0))
                for measure in harness.measures_of(procedure, observed, adjustment)
            ]
            limits = harness.limits_of(procedure.estimates(estimations))
            scored = zip(estimations, harness.covers(limits, truth), limits[0], strict=True)
            for estimation, covered, _ in (row for row in scored if not np.isnan(row[2])):
                doubt = doubt_about(procedure.trial, estimation)
                warning = doubt.name.lower().replace("_", " ") if doubt else "none"
                case = {"design": design, "arms": arms, "n": n, "model": model}
                rows.append(case | {"population": number, "warning": warning, "coverage": covered})
    return rows


def main() -> None:
    options = harness.arguments(__doc__, populations=60)
    trials = harness.gather(population, product(DESIGNS, ARMS, SIZES, range(options.populations)))
    cases = trials.groupby(["design", "arms", "n", "model", "warning"], sort=False)["coverage"]
    table = cases.agg(coverage="mean", trials="size").round(1).reset_index()
    table.to_csv(options.out / "small-samples.csv", index=False)
    means = trials.groupby(["warning", "design", "population"])["coverage"].mean()
    summary = means.groupby(["warning", "design"]).agg(harness.with_error).unstack()
    harness.report(options.out, "small-samples", summary.reset_index())


if __name__ == "__main__":
    main()
