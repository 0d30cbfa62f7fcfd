"""Time and memory of whole commands on large synthetic studies with 20 covariates."""

import tempfile
from pathlib import Path

import pandas as pd

from benchmarks import harness
from benchmarks.commands import timed, write_baseline, write_endline

CASES = ((10_000, 4000, 1024), (32_000, 4000, 1024), (100_000, 4000, 1024), (1_000_000, 500, 128))
"""Units, cell size and bank size."""


def main() -> None:
    options, rows = harness.arguments(__doc__, most=1_000_000), []
    for n, cell, bank in (case for case in CASES if case[0] <= options.most):
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            commands = {
                "assign": [write_baseline(folder, n, 20), "--cell-size", cell, "--bank-size", bank],
                "verify": ["."],
                "analyze": [write_endline(folder, n, 1)],
            }
            row = {"units": f"{n:,}", "cell size": f"{cell:,}", "bank size": f"{bank:,}"}
            for command, arguments in commands.items():
                row[command] = "{:,.0f} s, {:.2f} GB".format(*timed(folder, command, *arguments))
        rows.append(row)
        harness.report(options.out, "scale", pd.DataFrame(rows))


if __name__ == "__main__":
    main()
