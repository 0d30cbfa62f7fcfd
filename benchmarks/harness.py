"""What the benchmarks share: synthetic populations, trials of the real analysis, and tables."""

import argparse
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gswcli.analysis.estimates import estimate
from gswcli.analysis.options import AnalysisOptions
from gswcli.analysis.specification import specify
from gswcli.core.arrays import Floats
from gswcli.core.workers import core_count, open_pool
from gswcli.design.bank import Bank, select_entry
from gswcli.design.catalog import DESIGNS
from gswcli.design.options import DesignOptions
from gswcli.design.randomize import randomize
from gswcli.design.study import Study, prepare
from gswcli.files.options import ReadOptions
from gswcli.files.read import read_table


def arguments(description: str | None, **counts: int) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--out", type=Path, default=Path("benchmarks/out"))
    for name, default in counts.items():
        parser.add_argument(f"--{name}", type=int, default=default, help=f"default: {default}")
    parsed = parser.parse_args()
    parsed.out.mkdir(parents=True, exist_ok=True)
    return parsed


def gather(
    function: Callable[..., list[dict[str, Any]]], tasks: Iterable[tuple[Any, ...]]
) -> pd.DataFrame:
    with open_pool(core_count(), __name__) as pool:
        return pd.DataFrame([row for rows in pool.map(function, tasks) for row in rows])


def report(out: Path, name: str, table: pd.DataFrame) -> None:
    """Print a table as Markdown, and keep it in ``out``."""
    rows = [table.columns, ["---"] * table.shape[1], *table.fillna("").itertuples(index=False)]
    text = "".join(f"| {' | '.join(map(str, row))} |\n" for row in rows)
    (out / f"{name}.md").write_text(text, encoding="utf-8")
    print(f"{name}\n{text}", flush=True)


def with_error(values: "pd.Series[float]", places: int = 1) -> str:
    """A mean over independent replications, with its standard error."""
    return f"{values.mean():.{places}f} ({values.sem():.{places}f})"


def frame_of(covariates: Floats) -> pd.DataFrame:
    """Ids count up, so that the bank's units are in the order of the rows."""
    frame = pd.DataFrame(covariates).add_prefix("x")
    frame.insert(0, "id", np.arange(len(frame)))
    return frame


def study_of(frame: pd.DataFrame, **options: Any) -> Study:
    return prepare(read_table(frame, ReadOptions()), DesignOptions(**options))


def bank_of(frame: pd.DataFrame, seed: object, **options: Any) -> Bank:
    return randomize(study_of(frame, **options), str(seed), workers=1)


def additive_signal(covariates: Floats) -> Floats:
    """The paper's g_d, which has variance 1 under uniform covariates."""
    return np.sqrt(2 / covariates.shape[1]) * np.cos(np.pi * covariates).sum(axis=1)


def implemented(bank: Bank, count: int, random: np.random.Generator) -> Iterator[Bank]:
    """The same bank with other entries as the implemented one."""
    for _ in range(count):
        draw, relabel = select_entry(str(random.random()), len(bank.draws), len(bank.slot_arms))
        yield replace(bank, implemented_draw=draw, implemented_relabel=relabel)


def intervals(bank: Bank, observed: Floats, **options: Any) -> Floats:
    """Lower and upper limits for arm 1 against arm 0, for each column, as gsw analyze has them."""
    clustered = bool(bank.about["cluster"])
    settled = specify(
        AnalysisOptions(**options), DESIGNS[bank.design], len(bank.slot_arms), clustered
    )
    weights = bank.sizes.astype(float) if settled.weight == "size" else np.ones(len(observed))
    points = estimate(bank, observed, weights, 1, 0, settled)
    return np.array([point.interval(0.05) for point in points], float).T


def covers(limits: Floats, truth: Floats | float) -> Floats:
    """100 where the interval holds the truth, and 0 where it misses or there is none."""
    return 100.0 * ((limits[0] <= truth) & (truth <= limits[1]))
