"""The table that economics journals print: a column for each outcome, errors under estimates."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

from gswcli.analysis.blind import NOTICE
from gswcli.analysis.effects.effect import Effect
from gswcli.analysis.effects.fields import FIELDS
from gswcli.analysis.estimate.influence import SIGNS
from gswcli.analysis.outcomes.outcome import STANDARDS
from gswcli.analysis.request.contrasts import MODERATOR
from gswcli.analysis.results import Results
from gswcli.design.bank import not_drawn
from gswcli.messages import listing
from gswcli.reports.prose.analysis import weighting_sentence
from gswcli.reports.tables.effects import Cell, titled
from gswcli.reports.tables.grid import Grid
from gswcli.reports.text import figure, fixed, interval, probability, worded

RULE: list[str] = []
"""A row that stands for a line across the table."""
Heading = tuple[str, str | None]
"""A column: an outcome, and its specification."""
ByOutcome = dict[Heading, Effect]
"""The effects on one line of the table."""


def _column(effect: Effect) -> Heading:
    return effect.outcome, effect.spec.name


def journal_grids(results: Results, across: int) -> list[Grid]:
    """A family's outcomes, each under every specification, with ``across`` columns to a grid."""
    families: dict[str | None, dict[Heading, None]] = {}
    order = [effect.outcome for effect in results.effects]
    for effect in sorted(results.effects, key=lambda effect: order.index(effect.outcome)):
        families.setdefault(effect.measure.family, {})[_column(effect)] = None
    grids = []
    for family, outcomes in families.items():
        for start in range(0, len(outcomes), across):
            shown = list(outcomes)[start : start + across]
            numbers = ["", *(f"({start + place})" for place in range(1, len(shown) + 1))]
            title = titled("Treatment effects", family, results) + (" (continued)" if start else "")
            body = [numbers, RULE, *_body(results, shown)]
            grids.append(Grid(title, ["", *(results.title(name) for name, _ in shown)], body))
    return grids


@dataclass(frozen=True, eq=False)
class _Line:
    label: str
    effects: ByOutcome
    cell: Cell


def _body(results: Results, outcomes: Sequence[Heading]) -> Iterator[list[str]]:
    """A line that is empty for all these outcomes is left out."""

    def filled(lines: Iterable[_Line]) -> Iterator[list[str]]:
        for line in lines:
            cells = [
                line.cell(line.effects[name]) if name in line.effects else "-" for name in outcomes
            ]
            if set(cells) - {"-", ""}:
                yield [line.label, *(text if text != "-" else "" for text in cells)]

    lines = _by_contrast_and_part(results.effects)
    overall = {name: effects for (name, part), effects in lines.items() if part is None}
    yield from filled(_estimates(lines, several=len(overall) > 1))
    yield RULE
    yield from filled(_footer(results, overall))
    yield from filled(_equal_subgroups(lines, several=len(overall) > 1))


def _by_contrast_and_part(effects: Sequence[Effect]) -> dict[tuple[str, str | None], ByOutcome]:
    """An arm against the reference goes by the arm's name alone."""
    lines: dict[tuple[str, str | None], ByOutcome] = {}
    for effect in effects:
        contrast = effect.contrast
        usual = contrast.reference == effects[0].contrast.reference and contrast.kind in (
            "arms",
            MODERATOR,
        )
        name = contrast.arm if usual else contrast.label
        lines.setdefault((name, effect.measure.part), {})[_column(effect)] = effect
    return lines


def _estimates(lines: Mapping[tuple[str, str | None], ByOutcome], several: bool) -> Iterator[_Line]:
    for (name, part), effects in lines.items():
        label = name if part is None else f"{name}, {part}" if several else part
        if any(effect.contrast.kind == MODERATOR for effect in effects.values()):
            label = f"{name} {part}"
        yield _Line(
            label,
            effects,
            lambda row: _beside_error(row.estimate, row) + ("\u2020" if row.departures else ""),
        )
        yield _Line(
            "",
            effects,
            lambda row: _in_parentheses(row.inferred.trusted.std_error) or _inverted(row),
        )
        if part is None:
            yield _Line(
                "On compliers",
                effects,
                lambda row: _to_places(row.compliers.effect, row.compliers.std_error),
            )
            yield _Line("", effects, lambda row: _in_parentheses(row.compliers.std_error))
            yield _Line("Ratio of means", effects, lambda row: figure(row.relative.value, 3))
            yield _Line("", effects, lambda row: interval(row.relative.low, row.relative.high, 3))
            yield _Line("First stage", effects, lambda row: fixed(row.compliers.first_stage))


def _footer(results: Results, overall: Mapping[str, ByOutcome]) -> Iterator[_Line]:
    main, units = next(iter(overall.values())), "clusters" if results.trial.clustered else "units"
    yield _Line(
        f"Mean, {results.trial.arms[0]}", main, lambda row: _beside_error(row.means.reference, row)
    )
    yield _Line("Specification", main, lambda row: row.spec.name or "-")
    yield _Line("Adjustment", main, lambda row: row.account.terms.model_name)
    yield _Line("Fixed effects", main, lambda row: listing(row.account.terms.absorbed, 3) or "-")
    yield _Line("R\u00b2", main, lambda row: fixed(FIELDS["r_squared"](row)))
    yield _Line("Baseline value", main, _has_lag)
    yield _Line(f"Weights of {units}", main, lambda row: row.account.weights.units or "-")
    usages = [effect.account.rows for effect in results.effects]
    nested = any(rows.answers not in (None, rows.used) for rows in usages)
    cells: dict[str, Cell] = {
        f"N ({units})" if nested else "N": lambda row: f"{row.account.rows.used:,}"
    }
    if nested:
        people = (results.weights.units or results.trial.clustered) and not any(
            row.measure.round for row in results.effects
        )
        cells["People" if people else "Observations"] = lambda row: (
            f"{row.account.rows.answers or row.account.rows.used:,}"
        )
    cells |= {
        "Events, arm / reference": _events,
        "p-value": lambda row: probability(row.inferred.trusted.p),
        "Randomization p": lambda row: probability(row.test.p),
        "Westfall-Young p": lambda row: probability(row.test.adjusted_p),
        "Sharpened q": lambda row: fixed(row.q_value),
    }
    for (label, cell), (name, effects) in product(cells.items(), overall.items()):
        yield _Line(f"{label}: {name}" if len(overall) > 1 else label, effects, cell)


