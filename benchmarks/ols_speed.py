"""--model ols beside pyfixest in one run, and its memory with many rows and effects."""

import tempfile
import warnings
from contextlib import redirect_stderr
from io import StringIO
from pathlib import Path
from statistics import median
from time import perf_counter

import numpy as np
import pandas as pd
import pyfixest

import gswcli
from benchmarks import commands, harness

OUTCOMES, CONTROLS = [f"y{n}" for n in range(10)], [f"x{n}" for n in range(20)]


def people(rows: int, clusters: int, effects: int) -> pd.DataFrame:
    """Synthetic. Each block has whole clusters, half of them treated. Each outcome has own gaps."""
    random = np.random.default_rng(rows)
    cluster = np.sort(np.r_[np.arange(clusters), random.integers(0, clusters, rows - clusters)])
    frame = pd.DataFrame(random.normal(size=(rows, 20)).round(3), columns=CONTROLS)
    frame = frame.assign(id=[f"P{3 * row}" for row in range(rows)], cluster=cluster)
    frame = frame.assign(block=cluster * effects // clusters, z=cluster % 2)
    for name in OUTCOMES:
        y = frame["x0"] + random.normal(size=rows) + 0.3 * random.normal(size=clusters)[cluster]
        frame[name] = y.round(3).mask(random.random(rows) < 0.05)
    return frame


def seconds(job) -> float:
    start = perf_counter()
    job()
    return perf_counter() - start


def beside_pyfixest(replications: int) -> dict[str, float]:
    frame = people(20_000, 400, 100)
    trial = gswcli.adopt(
        frame, arm="z", id="id", cluster="cluster", strata="block", covariates="x0"
    )
    terms = f"z + {' + '.join(CONTROLS)} | block"

    def by_gsw(errors: str) -> gswcli.Analysis:
        return gswcli.analyze(
            frame, trial, outcome=OUTCOMES, model="ols", adjust=CONTROLS, errors=errors
        )

    def by_pyfixest():
        return pyfixest.feols(f"{' + '.join(OUTCOMES)} ~ {terms}", frame, vcov={"CRV1": "cluster"})

    fit = by_pyfixest().fetch_model(0, print_fml=False)
    assert np.isclose(fit.coef()["z"], by_gsw("stata").table["estimate"][0])
    turns = []
    for _ in range(replications):
        turn = {"pyfixest, fits alone": seconds(by_pyfixest)}
        for errors in ("stata", "cr2"):
            turn[f"gsw with {errors}"] = seconds(lambda errors=errors: by_gsw(errors))
        turns.append(turn)
    times = {name: median(turn[name] for turn in turns) for name in turns[0]}
    with redirect_stderr(StringIO()):
        some = seconds(lambda: fit.ritest("z", cluster="cluster", reps=100, type="randomization-c"))
    draws = len(trial.bank.draws)
    return times | {f"pyfixest's ritest, scaled to {draws} draws of ten": 10 * some * draws / 100}


def memory(folder: Path) -> str:
    people(350_000, 40_000, 10_000).drop(columns=OUTCOMES[1:]).to_csv(folder / "t.csv", index=False)
    roles = ("--arm", "z", "--id", "id", "--cluster", "cluster", "--strata", "block")
    commands.timed(folder, "adopt", "t.csv", *roles, "--covariates", "x0")
    asked = ("--model", "ols", "--outcome", "y0", "--adjust", "x*")
    return "{:.0f} s, {:.2f} GB".format(*commands.timed(folder, "analyze", "t.csv", *asked))


def main() -> None:
    options = harness.arguments(__doc__, replications=3)
    warnings.simplefilter("ignore")
    times = beside_pyfixest(options.replications)
    fits = times["pyfixest, fits alone"]
    rows = [{"what": name, "measured": f"{t:.2f} s ({t / fits:.2f}x)"} for name, t in times.items()]
    with tempfile.TemporaryDirectory() as name:
        rows.append({"what": "350,000 rows, 10,000 effects", "measured": memory(Path(name))})
    harness.report(options.out, "ols-speed", pd.DataFrame(rows))


if __name__ == "__main__":
    main()
