"""The lines below a paper's estimates. To add one, name it in ``FOOTER`` and give it a cell
here."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from gswcli.analysis.effects.effect import Effect
from gswcli.analysis.effects.fields import FIELDS
from gswcli.analysis.effects.headcount import Headcount, headcount
from gswcli.analysis.estimate.means import plain_means
from gswcli.analysis.request.contrasts import MODERATOR, Contrast
from gswcli.analysis.request.tables import COMPLIERS, RATIOS, ROUNDS, SUBGROUPS, TableRequest
from gswcli.analysis.results import Results
from gswcli.messages import listing
from gswcli.reports.tables.blocks import (
    Block,
    Column,
    column_of,
    contrast_name,
    filled,
    is_to_reference,
    to_places,
)
from gswcli.reports.tables.effects import Cell
from gswcli.reports.text import fixed, probability

Lines = list[list[str]]


def _yes(condition: object) -> str:
    return "yes" if condition else "no"


def _lagged(effect: Effect) -> str:
    """A regression's own controls may hold it under any name."""
    terms = effect.account.terms
    is_unknown = effect.measure.regression and terms.covariates and not terms.lagged
    return "not declared" if is_unknown else _yes(terms.lagged)


def _fixed_effects(effect: Effect) -> str:
    return listing(effect.account.terms.fixed_effects, 2) or "none"


def _events(effect: Effect) -> str:
    events = effect.account.rows.events
    return "{} / {}".format(*events) if events else "-"


_OF_COLUMNS: dict[str, tuple[str, Cell]] = {
    "model": ("Model", lambda row: row.account.terms.model_name),
    "controls": ("Controls", lambda row: _yes(row.account.terms.covariates)),
    "lagged": ("Outcome at baseline", _lagged),
    "fixed_effects": ("Fixed effects", _fixed_effects),
    "weights": ("Weights of {unit}s", lambda row: row.account.weights.units or "-"),
}
_OF_CONTRASTS: dict[str, tuple[str, Cell]] = {
    "events": ("Rarer answers, arm / reference", _events),
    "p_value": ("p-value", lambda row: probability(row.inferred.trusted.p)),
    "randomization_p": ("Randomization p", lambda row: probability(row.test.p)),
    "adjusted_p": ("Westfall-Young p", lambda row: probability(row.test.adjusted_p)),
    "q_value": ("Sharpened q", lambda row: fixed(row.q_value)),
}
_OF_FITS: dict[str, tuple[str, Cell]] = {
    "r_squared": ("R\u00b2", lambda row: fixed(FIELDS["r_squared"](row))),
    "joint_p": ("No arm has an effect, p", lambda row: probability(row.test.joint_p)),
}
_COUNTS = ("reference_mean", "n", "clusters")


