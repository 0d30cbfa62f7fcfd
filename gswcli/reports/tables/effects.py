"""An analysis as grids. A column that applies to no row is left out, and so is an empty grid."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from gswcli.analysis.checks.reliability import is_small
from gswcli.analysis.effects.effect import Effect
from gswcli.analysis.effects.fields import FIELDS
from gswcli.analysis.effects.headcount import headcount
from gswcli.analysis.estimate.influence import SIGNS
from gswcli.analysis.further.response import Response
from gswcli.analysis.outcomes.outcome import Step
from gswcli.analysis.request.contrasts import MODERATOR
from gswcli.analysis.request.tables import OVERALL
from gswcli.analysis.results import Results
from gswcli.messages import listing
from gswcli.reports.tables.grid import Grid
from gswcli.reports.text import DEPARTS, figure, fixed, interval, percent, probability

Cell = Callable[[Effect], str]
"""A row's entry in one column, or "-" if it has none."""


@dataclass(frozen=True)
class Topic:
    """One kind of table: its columns, for the effects that it ``shows``."""

    name: str
    title: str
    columns: Mapping[str, Cell]
    shows: Callable[[Effect], object]
    by_family: bool = False


def effect_label(effect: Effect, effects: Sequence[Effect], topic: str = OVERALL) -> str:
    several = any(other.contrast.label != effect.contrast.label for other in effects)
    name = effect.outcome + (f": {effect.contrast.label}" if several else "")
    if not effect.measure.overall:
        name += f" ({effect.measure.part})"
    if effects[-1].spec.name != effects[0].spec.name:
        name += f" [{effect.spec.name}]"
    return f"{name} {DEPARTS}" if effect.departs_in(topic) else name


def titled(title: str, family: str | None, results: Results) -> str:
    return ("BLIND. " if results.trial.blind else "") + title + (f": {family}" if family else "")


def all_grids(topics: Mapping[str, list[Grid]]) -> list[Grid]:
    return [grid for grids in topics.values() for grid in grids]


def effect_grids(results: Results, brief: bool = False) -> dict[str, list[Grid]]:
    """By topic: effects, centered, events, moderators, ratios, compliers, rounds, subgroups, tests,
    attrition, members, steps, and the methods, rows and terms of each estimate.

    A ``brief`` set has the families together, and only the overall effects on compliers.
    """
    grids: dict[str, list[Grid]] = {}
    level = f"{results.spec.level} interval"
    for topic in (
        *_estimates(results, level, brief),
        *_tests(results, level),
        *_attrition(results, level),
    ):
        families: dict[str | None, list[Effect]] = {}
        for effect in filter(topic.shows, results.effects):
            family = effect.measure.family if topic.by_family and not brief else None
            families.setdefault(family, []).append(effect)
        for family, effects in families.items():
            columns = {name: list(map(cell, effects)) for name, cell in topic.columns.items()}
            if columns := {name: cells for name, cells in columns.items() if set(cells) - {"-"}}:
                labels = [effect_label(effect, results.effects, topic.name) for effect in effects]
                body = [list(cells) for cells in zip(labels, *columns.values(), strict=True)]
                grid = Grid(titled(topic.title, family, results), ["Outcome", *columns], body)
                grids.setdefault(topic.name, []).append(grid)
    if results.steps:
        grids["steps"] = [_steps_grid(results.steps)]
    if not brief:
        grids |= {name: [grid] for name, grid in _account_grids(results).items() if grid.rows}
    return grids


def _is_overall(effect: Effect) -> bool:
    return effect.measure.overall


