"""What an estimate used and what it left out. All that is printed about it is read from here."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from gswcli.analysis.adjust.regressed import Regressed
from gswcli.analysis.estimate.ols import is_clustered
from gswcli.analysis.estimate.strata import lacking
from gswcli.analysis.request.contrasts import WITHIN_CLUSTERS, Contrast
from gswcli.analysis.request.models import MODELS, OLS, Model
from gswcli.analysis.samples.measure import Measure
from gswcli.analysis.trial import Trial
from gswcli.core.arrays import Bools
from gswcli.messages import counted


@dataclass(frozen=True)
class Terms:
    """What the estimator fitted besides the arms."""

    model: Model | None
    covariates: tuple[str, ...]
    lagged: str | None
    """The covariate that is the outcome's own baseline value."""
    effects: str | None
    """What the arms are compared within: ``strata``, ``waves`` or ``clusters``."""
    filled: Mapping[str, int]
    """For each covariate with gaps, in how many of the estimate's units, or a regression's rows."""
    rounds: bool
    """Whether it pools rounds, each with a level of its own."""
    absorbed: tuple[str, ...] = ()
    moderators: tuple[str, ...] = ()
    """A regression's sets of effects, and the covariates that it multiplies by each arm."""

    @property
    def words(self) -> tuple[str, ...]:
        """Every term. Those in parentheses are no column of the baseline's."""
        return (
            *self.covariates,
            *(f"({name} is missing)" for name in self.filled),
            *(["(each of those times each arm)"] if self.model and self.model.interacts else []),
            *(f"({name} times each arm)" for name in self.moderators),
            *(f"(effects of {name})" for name in self.absorbed),
            *([f"({self.effects})"] if self.effects else []),
            *(["(rounds)"] if self.rounds else []),
        )

    @property
    def fixed_effects(self) -> tuple[str, ...]:
        """Every set, whether a regression's own or the design's."""
        return (*self.absorbed, *filter(None, [self.effects]))

    @property
    def model_name(self) -> str:
        return self.model.name if self.model else "none"


@dataclass(frozen=True)
class Weights:
    units: str | None
    """Whether units that have members weigh ``equal`` or by ``size``."""
    survey: str | None
    """The column of survey weights."""
    inverse_probability: bool


class Omission(StrEnum):
    """Why a unit of the contrast's arms is not in its estimate."""

    CERTAIN = "whose arm was certain"
    NO_COMPARISON = "whose stratum lacks an arm"
    NO_WEIGHT = "with a weight of 0"
    NO_SUCH_MEMBERS = "without such members"
    NO_ANSWER = "with no answer"
    GAPS = "with a gap in a covariate"
    ONE_SIDED = "without both treated and untreated answers"
    INCOMPLETE_GROUP = "in no complete group"
    NO_ESTIMATE = "for lack of an estimate"


_OUTSIDE = (Omission.CERTAIN, Omission.NO_COMPARISON, Omission.NO_WEIGHT, Omission.NO_SUCH_MEMBERS)
"""These units are no part of the question."""


@dataclass(frozen=True, eq=False)
class Usage:
    """The rows of an estimate. Counts are of randomized units, unless they say otherwise."""

    units: Bools
    """Those of the contrast's arms that the estimator was given, with shape (units,)."""
    used: int
    left_out: Mapping[Omission, int]
    uncompared: int
    """Those that are used, but whose stratum has no respondent of another arm to compare with."""
    absent: int
    """In the units that are used, the members or rounds that were sought and gave no answer."""
    complete_groups: bool
    """Whether it keeps only the matched groups in which the contrast's arms all responded."""
    answers: int | None
    """People in clusters, and units in each of the pooled rounds."""
    newcomers: int | None
    """In a cluster trial, the answers whose id the baseline does not list."""
    events: tuple[int, int] | None
    """Where most answers are one value, how many are not, in the arm and in the reference."""
    incomplete: int
    """In the units that are used, the answers that have a gap in a covariate and so are not."""
    clusters: int | None
    """Those over which the errors are clustered."""

    @property
    def dropped(self) -> int:
        """Those that the contrast is about, and that are not in its estimate."""
        return sum(count for why, count in self.left_out.items() if why not in _OUTSIDE)

    def words(self, unit: str) -> tuple[str, ...]:
        """All that is left out, where the randomized units are called ``unit``."""
        return (
            *(f"{counted(count, unit)} {why}" for why, count in self.left_out.items()),
            *([f"{counted(self.absent, 'answer')} not given"] if self.absent else []),
            *([f"{counted(self.incomplete, 'answer')} {Omission.GAPS}"] if self.incomplete else []),
        )


@dataclass(frozen=True, eq=False)
class Account:
    terms: Terms
    weights: Weights
    rows: Usage


