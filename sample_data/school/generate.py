"""Write the synthetic school trial: python sample_data/school/generate.py

No row describes a real person, household or school. README.md in the folder above has the true
effects.
"""

from pathlib import Path

import numpy as np
import pandas as pd

import gswcli

FOLDER = Path(__file__).parent
SCHOOLS, HOUSEHOLDS, SEED = 60, 16, "demo"
DISTRICTS = ("Coast", "Highland", "Plains")


def spending(random: np.random.RandomState, wealth: np.ndarray, size: np.ndarray) -> dict:
    """Last month's. -99 stands for "don't know"."""
    total = size * np.exp(3.6 + 0.3 * wealth + random.normal(0, 0.2, len(size)))
    parts = {"food": 0.7, "fuel": 0.1, "rent": 0.2}
    return {
        name: np.where(random.rand(len(size)) < 0.01, -99, (share * total).round()).astype(int)
        for name, share in parts.items()
    }


def tables() -> dict[str, pd.DataFrame]:
    random = np.random.RandomState(60)  # the legacy generator's stream is frozen
    count = SCHOOLS * HOUSEHOLDS
    school = np.arange(count) // HOUSEHOLDS
    wealth = random.normal(0, 0.5, SCHOOLS)[school] + random.normal(0, 0.85, count)
    talent = random.normal(0, 0.4, SCHOOLS)[school] + 0.3 * wealth + random.normal(0, 0.6, count)
    pupils = 1 + random.binomial(3, 0.35, count)
    size, age = pupils + 1 + random.poisson(1.3, count), random.randint(24, 65, count)
    keys = pd.DataFrame(
        {
            "hhid": [f"H{7 * row + 1003}" for row in range(count)],
            "school": [f"S{s + 1:02d}" for s in school],
        }
    )
    baseline = keys.assign(
        district=np.array(DISTRICTS)[school % 3],
        hh_size=size,
        **spending(random, wealth, size),
        age_card=pd.array(np.where(random.rand(count) < 0.3, None, age), "Int64"),
        age_said=age + random.randint(-2, 3, count),
        reading=(40 + 10 * talent + random.normal(0, 5, count)).round().astype(int),
    )
    offered = gswcli.assign(baseline, study=FOLDER / "study.toml", seed=SEED).table["treatment"]
    sessions = np.where(offered & (random.rand(count) < 0.75), random.randint(1, 21, count), 0)

    found = random.rand(count) < 0.94
    households = keys.assign(
        consent=np.where(random.rand(count) < 0.97, "yes", "no"),
        minutes=np.where(random.rand(count) < 0.02, 3, random.randint(20, 60, count)),
        hh_size=size + random.binomial(1, 0.1, count),
        **spending(random, wealth, size),
    )

    home = np.repeat(np.arange(count), pupils)
    years = random.randint(5, 15, len(home))
    skill = 10 * talent[home] + 3 * (years - 9) + random.normal(0, 7, len(home))
    score = 45 + skill + 5 * (sessions[home] > 0)
    children = pd.DataFrame(
        {
            "hhid": keys["hhid"].to_numpy()[home],
            "age": years,
            "enrolled": np.where(random.rand(len(home)) < 0.85, "yes", "no"),
            "reading": pd.array(
                np.where(random.rand(len(home)) < 0.04, None, score.round()), "Int64"
            ),
        }
    )
    return {
        "baseline.csv": baseline,
        "households.csv": households[found],
        "children.csv": children[found[home]],
        "attendance.xlsx": keys.assign(sessions=sessions),
    }


if __name__ == "__main__":
    for name, table in tables().items():
        if name.endswith(".xlsx"):
            table.to_excel(FOLDER / name, index=False)
        else:
            table.to_csv(FOLDER / name, index=False, lineterminator="\n")
