"""What gsw power shows."""

from gswcli.planning.sizing.sizing import Sizing
from gswcli.reports.prose.power import assumptions
from gswcli.reports.tables.power import power_grids
from gswcli.reports.terminal.console import Line, Screen


def power_screen(sizing: Sizing) -> Screen:
    assumed = assumptions(sizing.answers[0].question.scenario, sizing.varied)
    return [*power_grids(sizing), Line("Assuming: ", "; ".join(assumed) + ".")]
