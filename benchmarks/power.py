"""The power of gsw analyze at the effect that gsw compare calls detectable with power 80%."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks import harness
from gswcli.design.options import DesignOptions
from gswcli.files.options import ReadOptions
from gswcli.planning.compare import compare_designs
from gswcli.planning.options import CompareOptions
from gswcli.survey.exports import read_survey

BASELINE = Path(__file__).parent.parent / "sample_data" / "baseline.csv"
STAND_IN, DESIGNS, ENTRIES = "consumption_baseline", ("complete", "pairs", "matched-additive"), 200


def replicate(n: int, number: int) -> list[dict[str, Any]]:
    frame = pd.read_csv(BASELINE, keep_default_na=False).sample(n, random_state=number).sort_index()
    table, asked = (
        read_survey(frame, ReadOptions()),
        CompareOptions(outcome=STAND_IN, designs=DESIGNS),
    )
    rows, random = [], np.random.default_rng(number)
    for result in compare_designs(table, DesignOptions(), asked, "compare", workers=1).rows:
        bank = harness.bank_of(frame, number, design=result.design, exclude=STAND_IN)
        for variance in ("stabilized", "centered") if len(bank.groups) else (None,):
            found = []
            for entry in harness.implemented(bank, ENTRIES, random):
                observed = (
                    frame[STAND_IN].to_numpy() + result.minimum_detectable_effect * entry.treatment
                )
                found.append(
                    harness.covers(
                        harness.intervals(entry, observed[:, None], variance=variance), 0
                    )
                )
            name = result.design + (f", {variance}" if variance else "")
            rows.append({"n": f"n = {n}", "design": name, "power": 100 - np.mean(found)})
    return rows


def main() -> None:
    options = harness.arguments(__doc__, replications=16)
    trials = harness.gather(
        replicate, [(n, at) for n in (100, 600) for at in range(options.replications)]
    )
    table = (
        trials.groupby(["design", "n"], sort=False)["power"]
        .agg(harness.with_error)
        .unstack(sort=False)
    )
    harness.report(options.out, "power", table.reset_index())


if __name__ == "__main__":
    main()