def terms_of(measure: Measure, effects: str | None, units: Bools) -> Terms:
    rounds = bool(measure.answers and len(measure.answers.listings) > 1)
    if measure.regression:
        return _of_regression(measure.regression)
    if not (adjustment := measure.adjustment):
        return Terms(None, (), None, effects, {}, rounds)
    counts = {name: int((gaps & units).sum()) for name, gaps in adjustment.gaps.items()}
    filled = {name: count for name, count in counts.items() if count}
    return Terms(adjustment.model, adjustment.names, adjustment.lagged, effects, filled, rounds)


def _of_regression(regression: Regressed) -> Terms:
    equation, rows = regression.equation, regression.rows
    unused = regression.explained if rows.size else []
    terms = [term for term in equation.terms if term.name not in unused]
    gaps = {
        t.name: int(np.isnan(t.values[rows]).sum()) for t in (*equation.terms, *equation.effects)
    }
    return Terms(
        MODELS[OLS],
        tuple(term.name for term in terms),
        equation.lagged,
        None if regression.treated is None else "clusters",
        {name: count for name, count in gaps.items() if count},
        len(np.unique(regression.rounds)) > 1,
        tuple(term.name for term in equation.effects),
        tuple(term.name for term in equation.interacted if regression.moderated),
    )


def usage_of(
    trial: Trial,
    measure: Measure,
    kept: Measure,
    contrast: Contrast,
    used: int,
    complete_groups: bool,
    absorbs_blocks: bool,
) -> Usage:
    """``kept`` is the ``measure`` on the estimator's rows, of which it ``used`` all or none."""
    in_arms = trial.in_arms(contrast.arms)
    whole, regression = measure.with_gaps or measure, measure.regression
    units, sought = kept.seen & in_arms, whole.eligible & in_arms
    unsought = in_arms & trial.open_to(contrast.sides) & ~whole.eligible & measure.overall
    unfitted = in_arms & ~np.isin(np.arange(len(trial)), regression.units if regression else ())
    outside = Omission.NO_SUCH_MEMBERS if contrast.kind in WITHIN_CLUSTERS else Omission.NO_WEIGHT
    silent = Omission.ONE_SIDED if measure.halves else Omission.NO_ANSWER
    counts = {
        Omission.CERTAIN: (unfitted & ~trial.randomized).sum(),
        Omission.NO_COMPARISON: (
            unfitted & trial.randomized & ~trial.open_to(contrast.sides)
        ).sum(),
        outside: unsought.sum(),
        silent: (sought & ~whole.seen).sum(),
        Omission.GAPS: (sought & whole.seen & ~measure.seen).sum(),
        Omission.INCOMPLETE_GROUP: (sought & measure.seen & ~kept.seen).sum(),
        Omission.NO_ESTIMATE: 0 if used else (sought & kept.seen).sum(),
    }
    left_out = {why: int(count) for why, count in counts.items() if count}
    answers, newcomers, absent, uncompared = None, None, 0, 0
    if lines := measure.answers:
        held = lines.answered & units[lines.units]
        answers = int(held.sum())
        newcomers = int(lines.new[held].sum()) if trial.clustered else None
        absent = round(lines.sought[~lines.answered & units[lines.units]].sum())
    if absorbs_blocks and used:
        alone = lacking(trial.blocks[kept.seen], trial.treatment[kept.seen], 2)
        uncompared = int((alone & in_arms[kept.seen]).sum())
    incomplete, clusters = 0, used if trial.clustered else None
    if measure.with_gaps and (every := measure.with_gaps.answers):
        incomplete = int((every.answered & units[every.units]).sum()) - (answers or 0)
    if regression and used:
        answers, fitted = len(regression.rows), len(np.unique(regression.units))
        clusters = fitted if is_clustered(trial, regression) else None
    events = _events(trial, kept, contrast)
    return Usage(
        units,
        used,
        left_out,
        uncompared,
        absent,
        complete_groups,
        answers,
        newcomers,
        events,
        incomplete,
        clusters,
    )


def _events(trial: Trial, kept: Measure, contrast: Contrast) -> tuple[int, int] | None:
    if (events := kept.events_by_round) is None:
        return None
    if kept.halves:
        of_halves = (half.events_by_round for half in kept.halves)
        upper, lower = (np.zeros(1) if own is None else own for own in of_halves)
    else:
        upper, lower = (events[:, kept.seen & trial.in_arms(half)] for half in contrast.halves)
    return int(upper.sum()), int(lower.sum())


def shared_weights(accounts: Iterable[Account]) -> Weights:
    """Those that some of the estimates have."""
    each = [account.weights for account in accounts]
    return Weights(
        next((weights.units for weights in each if weights.units), None),
        next((weights.survey for weights in each if weights.survey), None),
        any(weights.inverse_probability for weights in each),
    )
