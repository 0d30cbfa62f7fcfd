"""A small synthetic study under a plan, as files."""

import numpy as np
import pandas as pd

import gswcli

RANDOM, COUNT = np.random.default_rng(3), 80
ROW = np.arange(COUNT)
BASE = pd.DataFrame(
    {
        "hhid": [f"H{row:03d}" for row in ROW],
        "sex": RANDOM.choice(["f", "m"], COUNT),
        "age": RANDOM.integers(18, 70, COUNT),
        "income": RANDOM.lognormal(5, 0.4, COUNT).round(1),
        "respondent_name": [f"Respondent {row}" for row in ROW],
    }
)
STUDY = {
    "baseline": {"id": "hhid"},
    "design": {"design": "pairs", "bank_size": 40},
    "endline": {"where": ["consent=1"]},
    "analysis": {"model": "ancova", "by": ["sex"]},
    "outcomes": {
        "profit": {"label": "Monthly profit", "lagged": "income"},
        "hours": {"label": "Hours worked"},
    },
}
PLAN = gswcli.plan(BASE, study=STUDY)
TRIAL = gswcli.assign(BASE, plan=PLAN, seed="42", workers=1)
TREATED = TRIAL.table.treatment.to_numpy()
END = BASE[["hhid"]].assign(
    profit=(BASE.income + 20 * TREATED + RANDOM.normal(0, 20, COUNT)).round(1),
    hours=RANDOM.integers(10, 60, COUNT),
    attended=TREATED * (ROW % 5 > 0),
    consent=(ROW % 16 > 0) * 1,
    phone=[f"+999 000 {7 * row:06d}" for row in ROW],
)


def write(folder, **options):
    """b.csv and e.csv, the draw in s, and the results in r."""
    BASE.to_csv(folder / "b.csv", index=False)
    END.to_csv(folder / "e.csv", index=False)
    gswcli.assign(folder / "b.csv", plan=PLAN, seed="42", workers=1, out=folder / "s")
    gswcli.analyze(
        folder / "e.csv", folder / "s", baseline=folder / "b.csv", out=folder / "r", **options
    )
    return folder
