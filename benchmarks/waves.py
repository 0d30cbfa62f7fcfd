"""What randomizing in four waves costs against one, on the real panels of 500 units or more."""

from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks import harness, panels
from gswcli.analysis.adjust.covariates import Adjuster
from gswcli.analysis.estimate.procedure import Procedure
from gswcli.analysis.request.contrasts import between
from gswcli.analysis.request.options import AnalysisOptions
from gswcli.analysis.request.request import Request
from gswcli.analysis.request.specification import specify
from gswcli.analysis.sources.baselines import Baselines
from gswcli.analysis.sources.same_baseline import rejoin
from gswcli.analysis.trial import Trial

DRAWS = 128


def replicate(name: str, number: int) -> list[dict[str, Any]]:
    random = np.random.default_rng([number, *name.encode()])
    frame, y = panels.sample(name, random)
    rows = []
    for count in (1, 4) if len(y) >= 500 else ():
        waves = [np.sort(own) for own in np.array_split(random.permutation(len(y)), count)]
        banks = [
            harness.bank_of(frame.iloc[own], f"{number} {at}", bank_size=2 * DRAWS)
            for at, own in enumerate(waves)
        ]
        files = [rejoin(frame, bank, None, Request(), shared=True) for bank in banks]
        for model in ("none", "ridge"):
            trial = Trial(tuple(banks))
            spec, adjustment = (
                specify(AnalysisOptions(model=model, attrition="all"), trial.setting),
                None,
            )
            if model == "ridge":
                adjuster = Adjuster(Baselines(trial, files), spec)
                adjustment = adjuster.covariates(adjuster.lagged(["y"])).adjustment()
            points = []
            for draw in range(DRAWS):
                procedure = Procedure(
                    Trial(tuple(replace(bank, implemented_draw=draw) for bank in banks)), spec
                )
                measures = harness.measures_of(
                    procedure, y[np.concatenate(waves), None], adjustment
                )
                points += procedure.estimates(
                    [procedure.choose(measures[0], between(trial.arms, 1, 0))]
                )
            variance = np.mean([point.value**2 for point in points]) / y.var()
            coverage = harness.covers(harness.limits_of(points), 0).mean()
            rows.append(
                {
                    "model": model,
                    "panel": name,
                    "waves": count,
                    "variance": variance,
                    "coverage": coverage,
                }
            )
    return rows


def main() -> None:
    options = harness.arguments(__doc__, replications=8)
    trials = harness.gather(
        replicate, [(name, at) for name in panels.PANELS for at in range(options.replications)]
    )
    means = trials.groupby(["model", "panel", "waves"])["variance"].mean().unstack()
    logs = np.log(means[4] / means[1]).groupby("model")
    ratios = np.exp(logs.mean())
    table = ratios.map("{:.2f}".format) + (ratios * logs.sem()).map(" ({:.2f})".format)
    coverage = trials[trials["waves"] == 4].groupby("model")["coverage"].agg(harness.with_error)
    table = table.to_frame("variance, four waves over one").assign(coverage=coverage)
    harness.report(options.out, "waves", table.reset_index())


if __name__ == "__main__":
    main()
