"""The Python interface. Keywords follow the command line's options, with _ for -."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from gswcli.analysis.analyze import Findings, analyze_table
from gswcli.analysis.options import AnalysisOptions, EndlineOptions
from gswcli.audit.plan import load_plan
from gswcli.audit.publish import check_free, publish
from gswcli.audit.run import Run, carry_out, open_study
from gswcli.design.assignment import assignment_table, formula_warning
from gswcli.design.bank import Bank
from gswcli.design.bank_file import load_bank
from gswcli.design.randomize import remarks
from gswcli.design.settings import Settings
from gswcli.files.options import ReadOptions
from gswcli.files.read import Source, read_table
from gswcli.messages import GswWarning, InputError, Note
from gswcli.options import Options, suggestion, texts
from gswcli.planning.balance import assess
from gswcli.reports import bundles
from gswcli.survey.baseline import ROW_NUMBER

PathLike = str | os.PathLike[str]


@dataclass(frozen=True, eq=False)
class Assignment:
    """``table`` is assignment.csv as a frame. A frame's ids keep their type; a file's are text."""

    table: pd.DataFrame
    bank: Bank
    seed: str
    notes: tuple[str, ...]
    _run: Run = field(repr=False)

    def balance(self) -> pd.DataFrame:
        """balance.csv as a frame."""
        return pd.DataFrame(map(asdict, assess(self._run.study, self.bank).rows))

    def save(self, out: PathLike, *, format: str | Sequence[str] = (), force: bool = False) -> None:
        """Write the files of ``gsw assign`` into the folder ``out``."""
        kinds = bundles.assignment_formats(texts(format), len(self._run.study.baseline.row_ids))
        files = bundles.assignment_files(self._run, assess(self._run.study, self.bank), kinds)
        publish(Path(out), files, force, stale=bundles.ASSIGNMENT_FILES)


@dataclass(frozen=True, eq=False)
class Analysis:
    """``table`` has a row per outcome and contrast, with the fields of ``analyze --json``."""

    table: pd.DataFrame
    notes: tuple[str, ...]
    _findings: Findings = field(repr=False)

    def save(self, out: PathLike, *, force: bool = False) -> None:
        """Write results.html, results.csv and results.tex into the folder ``out``."""
        publish(Path(out), bundles.result_files(self._findings), force)


def assign(
    frame: Source,
    *,
    seed: str | int | None = None,
    plan: PathLike | None = None,
    out: PathLike | None = None,
    format: str | Sequence[str] = (),
    force: bool = False,
    workers: int | None = None,
    **options: Any,
) -> Assignment:
    """Randomize a baseline, given as a frame or a path. Files are written only with ``out``.

    >>> baseline = pd.DataFrame({"id": range(8), "age": [21, 25, 33, 34, 47, 50, 62, 64]})
    >>> result = assign(baseline, design="matched-additive", seed="example")
    >>> result.table.groupby("group")["treatment"].sum().tolist()
    [1, 1, 1, 1]
    """
    _check_keywords(options, Settings, ReadOptions)
    if workers is not None and workers < 1:
        raise InputError("workers must be 1 or more.")
    if out is not None:
        check_free(Path(out), bundles.ASSIGNMENT_FILES, force, _paths(frame, plan))
    elif format:
        raise InputError("format applies only with out.")
    frozen = None if plan is None else load_plan(Path(plan))
    study = open_study(frame, ReadOptions.pick(options), Settings.pick(options), frozen)
    run = carry_out(study, frozen, seed, workers)
    notes = _tell([*study.notes(), *formula_warning(study.baseline), *remarks(run.bank)])
    result = Assignment(_table_for(frame, run), run.bank, run.seed, notes, run)
    if out is not None:
        result.save(out, format=format, force=force)
    return result


def analyze(
    frame: Source,
    bank: Bank | PathLike,
    *,
    out: PathLike | None = None,
    force: bool = False,
    **options: Any,
) -> Analysis:
    """Estimate effects from an endline, given as a frame or a path, and a bank or its path."""
    _check_keywords(options, AnalysisOptions, EndlineOptions, ReadOptions)
    if out is not None:
        check_free(Path(out), bundles.RESULT_FILES, force, _paths(frame))
    findings = analyze_table(
        read_table(frame, ReadOptions.pick(options)),
        bank if isinstance(bank, Bank) else load_bank(bank),
        AnalysisOptions.pick(options),
        EndlineOptions.pick(options),
    )
    table = pd.DataFrame(map(asdict, findings.effects.rows))
    result = Analysis(table, _tell(findings.notes), findings)
    if out is not None:
        result.save(out, force=force)
    return result


def _table_for(source: Source, run: Run) -> pd.DataFrame:
    """The assignment with a frame's own index and ids, so that it aligns and merges with it."""
    baseline = run.study.baseline
    table = assignment_table(baseline, run.bank)
    if not baseline.options.id:
        table[ROW_NUMBER] = baseline.row_positions
    if isinstance(source, pd.DataFrame):
        rows = source.iloc[baseline.row_positions - 1]
        table.index = rows.index
        for name in (baseline.options.id, baseline.options.cluster):
            if name and name in rows.columns:
                table[name] = rows[name].array
            elif name and name in rows.index.names:
                table = table.drop(columns=name)
    return table


def _paths(*inputs: Source | None) -> list[Path]:
    return [Path(item) for item in inputs if isinstance(item, str | os.PathLike)]


def _check_keywords(options: Mapping[str, Any], *groups: type[Options]) -> None:
    known = [name for group in groups for name in group.names()]
    for name in options.keys() - set(known):
        raise TypeError(f"Unknown option {name!r}.{suggestion(name, known)}")


def _tell(notes: Iterable[Note]) -> tuple[str, ...]:
    unique = dict.fromkeys(notes)
    for note in unique:
        if note.warning:
            warnings.warn(note.text, GswWarning, stacklevel=3)
    return tuple(note.text for note in unique)
