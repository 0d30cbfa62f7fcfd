"""The people of a study: their baseline, and what each would answer in every arm and round.

Effects vary with covariates, waves and rounds. Every shape of outcome has a mean that is linear in
its baseline value, so an adjustment for that can undo selection on it.
"""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import pandas as pd

from benchmarks.studies.cells import Cell
from gswcli.core.arrays import Bools, Floats

ARMS = {
    "two": ["control", "cash"],
    "unequal": ["control", "cash"],
    "three": ["control", "cash", "training"],
    "factorial": ["control", "cash", "training", "cash+training"],
}
COMPONENTS = 3
WITHIN = {"control": "0", "cash": "1/2", "training": "1/4", "cash+training": "3/4"}
FULL = "West"
"""The region that has a place for everyone."""


def baseline(cell: Cell, units: int, random: np.random.Generator) -> pd.DataFrame:
    """Villages have 2 to 10 people, or two more at two levels, and the larger ones are richer.

    In an uneven layout, a third of them are of another ``kind``, which has most of the women, the
    rich and the high scores. Places are few or many, and the first four units are a region alone.
    """
    sizes = np.ones(units, int) if cell["clusters"] == "none" else random.integers(2, 11, units)
    sizes += 2 * (cell["allocation"] == "within")
    unit = np.repeat(np.arange(units), sizes)
    count = len(unit)
    wealth = random.uniform(-1, 1, count)
    if cell["clusters"] != "none":
        wealth = 0.7 * wealth + 0.3 * (sizes[unit] - sizes.mean()) / 4
    people = pd.DataFrame(
        {
            "id": [f"P{number:05d}" for number in range(count)],
            "village": [f"V{number:05d}" for number in unit],
            "wave": 1 + (unit % 3 > 0) * (cell["waves"] == "two"),
            "region": np.array(["North", "South", "East", "West"])[unit % 4],
            "sex": random.choice(["F", "M"], count),
            "wealth": wealth.round(4),
            "score": random.uniform(-1, 1, count).round(4),
            "weight": (1.5 + wealth).round(2),
        }
    )
    shares = {"North": 0.3, "South": 0.7, "East": 0.5, FULL: 1.4}
    if cell.get("layout"):
        kind = (random.random(units) < 1 / 3)[unit]
        people = people.assign(
            kind=kind,
            sex=np.where(random.random(count) < np.where(kind, 0.8, 0.15), "F", "M"),
            wealth=(0.6 * wealth + 0.4 * np.where(kind, 1, -0.5)).round(4),
            score=(people["score"] + 1.5 * kind + 0.5 * (unit % 4 == 0)).round(4) / 2,
            region=people["region"].mask(unit < 4, "Island"),
        )
        shares |= {"North": 0.1, "South": 0.9, "Island": 0.5}
    if cell["further"] == "complete":  # the rich do not give their age
        people["age"] = np.where(wealth > 0.6, np.nan, 20 + np.arange(count) % 41)
    if cell["allocation"] == "places":
        applicants = people.groupby(["wave", "region"])["village"].transform("nunique")
        share = people["region"].map(shares)
        people["seats"] = (applicants * share / (len(ARMS[cell["arms"]]) - 1)).round()
    return people


@dataclass(frozen=True, eq=False)
class Potential:
    """Axes run over states, rounds and people, and then over outcomes and their components.

    The states are the arms, and then the arms again for a member who is treated within a cluster.
    """

    outcomes: Floats
    took: Floats
    responds: Bools


def potential(
    cell: Cell, people: pd.DataFrame, effects: list[float], random: np.random.Generator
) -> Potential:
    """An outcome for each of ``effects``, which scale the effect."""
    wealth, score = people["wealth"].to_numpy(), people["score"].to_numpy()
    rounds = np.arange(2 if cell["rounds"] == "two" else 1)[:, None]
    arms = 2 * ARMS[cell["arms"]]
    cash, training = (
        np.array([name in arm for arm in arms])[:, None, None] for name in ("cash", "training")
    )
    keen = random.random(len(people))
    if cell["takeup"] == "no":
        keen[:] = 0
    took_cash, took_training = cash * (keen < 0.8 + 0.15 * wealth), training * (keen < 0.5)
    gain = 1 + 1.2 * wealth + 0.8 * (people["wave"].to_numpy() - 1) + 0.8 * rounds
    gain = gain + 0.5 * (people["sex"] == "F").to_numpy()
    effect = took_cash * gain + took_training * (1.5 - wealth)
    if cell["allocation"] == "within":  # the untreated gain by the share that is treated
        shares = np.array([float(Fraction(WITHIN[arm])) for arm in arms])[:, None, None]
        own = (np.arange(len(arms)) >= len(arms) // 2)[:, None, None]
        took_cash, took_training = own * (keen < 0.8 + 0.15 * wealth), 0 * took_training
        effect = (shares + took_cash * (1 - shares / 2)) * gain
    level = 1.5 * score + 0.5 * wealth + 0.5 * rounds
    if "kind" in people:  # what no covariate shows
        level = level + 2 * people["kind"].to_numpy() + 2 * (people["region"] == "North").to_numpy()
    if cell["allocation"] == "schedule":  # later arrivals do better
        level = level + np.linspace(0, 1, len(people))
    means = level[..., None, None] + effect[..., None, None] * np.array(effects)[:, None]
    shape = len(rounds), len(people), len(effects), COMPONENTS if cell["index"] == "yes" else 1
    took = took_cash if cell["arms"] == "factorial" else took_cash + took_training
    return Potential(
        _shaped(cell["shape"], means, shape, random),
        np.broadcast_to(took, effect.shape).astype(float),
        np.broadcast_to(_responds(cell, people, rounds, random), effect.shape),
    )


def _shaped(
    name: str, means: Floats, shape: tuple[int, ...], random: np.random.Generator
) -> Floats:
    """A person's luck is the same in every arm, and half of it lasts from round to round."""
    if name in ("binary", "rare"):
        chances = (means + 2.5) / (11 if name == "binary" else 110)
        return (random.random(shape) < chances).astype(float)
    luck = (random.standard_normal(shape) + random.standard_normal(shape[1:])) / np.sqrt(2)
    return means + (0.5 * luck if name == "normal" else 0.5 * np.exp(1.2 * luck))


def _responds(
    cell: Cell, people: pd.DataFrame, rounds: np.ndarray, random: np.random.Generator
) -> Bools:
    kind, luck = cell["attrition"], random.random((len(rounds), len(people)))
    if kind == "selective":
        treated = np.tile(np.arange(len(ARMS[cell["arms"]])), 2)[:, None, None] > 0
        return ~(treated & (people["score"].to_numpy() < -0.2) & (luck < 0.7))
    rates = {
        "none": 1.0,
        "tracked": np.where(people["wealth"] > 0, 1 / 3, 1),
        "covariate": np.where(people["wealth"] > 0, 0.4, 0.95),
        "wave": np.where(people["wave"] == 2, 0.5, 0.95) * np.where(rounds, 0.6, 1),
    }
    return (luck < rates.get(kind, 0.85))[None]
