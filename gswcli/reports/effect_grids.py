"""An analysis as grids. A column that applies to no row is left out, and so is an empty grid."""

from collections.abc import Callable, Mapping, Sequence

from gswcli.analysis.cautions import FEW_UNITS, disagrees
from gswcli.analysis.effects import Effect
from gswcli.reports.grids import Grid
from gswcli.reports.text import figure, interval, percent, probability

Columns = Mapping[str, Callable[[Effect], str]]


def effect_label(row: Effect, rows: Sequence[Effect]) -> str:
    several = len({(other.arm, other.reference) for other in rows}) > 1
    return (
        row.outcome + (f": {contrast_name(row)}" if several else "") + " *" * bool(row.departures)
    )


def contrast_name(row: Effect) -> str:
    return f"{row.arm} - {row.reference}" if row.kind == "arms" else row.arm


def effect_grids(rows: Sequence[Effect]) -> dict[str, Grid]:
    """By topic: effects, centered, tests, attrition and members."""
    first = rows[0]
    level = f"{100 * (1 - first.alpha):g}% interval"
    found = {}

    def add(topic: str, title: str, columns: Columns, shown: Callable[[Effect], object]) -> None:
        own = list(filter(shown, rows))
        filled = {name: list(map(show, own)) for name, show in columns.items()}
        filled = {name: cells for name, cells in filled.items() if set(cells) - {"-"}}
        if filled:
            labels = [effect_label(row, rows) for row in own]
            body = [list(cells) for cells in zip(labels, *filled.values(), strict=True)]
            found[topic] = Grid(title, ["Outcome", *filled], body)

    single = len({(row.arm, row.reference) for row in rows}) == 1
    contrast = f"{first.arm} - {first.reference}" if single else "Effects"
    mixed = len({row.variance for row in rows}) > 1
    method = first.method.removesuffix(f", {first.variance} variance") if mixed else first.method
    terms = [first.estimand.upper(), *([first.model] if first.model != "none" else []), method]
    estimates: Columns = {
        "Estimate": lambda row: figure(row.estimate),
        "Std. error": lambda row: figure(row.std_error),
        level: lambda row: interval(row.ci_low, row.ci_high),
        "p": lambda row: probability(row.p_value),
        "Units": lambda row: f"{row.n_used:,}",
        "Unadjusted": lambda row: figure(row.unadjusted_estimate),
        "Variance": lambda row: str(row.variance) if mixed else "-",
    }
    add("effects", f"{contrast} ({'; '.join(terms)})", estimates, lambda row: True)
    centered: Columns = {
        "Std. error": lambda row: figure(row.centered_std_error),
        level: lambda row: interval(row.centered_ci_low, row.centered_ci_high),
    }
    add(
        "centered",
        "With the centered variance",
        centered,
        lambda row: row.n_used < 2 * FEW_UNITS or disagrees(row.std_error, row.centered_std_error),
    )
    tests: Columns = {
        "p": lambda row: probability(row.randomization_p),
        "Adjusted p": lambda row: probability(row.adjusted_p),
        "Joint p": lambda row: probability(row.joint_p),
        level: lambda row: interval(row.randomization_ci_low, row.randomization_ci_high),
    }
    adjusted = " (adjusted: Westfall-Young)" if len(rows) > 1 else ""
    add("tests", f"Randomization tests{adjusted}", tests, lambda row: True)
    attrition: Columns = {
        "Arm": lambda row: percent(row.response_rate_arm),
        "Reference": lambda row: percent(row.response_rate_reference),
        "p": lambda row: probability(row.response_p),
        "Dropped": lambda row: f"{row.n_dropped:,}",
        "All respondents": lambda row: figure(
            row.all_respondents_estimate if row.attrition != "all" else None
        ),
    }
    units = "clusters' response" if first.weight else "response"
    add(
        "attrition", f"Attrition: {units} by arm", attrition, lambda row: row.response_p is not None
    )
    members: Columns = {
        "Arm": lambda row: percent(row.member_response_rate_arm),
        "Reference": lambda row: percent(row.member_response_rate_reference),
        "p": lambda row: probability(row.member_response_p),
    }
    title = "Attrition: members' response by arm"
    add("members", title, members, lambda row: row.member_response_p is not None)
    return found
