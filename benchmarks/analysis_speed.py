"""Time and memory of analyze with and without ridge, for 40 covariates and 20 outcomes."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import commands, harness

SIZES = {
    3_000: ("--design", "matched-additive"),
    30_000: ("--cell-size", 500),
    100_000: ("--cell-size", 500),
}


def main() -> None:
    options, rows = harness.arguments(__doc__), []
    for n, design in SIZES.items():
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            baseline, random = commands.write_baseline(folder, n, 40), np.random.default_rng(1)
            x = pd.read_csv(baseline, index_col="id")
            y = x.iloc[:, :20] + x.mean(axis=1).to_numpy()[:, None] * 6 + random.random((n, 20))
            y.mask(random.random(y.shape) < 0.1).to_csv(folder / "endline.csv")
            commands.timed(folder, "assign", baseline, *design, *("--bank-size", 256) * (n > 3000))
            row = {"units": f"{n:,}"}
            for label, extra in (
                ("plain", ("--outcome", ",".join(y))),
                ("ridge", ("--baseline", baseline)),
            ):
                seconds, memory = commands.timed(folder, "analyze", "endline.csv", *extra)
                row[label] = f"{seconds:.1f} s, {memory:.2f} GB"
            rows.append(row)
    harness.report(options.out, "analysis-speed", pd.DataFrame(rows))


if __name__ == "__main__":
    main()
