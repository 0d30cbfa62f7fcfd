"""The flow of a CONSORT diagram: how many in each arm were assigned, responded and were
analyzed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from gswcli.analysis.estimate.method import Estimation
from gswcli.analysis.estimate.procedure import Fit
from gswcli.analysis.samples.answers import Answers
from gswcli.analysis.trial import Trial
from gswcli.core.arrays import Bools, Ints


@dataclass(frozen=True)
class Stage:
    """One stage of a trial's flow."""

    stage: str
    """`assigned`, `certain` for an arm that was not random, `lost`, `responded` or `analyzed`."""
    units: list[int]
    """Units or clusters, in each arm. A respondent has at least one outcome."""
    people: list[int] | None
    """Their members, where a unit has several and the number is known. The lost are listed members,
    and respondents include any newcomers."""
    outcomes: list[str]
    """The outcomes whose estimates have these numbers, at the stage `analyzed`."""


def flow(trial: Trial, answers: Answers, fits: Mapping[Estimation, Fit]) -> list[Stage]:
    roster = trial.roster

    def enrolled(given: Answers) -> bool:
        return any(listing.enrolled for listing in given.listings.values())

    def by_arm(units: Bools | Ints) -> list[int]:
        return np.bincount(trial.treatment[units], minlength=len(trial.arms)).tolist()

    def listed(units: Bools) -> list[int] | None:
        members = roster.person_units[units[roster.person_units]]
        return by_arm(members) if roster.has_members else None

    def answering(given: Answers, units: Bools) -> list[int] | None:
        """Over rounds, only ids tell whether two answers are one person's."""
        lines = given.answered & units[given.units]
        if given.members and len(given.listings) == 1:
            return by_arm(given.units[lines])
        if given.members and enrolled(given) and (given.people[lines] >= 0).all():
            return by_arm(roster.person_units[np.unique(given.people[lines])])
        return None

    everyone, responded = (
        np.ones(len(trial), bool),
        (answers.totals(answers.answered) > 0) & trial.randomized,
    )
    stages = [Stage("assigned", by_arm(everyone), listed(everyone), [])]
    if not trial.randomized.all():
        stages.append(Stage("certain", by_arm(~trial.randomized), listed(~trial.randomized), []))
    sought, people, lost = listed(trial.randomized), answering(answers, trial.randomized), None
    stayed = answering(answers.only(~answers.new), trial.randomized)
    if sought and stayed and enrolled(answers):
        lost = np.subtract(sought, stayed).tolist()
    stages.append(Stage("lost", by_arm(trial.randomized & ~responded), lost, []))
    stages.append(Stage("responded", by_arm(responded), people, []))
    analyzed: dict[str, Stage] = {}
    for outcome, (used, of_outcome) in _used(fits).items():
        counts = by_arm(used), answering(of_outcome, used)
        analyzed.setdefault(str(counts), Stage("analyzed", *counts, [])).outcomes.append(outcome)
    return [*stages, *analyzed.values()]


def newcomers(stages: Sequence[Stage]) -> list[int] | None:
    """In each arm, the respondents whom the baseline did not list. None if there are none."""
    people = {stage.stage: stage.people for stage in stages if stage.people}
    if not {"lost", "responded"} <= people.keys():
        return None
    gone = np.add(people["lost"], people.get("certain", 0))
    counts = (people["responded"] + gone - people["assigned"]).tolist()
    return counts if any(counts) else None


def _used(fits: Mapping[Estimation, Fit]) -> dict[str, tuple[Bools, Answers]]:
    """For each outcome, the units in some overall estimate between arms, and its answers."""
    used: dict[str, tuple[Bools, Answers]] = {}
    for estimation, fit in fits.items():
        measure = estimation.kept
        if measure.overall and estimation.contrast.kind == "arms":
            assert measure.answers
            units = fit.account.rows.units & (fit.estimate.value is not None)
            earlier, answers = used.get(measure.name, (units, measure.answers))
            used[measure.name] = units | earlier, answers
    return used
