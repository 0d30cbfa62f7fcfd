"""The whole analysis, in order. Data moves one way, and each step gives a typed value.

    files -> joins -> variables -> outcomes -> samples -> measures -> estimates -> tests -> results

It has no regard to any plan. ``audit/binding.py`` runs it twice to hold it to one, and ``reports/``
makes the exhibits.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from gswcli import compat
from gswcli.analysis.blind import blinded
from gswcli.analysis.checks.cautions import cautions
from gswcli.analysis.checks.newcomers import about_members
from gswcli.analysis.checks.post_treatment import about_covariates
from gswcli.analysis.checks.regressions import require_a_regression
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
from gswcli.analysis.further.relative import Relative, relative_effects
from gswcli.analysis.further.response import response_rates
from gswcli.analysis.outcomes.choosing import Wanted
from gswcli.analysis.outcomes.origins import Origins
from gswcli.analysis.permutation.families import randomization_tests
from gswcli.analysis.permutation.tests import Tester
from gswcli.analysis.request.request import Request, in_specification
from gswcli.analysis.request.specification import Specification
from gswcli.analysis.results import Results
from gswcli.analysis.samples.batches import choose_covariates, measure_families
from gswcli.analysis.samples.equations import choose_equations
from gswcli.analysis.samples.sample import Samples, take_samples
from gswcli.analysis.sources.files import Sources, open_baselines
from gswcli.analysis.sources.surveys import Surveys
from gswcli.design.layout import Progress
from gswcli.messages import Message, listing
from gswcli.survey.variables.codebook import about_gaps
from gswcli.syntax.formula import ENDLINE


def run_analysis(sources: Sources, request: Request, spec: Specification) -> Results:
    """``spec`` is the primary specification. The files are read once for them all."""
    trial = blinded(sources.trial, request) if sources.blind else sources.trial
    baselines, size = open_baselines(sources.waves, trial, request), request.keys.size
    files = {**sources.files, ENDLINE: sources.endline}

    def read(rules: str | None) -> Samples:
        surveys = Surveys(files, trial, baselines, request, spec, rules)
        wanted = Wanted(Origins(surveys, {}), size)
        with in_specification(spec.name):
            return take_samples(wanted, spec, size)

    primary = compat.read_endline(spec.defaults, request.reading.rules, read)
    tester, every_samples = Tester.of(trial, spec.defaults), []
    effects: list[Effect] = []
    said: dict[str | None, list[Message]] = {}
    for each in spec.each:
        with in_specification(each.name):
            samples = primary if each is spec else take_samples(primary.wanted, each, size)
            found, said[each.name] = _under_one(samples, tester, sources.progress)
        every_samples.append(samples)
        effects += found

    used = frozenset(baselines.used if baselines else ())
    leavers = who_left(tester, baselines, primary.answers) if baselines else []
    fits = {effect.estimation: effect.fit for effect in effects if effect.spec is spec}
    notes = (
        *primary.surveys.notes(),
        *about_gaps("the outcomes", primary.made),
        *(baselines.notes if baselines else ()),
        *_by_specification(said),
    )
    stages = flow(trial, primary.answers, fits)
    return Results(
        trial, request, spec, every_samples, baselines, effects, leavers, stages, notes, used
    )


def _under_one(
    samples: Samples, tester: Tester, progress: Progress
) -> tuple[list[Effect], list[Message]]:
    """One specification's rows, and what there is to say about them."""
    trial, spec = tester.trial, samples.spec
    covariates = choose_covariates(samples)
    measured = measure_families(samples, {**covariates, **choose_equations(samples)}, progress)
    families = [with_methods(trial, spec, batches) for batches in measured]
    effects = estimate_and_test(Procedure(trial, spec, progress), tester, samples, families)
    require_a_regression(trial, effects)
    require_an_estimate(samples.reader.table, effects)
    return effects, [
        *about_covariates(covariates.values(), effects),
        *about_members(tester, spec, samples),
        *about_rows(tester, samples),
        *cautions(trial, spec, effects, samples.surveys.baselines is not None),
    ]


def _by_specification(said: Mapping[str | None, Sequence[Message]]) -> Iterator[Message]:
    """What holds for only some specifications begins with their names."""
    names: dict[Message, dict[str | None, None]] = {}
    for name, messages in said.items():
        for message in messages:
            names.setdefault(message, {})[name] = None
    for message, holders in names.items():
        everywhere = len(holders) == len(said)
        yield message if everywhere else replace(message, place=f"In {listing(holders, 12)}")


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
        estimation: infer(trial, estimation, fit.estimate, tests[estimation], spec)
        for estimation, fit in fits.items()
    }
    sharpened = _merged(q_values(family, inferred) for family in families)
    responses = _merged(response_rates(tester, batch) for batch in batches)
    interactions = compare_subgroups(procedure, estimations)
    compliers = effects_on_compliers(procedure, estimations, samples)
    bounds = lee_bounds(procedure, estimations)
    relative = relative_effects(procedure, estimations)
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
            relative=relative.get(estimation, Relative()),
        )
        for estimation in estimations
    ]


Part = TypeVar("Part")


def _merged(parts: Iterable[Mapping[Estimation, Part]]) -> dict[Estimation, Part]:
    return {estimation: part for mapping in parts for estimation, part in mapping.items()}
