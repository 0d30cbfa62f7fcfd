"""The tables of gsw power."""

from collections.abc import Sequence

from gswcli.planning.sizing.rows import Answer
from gswcli.planning.sizing.sizing import Pilot, Sizing
from gswcli.reports.tables.grid import Grid
from gswcli.reports.text import figure, fixed, plain

NAMES = {
    "size_cv": "CV of sizes",
    "sd": "SD",
    "rate": "Rate",
    "icc": "ICC",
    "r2": "R²",
    "cluster_r2": "Cluster R²",
    "attrition": "Attrition",
    "alpha": "Alpha",
    "tests": "Tests",
    "budget": "Budget",
    "unit_cost": "Person's cost",
    "cluster_cost": "Cluster's cost",
}
"""Of the assumptions that have a column only where they vary."""
_TITLES = {"sample": "Sample needed", "effect": "Smallest detectable effect", "power": "Power"}


def power_grids(sizing: Sizing) -> list[Grid]:
    first = sizing.answers[0]
    title = _TITLES[first.solved_for]
    if first.question.scenario.budget:
        title += ", with the best sample that the budget buys"
    grids = [_answers(title, sizing.answers, sizing.varied)]
    if sizing.ends:
        title = "At the ends of the ICC's interval" + ", for the first row" * bool(sizing.varied)
        grids.append(_answers(title, sizing.ends, ["icc"]))
    return [_pilot(sizing.pilot), *grids] if sizing.pilot else grids


def _answers(title: str, answers: Sequence[Answer], varied: Sequence[str]) -> Grid:
    lines = [_cells(answer, varied) for answer in answers]
    return Grid(title, list(lines[0]), [list(line.values()) for line in lines], labels=0)


def _cells(answer: Answer, varied: Sequence[str]) -> dict[str, str]:
    row, scenario = answer.row(), answer.question.scenario
    cells = {NAMES[name]: plain(getattr(row, name)) for name in varied if name in NAMES}
    by_arm = {" + ".join(scenario.arms): " + ".join(map(plain, row.counts or ())) or "-"}
    if scenario.clustered:
        cells |= {"Clusters": plain(row.clusters), **by_arm}
        cells |= {"Cluster size": plain(row.cluster_size), "People": plain(row.units)}
    else:
        cells |= {"People": plain(row.units), **by_arm}
    cells["Effect" if scenario.compliers == 1 else "Effect on compliers"] = figure(row.effect, 3)
    if scenario.compliers < 1:
        cells["Between arms"] = figure(row.difference, 3)
    if scenario.deviation != 1 or "sd" in varied:
        cells["In SD"] = figure(row.effect_in_sd, 3)
    cells["Power"] = fixed(row.power)
    return cells | ({"Cost": plain(row.cost)} if scenario.unit_cost else {})


def _pilot(pilot: Pilot) -> Grid:
    found = {"People": plain(pilot.rows), "Mean": figure(pilot.mean, 3), "SD": figure(pilot.sd, 3)}
    if pilot.clusters:
        found |= {
            "Clusters": plain(pilot.clusters),
            "Cluster size": plain(pilot.cluster_size),
            NAMES["size_cv"]: fixed(pilot.size_cv, 2),
            "ICC": fixed(pilot.icc),
            "Its 95% interval": f"[{fixed(pilot.icc_low)}, {fixed(pilot.icc_high)}]",
        }
    shares = {NAMES["r2"]: pilot.r2, NAMES["cluster_r2"]: pilot.cluster_r2}
    found |= {name: fixed(share, 2) for name, share in shares.items() if share is not None}
    return Grid(f"{pilot.outcome} in {pilot.file}", list(found), [list(found.values())], labels=0)
