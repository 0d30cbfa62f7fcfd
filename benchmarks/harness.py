"""What the benchmarks share: synthetic populations, trials of the real analysis, and tables."""

import argparse
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gswcli.analysis.adjust.columns import Adjustment
from gswcli.analysis.adjust.covariates import Adjuster
from gswcli.analysis.estimate.influence import Estimate
from gswcli.analysis.estimate.procedure import Procedure
from gswcli.analysis.permutation.tests import Test, Tester
from gswcli.analysis.request.contrasts import between
from gswcli.analysis.request.options import AnalysisOptions
from gswcli.analysis.request.request import Request
from gswcli.analysis.request.specification import specify
from gswcli.analysis.samples.measure import Measure
from gswcli.analysis.sources.baselines import Baselines
from gswcli.analysis.sources.same_baseline import rejoin
from gswcli.analysis.trial import Trial
from gswcli.audit.run import carry_out
from gswcli.core.arrays import Floats
from gswcli.core.workers import core_count, open_pool
from gswcli.design.bank import Bank, is_free, select_entry
from gswcli.design.options import DesignOptions
from gswcli.design.study import Study, prepare
from gswcli.files.options import ReadOptions
from gswcli.survey.exports.reading import read_survey


def arguments(description: str | None, **counts: int | None) -> argparse.Namespace:
    """Each keyword is an option with that default. One with None takes a path."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--out", type=Path, default=Path("benchmarks/out"))
    for name, default in counts.items():
        kind = Path if default is None else int
        parser.add_argument(f"--{name}", type=kind, default=default, help=f"default: {default}")
    parsed = parser.parse_args()
    parsed.out.mkdir(parents=True, exist_ok=True)
    return parsed


def gather(
    function: Callable[..., list[dict[str, Any]]], tasks: Iterable[tuple[Any, ...]]
) -> pd.DataFrame:
    with open_pool(core_count(), __name__) as pool:
        return pd.DataFrame([row for rows in pool.map(function, tasks) for row in rows])


def report(out: Path, name: str, table: pd.DataFrame) -> None:
    """Print a table as Markdown, and keep it in ``out`` as that and as CSV."""
    table.to_csv(out / f"{name}-summary.csv", index=False)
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
    return prepare(read_survey(frame, ReadOptions()), DesignOptions(**options))


def bank_of(frame: pd.DataFrame, seed: object, **options: Any) -> Bank:
    return carry_out(study_of(frame, **options), None, seed, workers=1).bank


def additive_signal(covariates: Floats) -> Floats:
    """The paper's g_d, which has variance 1 under uniform covariates."""
    return np.sqrt(2 / covariates.shape[1]) * np.cos(np.pi * covariates).sum(axis=1)


def implemented(bank: Bank, count: int, random: np.random.Generator) -> Iterator[Bank]:
    """The same bank with other entries as the implemented one."""
    for _ in range(count):
        draw, relabel = select_entry(
            str(random.random()), len(bank.draws), len(bank.slot_arms), is_free(bank)
        )
        yield replace(bank, implemented_draw=draw, implemented_relabel=relabel)


def procedure_of(bank: Bank, **options: Any) -> Procedure:
    trial = Trial((bank,))
    return Procedure(trial, specify(AnalysisOptions(**options), trial.setting))


def adjustment_of(
    frame: pd.DataFrame, bank: Bank, lagged: str | None, **options: Any
) -> Adjustment | None:
    """As gsw analyze makes it from the baseline ``frame``."""
    procedure = procedure_of(bank, **options)
    if procedure.spec.model == "none":
        return None
    files = [rejoin(frame, bank, None, Request())]
    adjuster = Adjuster(Baselines(procedure.trial, files), procedure.spec)
    return adjuster.covariates(adjuster.lagged([lagged]) if lagged else None).adjustment()


def measures_of(
    procedure: Procedure, observed: Floats, adjustment: Adjustment | None = None
) -> list[Measure]:
    everyone = np.ones(len(observed), bool)
    weights = procedure.trial.sizes if procedure.spec.weight == "size" else everyone * 1.0
    return [Measure("y", column, weights, everyone, adjustment) for column in observed.T]


def estimates(
    bank: Bank, observed: Floats, adjustment: Adjustment | None = None, **options: Any
) -> list[Estimate]:
    """Arm 1 against arm 0, for each column, as gsw analyze has it."""
    procedure = procedure_of(bank, model=adjustment.model.name if adjustment else None, **options)
    measures = measures_of(procedure, observed, adjustment)
    contrast = between(bank.arms, 1, 0)
    return procedure.estimates([procedure.choose(measure, contrast) for measure in measures])


def limits_of(points: Iterable[Estimate]) -> Floats:
    return np.array([point.interval(0.05) for point in points], float).T


def intervals(bank: Bank, observed: Floats, **options: Any) -> Floats:
    """Lower and upper limits, for each column."""
    return limits_of(estimates(bank, observed, **options))


def tests_of(bank: Bank, observed: Floats, adjustment: Adjustment | None = None) -> Iterator[Test]:
    procedure = procedure_of(bank)
    tester = Tester.of(procedure.trial, procedure.spec.defaults)
    return tester.tests(measures_of(procedure, observed, adjustment))


def covers(limits: Floats, truth: Floats | float) -> Floats:
    """100 where the interval holds the truth, and 0 where it misses or there is none."""
    return 100.0 * ((limits[0] <= truth) & (truth <= limits[1]))
