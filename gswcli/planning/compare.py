"""What each design would buy on one baseline."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from gswcli.columns.cells import Reader
from gswcli.core.arrays import Floats
from gswcli.core.streams import Stream
from gswcli.core.workers import open_pool
from gswcli.design.catalog import DESIGNS, SPECIFIC_OPTIONS, Method
from gswcli.design.layout import Progress, silent
from gswcli.design.options import DesignOptions
from gswcli.design.resources import choose_workers
from gswcli.design.study import Study, complete, prepare
from gswcli.files.table import Table
from gswcli.messages import InputError, Note, counted, listing, warning
from gswcli.options import comma_lists, flag, suggestion
from gswcli.planning.design_variance import Entrant, Variance, relative_variances
from gswcli.planning.options import CompareOptions, Question
from gswcli.planning.outcome_models import FAMILIES, signals
from gswcli.survey.baseline import NO_ID
from gswcli.survey.clusters import cluster_means
from gswcli.survey.outcomes import read_outcome

STRATIFIED = "stratified"
_WALKS = [name for name, design in DESIGNS.items() if design.method.walks]
_BIVARIATE_UP_TO = 30
_NEGLIGIBLE = 0.01


@dataclass(frozen=True)
class DesignResult:
    """The fields are those of ``compare --json``, described in docs/designs.md."""

    design: str
    relative_variance: float
    mc_error: float
    extra_units: float | None
    std_error: float
    minimum_detectable_effect: float
    by_model: dict[str, float] | None
    tied_with_best: bool = False


@dataclass(frozen=True, eq=False)
class Comparison:
    study: Study
    question: Question
    rows: list[DesignResult]
    notes: tuple[Note, ...]


def compare_designs(
    table: Table,
    given: DesignOptions,
    options: CompareOptions,
    seed: str,
    workers: int | None = None,
    progress: Progress = silent,
) -> Comparison:
    question, stream = Question.of(options), Stream(seed)
    study, stand_in, notes = _read(table, given, question)
    names = _names(study, options, notes)
    shared = replace(given, priority=study.settings.priority)
    entrants = dict(_entrants(study, shared, names, options.bank_size and options.bank_size // 2))
    probes = (
        signals(study.baseline.variables, stream.child("models"))
        if stand_in is None
        else stand_in[:, None]
    )
    heaviest = max(
        entrants.values(),
        key=lambda one: (one.recipe.method is not Method.COMPLETE, not one.settings.design.matched),
    )
    size = choose_workers(replace(heaviest.settings, bank_size=128), study.units, workers)
    with open_pool(size, relative_variances.__module__) as pool:
        found = relative_variances(
            list(entrants.values()),
            study.blocks(),
            study.baseline.strata,
            probes,
            stream,
            pool,
            progress,
        )
    spread = 1.0 if stand_in is None else float(stand_in.std(ddof=1))
    rows = [
        _result(name, variance, spread, study, question)
        for name, variance in zip(entrants, found, strict=True)
    ]
    best = min(rows, key=lambda row: row.relative_variance)
    rows = [replace(row, tied_with_best=_tied(row, best)) for row in rows]
    return Comparison(study, question, rows, (*notes, *_verdict(rows, best, study, question)))


def _read(
    table: Table, given: DesignOptions, question: Question
) -> tuple[Study, Floats | None, list[Note]]:
    """The study, without the stand-in among its covariates and without rows that lack it."""
    unused = SPECIFIC_OPTIONS - {"strata", "ratio", "priority", "scale"}
    reading = replace(given, **dict.fromkeys(unused))
    if not question.outcome:
        study = prepare(table, reading)
        return study, None, list(study.baseline.notes)
    column = table.require(question.outcome, "--outcome")
    roles = [given.id if given.id != NO_ID else None, given.cluster]
    if column in table.select([*(given.strata or ()), *filter(None, roles)], "--strata"):
        raise InputError(f"The stand-in {column.name!r} cannot also be the id, cluster or stratum.")
    reader = Reader(table, given.na)
    values = read_outcome(reader.cells(column))
    seen, notes = ~np.isnan(values), reader.notes[len(table.notes) :]
    if not seen.all():
        rows = counted(int((~seen).sum()), "row")
        notes.append(warning(f"Left out {rows} with no {column.name!r}; figures are for the rest."))
    if len(np.unique(values[seen])) < 2:
        raise InputError(f"The stand-in {column.name!r} does not vary. Choose another --outcome.")
    table = table.keep(seen)
    study = prepare(table, reading, hidden=[table.require(column.name, "--outcome")])
    means = cluster_means(values[seen], study.baseline.row_units, study.units)
    return study, means, [*study.baseline.notes, *notes]


def _names(study: Study, options: CompareOptions, notes: list[Note]) -> list[str]:
    settings = study.settings
    asked = [name.lower() for name in comma_lists(options.designs)]
    for name in asked:
        if name not in (known := [*DESIGNS, STRATIFIED]):
            raise InputError(
                f"--designs has no {name!r}: choose from {listing(known, 20)}."
                f"{suggestion(name, known)}"
            )
    if STRATIFIED in asked and not settings.strata:
        raise InputError("The design 'stratified' needs --strata.")
    if not asked:
        asked = [STRATIFIED] * bool(settings.strata) + ["pairs", *reversed(_WALKS)]
        if settings.slots > 2:
            asked = [name for name in asked if name == STRATIFIED or DESIGNS[name].matched]
        if len(study.baseline.variables) > _BIVARIATE_UP_TO:
            asked = [name for name in asked if "bivariate" not in name]
            notes.append(Note("Bivariate kernels are slow with so many covariates; see --designs."))
    if settings.strata and any(
        name != STRATIFIED and "strata" not in DESIGNS[name].options for name in asked
    ):
        notes.append(Note("Only stratified, pairs and the matched designs use --strata."))
    return list(dict.fromkeys(["complete", *asked]))


def _entrants(
    study: Study, given: DesignOptions, names: list[str], draws: int | None
) -> Iterator[tuple[str, Entrant]]:
    """Each design takes the options that apply to it. One that applies to none is an error."""
    unused: dict[str, str] | None = None
    for name in names:
        own = replace(given, design="complete" if name == STRATIFIED else name)
        misfits = own.misfits()
        if "ratio" in misfits:
            raise InputError(misfits["ratio"])
        unused = (
            misfits if unused is None else {key: misfits[key] for key in unused if key in misfits}
        )
        dropped = dict.fromkeys([*misfits, *(["strata"] if name == "complete" else [])])
        fitted = complete(study.baseline, replace(own, **dropped))
        settings = replace(fitted.settings, strata=()) if "strata" in dropped else fitted.settings
        yield name, Entrant(settings, fitted.recipe(), draws)
    for option, reason in (unused or {}).items():
        raise InputError(f"{flag(option)} applies to none of the designs compared. {reason}")


def _result(
    name: str, variance: Variance, spread: float, study: Study, question: Question
) -> DesignResult:
    means, error, by_model = variance.mean(), variance.error(), None
    if question.r_squared is not None:
        # Noise that is independent of the covariates costs every design the same.
        means, error = 1 + question.r_squared * (means - 1), question.r_squared * error
        by_model = dict(
            zip(FAMILIES, means.reshape(len(FAMILIES), -1).mean(1).tolist(), strict=True)
        )
    relative = float(means.mean())
    shares = study.settings.shares
    factor = (1 / min(shares[1:]) + 1 / shares[0]) * sum(shares) / study.units
    std_error = spread * (relative * factor) ** 0.5
    quantiles = ndtri(1 - question.alpha / 2) + ndtri(question.power)
    extra = study.units * (1 / relative - 1) if relative > 1e-9 else None
    return DesignResult(
        name, relative, error, extra, std_error, float(quantiles * std_error), by_model
    )


def _tied(row: DesignResult, best: DesignResult) -> bool:
    margin = 2 * np.hypot(row.mc_error, best.mc_error) + _NEGLIGIBLE * best.relative_variance
    return bool(row.relative_variance - best.relative_variance <= margin)


def _verdict(
    rows: list[DesignResult], best: DesignResult, study: Study, question: Question
) -> Iterator[Note]:
    if tied := [row.design for row in rows if row.tied_with_best and row.design != best.design]:
        yield Note(f"Cannot be told apart from the best ({best.design}): {listing(tied, 20)}.")
    if not question.outcome:
        yield warning(
            f"These results are hypothetical: they average simulated outcomes with R-squared "
            f"{question.r_squared:g}, in standard deviations. Pass --outcome for your own data."
        )
    elif 1 - best.relative_variance < 2.5 * np.sqrt(2 / study.units) + 2 * best.mc_error:
        yield Note(
            "No design can be told apart from complete randomization: gains this small arise by "
            f"chance even if the covariates say nothing about {question.outcome!r}."
        )
