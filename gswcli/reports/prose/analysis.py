"""The methods section of the user's paper, made from each row's own account."""

from collections.abc import Callable, Iterator, Sequence

from gswcli.analysis.blind import NOTICE
from gswcli.analysis.effects.effect import Effect
from gswcli.analysis.estimate.influence import SIGNS
from gswcli.analysis.outcomes.outcome import STANDARDS
from gswcli.analysis.request.declared import Declared
from gswcli.analysis.request.specification import Specification
from gswcli.analysis.results import Results
from gswcli.messages import listing, series
from gswcli.reports.prose.departures import condition_in_words, filters_in_words, in_prose
from gswcli.reports.prose.sample import randomization, respondents
from gswcli.reports.text import worded
from gswcli.version import __version__

_MOST_NAMED = 3


def methods_paragraphs(results: Results) -> list[str]:
    paragraphs = (
        [worded(NOTICE)] if results.trial.blind else [],
        [*randomization(results), *respondents(results)],
        [*_outcomes(results)],
        [*_estimates(results), *_inference(results), *_further(results)],
        [*_plan(results)],
    )
    return [" ".join(sentences) for sentences in paragraphs if sentences]


def _outcomes(results: Results) -> Iterator[str]:
    titles = [results.title(name) for name in results.samples.names]
    several = f"The {len(titles)} outcomes are" if titles[1:] else "The outcome is"
    listed = "; ".join(titles) if any("," in title for title in titles) else series(titles, 60)
    yield f"{several} {listed}."
    for outcome in results.samples.outcomes:
        yield from _origin(outcome.declared, results.title(outcome.name))
        yield from filter(None, [outcome.description(results.title(outcome.name))])
    if results.codebook:
        yield "The codebook gives the formula of each variable that we construct."


def _specifications(results: Results) -> Iterator[str]:
    if results.spec.others:
        others = series(spec.name for spec in results.spec.others)
        yield f"The primary specification is {results.spec.name}, and we also report {others}."
    for spec in (spec for spec in results.spec.each if spec.keep):
        yield f"The specification {spec.name} keeps rows where {filters_in_words((), spec.keep)}."


def _plan(results: Results) -> Iterator[str]:
    if not (plan := results.plan):
        return
    when = "after" if plan.after_draw else "before"
    named = f"the plan that was made {when} the draw (fingerprint {plan.fingerprint})"
    if plan.departures:
        yield f"The analysis departs from {named}: {'; '.join(map(in_prose, plan.departures))}."
    else:
        yield f"The analysis is that of {named}."
    if plan.amendments:
        yield f"That plan amends the first: {'; '.join(map(in_prose, plan.amendments))}."


def _each(results: Results, say: Callable[[Effect], str]) -> Iterator[str]:
    """One sentence if it holds for all the overall rows, and else one for each set of them."""
    sets: dict[str, list[Effect]] = {}
    for effect in results.effects:
        if effect.measure.overall:
            sets.setdefault(say(effect), []).append(effect)
    usual = max(sets.values(), key=len)
    for sentence, effects in sorted(sets.items(), key=lambda item: item[1] is usual):
        if len(sets) == 1:
            yield f"{sentence[0].upper()}{sentence[1:]}."
            continue
        elsewhere = {
            row.outcome for others in sets.values() if others is not effects for row in others
        }
        names = (
            results.title(row.outcome)
            + (f" ({row.contrast.label})" if row.outcome in elsewhere else "")
            for row in effects
        )
        specs = dict.fromkeys(row.spec.name for row in effects)
        if all(row in effects for rows in sets.values() for row in rows if row.spec.name in specs):
            yield f"In {listing(specs, 60)}, {sentence}."
        elif effects is usual and len(effects) > _MOST_NAMED:
            yield f"Otherwise, {sentence}."
        else:
            where = f" in {listing(specs, 60)}" if results.spec.others else ""
            yield f"For {listing(dict.fromkeys(names), 60)}{where}, {sentence}."


def _estimates(results: Results) -> Iterator[str]:
    trial = results.trial
    yield f"We analyze {trial.unit}s as they were assigned, with gsw {__version__}."
    yield from _specifications(results)
    yield from _each(results, lambda effect: effect.method.estimator.summary(effect.account))
    weights = results.weights
    if any(row.account.terms.filled or row.measure.with_gaps for row in results.effects):
        yield from _each(results, _about_gaps)
    if weights.survey:
        yield _weighting(results.spec.each)
    if weights.inverse_probability:
        yield "Units are weighted by the inverse of their probability of assignment."
    if weights.units:
        yield from _each(results, _about_units)
    by_means = any(effect.measure.adjustment for effect in results.effects)
    if by_means and trial.roster.has_members and results.samples.answers.linked:
        yield "A cluster's covariates are means over those of its listed members who answered."


def _is_adjusted(results: Results) -> bool:
    return any(
        row.account.terms.covariates or row.account.terms.absorbed for row in results.effects
    )


def _about_units(effect: Effect) -> str:
    if not (how := effect.account.weights.units):
        return "each row enters on its own"
    weighted = "by size" if how == "size" else "equally"
    return f"{effect.trial.unit}s enter by their means and are weighted {weighted}"


