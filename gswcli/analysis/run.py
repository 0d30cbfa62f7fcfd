"""The whole analysis, in order. Data moves one way, and each step gives a typed value.

    files -> joins -> variables -> outcomes -> samples -> measures -> estimates -> tests -> results

It has no regard to any plan. ``audit/binding.py`` runs it twice to hold it to one, and ``reports/``
makes the exhibits.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import TypeVar

from gswcli import compat
from gswcli.analysis.blind import blinded
from gswcli.analysis.checks.cautions import cautions
from gswcli.analysis.checks.newcomers import about_members
from gswcli.analysis.checks.post_treatment import about_covariates
from gswcli.analysis.checks.reliability import require_an_estimate
from gswcli.analysis.checks.selection import about_rows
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
from gswcli.analysis.permutation.families import randomization_tests
from gswcli.analysis.permutation.tests import Tester
from gswcli.analysis.request.request import Request
from gswcli.analysis.request.specification import Specification
from gswcli.analysis.results import Results
from gswcli.analysis.samples.batches import choose_covariates, measure_families
from gswcli.analysis.samples.sample import Samples, take_samples
from gswcli.analysis.sources.files import Sources, open_baselines
from gswcli.analysis.sources.surveys import Surveys
from gswcli.survey.variables.codebook import about_gaps
from gswcli.syntax.formula import ENDLINE


def run_analysis(sources: Sources, request: Request, spec: Specification) -> Results:
    trial = blinded(sources.trial, request) if sources.blind else sources.trial
    baselines = open_baselines(sources.waves, trial, request)
    files = {**sources.files, ENDLINE: sources.endline}

    def read(rules: str | None) -> Samples:
        surveys = Surveys(files, trial, baselines, request, spec, rules)
        return take_samples(surveys, request.keys.size)

    samples = compat.read_endline(spec.defaults, request.reading.rules, read)
    covariates = choose_covariates(baselines, spec, samples)
    read_notes = [*samples.surveys.notes(), *about_gaps("the outcomes", samples.made)]
    measured = measure_families(trial, spec, samples, covariates, sources.progress)
    families = [with_methods(trial, spec, batches) for batches in measured]

    procedure, tester = Procedure(trial, spec, sources.progress), Tester.of(trial, spec.defaults)
    effects = estimate_and_test(procedure, tester, samples, families)
    require_an_estimate(samples.reader.table, effects)

    leavers = who_left(tester, baselines, samples.answers) if baselines else []
    stages = flow(trial, samples.answers, {effect.estimation: effect.fit for effect in effects})
    notes = (
        *read_notes,
        *(baselines.notes if baselines else ()),
        *about_covariates(covariates.values(), effects),
        *about_members(tester, spec, samples),
        *about_rows(tester, samples),
        *cautions(trial, spec, effects, baselines is not None),
    )
    return Results(trial, request, spec, samples, baselines, effects, leavers, stages, notes)


def estimate_and_test(
    procedure: Procedure, tester: Tester, samples: Samples, families: Sequence[Family]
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
    compliers = effects_on_compliers(procedure, estimations, samples)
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
