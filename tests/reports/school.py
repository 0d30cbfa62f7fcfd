"""A synthetic trial of three arms in 36 schools, with attrition and take-up."""

import numpy as np
import pandas as pd

import gswcli

RANDOM, COUNT = np.random.default_rng(7), 360
ROW = np.arange(COUNT)
BASELINE = pd.DataFrame(
    {
        "pupil": [f"P{7 * row % 367:03d}" for row in ROW],
        "school": [f"S{row // 10:02d}" for row in ROW],
        "district": np.array(["North/East", "Coast", "Hills"])[ROW // 120],
        "name": [f"Pupil {number}" for number in RANDOM.permutation(COUNT)],
        "head": [f"Head {row // 10 * 5 % 37}" for row in ROW],
        "age": RANDOM.integers(7, 14, COUNT),
        "sex": RANDOM.choice(["F", "M"], COUNT),
        "reading": RANDOM.normal(50, 10, COUNT).round(),
    }
)
DESIGN = {
    "id": "pupil",
    "cluster": "school",
    "strata": "district",
    "covariates": "age,sex,reading",
    "arms": "control,books,tutoring",
    "design": "pairs",
    "bank_size": 60,
    "workers": 1,
}
TRIAL = gswcli.assign(BASELINE, seed="school", waitlist=True, **DESIGN)
ARM = TRIAL.table.arm.to_numpy()
ENDLINE = BASELINE[["pupil"]].assign(
    reading=(0.7 * BASELINE.reading + 3 * TRIAL.table.treatment + RANDOM.normal(15, 7, COUNT)),
    maths=np.where(RANDOM.random(COUNT) < 0.1, np.nan, RANDOM.normal(40, 9, COUNT)),
    took=np.where(RANDOM.random(COUNT) < 0.05, np.nan, (ARM != "control") & (ROW % 4 > 0)),
)[RANDOM.random(COUNT) < 0.9]
JOINED = BASELINE.drop(columns="reading").assign(arm=ARM).merge(ENDLINE)
STUDY = {
    "analysis": {"takeup": "took", "by": ["sex", "age"], "contrast": ["tutoring:books"]},
    "outcomes": {"reading": {"label": "Reading score"}, "maths": {"label": "Maths"}},
}
SPECIFICATIONS = {"plain": {"model": "ols"}, "controls": {"model": "ols", "adjust": ["age"]}}


def analyze(tables=None, specifications=None, **options):
    study = STUDY | {"tables": tables or {}, "specifications": specifications or {}}
    return gswcli.analyze(ENDLINE, TRIAL, baseline=BASELINE, study=study, **options)
