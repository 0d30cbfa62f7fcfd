"""The table that economics journals print: a column for each outcome, errors under estimates."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from gswcli.analysis.effects.effect import Effect
from gswcli.analysis.estimate.influence import Estimate
from gswcli.analysis.request.contrasts import MODERATOR, WITHIN_CLUSTERS, Contrast
from gswcli.analysis.request.tables import (
    COMPLIERS,
    OVERALL,
    RATIOS,
    ROUNDS,
    SUBGROUPS,
    Choice,
    Panel,
    TableRequest,
)
from gswcli.analysis.results import Results
from gswcli.reports.tables.blocks import Block, Column, column_of, contrast_name, filled, to_places
from gswcli.reports.tables.effects import titled
from gswcli.reports.tables.footer import Footer
from gswcli.reports.tables.grid import RULE, Grid
from gswcli.reports.tables.journal_note import journal_note
from gswcli.reports.text import DEPARTS, fixed, interval

_STARS = (0.1, 0.05, 0.01)


@dataclass(frozen=True)
class Journal:
    """``empty`` are the lines of the footer that were asked for and apply to no column."""

    grid: Grid
    empty: list[str]


def journal(results: Results, table: TableRequest, choice: Choice) -> Journal | None:
    """None if no estimate is of the chosen kind."""
    wanted = [(outcome, spec) for outcome in choice.outcomes for spec in choice.specifications]
    order = choice.contrasts or list(dict.fromkeys(effect.contrast for effect in results.effects))
    order = [*order, *(replace(c, kind=MODERATOR) for c in order if c.kind not in WITHIN_CLUSTERS)]
    effects = [e for e in results.effects if column_of(e) in wanted and e.contrast in order]
    effects.sort(key=lambda effect: order.index(effect.contrast))
    blocks = [block for panel in choice.panels for block in _blocks(results, panel, effects)]
    if not (blocks := list({(block.kind, block.heading): block for block in blocks}.values())):
        return None
    columns = [c for c in wanted if any(column_of(e) == c for b in blocks for e in b.effects)]

    footer = Footer(results, table, columns, blocks)
    rows: list[list[str]] = []
    for block in blocks:
        if blocks[1:] or block.kind != OVERALL:
            rows += [*([RULE] if rows else []), [block.heading, *[""] * len(columns)]]
        rows += _estimates(results, table, block, columns)
        rows += footer.within(block)
    if below := footer.below():
        rows += [RULE, *below]

    under = [["", *(f"({number})" for number in range(1, len(columns) + 1))]]
    if results.spec.others:
        under.insert(0, ["", *(str(spec) for _, spec in columns)])
    grid = Grid(
        titled(table.or_default("title"), None, results),
        ["", *(results.title(outcome) for outcome, _ in columns)],
        rows,
        under=under,
        note=journal_note(results, table, columns, blocks),
        label=table.label or f"tab:{table.name}",
        centred=True,
    )
    return Journal(grid, footer.empty())


def _blocks(results: Results, panel: Panel, effects: Sequence[Effect]) -> Iterator[Block]:
    """A panel of subgroups or rounds has a block for each."""
    headings: dict[str, list[Effect]] = {}
    for effect in effects:
        if heading := _heading(results, panel, effect):
            headings.setdefault(heading, []).append(effect)
    yield from (Block(panel.kind, heading, shown) for heading, shown in headings.items())


def _heading(results: Results, panel: Panel, effect: Effect) -> str | None:
    """That of the effect's block, if it is in this panel."""
    measure, is_slope = effect.measure, effect.contrast.kind == MODERATOR
    if panel.kind == SUBGROUPS and measure.by and not is_slope and panel.splits(measure.by):
        return results.column_title(measure.by) + str(measure.part).removeprefix(measure.by)
    if panel.kind == ROUNDS and measure.round is not None:
        return f"Round: {measure.round}"
    if panel.kind == COMPLIERS and measure.overall and effect.compliers.first_stage is not None:
        return "Effects on compliers"
    if panel.kind == RATIOS and measure.overall and effect.relative.value is not None:
        return "Ratios of means"
    return (
        "Effects of assignment" if panel.kind == OVERALL and (measure.overall or is_slope) else None
    )


def _estimates(
    results: Results, table: TableRequest, block: Block, columns: Sequence[Column]
) -> Iterator[list[str]]:
    lines: dict[tuple[Contrast, str | None], list[Effect]] = {}
    for effect in block.effects:
        lines.setdefault((effect.contrast, effect.measure.part), []).append(effect)
    for (contrast, part), effects in lines.items():
        name = contrast_name(contrast)
        if contrast.kind == MODERATOR and (by := effects[0].measure.by):
            name += f" \u00d7 {results.column_title(by)}{str(part).removeprefix(f'x {by}')}"
        cells = {column_of(effect): _cells(table, block.kind, effect) for effect in effects}
        for place, label in enumerate((name, "", "First stage")):
            yield from filled(label, {at: own[place] for at, own in cells.items()}, columns)


def _cells(table: TableRequest, kind: str, effect: Effect) -> tuple[str, str, str]:
    """The estimate, its error, and any first stage."""
    mark, digits = f" {DEPARTS}" if effect.departs_in(kind) else "", table.digits

    def starred(value: float | None, error: float | None, p: float | None) -> str:
        levels: Iterable[float] = _STARS if table.stars else ()
        stars = sum(p is not None and p < level for level in levels)
        return to_places(value, error, digits) + "*" * stars + mark

    def in_parentheses(error: float | None) -> str:
        return "" if error is None else f"({to_places(error, error, digits)})"

    def in_brackets(low: float | None, high: float | None) -> str:
        if digits is None or low is None or high is None:
            return interval(low, high, 3).strip("-")
        return f"[{to_places(low, None, digits)}, {to_places(high, None, digits)}]"

    if kind == RATIOS:
        ratio = effect.relative
        return to_places(ratio.value, None, digits) + mark, in_brackets(ratio.low, ratio.high), ""
    if kind == COMPLIERS:
        late = effect.compliers
        p = Estimate(late.effect, 0, late.std_error, effect.inferred.main.freedom).p_value(
            effect.spec.alternative
        )
        shown = starred(late.effect, late.std_error, p)
        return shown, in_parentheses(late.std_error), fixed(late.first_stage)
    trusted = effect.inferred.trusted
    error = in_parentheses(trusted.std_error) or in_brackets(trusted.low, trusted.high)
    return starred(effect.estimate, trusted.std_error, trusted.p), error, ""
