"""Synthetic studies for --model ols, and the answers of estimatr and pyfixest to them.

``python -m tests.estimatr.regressions`` writes regressions.csv. It needs both packages.
"""

import subprocess
import tempfile
from dataclasses import dataclass
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

FOLDER = Path(__file__).parent


@dataclass(frozen=True)
class Case:
    """``terms`` are the controls, and ``effects`` the sets that are absorbed."""

    study: str
    terms: tuple[str, ...]
    effects: tuple[str, ...]
    weighted: bool
    moderator: str = ""

    @property
    def name(self):
        parts = [self.study, *self.terms, *(f"[{e}]" for e in self.effects), self.moderator and "*"]
        return " ".join(filter(None, parts)) + " weighted" * self.weighted


@cache
def study(name):
    """Clusters are of unlike sizes. Some levels of ``site`` have one row, ``twice`` repeats ``x``,
    ``level`` is the same within a ``block``, and each ``room`` lies within one cluster."""
    random, count = np.random.RandomState(len(name)), 48
    sizes = random.randint(1, 14, count) if name == "clusters" else np.ones(count * 5, int)
    cluster = np.repeat(np.arange(len(sizes)), sizes)
    rows, block = len(cluster), cluster // (6 if name == "clusters" else 30)
    frame = pd.DataFrame(
        {
            "id": [f"P{3 * row}x" for row in range(rows)],
            "cluster": cluster,
            "block": block,
            "level": np.sin(block),
            "z": np.concatenate([random.permutation([0, 0, 1, 1, 2, 2]) for _ in range(40)])[
                cluster
            ],
            "x": random.normal(50, 10, rows).round(2),
            "girl": random.randint(0, 2, rows),
            "site": np.where(
                random.rand(rows) < 0.04, 100 + np.arange(rows), random.randint(0, 7, rows)
            ),
            "room": 2 * cluster + random.randint(0, 2, rows),
            "w": random.lognormal(0, 0.6, rows).round(3),
        }
    )
    noise = random.normal(0, 1 + frame.z) + random.normal(size=len(sizes))[cluster]
    y = frame.x / 10 + frame.site % 3 + frame.level + frame.z * (1 + frame.girl) + noise
    return frame.assign(twice=2 * frame.x + 1, y=y.round(3).mask(random.rand(rows) < 0.1))


CASES = [
    Case(name, *model, weighted)
    for name, model, weighted in product(
        ("people", "clusters"),
        (
            ((), ()),
            (("x", "girl"), ("block",)),
            (("x", "twice", "level"), ("block", "site")),
            (("x",), ("site",)),
        ),
        (False, True),
    )
]
CASES += [
    Case(name, ("x",), effects, weighted, "girl")
    for name, effects in (("people", ("block",)), ("clusters", ("block",)), ("clusters", ("room",)))
    for weighted in (False, True)
]


def columns(case):
    """The arms' dummies, their products with the moderator, and the controls."""
    frame = study(case.study).assign(a=lambda f: 1 * (f.z == 1), b=lambda f: 1 * (f.z == 2))
    frame = frame.assign(am=frame.a * frame.girl, bm=frame.b * frame.girl).dropna()
    arms = [] if "room" in case.effects else ["a", "b"]
    arms += ["am", "bm"] if case.moderator else []
    controls = [
        name for name in (*case.terms, case.moderator) if name not in ("", "twice", "level")
    ]
    return frame, arms, controls


def by_pyfixest(case):
    """With Stata's regress's count of parameters, which has every effect."""
    import pyfixest

    frame, arms, controls = columns(case)
    dummies = [f"C({name})" for name in case.effects]
    fit = pyfixest.feols(
        "y ~ " + " + ".join([*arms, *controls, *dummies]),
        frame,
        weights="w" if case.weighted else None,
        vcov={"CRV1": "cluster"} if case.study == "clusters" else "HC1",
    )
    table = (
        fit.tidy()
        .loc[arms]
        .iloc[:, [0, 1, 3]]
        .set_axis(["estimate", "std_error", "p_value"], axis=1)
    )
    return table.rename_axis("term").reset_index().assign(r_squared=fit._r2, errors="stata")


def by_estimatr(case, folder):
    frame, arms, controls = columns(case)
    frame.to_csv(folder / "d.csv", index=False)
    options = ", weights = w" * case.weighted + ", clusters = cluster" * (case.study == "clusters")
    terms = " + ".join([*arms, *controls, *(f"factor({name})" for name in case.effects)])
    script = f"""
    fit <- estimatr::lm_robust(y ~ {terms}, read.csv("d.csv"){options})
    rows <- estimatr::tidy(fit)
    write.csv(with(rows, data.frame(term, estimate, std_error = std.error, p_value = p.value,
      r_squared = fit$r.squared)), "out.csv", row.names = FALSE)
    """
    subprocess.run(["Rscript", "-"], input=script, text=True, cwd=folder, check=True)
    return pd.read_csv(folder / "out.csv").query("term in @arms").assign(errors="cr2")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        answers = [
            answer.assign(case=case.name)
            for case in CASES
            for answer in (by_estimatr(case, Path(temporary)), by_pyfixest(case))
        ]
    pd.concat(answers).to_csv(FOLDER / "regressions.csv", index=False, float_format="%.10g")
