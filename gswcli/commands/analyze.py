"""Estimate effects from an endline."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from gswcli.analysis.analyze import Results, analyze_endline, read_outcomes, settle_analysis
from gswcli.analysis.baselines import Baselines
from gswcli.analysis.options import AnalysisOptions, EndlineOptions
from gswcli.analysis.trial import Trial
from gswcli.audit.same_baseline import rejoin
from gswcli.columns.cells import Reader
from gswcli.commands.shared import Given, open_bank, paths
from gswcli.design.bank import Bank
from gswcli.files.options import FIRST_RULES, RULES, ReadOptions
from gswcli.files.publish import check_free, publish
from gswcli.files.read import Source
from gswcli.messages import InputError, warning
from gswcli.reports import bundles
from gswcli.survey.endline import Endline
from gswcli.survey.exports import read_survey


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
    trial = Trial((opened,))
    spec = settle_analysis(trial, asked, keys, baseline is not None)
    baselines = None
    if baseline is not None:
        baselines = Baselines(trial, [rejoin(baseline, opened, folder, reading, keys.na or ())])

    def read(rules: str | None) -> tuple[Reader, Endline]:
        table = read_survey(endline, replace(reading, rules=rules))
        return read_outcomes(table, trial, baselines, spec, keys)

    as_before = spec.defaults == 1 and reading.rules is None
    reader, found = _as_first_read(read) if as_before else read(reading.rules)
    analyzed = Analyzed(analyze_endline(reader, found, trial, baselines, spec, keys), inputs)
    if out:
        analyzed.save(out, force)
    return analyzed


def _as_first_read(read: Callable[[str], tuple[Reader, Endline]]) -> tuple[Reader, Endline]:
    """A study of release 1.0 keeps that release's reading, with a warning if today's differs."""
    try:
        reader, old = read(FIRST_RULES)
    except InputError:
        return read(RULES)
    try:
        later, new = read(RULES)
    except InputError as error:
        differences = [str(error)]
    else:
        if old.same_as(new):
            return later, old
        differences = [note.text for note in later.notes if note not in reader.notes]
    reader.notes.append(
        warning(
            f"{reader.table.name} was read as release 1.0 read it, which may be wrong. Pass "
            f"--rules {RULES} for today's reading. {' '.join(differences)}".strip()
        )
    )
    return reader, old
