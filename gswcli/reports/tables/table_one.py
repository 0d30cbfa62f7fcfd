"""The arms at baseline as a paper shows them, and the arms in each stratum."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from gswcli.columns.conversions import natural
from gswcli.columns.variables import Variable
from gswcli.design.bank import Bank, not_drawn, people_by_arm, probabilities
from gswcli.design.study import Study
from gswcli.messages import series
from gswcli.planning.balance import Balance, BalanceRow
from gswcli.planning.distributions import compared
from gswcli.reports.tables.blocks import to_places
from gswcli.reports.tables.design import MOST_LEVELS, listed_rows
from gswcli.reports.tables.grid import RULE, Grid
from gswcli.reports.text import fixed, level_of, probability, worded
from gswcli.survey.baseline.reading import Baseline
from gswcli.survey.meaning.personal import is_identifying


def balance_tables(study: Study, bank: Bank, balance: Balance) -> list[Grid]:
    """Table 1, and in a trial at two levels one for each arm's members."""
    pairs = dict.fromkeys((row.reference, row.arm) for row in balance.members)
    members = (
        _grid(
            f"Baseline characteristics: {arm} against {reference}",
            study,
            [reference, arm],
            [row for row in listed_rows(balance.members) if row.arm == arm],
        )
        for reference, arm in pairs
    )
    return [_table_one(study, bank, balance), *members]


def _table_one(study: Study, bank: Bank, balance: Balance) -> Grid:
    grid = _grid("Baseline characteristics, by arm", study, bank.arms, listed_rows(balance.rows))
    blanks = [""] * (len(grid.header) - 1 - len(bank.arms))
    units = np.bincount(bank.treatment, minlength=len(bank.arms)).tolist()
    counts = {"N (people)": list(people_by_arm(bank).values())}
    counts["Clusters" if study.settings.cluster else "N"] = units
    footer = [[name, *(f"{n:,}" for n in own), *blanks] for name, own in counts.items() if own]
    if balance.joint_p is not None:
        footer.append(
            ["Joint test, p", probability(balance.joint_p), *[""] * (len(grid.header) - 2)]
        )
    return replace(
        grid,
        rows=[*grid.rows, RULE, *footer] if grid.rows else footer,
        note=" ".join(_note(study, bank, balance)),
        label="tab:balance",
    )


def _grid(title: str, study: Study, arms: Sequence[str], rows: Sequence[BalanceRow]) -> Grid:
    """A line for each covariate or level, with the standard deviations of a quantity below it."""
    baseline = study.baseline
    dates = {variable.name for variable in baseline.content if variable.kind == "date"}
    lines: dict[tuple[str, str], list[BalanceRow]] = {}
    for row in rows:
        lines.setdefault((row.variable, row.level), []).append(row)
    has_gaps = any(row.missing_arm or row.missing_reference for row in rows)
    body = []
    for (name, level), own in lines.items():
        means = [own[0].mean_reference, *(row.mean_arm for row in own)]
        sds = [own[0].sd_reference, *(row.sd_arm for row in own)]
        spread = max(filter(np.isfinite, sds), default=None)
        shown = [
            fixed(mean)
            if level
            else level_of(mean, True)
            if name in dates
            else to_places(mean, spread)
            for mean in means
        ]
        largest = max(
            (row.standardized_difference for row in own), key=lambda d: abs(np.nan_to_num(d))
        )
        gaps = own[0].missing_reference + sum(row.missing_arm for row in own)
        extra = [fixed(largest), *(["" if level else f"{gaps:,}"] if has_gaps else [])]
        column = baseline.headers.find(name)
        label = (column and column.title) or name
        body.append([f"{label}: {level}" if level else label, *shown, *extra])
        if not level and spread is not None:
            body.append(["", *(f"({to_places(sd, spread)})" for sd in sds), *[""] * len(extra)])
    further = ["Largest std. diff." if arms[2:] else "Std. diff."] if rows else []
    return Grid(title, ["", *arms, *further, *["Missing"] * has_gaps], body, centred=True)


def _note(study: Study, bank: Bank, balance: Balance) -> Iterator[str]:
    rows = balance.rows
    if any(not row.level for row in rows):
        yield "Means, with standard deviations in parentheses."
    if any(row.level for row in rows):
        yield "A category's figure is its share."
    if withheld := [v.name for v in study.baseline.variables if is_identifying(v)]:
        yield f"The values of {series(withheld)} are withheld, since they could identify someone."
    if any(v.kind == "date" and v.name not in withheld for v in study.baseline.variables):
        yield "Dates deviate in days."
    if rows and people_by_arm(bank):
        yield "Figures are of the clusters' means, and a cluster is missing if all its people are."
    if rows and np.ptp(probabilities(bank), axis=0).any():
        yield (
            f"Figures are for the {int(compared(bank).sum()):,} that can be compared, weighted by "
            "the inverse of their probability of assignment."
        )
    if rows:
        yield (
            f"A standardized difference is from {bank.arms[0]}, over the pooled standard deviation."
        )
        yield (
            "The joint test's p is the share of the design's possible allocations with as large a "
            "sum of squared standardized differences."
        )
    if omitted := len(rows) - len(listed_rows(rows)):
        yield f"Another {omitted // (len(bank.arms) - 1):,} levels are in balance.csv."
    if origin := not_drawn([bank]):
        yield worded(origin)


def strata_grid(study: Study, bank: Bank) -> Grid | None:
    """None if there is one stratum, or there are too many to list."""
    names = stratum_names(study.baseline)
    if not 1 < len(names) <= MOST_LEVELS:
        return None
    counts = np.zeros((len(names), len(bank.arms)), np.int64)
    np.add.at(counts, (study.baseline.strata, bank.treatment), 1)
    order = sorted(range(len(names)), key=lambda stratum: natural(names[stratum]))
    rows = [[names[s], *(f"{n:,}" for n in (*counts[s], counts[s].sum()))] for s in order]
    whom = "Clusters" if study.settings.cluster else "Units"
    header = [", ".join(study.baseline.roles.strata) or "Stratum", *bank.arms, "All"]
    return Grid(f"{whom} in each arm, by stratum", header, rows)


def stratum_names(baseline: Baseline) -> list[str]:
    """The values that make each stratum, or its number if those could identify someone."""
    layers = [variable for variable in baseline.content if variable.name in baseline.roles.strata]
    layers.sort(key=lambda layer: baseline.roles.strata.index(layer.name))
    layers = [] if any(map(is_identifying, layers)) else layers
    rows = np.unique(baseline.strata[baseline.row_units[baseline.row_order]], return_index=True)[1]
    labels = [[_level(layer, row) for row in rows] for layer in layers]
    return [", ".join(parts) for parts in zip(*labels, strict=True)] or [
        str(n + 1) for n in range(len(rows))
    ]


def _level(layer: Variable, row: int) -> str:
    value = layer.values[row]
    return (
        "(missing)"
        if np.isnan(value)
        else layer.levels[int(value)]
        if layer.levels
        else f"{value:g}"
    )
