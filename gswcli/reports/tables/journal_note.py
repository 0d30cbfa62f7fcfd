"""The note under a paper's table, from the accounts of the estimates that it shows."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from gswcli.analysis.blind import NOTICE
from gswcli.analysis.effects.effect import Effect
from gswcli.analysis.estimate.influence import SIGNS
from gswcli.analysis.request.contrasts import MODERATOR
from gswcli.analysis.request.tables import COMPLIERS, RATIOS, TableRequest
from gswcli.analysis.results import Results
from gswcli.design.bank import not_drawn
from gswcli.messages import series
from gswcli.reports.prose.departures import filters_in_words, in_prose
from gswcli.reports.tables.blocks import Block, Column, column_of, scale_of
from gswcli.reports.text import DEPARTS, worded

Say = Callable[[Effect], str | None]
"""A clause about one estimate, if there is something to say."""

_MOST_SETS, _FEW_DEGREES = 4, 10
_MODELS = {
    "ridge": "estimates adjust by ridge regression for",
    "lin": "estimates adjust, with a slope for each arm, for",
}


def journal_note(
    results: Results, table: TableRequest, columns: Sequence[Column], blocks: Sequence[Block]
) -> str:
    def of(*kinds: str) -> list[Effect]:
        return [e for block in blocks if block.kind in kinds for e in block.effects]

    kinds = {block.kind for block in blocks}
    effects, plain = of(*kinds), of(*(kinds - {COMPLIERS, RATIOS}))
    each = partial(_by_column, columns)
    sentences = [
        worded(NOTICE) if results.trial.blind else None,
        table.note,
        f"Effects are relative to {results.trial.arms[0]} unless another arm is named.",
        *each([*plain, *of(COMPLIERS)], _errors),
        *each(plain, _other_errors),
        *each(plain, _little_freedom),
        *_controls(results, columns, effects),
        *each(effects, _fixed_effects),
        *each(effects, _rounds),
        *each(effects, partial(_restricted, results)),
        *each(effects, _moderated),
        *each(effects, _weights),
        *each(effects, _survey_weights),
        *each(effects, partial(_scale, results)),
        *each(effects, _one_sided),
        *each(of(COMPLIERS), _instrument),
        *each(of(COMPLIERS), _doubts_on_compliers),
        *each(of(RATIOS), _ratios),
        _stars(kinds, effects) if table.stars else None,
        *map(worded, filter(None, [not_drawn(results.trial.banks)])),
        *_plan(results, [e for block in blocks for e in block.effects if e.departs_in(block.kind)]),
    ]
    return " ".join(filter(None, sentences))


def _sets(columns: Sequence[Column], effects: Sequence[Effect], say: Say) -> dict[str, set[int]]:
    """Each clause, with the numbers of the columns that it holds for."""
    sets: dict[str, set[int]] = {}
    for effect in effects:
        if clause := say(effect):
            sets.setdefault(clause, set()).add(columns.index(column_of(effect)) + 1)
    return sets


def _by_column(columns: Sequence[Column], effects: Sequence[Effect], say: Say) -> Iterator[str]:
    for clause, numbers in _sets(columns, effects, say).items():
        if len(numbers) == len(columns):
            yield f"{clause[0].upper()}{clause[1:]}."
        else:
            listed = series((f"({number})" for number in sorted(numbers)), len(numbers))
            yield f"In {listed}, {clause}."


def _errors(effect: Effect) -> str | None:
    if effect.std_error is None and effect.compliers.std_error is None:
        return None
    if not effect.measure.regression:
        return "standard errors, in parentheses, follow the design of the randomization"
    how = f"clustered by {effect.trial.cluster_name}" if effect.account.rows.clusters else "robust"
    return f"standard errors, in parentheses, are {how} ({effect.method.label})"


def _other_errors(effect: Effect) -> str | None:
    if effect.inferred.disagrees:
        return "the centered standard error replaces a stabilized one where they differ"
    if effect.std_error is not None or effect.inferred.main.low is None:
        return None
    limit = "widened for few events" if effect.method.few_events else "for a constant effect"
    return (
        f"brackets hold {effect.spec.level} intervals that invert the randomization test, {limit}"
    )


def _little_freedom(effect: Effect) -> str | None:
    """A reader who takes two standard errors for an interval would then be far out."""
    if (effect.inferred.trusted.freedom or _FEW_DEGREES) >= _FEW_DEGREES:
        return None
    return (
        f"some standard errors have under {_FEW_DEGREES} degrees of freedom, which p-values "
        "allow for"
    )


def _controls(
    results: Results, columns: Sequence[Column], effects: Sequence[Effect]
) -> Iterator[str]:
    """In as few sentences as are exact. Outcomes often differ only in their own baseline value."""

    def say(lag_apart: bool, effect: Effect) -> str | None:
        terms = effect.account.terms
        names = [name for name in terms.covariates if not (lag_apart and name == terms.lagged)]
        listed = sorted(map(results.column_title, names), key=str.casefold)
        if lag_apart and terms.lagged:
            listed.insert(0, "the outcome at baseline")
        verb = _MODELS.get(terms.model_name, "estimates control for")
        return f"{verb} {series(listed, 12)}" if listed else None

    def in_general(effect: Effect) -> str | None:
        verb = _MODELS.get(effect.account.terms.model_name, "estimates control for")
        return f"{verb} covariates" if effect.account.terms.covariates else None

    # A subgroup drops the covariates that do not vary in it, which needs no sentence.
    shown = set(map(column_of, effects))
    whole = [e for e in results.effects if e.measure.overall and column_of(e) in shown]
    exact = (list(_by_column(columns, whole, partial(say, apart))) for apart in (False, True))
    fewest = min(exact, key=len)
    yield from _by_column(columns, whole, in_general) if fewest[_MOST_SETS:] else fewest
    yield from _by_column(columns, whole, partial(_gaps, results))


def _gaps(results: Results, effect: Effect) -> str | None:
    if effect.account.rows.incomplete or effect.measure.with_gaps:
        return "answers with a missing covariate are left out"
    names = series(sorted(map(results.column_title, effect.account.terms.filled)), 6)
    return names and f"missing values of {names} take the mean and an indicator"


def _fixed_effects(effect: Effect) -> str | None:
    terms = effect.account.terms
    if effect.contrast.kind == "direct":
        return "direct effects compare the treated with the untreated within each cluster"
    if terms.absorbed:
        return f"there are fixed effects for {series(terms.absorbed, 12)}"
    return terms.effects and f"arms are compared within {terms.effects}"


def _rounds(effect: Effect) -> str | None:
    if not effect.account.terms.rounds:
        return None
    return "rounds are pooled, with an effect for each"


def _restricted(results: Results, effect: Effect) -> str | None:
    conditions = filters_in_words((), (*results.declared(effect.outcome).keep, *effect.spec.keep))
    return conditions and f"the sample is the rows in which {conditions}"


def _moderated(effect: Effect) -> str | None:
    if effect.contrast.kind != MODERATOR:
        return None
    return "an arm's own row is its effect where each moderator is 0, or at its first level"


def _weights(effect: Effect) -> str | None:
    weights, unit = effect.account.weights, effect.trial.unit
    clauses = []
    if weights.units:
        how = "by size" if weights.units == "size" else "equally"
        clauses.append(f"effects and means are of the {unit}s' means, weighted {how}")
    if weights.inverse_probability:
        clauses.append(f"{unit}s are weighted by the inverse of their probability of assignment")
    elif effect.trial.uneven:
        clauses.append("only the mean is weighted by the inverse of the probability of assignment")
    return ", and ".join(clauses)


def _survey_weights(effect: Effect) -> str | None:
    column = effect.account.weights.survey
    return column and f"answers are weighted by {column}"


def _scale(results: Results, effect: Effect) -> str | None:
    scale = scale_of(results.declared(effect.outcome))
    return scale and f"the outcome is {scale}"


def _one_sided(effect: Effect) -> str | None:
    if effect.spec.alternative not in SIGNS:
        return None
    return f"tests are one-sided, for an effect {effect.spec.side} 0"


def _instrument(effect: Effect) -> str:
    whom = ", among those for whom it is known" if effect.measure.with_takeup else ""
    return f"effects on compliers instrument {effect.spec.takeup} with assignment{whom}"


def _doubts_on_compliers(effect: Effect) -> str | None:
    late = effect.compliers
    if late.withheld:
        return f"an effect on compliers is withheld, since {late.withheld}"
    if late.low is None and late.std_error is not None:
        return "a weak first stage makes the standard error on compliers unreliable"
    return None


def _ratios(effect: Effect) -> str:
    level = effect.spec.level
    return f"ratios are of the arm's mean to the reference's, with Fieller's {level} intervals"


def _stars(kinds: set[str], effects: Sequence[Effect]) -> str:
    sentences = ["* p < 0.1, ** p < 0.05, *** p < 0.01."]
    if any(effect.method.few_events for effect in effects):
        sentences.append("Where events are few, p is the exact test's, and the interval is wider.")
    if RATIOS in kinds:
        sentences.append("Ratios take no stars.")
    return " ".join(sentences)


def _plan(results: Results, effects: Sequence[Effect]) -> Iterator[str]:
    if not (plan := results.plan):
        return
    if shown := dict.fromkeys(reason for effect in effects for reason in effect.departures):
        reasons = "; ".join(map(in_prose, shown))
        yield f"{DEPARTS} marks a departure from the plan, and not significance: {reasons}."
    marked = {reason for effect in results.effects for reason in effect.departures}
    yield from (f"The {in_prose(reason)}." for reason in plan.departures if reason not in marked)
    if plan.amendments:
        yield "The plan was amended after the draw."
