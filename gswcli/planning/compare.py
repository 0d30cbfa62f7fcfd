"""What each design would buy on one baseline."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from gswcli.core.streams import Stream
from gswcli.core.workers import open_pool
from gswcli.design.catalog import DEFAULT_DESIGN, DESIGNS, FREE_DESIGN, Scheme
from gswcli.design.layout import Progress, silent
from gswcli.design.options import SHARES, DesignOptions
from gswcli.design.resources import choose_workers
from gswcli.design.study import Study, complete
from gswcli.files.table import Table
from gswcli.messages import (
    InputError,
    Message,
    Option,
    note,
    phrase,
    refusal,
    warning,
)
from gswcli.options import comma_lists, suggestion
from gswcli.planning.adjusted import leftovers
from gswcli.planning.design_variance import Entrant, lottery_variances, relative_variances
from gswcli.planning.forecast import DesignResult, Forecaster
from gswcli.planning.options import CompareOptions, Question
from gswcli.planning.outcome_models import FAMILIES, signals
from gswcli.planning.people import People, people_of, typical_size
from gswcli.planning.sizing.scenario import mean_variance
from gswcli.planning.stand_in import StandIn, read_stand_in
from gswcli.planning.two_levels import with_kinds

STRATIFIED = "stratified"
_WALKS = [name for name, design in DESIGNS.items() if design.scheme.walks and not design.any_shares]
_BIVARIATE_UP_TO = 30
_NEGLIGIBLE = 0.02
_USUAL_ICC = 0.15


@dataclass(frozen=True, eq=False)
class Comparison:
    study: Study
    question: Question
    rows: list[DesignResult]
    notes: tuple[Message, ...]
    people: People


def compare_designs(
    table: Table,
    given: DesignOptions,
    options: CompareOptions,
    seed: str,
    workers: int | None = None,
    progress: Progress = silent,
) -> Comparison:
    question, stream = Question.of(options), Stream(seed)
    study, stand_in, notes = _read(table, given, options, question)
    names = _names(study, given, options, notes)
    shared = replace(given, priority=study.settings.priority)
    entrants = dict(_entrants(study, shared, names, options.bank_size and options.bank_size // 2))
    if stand_in:
        spread = float(stand_in.means.std(ddof=1))
        families = [(stand_in.means[:, None] - stand_in.means.mean()) / spread]
    else:
        spread = 1.0
        families = np.hsplit(
            signals(study.baseline.variables, stream.child("models")), len(FAMILIES)
        )
    people = people_of(study, stand_in, spread, options.icc)
    try:
        left = leftovers(
            study,
            families,
            question.explained,
            stand_in.lagged if stand_in else None,
            stream.child("ridge"),
        )
    except InputError as error:
        left = None
        notes.append(note("no-adjusted-figures", reason=error))
    probes = np.hstack([*families, *([left.residuals, left.directions] if left else [])])
    heaviest = max(
        entrants.values(),
        key=lambda one: (one.recipe.scheme is not Scheme.COMPLETE, not one.settings.design.matched),
    )
    size = choose_workers(
        replace(heaviest.settings, bank_size=1024 if heaviest.settings.free else 128),
        study.units,
        workers,
    )
    with open_pool(size, relative_variances.__module__) as pool:
        found = relative_variances(
            list(entrants.values()),
            study.blocks(),
            study.baseline.strata,
            study.chances(),
            probes,
            stream,
            pool,
            progress,
        )
    lost, blur = question.attrition, 0.0
    has_people = len(study.baseline.row_units) > study.units or options.icc is not None
    if has_people:  # they leave, and their clusters stay
        within = stand_in.within / spread**2 if stand_in else 1 - question.explained
        if options.icc is not None:
            within = 1 - options.icc / mean_variance(options.icc, typical_size(study))
        lost, blur = 0.0, within * lost / (1 - lost)
    signal = np.hstack(families)
    signal, noise = (
        lottery_variances(study.chances(), own).mean(axis=1)
        for own in (signal - signal.mean(axis=0), np.ones((study.units, 1)))
    )
    lottery = question.explained * signal + (1 - question.explained) * noise
    forecast = Forecaster(
        study, question, sum(own.shape[1] for own in families), left, spread, lottery, lost, blur
    )
    rows = [
        forecast(name, one.settings, own)
        for (name, one), own in zip(entrants.items(), found, strict=True)
    ]
    ranked = sorted(rows, key=lambda row: row.minimum_detectable_effect)
    rows = [
        replace(
            row,
            rank=ranked.index(row) + 1,
            tied_with_best=_tied(row, ranked[0]),
            detectable_in_sd=people.in_deviations(row.minimum_detectable_effect),
            adjusted_detectable_in_sd=people.in_deviations(row.adjusted_detectable_effect),
        )
        for row in rows
    ]
    if study.settings.within and stand_in:
        rows = with_kinds(rows, study, stand_in.values, question, stream.child("members"))
    elif study.settings.within:
        notes.append(note("within-power-needs-outcome"))
    notes += _verdict(rows, ranked[0], study, question, people)
    return Comparison(study, question, rows, tuple(notes), people)


def _read(
    table: Table, given: DesignOptions, options: CompareOptions, question: Question
) -> tuple[Study, StandIn | None, list[Message]]:
    """Lotteries alone need no covariate, if there is an outcome."""
    asked = {name.lower() for name in comma_lists(options.designs)}
    if question.outcome and asked and asked <= {"complete", STRATIFIED}:
        given = replace(given, design="complete")
    try:
        return read_stand_in(table, given, question)
    except InputError as error:
        if error.code != "no-covariates":
            raise
        raise refusal(
            "nothing-to-compare", file=table.name, outcome=question.outcome or "COLUMN"
        ) from None


def _names(
    study: Study, given: DesignOptions, options: CompareOptions, notes: list[Message]
) -> list[str]:
    settings = study.settings
    asked = [name.lower() for name in comma_lists(options.designs)]
    for name in asked:
        if name not in (known := [*DESIGNS, STRATIFIED]):
            raise refusal("unknown-design", design=name, known=known, hint=suggestion(name, known))
    if STRATIFIED in asked and not settings.strata:
        raise refusal("stratified-needs-strata")
    if not asked:
        asked = [STRATIFIED] if settings.strata else []
        if settings.free:
            asked += (
                [FREE_DESIGN] if given.beyond_groups else ["pairs", DEFAULT_DESIGN, FREE_DESIGN]
            )
        else:
            designs = ["pairs", *reversed(_WALKS)]
            asked += [name for name in designs if settings.slots == 2 or DESIGNS[name].matched]
        if len(study.baseline.variables) > _BIVARIATE_UP_TO:
            asked = [name for name in asked if "bivariate" not in name]
            notes.append(note("bivariate-left-out"))
    if settings.strata and any(
        name != STRATIFIED and "strata" not in DESIGNS[name].options for name in asked
    ):
        notes.append(note("strata-in-some-designs"))
    return list(dict.fromkeys(["complete", *asked]))


def _entrants(
    study: Study, given: DesignOptions, names: list[str], draws: int | None
) -> Iterator[tuple[str, Entrant]]:
    """Each design takes the options that apply to it. One that applies to none is an error."""
    unused: dict[str, Message] | None = None
    for name in names:
        own = replace(given, design="complete" if name == STRATIFIED else name)
        misfits = own.misfits()
        for option in sorted(misfits.keys() & set(SHARES)):
            if misfits[option].code == "shares-past-groups":  # its remedy is assign's
                raise refusal("design-not-for-shares", design=name, nearest=FREE_DESIGN)
            raise InputError(misfits[option])
        unused = (
            misfits if unused is None else {key: misfits[key] for key in unused if key in misfits}
        )
        dropped = [*misfits, *(["strata"] if name == "complete" else [])]
        fitted = complete(study.baseline, own.without(dropped))
        settings = replace(fitted.settings, strata=()) if "strata" in dropped else fitted.settings
        yield name, Entrant(settings, fitted.recipe(), draws)
    for option, reason in (unused or {}).items():
        if reason.code == "option-not-for-design":
            nearest = reason.fields["nearest"]
            reason = phrase("add-design", design=nearest)
        raise refusal("option-in-no-design", option=Option(option), reason=reason)


def _tied(row: DesignResult, best: DesignResult) -> bool:
    """Squared detectable effects move with the variance, and have its Monte Carlo error."""
    errors = [one.mc_error / max(one.relative_variance, 1e-9) for one in (row, best)]
    margin = 2 * np.linalg.norm(errors) + _NEGLIGIBLE
    return bool(
        row.minimum_detectable_effect**2 <= (1 + margin) * best.minimum_detectable_effect**2
    )


def _verdict(
    rows: list[DesignResult], best: DesignResult, study: Study, question: Question, people: People
) -> Iterator[Message]:
    if tied := [row.design for row in rows if row.tied_with_best and row.design != best.design]:
        yield note("designs-tied", best=best.design, tied=tied)
    steadiest = min(rows, key=lambda row: row.relative_variance)
    if not steadiest.tied_with_best:
        why = phrase("conservative-unadjusted")
        if steadiest.design != FREE_DESIGN:
            why = phrase("few-degrees")
        yield note("steadiest-not-best", steadiest=steadiest.design, why=why, best=best.design)
    if not question.outcome:
        yield warning(
            "hypothetical-outcomes",
            r_squared=question.r_squared,
            whose=None if people.deviation else _whose(study, best, rows[0]),
        )
    elif question.correlation is None:
        if (
            1 - steadiest.relative_variance
            < 2.5 * np.sqrt(2 / study.units) + 2 * steadiest.mc_error
        ):
            yield note("no-gain-shown", outcome=question.outcome)
        if not question.lagged:
            yield note("gain-understated", outcome=question.outcome)


def _whose(study: Study, best: DesignResult, lottery: DesignResult) -> Message | None:
    """A cluster's mean varies far less than its members do."""
    if typical_size(study) == 1:
        return phrase("of-cluster-means")
    scale = mean_variance(_USUAL_ICC, typical_size(study)) ** 0.5
    return phrase(
        "of-cluster-means-and-people",
        icc=_USUAL_ICC,
        scale=scale,
        design=best.design,
        effect=scale * best.minimum_detectable_effect,
        lottery=scale * lottery.minimum_detectable_effect,
    )
