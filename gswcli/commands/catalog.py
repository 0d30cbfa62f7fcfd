"""The options that each command takes, for the command line and for Python alike."""

from dataclasses import dataclass

from gswcli.adoption.options import AdoptOptions, ScheduleOptions
from gswcli.analysis.request.options import AnalysisOptions, EndlineOptions, PackageOptions
from gswcli.design.list_options import ListOptions
from gswcli.design.options import DesignOptions
from gswcli.files.options import ReadOptions
from gswcli.options import Declaration, Options
from gswcli.planning.options import CompareOptions
from gswcli.planning.sizing.options import PilotOptions, PowerOptions
from gswcli.survey.options import ColumnOptions


@dataclass(frozen=True)
class Command:
    """It takes the options of its ``groups``, but for those that it goes ``without``."""

    groups: tuple[type[Options], ...]
    without: tuple[str, ...] = ()

    @property
    def options(self) -> dict[str, Declaration]:
        """Where two groups have an option of one name, the first describes it."""
        declared: dict[str, Declaration] = {}
        for group in self.groups:
            declared |= {k: v for k, v in group.declarations().items() if k not in declared}
        return {name: value for name, value in declared.items() if name not in self.without}


COMMANDS = {
    "power": Command((PowerOptions, PilotOptions, ReadOptions)),
    "init": Command((DesignOptions, ReadOptions)),
    "compare": Command((CompareOptions, DesignOptions, ReadOptions), without=("design",)),
    "plan": Command((DesignOptions, AnalysisOptions, ReadOptions)),
    "assign": Command((DesignOptions, ReadOptions)),
    "schedule": Command((ScheduleOptions,)),
    "adopt": Command((AdoptOptions, ColumnOptions, ReadOptions), without=("places",)),
    "lists": Command(
        (ListOptions, ReadOptions),
        without=("where", "keep", "variables", "recode", "lists", "rules"),
    ),
    "package": Command((PackageOptions,)),
    "verify": Command((ReadOptions,)),
    "analyze": Command((AnalysisOptions, EndlineOptions, ReadOptions)),
}
