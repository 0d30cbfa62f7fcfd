"""Estimate effects from an endline."""

from dataclasses import dataclass
from pathlib import Path

from gswcli.analysis.analyze import Findings, analyze_table
from gswcli.analysis.options import AnalysisOptions, EndlineOptions
from gswcli.audit.publish import check_free, publish
from gswcli.commands.shared import Given, open_bank, paths
from gswcli.design.bank import Bank
from gswcli.files.options import ReadOptions
from gswcli.files.read import Source, read_table
from gswcli.reports import bundles


@dataclass(frozen=True, eq=False)
class Analyzed:
    findings: Findings
    inputs: list[Path]

    def save(self, out: Path, force: bool) -> None:
        publish(out, bundles.result_files(self.findings), force, self.inputs)


def analyze(
    endline: Source, bank: Bank | Path, given: Given, *, out: Path | None, force: bool
) -> Analyzed:
    asked, keys = AnalysisOptions.pick(given), EndlineOptions.pick(given)
    opened, inputs = open_bank(bank)
    inputs += paths(endline)
    if out:
        check_free(out, bundles.RESULT_FILES, force, inputs)
    table = read_table(endline, ReadOptions.pick(given))
    analyzed = Analyzed(analyze_table(table, opened, asked, keys), inputs)
    if out:
        analyzed.save(out, force)
    return analyzed
