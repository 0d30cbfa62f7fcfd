"""A study of one cell, randomized and analyzed as a user would."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

import gswcli
from benchmarks.studies.cells import Cell
from benchmarks.studies.elsewhere import COVARIATES, adopted, enrolled
from benchmarks.studies.population import ARMS, WITHIN, Potential
from gswcli.analysis.request.variants import VARIANT_KEYS
from gswcli.core.arrays import Ints
from gswcli.design.bank import member_treatment


def randomize(cell: Cell, people: pd.DataFrame, seed: object, draws: int) -> list[gswcli.Bank]:
    """A bank for each wave."""
    if made := {"adopted": adopted, "schedule": enrolled}.get(cell["allocation"]):
        return [made(cell, own, f"{seed} {wave}", draws) for wave, own in people.groupby("wave")]
    options: dict[str, Any] = {"design": cell["design"], "id": "id", "arms": ARMS[cell["arms"]]}
    if cell["design"] == "strata":
        options |= {"design": "complete", "strata": "region"}
    if cell["clusters"] != "none":
        options["cluster"] = "village"
    if cell["arms"] == "unequal":
        options["ratio"] = "3:1"
    if cell["arms"] == "factorial":
        options |= {"arms": None, "factors": "cash,training"}
    if cell["allocation"] == "places":
        places = ["seats"] * (len(options["arms"]) - 1)
        options |= {"strata": "region", "places": places, "waitlist": True}
    if cell["allocation"] == "within":
        options["within"] = {arm: WITHIN[arm] for arm in ARMS[cell["arms"]]}
    options |= {"covariates": COVARIATES, "bank_size": 2 * draws, "workers": 1}
    return [
        gswcli.assign(own, seed=f"{seed} {wave}", **options).bank
        for wave, own in people.groupby("wave")
    ]


@dataclass(frozen=True, eq=False)
class Study:
    cell: Cell
    people: pd.DataFrame
    potential: Potential
    banks: list[gswcli.Bank]

    @property
    def unit(self) -> str:
        return "id" if self.cell["clusters"] == "none" else "village"

    @cached_property
    def states(self) -> Ints:
        """Each person's."""
        by_unit = pd.concat(pd.Series(bank.treatment, bank.unit_ids) for bank in self.banks)
        states = by_unit[self.people[self.unit]].to_numpy()
        if self.cell["allocation"] != "within":
            return states
        own = pd.concat(pd.Series(member_treatment(bank), bank.member_ids) for bank in self.banks)
        return states + len(self.banks[0].arms) * own[self.people["id"]].to_numpy()

    def observed(self, table: np.ndarray) -> np.ndarray:
        """From a value for every state, the implemented one's."""
        return np.moveaxis(table[self.states, :, np.arange(len(self.people))], 0, 1)

    def endline(self) -> pd.DataFrame:
        outcomes, took, responds = (
            self.observed(own)
            for own in (self.potential.outcomes, self.potential.took, self.potential.responds)
        )
        names = [f"y{at}_{part}" for at, part in np.ndindex(outcomes.shape[2:])]
        rounds = []
        for at, values in enumerate(outcomes):
            frame = pd.DataFrame(values.reshape(len(values), -1), columns=names)
            frame = frame.assign(**self.people[["id", "village"]], visit=at + 1, took=took[at])
            frame["tracking"] = np.where(self.people["wealth"] > 0, 3, 1)
            rounds.append(frame[responds[at]])
        return pd.concat(rounds)

    def options(self) -> dict[str, Any]:
        """The outcomes are y0_0, y1_0 and so on, or the indices y0, y1."""
        cell, (count, parts) = self.cell, self.potential.outcomes.shape[3:]
        options: dict[str, Any] = {"model": cell["model"], "estimand": "sate"}
        if cell["index"] == "yes":
            options["index"] = [f"y{at}=y{at}_*" for at in range(count)]
        else:
            options["outcome"] = "y*"
        if cell["model"] != "none":
            options["lagged"] = [f"y{at}_{part}=score" for at, part in np.ndindex(count, parts)]
        if cell["clusters"] != "none":
            options["weight"] = cell["clusters"]
        if cell["attrition"] == "drop-groups":
            options["attrition"] = "drop-groups"
        if cell["model"] == "ols":
            # Effects for strata of unequal shares would weigh them otherwise than the truth does.
            uneven = cell["allocation"] in ("places", "schedule")
            options |= {"estimand": None, "adjust": "wealth", "absorb": "none" if uneven else None}
        if cell["further"] == "complete":
            options |= {"gaps": "drop", "adjust": "age,wealth,score"}
        for feature, level, option, value in (
            ("further", "ratio", "relative", True),
            ("further", "one-sided", "alternative", "greater"),
            ("further", "moderator", "interact", "sex"),
            ("further", "stata", "errors", "stata"),
            ("subgroups", "yes", "by", "sex"),
            ("rounds", "two", "round", "visit"),
            ("weights", "yes", "survey_weight", "weight"),
            ("attrition", "tracked", "survey_weight", "tracking"),
            ("takeup", "yes", "takeup", "took"),
            ("arms", "three", "contrast", "cash:training"),
            ("arms", "three", "pool", "any=cash,training"),
            ("arms", "factorial", "pool", "any=cash,cash+training"),
        ):
            if cell[feature] == level:
                options[option] = value
        return options

    def analyze(self) -> gswcli.Analysis:
        """Of two specifications, the table keeps the second, which has the cell's options."""
        options, study = self.options(), None
        if self.cell["further"] == "specifications":
            own = {key: options.pop(key) for key in [*options] if key in VARIANT_KEYS}
            study = {"specifications": {"first": {"model": "none"}, "second": own}}
        done = gswcli.analyze(
            self.endline(), self.banks, baseline=self.people, study=study, **options
        )
        return replace(
            done, table=done.table[done.table.specification != "first"].reset_index(drop=True)
        )
