"""Who took part: the flow through the trial, and who left."""

from collections.abc import Sequence

from gswcli.analysis.further.flow import Stage
from gswcli.analysis.further.leavers import Leaving
from gswcli.analysis.results import Results
from gswcli.messages import listing
from gswcli.reports.tables.effects import titled
from gswcli.reports.tables.grid import Grid
from gswcli.reports.text import fixed, level_of, probability

_STAGES = {
    "assigned": "Assigned",
    "certain": "Arm was certain",
    "lost": "Lost or filtered out",
    "responded": "Responded",
    "analyzed": "Analyzed",
}


def flow_grid(results: Results) -> Grid:
    def label(stage: Stage) -> str:
        named = len(stage.outcomes) < len(results.samples.names) and stage.outcomes
        return _STAGES[stage.stage] + (f": {listing(stage.outcomes, 6)}" if named else "")

    def cells(stage: Stage) -> list[str]:
        if stage.people is None:
            return [f"{count:,}" for count in stage.units]
        pairs = zip(stage.units, stage.people, strict=True)
        return [f"{units:,} ({people:,})" for units, people in pairs]

    counted = "Clusters" if results.trial.clustered else "Units"
    counted += " (people)" if any(stage.people for stage in results.flow) else ""
    rows = [[label(stage), *cells(stage)] for stage in results.flow]
    return Grid(
        titled("Flow through the trial", None, results), [counted, *results.trial.arms], rows
    )


def leaver_grids(results: Results) -> list[Grid]:
    leavers = results.leavers

    def mean(row: Leaving, value: float | None) -> str:
        return "-" if value is None else level_of(value, row.date)

    def name(row: Leaving) -> str:
        return f"{row.variable}: {row.level}" if row.level else row.variable

    arms = list(dict.fromkeys(row.arm for row in leavers))
    left = [
        [
            name(row),
            mean(row, row.mean_respondents),
            mean(row, row.mean_attriters),
            fixed(row.attriter_difference),
            probability(row.attriter_p),
        ]
        for row in leavers
        if row.arm == arms[0]
    ]
    grids = [
        Grid(
            titled("Respondents and attriters at baseline", None, results),
            ["Covariate", "Respondents", "Attriters", "Std. diff.", "p"],
            left,
        )
    ]
    for arm in arms:
        stayed = [
            [
                name(row),
                mean(row, row.mean_reference),
                mean(row, row.mean_arm),
                fixed(row.respondent_difference),
                probability(row.respondent_p),
            ]
            for row in leavers
            if row.arm == arm
        ]
        reference = leavers[0].reference
        grids.append(
            Grid(
                titled("Balance among respondents", f"{arm} against {reference}", results),
                ["Covariate", reference, arm, "Std. diff.", "p"],
                stayed,
            )
        )
    return grids if leavers else []


def leaver_summary(leavers: Sequence[Leaving]) -> str:
    """The largest standardized difference of each kind."""
    left = max(leavers, key=lambda row: abs(row.attriter_difference))
    stayed = max(leavers, key=lambda row: abs(row.respondent_difference or 0))
    return (
        f"attriters differ most in {left.variable} ({fixed(left.attriter_difference, 2)} SD); the "
        f"arms' respondents in {stayed.variable} ({fixed(stayed.respondent_difference, 2)} SD)"
    )
