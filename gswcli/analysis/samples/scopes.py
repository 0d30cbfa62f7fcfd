"""Whom each contrast is about: the units that could have had its sides, and which members."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gswcli.analysis.request.contrasts import WITHIN_CLUSTERS, Contrast
from gswcli.analysis.samples.answers import Answers
from gswcli.analysis.trial import Trial
from gswcli.core.arrays import Bools, Floats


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


@dataclass(frozen=True, eq=False)
class Selection:
    """How the members' draw picked a view's lines from a ``pool`` of treated and untreated.

    ``chances`` is each cluster's chance that a member is picked.
    """

    pool: Answers
    chances: Floats

    @classmethod
    def of(cls, trial: Trial, scope: Scope, answers: Answers) -> "Selection | None":
        if scope.people is None or scope.direct:
            return None
        shares = np.array(trial.within, float)[trial.treatment]
        of_treated = _picks_treated(trial, scope.contrasts[0])[trial.treatment]
        chances = np.where(of_treated, shares, 1 - shares)
        pool = answers.only(scope.units[answers.units] & (answers.people >= 0))
        return cls(pool, chances)

    def weighted(self, picked: Answers, column: Floats) -> Answers:
        """A cluster with no answer picked drops out, and small pools do so most often.

        Each cluster then counts by how many were picked over how many were expected, which
        averages 1 for every pool. Plain means stay where so few of G clusters drop out, at most
        sqrt(G) / 4, that their bias is a small part of the standard error.
        """
        weights = picked.weights.copy()
        for number in picked.listings:
            pool, ours = self.pool.of(column).in_round(number), picked.in_round(number)
            got, available = (
                lines.totals(np.where(lines.answered, lines.survey, 0)) for lines in (ours, pool)
            )
            expected = self.chances * available
            if ((expected > 0) & (got == 0)).sum() > np.sqrt((expected > 0).sum()) / 4:
                wanted = pool.unit_survey_weights(pool.answered) * got
                usual = ours.unit_survey_weights(ours.answered) * expected
                factors = np.divide(wanted, usual, out=np.ones(len(got)), where=got > 0)
                weights[picked.rounds == number] *= factors[ours.units]
        return replace(picked, weights=weights)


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
    if contrast.kind not in WITHIN_CLUSTERS:
        return None
    treated = trial.member_treatment
    if contrast.kind == "direct":
        return np.ones(len(treated), bool)
    return treated == _picks_treated(trial, contrast)[trial.treatment[trial.roster.person_units]]


def _picks_treated(trial: Trial, contrast: Contrast) -> Bools:
    """For each arm, whether the contrast is about its treated members, and not its untreated.

    Arms outside the contrast still help to fit the covariates, with the members that they have.
    """
    by_arm = np.array([share > 0 and contrast.kind == "treated" for share in trial.within])
    by_arm[list(contrast.halves[1])] = False
    return by_arm