def _estimates(results: Results, level: str, brief: bool) -> Iterator[Topic]:
    spec = results.spec
    main: dict[str, Cell] = {
        "Estimate": lambda row: figure(row.estimate),
        "Std. error": lambda row: figure(row.std_error),
        level: lambda row: interval(row.inferred.main.low, row.inferred.main.high),
        "p": lambda row: probability(row.inferred.main.p),
        f"{results.trial.unit.title()}s": _units,
    }

    if any(effect.measure.regression for effect in results.effects):
        main["N"] = lambda row: f"{row.account.rows.answers:,}" if row.measure.regression else "-"
    beside: dict[str, Cell] = {"Unadj.": lambda row: figure(row.unadjusted.value)}
    yield Topic("effects", _heading(results), main | beside, _is_overall, by_family=True)
    centered: dict[str, Cell] = {
        "Std. error": lambda row: figure(row.inferred.centered.std_error),
        level: lambda row: interval(row.inferred.centered.low, row.inferred.centered.high),
    }
    yield Topic(
        "centered",
        "With a second kind of standard error (centered)",
        centered,
        lambda row: _is_overall(row) and (is_small(row) or row.inferred.disagrees),
    )
    yield Topic(
        "events",
        "Events: answers other than the usual one",
        {"Arm": partial(_events, 0), "Ref.": partial(_events, 1)},
        lambda row: row.account.rows.events and row.std_error is None,
    )
    yield Topic(
        "moderators", "Each arm times a moderator", main, lambda row: row.contrast.kind == MODERATOR
    )
    ratios: dict[str, Cell] = {
        "Ratio": lambda row: figure(row.relative.value, 3),
        level: lambda row: interval(row.relative.low, row.relative.high, 3),
    }
    yield Topic(
        "ratios",
        "The arm's mean over the reference's",
        ratios,
        lambda row: row.relative.value is not None and (_is_overall(row) or not brief),
    )
    takeup = listing(dict.fromkeys(each.takeup for each in spec.each if each.takeup))
    compliers: dict[str, Cell] = {
        "First stage": lambda row: figure(row.compliers.first_stage, 3),
        "Effect": lambda row: (
            "withheld" if row.compliers.withheld else figure(row.compliers.effect)
        ),
        "Std. error": lambda row: figure(row.compliers.std_error),
        level: lambda row: interval(row.compliers.low, row.compliers.high),
    }
    yield Topic(
        "compliers",
        f"Effect on compliers ({takeup})",
        compliers,
        lambda row: row.compliers.first_stage is not None and (_is_overall(row) or not brief),
    )
    yield Topic(
        "rounds", f"By {spec.round or 'round'}", main, lambda row: row.measure.round is not None
    )
    equal: dict[str, Cell] = {"Equal: p": lambda row: probability(row.interaction.p)}
    for by in dict.fromkeys(row.measure.by for row in results.effects if row.measure.by):
        yield Topic("subgroups", f"By {by}", main | equal, partial(_is_split_by, by))


def _heading(results: Results) -> str:
    """The main table's title. How the standard errors were found has a table of its own."""
    effects = list(filter(_is_overall, results.effects))
    first, subject = effects[0].contrast, "Average effects"
    if len({effect.contrast.label for effect in effects}) == 1:
        subject = f"Average effect of {first.arm} against {first.reference}"
    sample = {FIELDS["estimand"](effect) == "sate" for effect in effects}
    adjusted = {bool(effect.account.terms.covariates) for effect in effects}
    terms = [
        *(["in this sample"] if sample == {True} else []),
        *(
            [("" if all(adjusted) else "some ") + "adjusted for covariates"]
            if any(adjusted)
            else []
        ),
        *(["one-sided p"] if any(each.alternative in SIGNS for each in results.spec.each) else []),
    ]
    return ", ".join([subject, *terms])


def _units(effect: Effect) -> str:
    """A regression has those of every arm, as it has their rows."""
    return (
        f"{headcount([effect]).units if effect.measure.regression else effect.account.rows.used:,}"
    )


def _events(half: int, effect: Effect) -> str:
    events = effect.account.rows.events
    return f"{events[half]:,}" if events else "-"


def _is_split_by(by: str, effect: Effect) -> bool:
    return effect.measure.by == by and effect.contrast.kind != MODERATOR


