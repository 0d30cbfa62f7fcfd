"""A plan as a paragraph for a registry."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from gswcli.analysis.request.declared import Declared
from gswcli.analysis.request.request import Request
from gswcli.analysis.trial import Trial
from gswcli.audit import beacon
from gswcli.audit.plan import planned_round
from gswcli.design.bank import not_drawn
from gswcli.design.study import Study
from gswcli.messages import Message, listing
from gswcli.options import Options, texts
from gswcli.reports.prose.design import methods
from gswcli.reports.text import worded
from gswcli.version import __version__


def before_draw(study: Study, plan: Mapping[str, Any]) -> str:
    parts = [methods(study)]
    if plan["seed_source"]:
        parts.append(f"The seed will be: {plan['seed_source'].rstrip('.')}.")
    if planned := planned_round(plan):
        parts.append(
            f"The seed will be the randomness of round {planned['round']} of the drand beacon's "
            f"quicknet chain ({planned['chain']}), due at {beacon.shown_time(planned)}. If that "
            "chain has been retired and never publishes the round, we will register a new plan "
            "with another future public source before we draw."
        )
    parts += _analysis(Request.of(plan["analysis"])) if plan["analysis"] else []
    parts.append(
        "The baseline data and all settings are fixed by the SHA-256 plan fingerprint "
        f"{plan['fingerprint']}."
    )
    return " ".join(parts)


def after_draw(trial: Trial, plan: Mapping[str, Any], amendments: Sequence[Message]) -> str:
    prints = listing((bank["fingerprint"] for bank in plan["banks"]), len(plan["banks"]))
    parts = [
        f"This analysis plan was made after the assignment, with gsw {__version__}. It is for the "
        f"randomization{'s' if trial.banks[1:] else ''} with the fingerprint {prints}.",
        *map(worded, filter(None, [not_drawn(trial.banks)])),
        *_analysis(Request.of(plan["analysis"])),
    ]
    if amendments:
        parts.append(
            f"It amends the plan from before the draw: {'; '.join(map(worded, amendments))}."
        )
    parts.append(
        "The assignment, the analysis and the baseline columns that it uses are fixed by the "
        f"SHA-256 plan fingerprint {plan['fingerprint']}."
    )
    return " ".join(parts)


def _analysis(request: Request) -> Iterator[str]:
    options = request.analysis
    replaced = request.variants and all(variant.options.model for variant in request.variants)
    shared = options.without(["model"]) if replaced else options
    yield f"The planned analysis is: {'; '.join(_terms(shared))}."
    if endline := [*_terms(request.keys), *_terms(request.reading)]:
        yield f"The endline is read with: {'; '.join(endline)}."
    if variables := request.baseline.variables:
        yield f"The baseline has the further variables {'; '.join(variables)}."
    for file in request.files:
        terms = "; ".join([*_terms(file.keys), *_terms(file.reading)])
        yield f"A further file, {file.name}, is read" + (f" with: {terms}." if terms else ".")
    if request.outcomes:
        yield f"The outcomes are {listing(map(_outcome, request.outcomes), len(request.outcomes))}."
    for place, variant in enumerate(request.variants):
        keys = [*_terms(variant.options), *(f"no {key}" for key in variant.cleared)]
        keys += [f"only the rows that meet {condition}" for condition in variant.keep]
        role = "A further specification" if place else "The primary specification"
        yield f"{role}, {variant.name}, has: {'; '.join(keys) or 'just that analysis'}."
    if options.model in (None, "none") and not request.variants:
        unless = any(outcome.model not in (None, "none") for outcome in request.outcomes)
        yield "Estimates are not adjusted for covariates" + (
            ", unless an outcome has a model." if unless else "."
        )
    if not options.attrition:
        yield "Where outcomes are missing, every respondent is used."


def _outcome(outcome: Declared) -> str:
    shown: dict[str, Any] = {"name": None, "label": None}
    if outcome.recode:
        shown["recode"] = [
            f"{old or 'blanks'} as {new or 'missing'}" for old, new in outcome.recode
        ]
    if outcome.winsorize:
        shown["winsorize"] = "at percentiles {:g} and {:g}".format(*outcome.winsorize)
    terms = "; ".join(_terms(outcome, **shown))
    return f"{outcome.name} ({terms})" if terms else outcome.name


def _terms(options: Options, **shown: Any) -> Iterator[str]:
    """Each given option in its declared words, with the value that is ``shown`` if there is one."""
    for name, value in (options.given() | shown).items():
        declared = options.declarations()[name]
        words = declared.in_prose or name.replace("_", " ")
        if value not in (None, "auto"):
            yield words if declared.is_switch else f"{words} {listing(texts(value), 200)}"
