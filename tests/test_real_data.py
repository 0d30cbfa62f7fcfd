"""Both commands on real experiments, from the causaldata package."""

import numpy as np
import pandas as pd
import pytest

causaldata = pytest.importorskip("causaldata")


@pytest.mark.parametrize(
    ("source", "outcome", "later"),
    [
        ("nsw_mixtape", "re78", ["treat"]),
        ("social_insure", "takeup_survey", ["intensive", "default", "pre_takeup_rate"]),
    ],
)
def test_a_planted_effect_is_recovered(gsw, source, outcome, later):
    data = getattr(causaldata, source).load_pandas().data
    data.drop(columns=[outcome, *later]).to_csv("baseline.csv", index=False)
    gsw("assign", "baseline.csv", "--seed", "real")
    balance = pd.read_csv("balance.csv")
    in_sds = (1.96 * balance["standardized_difference"] / balance["range_complete"]).to_numpy()
    assert np.mean(in_sds**2) < 0.5, "complete randomization would give 1"
    endline, effect = pd.read_csv("assignment.csv"), float(data[outcome].std()) / 2
    endline.assign(y=data[outcome] + effect * endline["treatment"]).to_csv("end.csv", index=False)
    [row] = gsw("analyze", "end.csv", "--json").json["results"]
    assert abs(row["estimate"] - effect) < 3.5 * row["std_error"] < effect