def _tests(results: Results, level: str) -> Iterator[Topic]:
    columns: dict[str, Cell] = {
        "p": lambda row: probability(row.test.p),
        "Adjusted p": lambda row: probability(row.test.adjusted_p),
        "q": lambda row: fixed(row.q_value),
        "Joint p": lambda row: probability(row.test.joint_p),
        level: lambda row: interval(row.test.low, row.test.high),
    }
    title = "Randomization tests"
    if sum(map(_is_overall, results.effects)) > 1:
        title += " (adjusted: Westfall-Young; q: sharpened, from the estimates' own p)"
    yield Topic("tests", title, columns, _is_overall, by_family=True)


def _attrition(results: Results, level: str) -> Iterator[Topic]:
    """Bounds go with the members' response where units have members."""
    has_members = bool(results.weights.units or results.trial.clustered)
    bounds: dict[str, Cell] = {
        "Lee bounds": lambda row: interval(row.bounds.low, row.bounds.high, 3),
        level: lambda row: interval(row.bounds.ci_low, row.bounds.ci_high, 3),
    }
    units: dict[str, Cell] = {
        **_response_columns(lambda row: row.response.units),
        "Dropped": lambda row: (
            f"{row.account.rows.dropped:,}" if row.account.rows.complete_groups else "-"
        ),
        "Everyone": lambda row: figure(
            row.means.difference if row.account.rows.complete_groups else None
        ),
    }
    members = _response_columns(lambda row: row.response.members)
    (members if has_members else units).update(bounds)
    whose = "clusters' response" if results.trial.clustered else "response"
    yield Topic(
        "attrition",
        f"Attrition: {whose} by arm",
        units,
        lambda row: row.response.units.p is not None and row.measure.subgroup is None,
    )

    def lost_members(effect: Effect) -> bool:
        bounded = has_members and effect.bounds.low is not None
        return effect.measure.subgroup is None and (
            effect.response.members.p is not None or bounded
        )

    yield Topic("members", "Attrition: members' response by arm", members, lost_members)


def _response_columns(response: Callable[[Effect], Response]) -> dict[str, Cell]:
    return {
        "Arm": lambda row: percent(response(row).arm),
        "Ref.": lambda row: percent(response(row).reference),
        "p": lambda row: probability(response(row).p),
    }


def _steps_grid(steps: Sequence[Step]) -> Grid:
    by_outcome: dict[str, list[str]] = {}
    for step in steps:
        by_outcome.setdefault(step.outcome, []).append(f"{step.step} {step.changed:,}")
    rows = [[outcome, ", ".join(counts)] for outcome, counts in by_outcome.items()]
    return Grid("Values changed by each step", ["Outcome", "Steps"], rows, 2)


def _account_grids(results: Results) -> dict[str, Grid]:
    """Estimates with the same account share a row."""

    def grid(title: str, heading: str, words: Callable[[Effect], Sequence[str]]) -> Grid:
        sharing: dict[tuple[str, ...], list[str]] = {}
        for effect in results.effects:
            sharing.setdefault(tuple(words(effect)), []).append(
                effect_label(effect, results.effects)
            )
        rows = [
            ["All" if len(sharing) == 1 else ", ".join(labels), ", ".join(items)]
            for items, labels in sharing.items()
            if items
        ]
        return Grid(titled(title, None, results), ["Estimates", heading], rows, 2)

    return {
        "methods": grid("How each estimate was made", "Estimand, model and variance", _method),
        "terms": grid("Fitted besides the arms", "Terms", lambda row: row.account.terms.words),
        "rows": grid(
            "Not in the estimates",
            "Left out",
            lambda row: row.account.rows.words(results.trial.unit),
        ),
    }


def _method(effect: Effect) -> list[str]:
    model = effect.account.terms.model
    return [
        FIELDS["estimand"](effect).upper(),
        *([model.name] if model else []),
        effect.method.label,
    ]
