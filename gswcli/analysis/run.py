"""The whole analysis, in order. Data moves one way, and each step gives a typed value.

    files -> tables -> joins -> outcomes -> sample -> measures -> estimates -> tests -> results

It has no regard to any plan. ``audit/binding.py`` runs it twice to hold it to one, and ``reports/``
makes the exhibits.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

from gswcli import compat
from gswcli.analysis.blind import blinded
from gswcli.analysis.checks.cautions import cautions
from gswcli.analysis.checks.newcomers import about_members
from gswcli.analysis.checks.post_treatment import about_covariates
from gswcli.analysis.checks.reliability import require_an_estimate
from gswcli.analysis.effects.effect import Effect
from gswcli.analysis.effects.inference import infer, q_values
from gswcli.analysis.estimate.families import Family, with_methods
from gswcli.analysis.estimate.influence import Estimate
from gswcli.analysis.estimate.means import plain_means
from gswcli.analysis.estimate.method import Estimation
from gswcli.analysis.estimate.procedure import Procedure
from gswcli.analysis.further.compliers import Compliers, effects_on_compliers
from gswcli.analysis.further.flow import flow
from gswcli.analysis.further.interactions import Interaction, compare_subgroups
from gswcli.analysis.further.leavers import who_left
from gswcli.analysis.further.lee import LeeBounds, lee_bounds
from gswcli.analysis.further.response import response_rates
from gswcli.analysis.outcomes.choosing import choose_outcomes
from gswcli.analysis.permutation.families import randomization_tests
from gswcli.analysis.permutation.tests import Tester
from gswcli.analysis.request.request import Request
from gswcli.analysis.request.specification import Specification
from gswcli.analysis.results import Results
from gswcli.analysis.samples.batches import choose_covariates, measure_families
from gswcli.analysis.samples.sample import Sample, take_sample
from gswcli.analysis.sources.baselines import Baselines
from gswcli.analysis.sources.endline import join_endline
from gswcli.analysis.sources.files import Sources, open_baselines
from gswcli.analysis.trial import Trial
from gswcli.files.read import Source
from gswcli.survey.exports.reading import read_survey


def run_analysis(sources: Sources, request: Request, spec: Specification) -> Results:
    trial = blinded(sources.trial, request) if sources.blind else sources.trial
    baselines = open_baselines(sources.waves, trial, request)
    read = partial(read_sample, sources.endline, trial, baselines, request, spec)
    sample = compat.read_endline(spec.defaults, request.reading.rules, read)

    covariates = choose_covariates(baselines, spec, sample)
    measured = measure_families(trial, spec, sample, covariates, sources.progress)
    families = [with_methods(trial, spec, batches) for batches in measured]

    procedure, tester = Procedure(trial, spec, sources.progress), Tester.of(trial, spec.defaults)
    effects = estimate_and_test(procedure, tester, sample, families)
    require_an_estimate(sample.reader.table, effects)

    leavers = who_left(tester, baselines, sample.answers) if baselines else []
    stages = flow(trial, sample, {effect.estimation: effect.fit for effect in effects})
    notes = (
        *sample.reader.notes,
        *(baselines.notes if baselines else ()),
        *about_covariates(covariates.values(), effects),
        *about_members(tester, spec, sample),
        *cautions(trial, spec, effects, baselines is not None),
    )
    return Results(trial, request, spec, sample, baselines, effects, leavers, stages, notes)


def read_sample(
    source: Source,
    trial: Trial,
    baselines: Baselines | None,
    request: Request,
    spec: Specification,
    rules: str | None = None,
) -> Sample:
    """From the endline's file to the answers that count, read by these ``rules``."""
    earlier = [file.table for file in baselines.files] if baselines else []
    table = read_survey(source, replace(request.reading, rules=rules), earlier)
    endline = join_endline(table, trial, baselines, spec, request.keys)
    outcomes = choose_outcomes(endline, trial, baselines, spec, request.keys.size)
    return take_sample(endline, outcomes, trial, baselines, spec, request.keys.size)


def estimate_and_test(
    procedure: Procedure, tester: Tester, sample: Sample, families: Sequence[Family]
) -> list[Effect]:
    """Each step gives one part of every row that it applies to, and the rows are made last."""
    trial, spec = procedure.trial, procedure.spec
    batches = [batch for family in families for batch in family.batches]
    estimations = [estimation for family in families for estimation in family]

    fits = _merged(map(procedure.fits, batches))
    unadjusted = _merged(map(procedure.unadjusted, batches))
    tests = _merged(randomization_tests(procedure, tester, family, fits) for family in families)
    inferred = {
        estimation: infer(trial, estimation, fit.estimate, tests[estimation], spec.alpha)
        for estimation, fit in fits.items()
    }
    sharpened = _merged(q_values(family, inferred) for family in families)
    responses = _merged(response_rates(tester, batch) for batch in batches)
    interactions = compare_subgroups(procedure, estimations)
    compliers = effects_on_compliers(procedure, estimations, sample)
    bounds = lee_bounds(procedure, estimations)
    return [
        Effect(
            trial=trial,
            spec=spec,
            estimation=estimation,
            fit=fits[estimation],
            unadjusted=unadjusted.get(estimation, Estimate(None, 0)),
            means=plain_means(trial, estimation.measure, estimation.contrast),
            test=tests[estimation],
            inferred=inferred[estimation],
            q_value=sharpened.get(estimation),
            response=responses[estimation],
            interaction=interactions.get(estimation, Interaction()),
            compliers=compliers.get(estimation, Compliers()),
            bounds=bounds.get(estimation, LeeBounds()),
        )
        for estimation in estimations
    ]


Part = TypeVar("Part")


def _merged(parts: Iterable[Mapping[Estimation, Part]]) -> dict[Estimation, Part]:
    return {estimation: part for mapping in parts for estimation, part in mapping.items()}