@dataclass(frozen=True, eq=False)
class Footer:
    """A subgroup or a round has its own mean, counts and tests, which stand within its block."""

    results: Results
    table: TableRequest
    columns: Sequence[Column]
    blocks: Sequence[Block]
    _used: set[str] = field(default_factory=set)

    def within(self, block: Block) -> Lines:
        if block.kind not in (SUBGROUPS, ROUNDS):
            return []
        return self._lines(self.table.footer or _COUNTS, lambda key: self._of_sample(key, [block]))

    def below(self) -> Lines:
        whole = [block for block in self.blocks if block.kind not in (SUBGROUPS, ROUNDS)]

        def lines(key: str) -> Lines:
            if key == "interaction_p":
                return list(self._equal_subgroups())
            if key in _OF_COLUMNS:
                return self._of_fits(*_OF_COLUMNS[key], self._effects(self.blocks))
            return self._of_sample(key, whole) if whole else []

        below = self._lines(self.table.footer or self._usual(), lines)
        needs_heading = below and whole and len(whole) < len(self.blocks)
        return [["Whole sample", *[""] * len(self.columns)], *below] if needs_heading else below

    def empty(self) -> list[str]:
        return [key for key in self.table.footer if key not in {"none", *self._used}]

    def _usual(self) -> list[str]:
        """What the note says of all columns alike needs no line."""
        effects = self._effects(self.blocks)
        differing = [k for k, (_, cell) in _OF_COLUMNS.items() if len({*map(cell, effects)}) > 1]
        if "controls" in differing:
            differing = [key for key in differing if key not in ("model", "lagged")]
        events = ["events"] if any(effect.method.few_events for effect in effects) else []
        return [*_COUNTS, "r_squared", *events, *differing, "randomization_p", "interaction_p"]

    def _lines(self, keys: Sequence[str], of: Callable[[str], Lines]) -> Lines:
        by_key = {key: of(key) for key in keys}
        self._used.update(key for key, lines in by_key.items() if lines)
        return [line for lines in by_key.values() for line in lines]

    def _effects(self, blocks: Sequence[Block]) -> list[Effect]:
        every = (effect for block in blocks for effect in block.effects)
        return [effect for effect in dict.fromkeys(every) if effect.contrast.kind != MODERATOR]

    def _line(self, label: str, cell: Cell, effects: Sequence[Effect]) -> Lines:
        unit = self.results.trial.unit
        return filled(label.replace("{unit}", unit), _cells(cell, effects), self.columns)

    def _of_fits(self, label: str, cell: Cell, effects: Sequence[Effect]) -> Lines:
        """A contrast that comes from another fit than its column's first has a line of its own."""
        lines, first = self._line(label, cell, effects), _cells(cell, effects)
        for contrast, own in _by_contrast(effects).items():
            if not _cells(cell, own).items() <= first.items():
                lines += self._line(f"{label}: {contrast_name(contrast)}", cell, own)
        return lines

    def _of_sample(self, key: str, blocks: Sequence[Block]) -> Lines:
        effects = self._effects(blocks)
        of_compliers = all(block.kind == COMPLIERS for block in blocks)
        if key == "reference_mean":
            return self._reference_mean(effects, of_compliers)
        if key in ("n", "clusters"):
            return self._counts(key, self._headcounts(effects, of_compliers))
        effects = self._effects(
            [block for block in blocks if block.kind not in (COMPLIERS, RATIOS)]
        )
        if key in _OF_FITS:
            return self._of_fits(*_OF_FITS[key], effects)
        if key not in _OF_CONTRASTS:
            return []
        label, cell = _OF_CONTRASTS[key]
        by_contrast = _by_contrast(effects)
        return [
            line
            for contrast, shown in by_contrast.items()
            for line in self._line(_named(label, contrast, len(by_contrast)), cell, shown)
        ]

    def _reference_mean(self, shown: Sequence[Effect], of_compliers: bool) -> Lines:
        """It is the reference arm's, even in a table of contrasts between other arms, and is of
        those whom the counts count."""
        parts = {(column_of(effect), effect.measure.part) for effect in shown}
        beside = [
            effect
            for effect in (*shown, *self.results.effects)
            if is_to_reference(effect.contrast)
            and (column_of(effect), effect.measure.part) in parts
        ]

        def cell(row: Effect) -> str:
            fewer = row.measure.with_takeup if of_compliers else None
            means = plain_means(row.trial, fewer, row.contrast) if fewer else row.means
            return to_places(means.reference, row.inferred.trusted.std_error, self.table.digits)

        lines = self._line("", cell, beside)
        return [[f"Mean, {self.results.trial.arms[0]}", *line[1:]] for line in lines]

    def _headcounts(self, effects: Sequence[Effect], of_compliers: bool) -> dict[Column, Headcount]:
        by_column: dict[Column, list[Effect]] = {}
        for effect in effects:
            by_column.setdefault(column_of(effect), []).append(effect)
        return {column: headcount(own, of_compliers) for column, own in by_column.items()}

    def _counts(self, key: str, counts: Mapping[Column, Headcount]) -> Lines:
        """N is of the lowest level that the data have. Clusters are what was randomized."""
        clustered = self.results.trial.clustered
        nested = any(count.rows is not None for count in counts.values())
        units = {column: f"{count.units:,}" for column, count in counts.items()}
        if key == "clusters":
            label = "Clusters" if clustered else "Units"
            return filled(label, units, self.columns) if nested or clustered else []
        if clustered and not nested:
            has_own_line = "clusters" in (self.table.footer or _COUNTS)
            self._used.add(key)
            return [] if has_own_line else filled("N (clusters)", units, self.columns)
        rows = {at: f"{count.rows:,}" for at, count in counts.items() if count.rows is not None}
        label = "N (observations)" if any(c.repeats for c in counts.values()) else "N (people)"
        return filled(label if nested else "N", rows if clustered else units | rows, self.columns)

    def _equal_subgroups(self) -> Iterator[list[str]]:
        effects = self._effects([block for block in self.blocks if block.kind == SUBGROUPS])
        splits = list(dict.fromkeys(str(effect.measure.by) for effect in effects))
        for by in splits:
            where = f" by {self.results.column_title(by)}" if splits[1:] else ""
            by_contrast = _by_contrast([effect for effect in effects if effect.measure.by == by])
            for contrast, shown in by_contrast.items():
                label = _named(f"Equal subgroups{where}, p", contrast, len(by_contrast))
                yield from self._line(label, lambda row: probability(row.interaction.p), shown)


def _cells(cell: Cell, effects: Sequence[Effect]) -> dict[Column, str]:
    """Each column's cell is that of its first estimate that has one."""
    return {column_of(row): text for row in reversed(effects) if (text := cell(row)) != "-"}


def _by_contrast(effects: Sequence[Effect]) -> dict[Contrast, list[Effect]]:
    grouped: dict[Contrast, list[Effect]] = {}
    for effect in effects:
        grouped.setdefault(effect.contrast, []).append(effect)
    return grouped


def _named(label: str, contrast: Contrast, among: int) -> str:
    return f"{label}: {contrast_name(contrast)}" if among > 1 else label
