"""Size a study. Without a file it must answer at once, so what reads or draws is imported late."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gswcli.files.options import ReadOptions
from gswcli.files.publish import publish
from gswcli.messages import Option, refusal
from gswcli.planning.sizing.options import PilotOptions, PowerOptions
from gswcli.planning.sizing.sizing import Sizing, size_study

if TYPE_CHECKING:
    from gswcli.files.read import Source


@dataclass(frozen=True, eq=False)
class Sized:
    sizing: Sizing
    inputs: list[Path]

    def save(self, out: Path, force: bool) -> list[str]:
        from gswcli.reports.bundles.power import power_files

        files = power_files(self.sizing)
        publish(out, files, force, self.inputs)
        return list(files)


def power(pilot: "Source | None", given: Mapping[str, Any]) -> Sized:
    options = PowerOptions.pick(given)
    columns, reading = PilotOptions.pick(given), ReadOptions.pick(given)
    if pilot is None:
        for name in columns.given() | reading.given():
            raise refusal("needs-pilot", option=Option(name))
        return Sized(size_study(options, None, ()), [])

    from gswcli.commands.shared import paths
    from gswcli.planning.sizing.pilot import read_pilot
    from gswcli.survey.variables.baseline import read_baseline_table

    found, notes = read_pilot(read_baseline_table(pilot, reading, columns.na), columns)
    return Sized(size_study(options, found, notes), paths(pilot))
