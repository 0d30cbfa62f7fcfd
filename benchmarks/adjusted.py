"""Coverage of each model's 95% interval for the ATE, with about 120 respondents in the contrast."""

from itertools import product
from typing import Any

import numpy as np

from benchmarks import harness
from benchmarks.coverage import COVARIATES, potential_outcomes

RESPONDENTS, ENTRIES, KEPT = 120, 10, 5
MODELS = ("none", "ancova", "lin", "ridge")
STUDIES: dict[str, dict[str, Any]] = {
    "1:1": {},
    "3:1": {"ratio": "3:1"},
    "three arms": {"ratio": "1:1:1"},
    "complete, 1:1": {"design": "complete"},
    "complete, 3:1": {"design": "complete", "ratio": "3:1"},
    "200 covariates": {"noise": 192},
    "200 covariates, complete": {"noise": 192, "design": "complete"},
    "clusters": {"cluster": "village"},
}


def population(name: str, lost: float, number: int) -> list[dict[str, Any]]:
    options, random = dict(STUDIES[name]), np.random.default_rng([round(100 * lost), number])
    noise, arms = options.pop("noise", 0), options.get("ratio", "1:1").count(":") + 1
    people = 6 if "cluster" in options else 1
    n = round(RESPONDENTS * arms / 2 / (1 - lost**people))
    x, homes = random.random((n, COVARIATES + noise)), np.repeat(np.arange(n), people)
    frame = harness.frame_of(x[homes]).assign(**{"village": homes} if people > 1 else {})
    bank = harness.bank_of(frame, number, **options)
    models = [model for model in MODELS if not noise or model in ("none", "ridge")]
    adjustments = {model: harness.adjustment_of(frame, bank, None, model=model) for model in models}
    scores: dict[str, list[Any]] = {model: [] for model in models}
    for entry in harness.implemented(bank, ENTRIES, random):
        kinds = potential_outcomes(x[:, :COVARIATES], random)
        control, treated = (
            np.hstack([kind[arm][:, :KEPT] for kind in kinds.values()]) for arm in (0, 1)
        )
        observed = np.where(entry.treatment[:, None] > 0, treated, control)
        answered = random.binomial(people, 1 - lost, observed.shape)
        if people > 1:
            observed += 0.5 * random.standard_normal(observed.shape) / np.sqrt(answered + 1e-9)
        observed[answered == 0] = np.nan
        truth = np.repeat([kind[2] for kind in kinds.values()], KEPT)
        for model, adjustment in adjustments.items():
            points = harness.estimates(entry, observed, adjustment, estimand="ate", attrition="all")
            scores[model].append(harness.covers(harness.limits_of(points), truth).reshape(-1, KEPT))
    return [
        {"study": name, "attrition": lost, "model": model, "outcome": outcome, "effect": effect}
        | {"coverage": coverage}
        for model, found in scores.items()
        for (outcome, effect), coverage in zip(kinds, np.mean(found, axis=(0, 2)), strict=True)
    ]


def main() -> None:
    options = harness.arguments(__doc__, populations=30)
    trials = harness.gather(
        population, product(STUDIES, (0, 0.15, 0.3), range(options.populations))
    )
    cases = trials.groupby(["study", "attrition", "model", "outcome", "effect"], sort=False)
    table = cases["coverage"].agg(coverage="mean", error="sem").reset_index()
    table.round(2).to_csv(options.out / "adjusted.csv", index=False)
    pooled = table.groupby(["study", "model", "outcome", "effect"], sort=False)["coverage"].mean()
    spans = pooled.groupby(["study", "model"], sort=False).agg(
        lambda c: f"{c.min():.1f}-{c.max():.1f}"
    )
    harness.report(options.out, "adjusted", spans.unstack(sort=False).reset_index())
    print(f"Median standard error in the CSV file: {table['error'].median():.2f} points")


if __name__ == "__main__":
    main()
