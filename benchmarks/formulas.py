"""What 200 formulas and a roster add to an analysis, against the time to read those files."""

import tempfile
from pathlib import Path
from statistics import median
from time import perf_counter

import numpy as np
import pandas as pd

import gswcli
from benchmarks import harness
from gswcli.columns.cells import Reader
from gswcli.columns.variables import inferred
from gswcli.files.options import ReadOptions
from gswcli.survey.exports.reading import read_survey

COLUMNS, MEMBERS = 20, 5
OF_CHILDREN = (
    "(c{a} + c{b}) / 2",
    "ifelse(c{a} > 50 & c{b} < 60, log(c{a}), 0)",
    "standardize(c{a}, by=grade)",
    "rowmean(c{a}, c{b}) - endline.h{a}",
    "coalesce(c{a}, c{b}) ^ 2",
)
OF_HOUSEHOLDS = (
    "sum(children.v{n})",
    "h{a} / (h{b} + 1)",
    "mean(children.c{a} > 50)",
    "xtile(h{a}, 4)",
    "max(children.c{b}) - h{b}",
)


def formulas(forms: tuple[str, ...]) -> dict[str, str]:
    return {
        f"v{n}": forms[n % 5].format(n=n, a=n // 5 % COLUMNS, b=(n + 7) % COLUMNS)
        for n in range(100)
    }


def write(folder: Path, rows: int) -> None:
    """Synthetic answers with one decimal, of which 3% are missing."""
    random, count = np.random.default_rng(rows), rows // MEMBERS

    def answers(letter: str, size: int) -> dict[str, np.ndarray]:
        values = random.normal(55, 10, (COLUMNS, size)).round(1)
        values[random.random(values.shape) < 0.03] = np.nan
        return {f"{letter}{place}": column for place, column in enumerate(values)}

    ids = np.array([f"H{7 * row}" for row in range(count)])
    pd.DataFrame({"hhid": ids, **answers("h", count)}).to_csv(folder / "end.csv", index=False)
    roster = {"hhid": np.repeat(ids, MEMBERS), "grade": random.integers(1, 9, rows)}
    pd.DataFrame(roster | answers("c", rows)).to_csv(folder / "children.csv", index=False)
    baseline = pd.DataFrame({"hhid": ids})
    gswcli.assign(baseline, design="complete", bank_size=40, seed="b", workers=1, out=folder)


def read(file: Path) -> None:
    """As far as typed columns, which is what a formula needs of them."""
    reader = Reader(read_survey(file, ReadOptions()))
    for column in reader.table.columns[1:]:
        inferred(reader.cells(column))


def seconds(job, replications: int) -> float:
    times = []
    for _ in range(replications):
        start = perf_counter()
        job()
        times.append(perf_counter() - start)
    return median(times)


def measure(folder: Path, rows: int, replications: int) -> dict[str, float]:
    write(folder, rows)
    endline = folder / "end.csv"
    roster = {"path": folder / "children.csv", "members": True}
    study = {
        "endline": {"variables": formulas(OF_HOUSEHOLDS)},
        "files": {"children": roster | {"variables": formulas(OF_CHILDREN)}},
    }
    jobs = {
        "plain": lambda: gswcli.analyze(endline, folder, outcome="h0"),
        "whole": lambda: gswcli.analyze(endline, folder, outcome="v0", study=study),
        "endline": lambda: read(endline),
        "roster": lambda: read(roster["path"]),
    }
    times = {name: seconds(job, replications) for name, job in jobs.items()}
    return {
        "rows": rows,
        "reading both files": times["endline"] + times["roster"],
        "added in all": times["whole"] - times["plain"],
        "added besides reading": times["whole"] - times["plain"] - times["roster"],
    }


def main() -> None:
    options, results = harness.arguments(__doc__, replications=3), []
    for rows in (100_000, 1_000_000):
        with tempfile.TemporaryDirectory() as name:
            results.append(measure(Path(name), rows, options.replications))
    harness.report(options.out, "formulas", pd.DataFrame(results).round(2))


if __name__ == "__main__":
    main()