def _about_gaps(effect: Effect) -> str:
    if effect.spec.gaps == "drop":
        return "answers with a missing covariate are left out"
    return "a missing covariate takes its mean and an indicator"


def _errors(effect: Effect) -> str:
    method = effect.method
    if method.inverts_test:
        why = "events are few" if method.few_events else "the design has no variance estimator"
        if effect.inferred.main.low is None:
            return f"{why}, so p-values are the randomization test's"
        limit = "are widened to hold a Poisson score interval"
        return (
            f"{why}, so p-values and intervals come from the randomization test, and intervals "
            f"{limit if method.few_events else 'assume a constant effect'}"
        )
    if effect.measure.regression:
        clustered = (
            f", clustered by {effect.trial.cluster_name}" if effect.account.rows.clusters else ""
        )
        return f"standard errors are the regression's ({method.label}){clustered}"
    target = "population's" if effect.spec.estimand == "ate" else "sample's"
    source = "; Cytrynbaum 2026" if method.variance else ""
    label = (
        f"{method.brief_label}, centered variance" if effect.inferred.disagrees else method.label
    )
    return (
        f"standard errors follow the design and are for the {target} average effect "
        f"({label}{source})"
    )


def _inference(results: Results) -> Iterator[str]:
    yield from _each(results, _errors)
    statistic = "studentized difference" if results.studentized else "difference"
    if _is_adjusted(results):
        statistic += " among respondents, less what the covariates explain,"
    others = "were drawn and stored at assignment"
    if results.trial.adoptions:
        others = "this design could have given, as drawn afterwards"
    yield f"Randomization p-values rank the {statistic} among the allocations that {others}."
    for spec in (spec for spec in results.spec.each if spec.alternative in SIGNS):
        where = f" in {spec.name}" if spec.name else ""
        yield f"Tests{where} are one-sided, for an effect {spec.side} 0."
    if any(row.relative.value is not None for row in results.effects):
        yield "Ratios of means have Fieller's (1954) intervals."
    if any(row.test.adjusted_p is not None for row in results.effects):
        within = " within each family" if any(row.measure.family for row in results.effects) else ""
        yield (
            f"We correct for multiple tests{within} by Westfall and Young's (1993) step-down "
            "method, "
            "and give sharpened q-values (Benjamini, Krieger and Yekutieli 2006)."
        )


def _further(results: Results) -> Iterator[str]:
    spec = results.spec

    if any(row.contrast.kind == "direct" for row in results.effects):
        yield (
            "Effects on the treated and spillovers compare an arm's treated and untreated members "
            "with the reference's untreated. Their tests hold each cluster's mean fixed. A direct "
            "effect compares the two kinds within clusters, and its test redraws the members "
            "(Hudgens and Halloran 2008)."
        )

    if results.trial.factors:
        yield "Main effects and interactions average evenly over the other factors."
    if rounds := dict.fromkeys(name for sample in results.samples.each for name in sample.rounds):
        yield (
            f"The rounds are {listing(rounds, 60)}. Pooled effects take out each "
            "round's mean, and keep a unit's rounds together in "
            "the variance."
        )
    if splits := list(_splits(results)):
        yield f"We estimate effects {series(splits)}, and test whether they are equal."
    if any(row.compliers.effect is not None for row in results.effects):
        yield (
            "Effects on compliers instrument "
            f"{listing(dict.fromkeys(e.takeup for e in spec.each if e.takeup))} with assignment, "
            "and have "
            "Anderson-Rubin intervals."
        )
    if any(row.bounds.low is not None for row in results.effects):
        yield (
            "Where we give bounds under attrition, they are Lee's (2009), unadjusted, with the "
            "intervals of "
            "Imbens and Manski (2004)."
        )


def _splits(results: Results) -> Iterator[str]:
    levels: dict[tuple[str, bool], dict[str, None]] = {}
    for samples in results.every_samples:
        for group in (group for sample in samples.each for group in sample.subgroups):
            levels.setdefault((group.by, group.at_median), {})[group.level] = None
    for (by, at_median), own in levels.items():
        title = results.column_title(by)
        if at_median:
            sides = (condition_in_words(level).removeprefix("is ") for level in own)
            yield f"on each side of the median of {title} ({series(sides)})"
        else:
            yield f"within each level of {title}"


def _origin(outcome: Declared, title: str) -> Iterator[str]:
    parts = [
        f"is computed as {formula}" + (f" in the round {name}" if name else "")
        for name, formula in outcome.by_round.items()
    ]
    if outcome.file:
        parts.append(f"is measured on each row of the file {outcome.file}")
    if outcome.keep:
        parts.append(f"counts where {filters_in_words((), outcome.keep)}")
    if outcome.standardize:
        parts.append(f"is reported in standard deviations of {STANDARDS[outcome.standardize]}")
    if parts:
        yield f"The outcome \u201c{title}\u201d {series(parts, 70)}."


def _weighting(specs: Sequence[Specification]) -> str:
    if len({spec.survey_weight for spec in specs}) == 1:
        return f"Answers are weighted by {specs[0].survey_weight}."
    each = (f"{spec.survey_weight} in {spec.name}" for spec in specs if spec.survey_weight)
    return f"Answers are weighted by {listing(each, 30)}."
