"""A synthetic trial of households in villages, with a roster and a register."""

import numpy as np
import pandas as pd

import gswcli

RANDOM, COUNT = np.random.default_rng(3), 160
BASE = pd.DataFrame(
    {
        "hhid": [f"H{7 * row + 11}" for row in range(COUNT)],
        "village": [f"V{row // 4}" for row in range(COUNT)],
        "spent": RANDOM.lognormal(4, 0.5, COUNT).round(1),
        "size": RANDOM.integers(3, 9, COUNT),
        "female": RANDOM.integers(0, 2, COUNT),
    }
)
FOUND = RANDOM.random(COUNT) < 0.85
END = BASE[["hhid", "village"]].assign(
    food=(BASE.spent * RANDOM.lognormal(0, 0.3, COUNT)).round(1),
    people=BASE["size"] + RANDOM.integers(0, 2, COUNT),
    consent=1 * (RANDOM.random(COUNT) < 0.9),
    weight=RANDOM.choice([1, 1.5, 3], COUNT),
)[FOUND]
CHILDREN = END.loc[END.index.repeat(RANDOM.integers(0, 4, len(END))), ["hhid"]]
CHILDREN = CHILDREN.reset_index(drop=True).assign(
    age=RANDOM.integers(4, 16, len(CHILDREN)),
    score=RANDOM.normal(50, 10, len(CHILDREN)).round(1),
)
CHILDREN.loc[::9, "score"] = np.nan
ADMIN = BASE[["hhid"]].assign(
    visits=RANDOM.poisson(4, COUNT) * (RANDOM.random(COUNT) < 0.6), test=RANDOM.normal(size=COUNT)
)[::-1]
FILES = {"children": CHILDREN, "admin": ADMIN}
DECLARED = {"children": {"members": True}, "admin": {}}
NUMBERS = [
    "estimate",
    "std_error",
    "randomization_p",
    "n_used",
    "n_observations",
    "lee_low",
    "late",
]


def drawn(baseline=BASE, **options):
    return gswcli.assign(baseline, **{"seed": "s", "bank_size": 32, "workers": 1} | options)


def analyzed(bank, endline=END, files=FILES, tables=None, **options):
    study = {"files": {name: DECLARED.get(name, {}) for name in files}} | (tables or {})
    return gswcli.analyze(endline, bank, study=study, file=files, **options)


def assert_same(analysis, *by_hand):
    """The rows of the analyses ``by_hand``, outcome by outcome, are those of the one."""
    expected = pd.concat([other.table for other in by_hand], ignore_index=True)
    tables = (
        table.iloc[table.outcome.factorize()[0].argsort(kind="stable")][NUMBERS]
        .astype(float)
        .reset_index(drop=True)
        for table in (analysis.table, expected)
    )
    pd.testing.assert_frame_equal(*tables, rtol=1e-7)
    assert expected.estimate.notna().all()
