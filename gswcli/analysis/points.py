"""Which estimator and variance each measure gets."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gswcli.analysis import classic
from gswcli.analysis.contrasts import Contrast
from gswcli.analysis.estimators import Estimator
from gswcli.analysis.influence import Estimate, Influence
from gswcli.analysis.measure import Measure
from gswcli.analysis.specification import Specification
from gswcli.analysis.trial import Trial
from gswcli.analysis.variance import with_errors
from gswcli.design.bank import design_of, is_free


@dataclass(frozen=True, eq=False)
class Procedure:
    """An analysis of a trial, applied to any measure."""

    trial: Trial
    spec: Specification

    def is_classic(self, measure: Measure, contrast: Contrast) -> bool:
        """Whether the paper's estimator is used: on request, or where it loses no respondent.

        By default it is also used where it loses only the units that matching left over.
        """
        trial, spec, bank = self.trial, self.spec, self.trial.banks[0]
        plain = measure.adjustment is None and measure.eligible.all() and contrast.simple
        if not plain or len(trial.banks) > 1 or is_free(bank):
            return False
        if spec.attrition == "drop-groups":
            return True
        whole = not measure.has_gaps and (spec.attrition == "auto" or not trial.left_over)
        return design_of(bank).matched and whole and not np.ptp(measure.weights)

    def drops_groups(self, measure: Measure, contrast: Contrast) -> bool:
        asked = self.spec.attrition == "drop-groups" and any(
            len(b.groups) for b in self.trial.banks
        )
        return asked or bool(self.trial.left_over and self.is_classic(measure, contrast))

    def in_complete_groups(self, measure: Measure, arms: Sequence[int]) -> Measure:
        """Without the units in no group, or in one where a unit of these arms did not respond."""
        lost = measure.eligible & ~measure.seen & np.isin(self.trial.treatment, arms)
        values = measure.values.copy()
        for bank, units in self.trial.parts():
            if len(bank.groups):
                kept = np.zeros(len(bank.unit_ids), bool)
                kept[bank.groups] = ~lost[units][bank.groups].any(axis=1, keepdims=True)
                values[units][~kept] = np.nan
        return replace(measure, values=values)

    def estimates(
        self, measures: Sequence[Measure], contrasts: Sequence[Contrast]
    ) -> list[list[Estimate]]:
        """For each measure and contrast."""
        found: dict[tuple[int, Contrast], Estimate] = {}
        influences: dict[Contrast, dict[int, Influence | None]] = {one: {} for one in contrasts}
        for at, measure in enumerate(measures):
            others = [one for one in contrasts if not self.is_classic(measure, one)]
            for contrast, influence in zip(others, self.influences(measure, others), strict=True):
                influences[contrast][at] = influence
        for contrast, own in influences.items():
            rest = [at for at in range(len(measures)) if at not in own]
            points = with_errors(self.trial, list(own.values()), contrast, self.spec)
            points += self._classic([measures[at] for at in rest], contrast)
            found |= {(at, contrast): one for at, one in zip([*own, *rest], points, strict=True)}
        return [[found[at, contrast] for contrast in contrasts] for at in range(len(measures))]

    def influences(self, measure: Measure, contrasts: Sequence[Contrast]) -> list[Influence | None]:
        trial, estimand = self.trial, self.spec.estimand
        if self.spec.attrition != "drop-groups":
            return list(map(Estimator(trial, measure, estimand), contrasts))
        kept = (self.in_complete_groups(measure, sum(one.halves, ())) for one in contrasts)
        return [
            Estimator(trial, own, estimand)(one) for own, one in zip(kept, contrasts, strict=True)
        ]

    def errors(self, asked: Sequence[tuple[Influence | None, Contrast]]) -> list[Estimate]:
        """Standard errors of derived estimates, which are always centered."""
        spec = replace(self.spec, variance="centered")
        found: dict[int, Estimate] = {}
        for contrast in dict.fromkeys(contrast for _, contrast in asked):
            places = [at for at, (_, own) in enumerate(asked) if own == contrast]
            points = with_errors(self.trial, [asked[at][0] for at in places], contrast, spec)
            found |= dict(zip(places, points, strict=True))
        return [found[at] for at in range(len(asked))]

    def _classic(self, measures: Sequence[Measure], contrast: Contrast) -> list[Estimate]:
        """Measures with the same weights share a pass over the bank."""
        alike: dict[bytes, list[Measure]] = {}
        for measure in measures:
            alike.setdefault(measure.weights.tobytes(), []).append(measure)
        found: dict[Measure, Estimate] = {}
        for own in alike.values():
            values, [(arm,), (reference,)] = (
                np.column_stack([m.values for m in own]),
                contrast.sides,
            )
            points = classic.estimate(
                self.trial.banks[0], values, own[0].weights, arm, reference, self.spec
            )
            found |= dict(zip(own, points, strict=True))
        return [found[measure] for measure in measures]
