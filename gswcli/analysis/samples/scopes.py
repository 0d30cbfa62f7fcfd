"""Whom each contrast is about: the units that could have had its sides, and which members."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gswcli.analysis.request.contrasts import WITHIN_CLUSTERS, Contrast
from gswcli.analysis.samples.answers import Answers
from gswcli.analysis.trial import Trial
from gswcli.core.arrays import Bools


@dataclass(frozen=True, eq=False)
class Scope:
    """Contrasts that are about the same ``units``, and if it is given the same ``people``."""

    contrasts: list[Contrast]
    units: Bools
    people: Bools | None

    @property
    def direct(self) -> bool:
        return self.contrasts[0].kind == "direct"

    def of(self, answers: Answers) -> Answers:
        lines = self.units[answers.units]
        if self.people is not None:
            lines &= (answers.people >= 0) & self.people[answers.people]
        return answers if lines.all() else answers.only(lines)


def scopes(trial: Trial, contrasts: Sequence[Contrast]) -> list[Scope]:
    by_rows: dict[bytes, Scope] = {}
    for contrast in contrasts:
        units, people = trial.open_to(contrast.sides), _people(trial, contrast)
        if contrast.kind == "direct":
            units = trial.treatment == contrast.arms[0]
        key = units.tobytes() + (b"" if people is None else people.tobytes())
        by_rows.setdefault(key, Scope([], units, people)).contrasts.append(contrast)
    return list(by_rows.values())


def _people(trial: Trial, contrast: Contrast) -> Bools | None:
    """Arms outside the contrast still help to fit the covariates, with the members that they
    have."""
    if contrast.kind not in WITHIN_CLUSTERS:
        return None
    treated = trial.member_treatment
    if contrast.kind == "direct":
        return np.ones(len(treated), bool)
    if contrast.kind == "spillover":
        return ~treated
    by_arm = np.array([share > 0 for share in trial.within])
    by_arm[list(contrast.halves[1])] = False
    return treated == by_arm[trial.treatment[trial.roster.person_units]]
