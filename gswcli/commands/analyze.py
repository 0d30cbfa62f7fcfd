"""Estimate effects from an endline."""

from dataclasses import dataclass
from pathlib import Path

from gswcli.analysis.analyze import Results, analyze_table
from gswcli.analysis.options import AnalysisOptions, EndlineOptions
from gswcli.analysis.trial import Trial
from gswcli.audit.same_baseline import rejoin
from gswcli.commands.shared import Given, open_bank, paths
from gswcli.design.bank import Bank
from gswcli.files.options import ReadOptions
from gswcli.files.publish import check_free, publish
from gswcli.files.read import Source, read_table
from gswcli.reports import bundles


@dataclass(frozen=True, eq=False)
class Analyzed:
    results: Results
    inputs: list[Path]

    def save(self, out: Path, force: bool) -> None:
        publish(out, bundles.result_files(self.results), force, self.inputs)


def analyze(
    endline: Source,
    bank: Bank | Path,
    given: Given,
    *,
    baseline: Source | None,
    out: Path | None,
    force: bool,
) -> Analyzed:
    asked, keys = AnalysisOptions.pick(given), EndlineOptions.pick(given)
    reading = ReadOptions.pick(given)
    opened, inputs = open_bank(bank)
    folder = inputs[0].parent if inputs else None
    inputs += paths(endline, baseline)
    if out:
        check_free(out, bundles.RESULT_FILES, force, inputs)
    table = read_table(endline, reading)
    files = [] if baseline is None else [rejoin(baseline, opened, folder, reading, keys.na or ())]
    analyzed = Analyzed(analyze_table(table, Trial((opened,)), files, asked, keys), inputs)
    if out:
        analyzed.save(out, force)
    return analyzed
