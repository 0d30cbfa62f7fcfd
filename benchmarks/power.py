"""The power of gsw analyze at the effect that gsw compare calls detectable with power 80%.

The baseline is the synthetic sample, and the outcome's correlation with its consumption is 0.6.
"""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import gswcli
from benchmarks import harness

BASELINE = Path(__file__).parent.parent / "sample_data" / "baseline.csv"
BEFORE, CORRELATION, ENTRIES, SCHEDULES = "consumption_baseline", 0.6, 150, 2
CASES: dict[str, dict[str, Any]] = {
    "24 clusters, 2 arms": {"n": 24, "cluster": "site"},
    "24 clusters, 4 arms": {"n": 24, "cluster": "site", "ratio": "1:1:1:1"},
    "40 clusters, 4 arms": {"n": 40, "cluster": "site", "ratio": "1:1:1:1"},
    "60 clusters, 3 arms": {"n": 60, "cluster": "site", "ratio": "1:1:1"},
    "100 units": {"n": 100},
    "100 units, 30% attrition": {"n": 100, "attrition": 0.3},
    "200 units, 54 places": {"n": 200, "counts": "146,54"},
    "1,200 units, 15% attrition": {"n": 1200, "attrition": 0.15},
}


def replicate(name: str, number: int) -> list[dict[str, Any]]:
    warnings.simplefilter("ignore", gswcli.GswWarning)
    options, random = dict(CASES[name]), np.random.default_rng(number)
    n, lost, people = (
        options.pop("n"),
        options.pop("attrition", 0),
        5 if "cluster" in options else 1,
    )
    frame = pd.read_csv(BASELINE, keep_default_na=False).drop(columns="household_id")
    frame = frame.sample(
        n * people, replace=n * people > len(frame), random_state=number
    ).sort_index()
    frame = frame.assign(
        id=range(len(frame)), **{"site": np.arange(len(frame)) // people} if people > 1 else {}
    )
    before = frame[BEFORE].to_numpy().reshape(n, people).mean(axis=1, keepdims=True)
    designs = ["complete", "cube"] if "counts" in options else ["complete", "matched-additive"]
    asked = {"outcome": BEFORE, "correlation": CORRELATION, "attrition": lost, "designs": designs}
    rows = []
    for row in gswcli.compare(frame, workers=1, **asked, **options).table.itertuples():
        size = 512 if n > 100 and row.design != "complete" else None
        bank = harness.bank_of(frame, number, design=row.design, bank_size=size, **options)
        ridge = harness.adjustment_of(frame, bank, "consumption", model="ridge")
        for label, adjustment, effect in (
            ("", None, row.minimum_detectable_effect),
            (", ridge", ridge, row.adjusted_detectable_effect),
        ):
            found = []
            for entry in harness.implemented(bank, ENTRIES, random):
                noise = (
                    np.sqrt(1 - CORRELATION**2)
                    * before.std(ddof=1)
                    * random.standard_normal((n, SCHEDULES))
                )
                observed = CORRELATION * before + noise + effect * (entry.treatment[:, None] == 1)
                observed[random.random(observed.shape) < lost] = np.nan
                found.append(
                    harness.covers(
                        harness.limits_of(harness.estimates(entry, observed, adjustment)), 0
                    )
                )
            design = "complete" if row.design == "complete" else "default design"
            rows.append({"study": name, "design": design + label, "power": 100 - np.mean(found)})
    return rows


def main() -> None:
    options = harness.arguments(__doc__, replications=12)
    trials = harness.gather(
        replicate, [(name, at) for name in CASES for at in range(options.replications)]
    )
    table = trials.groupby(["study", "design"], sort=False)["power"].agg(harness.with_error)
    harness.report(options.out, "power", table.unstack(sort=False).reset_index())


if __name__ == "__main__":
    main()