def _equal_subgroups(
    lines: Mapping[tuple[str, str | None], ByOutcome], several: bool
) -> Iterator[_Line]:
    splits: dict[tuple[str, str], ByOutcome] = {}
    for (name, _), effects in lines.items():
        for effect in effects.values():
            if effect.measure.by and effect.interaction.p is not None:
                splits.setdefault((name, effect.measure.by), {})[_column(effect)] = effect
    columns = {by for _, by in splits}
    for (name, by), effects in splits.items():
        label = "Equal subgroups" + (f" by {by}" if len(columns) > 1 else "")
        label += f", p: {name}" if several else ", p"
        yield _Line(label, effects, lambda row: probability(row.interaction.p))


def _beside_error(value: float | None, effect: Effect) -> str:
    return _to_places(value, effect.inferred.trusted.std_error)


def _to_places(value: float | None, error: float | None) -> str:
    """An estimate to the places of its standard error's third digit."""
    if value is None or not error or error <= 1e-5:
        return figure(value, 3)
    places = len(figure(error, 3).partition(".")[2])
    return f"{round(value, places) + 0.0:,.{places}f}"


def _in_parentheses(error: float | None) -> str:
    return "" if error is None else f"({figure(error, 3)})"


def _inverted(effect: Effect) -> str:
    """The interval that stands in for a standard error, if one does."""
    main = effect.inferred.main
    return "" if main.std_error is not None else interval(main.low, main.high, 3).strip("-")


def _has_lag(effect: Effect) -> str:
    terms = effect.account.terms
    return "-" if not terms.model else "yes" if terms.lagged else "no"


def _events(effect: Effect) -> str:
    events = effect.account.rows.events
    return "{} / {}".format(*events) if events and not effect.std_error else "-"


def journal_note(results: Results) -> str:
    effects, parts = results.effects, [worded(NOTICE)] if results.trial.blind else []
    weights = results.weights
    parts.append(
        f"Effects are relative to {effects[0].contrast.reference} unless another arm is named."
    )
    regressions = dict.fromkeys(row.method.label for row in effects if row.measure.regression)
    own = [row for row in effects if not row.measure.regression]
    if regressions:
        parts.append(f"For ols, standard errors in parentheses are from: {listing(regressions)}.")
    if any(each.alternative in SIGNS for each in results.spec.each):
        sided = (
            f"{each.alternative}{f' ({each.name})' if each.name else ''}"
            for each in results.spec.each
            if each.alternative in SIGNS
        )
        parts.append(f"Tests are one-sided: {listing(sided)}.")
    if any(row.std_error is not None or row.compliers.std_error is not None for row in own):
        parts.append("Standard errors, in parentheses, follow the design of the randomization.")
    if centered := dict.fromkeys(
        results.title(row.outcome) for row in effects if row.inferred.disagrees
    ):
        parts.append(
            f"For {listing(centered, 30)}, the centered standard error and its p-value replace a "
            "stabilized one that differs."
        )
    if any(map(_inverted, effects)):
        parts.append(
            f"Brackets hold {100 * (1 - results.spec.alpha):g}% intervals that invert the "
            "randomization test, and assume a constant effect."
        )
    if any(_inverted(effect) and effect.method.few_events for effect in effects):
        parts.append("Where events are few, they are widened to hold a score interval.")
    if weights.units:
        units = "clusters" if results.trial.clustered else "units"
        how = "by size" if weights.units == "size" else "equally"
        if len({row.account.weights.units for row in effects}) > 1:
            parts.append(f"Where weights are shown, effects and means are of the {units}' means.")
        else:
            parts.append(f"Effects and means are of the {units}' means, weighted {how}.")
    terms = dict.fromkeys(term for effect in effects for term in effect.account.terms.words)
    for whom, group in STANDARDS.items():
        scaled = (o.name for o in results.samples.outcomes if o.declared.standardize == whom)
        if titles := listing(map(results.title, scaled), 30):
            parts.append(f"In standard deviations of {group}: {titles}.")
    if terms:
        columns, added = ([t for t in terms if t.startswith("(") == mark] for mark in (False, True))
        named = filter(None, (listing(columns, 12), listing(added, 12)))
        parts.append(f"Terms besides the arms: {'; '.join(named)}.")
    if origin := not_drawn(results.trial.banks):
        parts.append(worded(origin))
    if weights.survey:
        parts.append(weighting_sentence(results.spec.each))
    if marked := {reason for effect in effects for reason in effect.departures}:
        parts.append("A dagger marks a departure from the plan.")
    if plan := results.plan:
        parts += [f"The {worded(reason)}." for reason in plan.departures if reason not in marked]
        if plan.amendments:
            parts.append("The plan was amended after the draw.")
    return " ".join(parts)
