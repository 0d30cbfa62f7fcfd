"""Write a synthetic household survey and its endline: python sample_data/generate.py

No row describes a real household. The endline follows the assignment that the seed "demo" gives,
and treatment raises each household's monthly consumption by exactly EFFECT.
"""

from pathlib import Path

import numpy as np
import pandas as pd

import gswcli

FOLDER = Path(__file__).parent
HOUSEHOLDS, SEED, EFFECT = 600, "demo", 12.0
DISTRICTS = ("Coast", "Highland", "Lakeside", "Plains")


def surveys() -> tuple[pd.DataFrame, pd.DataFrame]:
    """The baseline, and the endline that would be seen with no treatment."""
    random = np.random.RandomState(2026)  # the legacy generator's stream is frozen
    n = HOUSEHOLDS

    def noise(scale: float = 1.0) -> np.ndarray:
        return random.normal(0, scale, n)

    village = np.sort(random.randint(0, 24, n))
    wealth = random.normal(0, 0.4, 24)[village] + noise(0.9)
    distance = (random.gamma(3, 3, 24)[village] + np.abs(noise())).round(1)
    age = np.clip(45 + noise(13), 19, 88).round()
    size = 1 + random.poisson(np.clip(4.5 - ((age - 45) / 18) ** 2, 0.8, None))
    schooling = np.digitize(wealth - (age - 45) / 25 + noise(), [-0.8, 0.7, 2.0])
    land = np.where(random.rand(n) < 0.15, 0, np.exp(0.3 * wealth + noise(0.6))).round(2)
    typical = 110 + 22 * wealth + 30 * np.log(size) - 14 * ((age - 45) / 15) ** 2
    typical += 16 * np.sqrt(land) + 7 * schooling - 0.9 * distance
    baseline = pd.DataFrame(
        {
            "household_id": [f"HH{number:04d}" for number in range(1, n + 1)],
            "district": np.array(DISTRICTS)[village // 6],
            "village": [f"V{number + 1:02d}" for number in village],
            "interview_date": pd.Timestamp("2026-02-02")
            + pd.to_timedelta(2 * village + random.randint(0, 3, n), unit="D"),
            "head_age": pd.array(age, "Int64"),
            "head_female": np.where(random.rand(n) < 0.28, "yes", "no"),
            "head_schooling": np.array(["None", "Primary", "Secondary", "Tertiary"])[schooling],
            "household_size": size,
            "land_hectares": land,
            "livestock": random.poisson(np.exp(0.8 + 0.5 * wealth)),
            "water_source": random.choice(["Borehole", "Piped", "River"], n, p=[0.5, 0.2, 0.3]),
            "has_savings": (wealth + noise() > 0.5).astype(int),
            "market_km": distance,
            "consumption_baseline": np.maximum(typical + noise(16), 15).round(2),
        }
    )
    for column, share in (("head_age", 0.02), ("land_hectares", 0.05), ("water_source", 0.03)):
        baseline[column] = baseline[column].mask(random.rand(n) < share)
    endline = pd.DataFrame(
        {
            "household_id": baseline["household_id"],
            "consumption": np.maximum(typical + 5 + noise(16), 15),
            "child_in_school": np.where(wealth + noise() > -0.8, "yes", "no"),
        }
    )
    return baseline, endline[random.rand(n) > 0.04]


def write(folder: Path) -> None:
    baseline, endline = surveys()
    baseline.to_csv(folder / "baseline.csv", index=False, lineterminator="\n")
    baseline.to_parquet(folder / "baseline.parquet", index=False)
    treatment = gswcli.assign(baseline, seed=SEED).table["treatment"]
    endline = endline.assign(consumption=(endline["consumption"] + EFFECT * treatment).round(2))
    endline.to_csv(folder / "endline.csv", index=False, lineterminator="\n")


if __name__ == "__main__":
    write(FOLDER)
