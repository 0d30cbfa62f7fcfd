"""The Python interface. Keywords follow the command line's options, with _ for -."""

import datetime as dt
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from gswcli.audit.run import Run
from gswcli.commands import adopt as adopting
from gswcli.commands import analyze as analyzing
from gswcli.commands import assign as assigning
from gswcli.commands import compare as comparing
from gswcli.commands import export as exporting
from gswcli.commands import init as starting
from gswcli.commands import lists as listing
from gswcli.commands import package as packing
from gswcli.commands import plan as planning
from gswcli.commands import power as sizing
from gswcli.commands import schedule as scheduling
from gswcli.commands import verify as verifying
from gswcli.commands.shared import FileSources, named_files
from gswcli.design.assignment import assignment_table
from gswcli.design.bank import Bank
from gswcli.design.bank_file import load_bank as load_bank
from gswcli.files.read import Source
from gswcli.keywords import (
    AdoptKeywords,
    AnalyzeKeywords,
    AssignKeywords,
    CompareKeywords,
    InitKeywords,
    ListsKeywords,
    PackageKeywords,
    PlanKeywords,
    PowerKeywords,
    ScheduleKeywords,
    VerifyKeywords,
)
from gswcli.messages import GswWarning, Message, Option, as_keyword, gravest_first, refusal
from gswcli.options import texts
from gswcli.returned import Allocations as Allocations
from gswcli.returned import Analysis as Analysis
from gswcli.returned import Assignment as Assignment
from gswcli.returned import Comparison as Comparison
from gswcli.returned import Lists as Lists
from gswcli.returned import Package as Package
from gswcli.returned import PathLike, frame_of
from gswcli.returned import Plan as Plan
from gswcli.returned import Power as Power
from gswcli.returned import Schedule as Schedule
from gswcli.returned import Verification as Verification
from gswcli.signatures import check_keywords, documented
from gswcli.study_file.tables import StudySource
from gswcli.survey.baseline.reading import ROW_NUMBER

BankLike = Bank | Assignment | PathLike


@documented
def assign(
    frame: Source,
    *,
    study: StudySource | None = None,
    seed: str | int | None = None,
    plan: Plan | PathLike | None = None,
    beacon: PathLike | Mapping[str, Any] | None = None,
    out: PathLike | None = None,
    format: str | Sequence[str] = (),
    force: bool = False,
    workers: int | None = None,
    **options: Unpack[AssignKeywords],
) -> Assignment:
    """Randomize a baseline survey.

    Parameters
    ----------
    frame
        The baseline, as a pandas frame or a file's path.
    seed
        Any text or number. Default: 128 fresh random bits.
    plan
        A plan to follow: what ``plan`` returned, or its file.
    beacon
        For a plan with a public draw: the round as drand serves it, or its file.
    out
        The folder to write in. Without it, nothing is written.

    Returns
    -------
    Assignment

    Examples
    --------
    >>> baseline = pd.DataFrame({"id": range(8), "age": [21, 25, 33, 34, 47, 50, 62, 64]})
    >>> result = assign(baseline, design="matched-additive", seed="example")
    >>> result.table.groupby("group")["treatment"].sum().tolist()
    [1, 1, 1, 1]
    """
    check_keywords("assign", options)
    done = assigning.assign(
        frame,
        options,
        seed=seed,
        study_file=study,
        beacon=dict(beacon) if isinstance(beacon, Mapping) else _path(beacon),
        plan=_plan(plan),
        out=_path(out),
        formats=texts(format or ()),
        force=force,
        workers=_count("workers", workers),
    )
    return _assignment(frame, done, _warn(done.notes))


@documented
def analyze(
    frame: Source,
    bank: BankLike | Sequence[BankLike],
    *,
    baseline: Source | Sequence[Source] | None = None,
    study: StudySource | None = None,
    plan: Plan | PathLike | None = None,
    file: FileSources = (),
    blind: bool = False,
    out: PathLike | None = None,
    format: str | Sequence[str] = (),
    force: bool = False,
    **options: Unpack[AnalyzeKeywords],
) -> Analysis:
    """Estimate effects from an endline survey.

    Parameters
    ----------
    frame
        The endline, as a pandas frame or a file's path.
    bank
        What ``assign`` or ``adopt`` returned, a ``Bank``, or the study's folder. A list is pooled.
    baseline
        The baseline, to adjust for its covariates: one for all banks, or a list of one for each.
    plan
        A plan that was made after the draw: what ``plan`` returned, or its file.
    blind
        Use another draw's arms, to debug without seeing an effect.
    out
        The folder to write in. Without it, nothing is written.

    Returns
    -------
    Analysis

    Examples
    --------
    >>> baseline = pd.DataFrame({"id": range(200), "age": range(200)})
    >>> trial = assign(baseline, design="pairs", seed="example")
    >>> endline = baseline[["id"]].assign(pay=baseline["age"] % 3 + 5 * trial.table["treatment"])
    >>> analysis = analyze(endline, trial, baseline=baseline)
    >>> round(analysis.table["estimate"].item())
    5
    """
    check_keywords("analyze", options)
    done = analyzing.analyze(
        frame,
        list(map(_bank, _several(bank))),
        options,
        baseline=_several(baseline),
        study=study,
        plan=_plan(plan),
        files=file or (),
        blind=bool(blind),
        out=_path(out),
        formats=texts(format or ()),
        force=force,
    )
    messages = _warn(done.results.notes)
    return Analysis(pd.DataFrame(done.results.rows), _texts(messages), done, messages)


@documented
def plan(
    frame: Source | Sequence[Source],
    *,
    study: StudySource | None = None,
    bank: BankLike | Sequence[BankLike] | None = None,
    seed_source: str | None = None,
    draw_at: str | dt.datetime | None = None,
    out: PathLike | None = None,
    force: bool = False,
    **options: Unpack[PlanKeywords],
) -> Plan:
    """Freeze the data, the design and the analysis for a registry.

    Parameters
    ----------
    frame
        The baseline, as a pandas frame or a file's path. Waves may have one each.
    bank
        A draw that is made, or a list of them, to plan only its analysis.
    seed_source
        Where the seed will come from, such as a future lottery.
    draw_at
        The moment whose public randomness will be the seed, with its time zone.
    out
        The file to write. Without it, nothing is written.

    Returns
    -------
    Plan

    Examples
    --------
    >>> baseline = pd.DataFrame({"id": range(40), "age": range(40)})
    >>> frozen = plan(baseline, design="pairs", outcome="pay", model="ridge")
    >>> assign(baseline, plan=frozen).bank.about["fingerprint"] == frozen.fingerprint
    True
    """
    check_keywords("plan", options)
    banks = list(map(_bank, _several(bank)))
    done = planning.plan(
        _several(frame),
        options,
        study=study,
        banks=banks,
        seed_source=seed_source,
        draw_at=None if draw_at is None else str(draw_at),
        out=_path(out),
        force=force,
    )
    messages = _warn(done.notes)
    return Plan(done.document["fingerprint"], done.paragraph, _texts(messages), done, messages)


@documented
def verify(
    folder: PathLike,
    *,
    baseline: Source | Sequence[Source] | None = None,
    endline: Source | None = None,
    results: PathLike | None = None,
    bank: BankLike | Sequence[BankLike] | None = None,
    file: FileSources = (),
    study: StudySource | None = None,
    seed: str | int | Sequence[str | int] | None = None,
    fingerprint: str | Sequence[str] | None = None,
    workers: int | None = None,
    **options: Unpack[VerifyKeywords],
) -> Verification:
    """Check a randomization's files, and its results.

    Parameters
    ----------
    folder
        The folder that ``assign``, ``adopt`` or ``schedule`` wrote.
    baseline
        Replay the whole randomization from this. Waves may have one each.
    endline
        Repeat the analysis from this.
    results
        The folder that ``analyze`` wrote, to hold against the repeat.
    bank
        The other waves in those results.
    study
        A study file, for the paths of the further files.
    seed
        Fail unless this was the seed. Waves have one each.
    fingerprint
        Fail unless this is the fingerprint.

    Returns
    -------
    Verification

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> baseline = pd.DataFrame({"id": range(40), "age": range(40)})
    >>> with TemporaryDirectory() as folder:
    ...     _ = assign(baseline, design="pairs", seed="public", out=folder)
    ...     verify(folder, seed="public").passed, verify(folder, seed="another").passed
    (True, False)
    """
    check_keywords("verify", options)
    checks = verifying.verify(
        Path(folder),
        list(map(_source, _several(baseline))),
        options,
        endline=None if endline is None else _source(endline),
        results=_path(results),
        banks=list(map(_bank, _several(bank))),
        files=file or (),
        study=study,
        seeds=list(map(str, _several(seed))),
        fingerprints=_several(fingerprint),
        workers=_count("workers", workers),
    ).checks
    table = pd.DataFrame([check.record(as_keyword) for check in checks])
    messages = _warn(doubt for check in checks for doubt in check.warning)
    return Verification(all(check.passed for check in checks), table, checks, messages)


@documented
def power(
    frame: Source | None = None,
    *,
    out: PathLike | None = None,
    force: bool = False,
    **options: Unpack[PowerKeywords],
) -> Power:
    """Find a study's sample size, detectable effect or power: whichever is left out.

    Parameters
    ----------
    frame
        A pilot or any earlier survey, as a pandas frame or a file's path.
    out
        The folder to write the page, its figure and a paragraph in. Without it, nothing is written.

    Returns
    -------
    Power

    Examples
    --------
    >>> power(effect=0.2, icc=0.15, cluster_size=[10, 40]).table["clusters"].tolist()
    [188, 138]
    """
    check_keywords("power", options)
    done = sizing.power(frame, options)
    if out is not None:
        done.save(Path(out), force)
    messages = _warn(done.sizing.notes)
    rows = (answer.row() for answer in done.sizing.answers)
    return Power(frame_of(rows), _texts(messages), done, messages)


@documented
def compare(
    frame: Source,
    *,
    study: StudySource | None = None,
    seed: str | int = "compare",
    out: PathLike | None = None,
    force: bool = False,
    workers: int | None = None,
    **options: Unpack[CompareKeywords],
) -> Comparison:
    """Show what each design would buy on a baseline. No assignment is made.

    Parameters
    ----------
    frame
        The baseline, as a pandas frame or a file's path.
    seed
        The seed of the simulation. Default: fixed.
    out
        The folder to write compare.html in. Without it, nothing is written.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> baseline = pd.DataFrame({"id": range(40), "pay": range(40)})
    >>> compare(baseline, outcome="pay", correlation=0.6, designs="pairs").table["design"].tolist()
    ['complete', 'pairs']
    """
    check_keywords("compare", options)
    done = comparing.compare(
        frame,
        options,
        seed=str(seed),
        study=study,
        out=_path(out),
        force=force,
        workers=_count("workers", workers),
    )
    messages = _warn(done.comparison.notes)
    return Comparison(frame_of(done.comparison.rows), _texts(messages), done, messages)


@documented
def init(
    frame: Source,
    *,
    endline: Source | None = None,
    file: FileSources = (),
    out: PathLike | None = None,
    force: bool = False,
    **options: Unpack[InitKeywords],
) -> str:
    """Write a first study file, which spells out what gsw would otherwise guess.

    Parameters
    ----------
    frame
        The baseline, as a pandas frame or a file's path.
    endline
        An endline or a pilot, to list outcomes from.
    out
        The file to write. Without it, nothing is written.

    Returns
    -------
    str
        The file's text.

    Examples
    --------
    >>> text = init(pd.DataFrame({"id": range(40), "age": range(40)}))
    >>> [line for line in text.splitlines() if line.startswith("covariates")]
    ['covariates = ["age"]']
    """
    check_keywords("init", options)
    later = None if endline is None else _source(endline)
    done = starting.init(
        frame, options, endline=later, files=file or (), out=_path(out), force=force
    )
    _warn(done.notes)
    return done.text


@documented
def adopt(
    frame: Source,
    *,
    schedule: Schedule | PathLike | None = None,
    study: StudySource | None = None,
    out: PathLike | None = None,
    format: str | Sequence[str] = (),
    force: bool = False,
    **options: Unpack[AdoptKeywords],
) -> Assignment:
    """Take over an assignment that gsw did not draw.

    Parameters
    ----------
    frame
        Everyone who was randomized, or an enrolment log, as a pandas frame or a file's path.
    schedule
        The schedule whose slots the log lists: what ``schedule`` returned, or its folder.
    out
        The folder to write in. Without it, nothing is written.

    Returns
    -------
    Assignment

    Examples
    --------
    >>> lottery = pd.DataFrame({"id": range(40), "age": range(40), "won": [0, 1, 1, 0] * 10})
    >>> adopt(lottery, arm="won", covariates="age").bank.arms
    ('0', '1')
    """
    check_keywords("adopt", options)
    done = adopting.adopt(
        frame,
        options,
        schedule=schedule._done.schedule if isinstance(schedule, Schedule) else _path(schedule),
        study=study,
        out=_path(out),
        formats=texts(format or ()),
        force=force,
    )
    return _assignment(frame, done, _warn(done.notes))


@documented
def schedule(
    *,
    seed: str | int | None = None,
    out: PathLike | None = None,
    force: bool = False,
    **options: Unpack[ScheduleKeywords],
) -> Schedule:
    """Make a list of slots for people who enrol as they arrive.

    Parameters
    ----------
    seed
        Any text or number. Default: 128 fresh random bits.
    out
        The folder to write in. Without it, nothing is written.

    Returns
    -------
    Schedule

    Examples
    --------
    >>> slots = schedule(slots=12, block_size=[2, 4], levels={"site": ["a", "b"]}).table
    >>> slots.groupby("site")["treatment"].mean().tolist()
    [0.5, 0.5]
    """
    check_keywords("schedule", options)
    done = scheduling.schedule(options, seed=seed, out=_path(out), force=force)
    made, messages = done.schedule, _warn(done.notes)
    return Schedule(
        made.table.copy(), made.seed, done.record["fingerprint"], _texts(messages), done, messages
    )


@documented
def lists(
    bank: BankLike,
    baseline: Source,
    *,
    study: StudySource | None = None,
    out: PathLike | None = None,
    force: bool = False,
    **options: Unpack[ListsKeywords],
) -> Lists:
    """Make printable lists for the field teams.

    Parameters
    ----------
    bank
        What ``assign`` or ``adopt`` returned, a ``Bank``, or the study's folder.
    baseline
        The baseline that was randomized, with the names: a frame or a file.
    out
        A folder for the workbooks. Without it, nothing is written.

    Returns
    -------
    Lists

    Examples
    --------
    >>> people = pd.DataFrame({"id": range(40), "age": range(40), "team": ["a", "b"] * 20})
    >>> made = lists(assign(people, design="pairs"), people, columns="age", by="team")
    >>> list(made.workbooks), list(made.workbooks["a"]["list"])
    (['a', 'b'], ['id', 'age', 'arm'])
    """
    check_keywords("lists", options)
    done = listing.lists(
        _bank(bank), _source(baseline), options, study=study, out=_path(out), force=force
    )
    messages = _warn(done.notes)
    return Lists(done.lists.workbooks, _texts(messages), done, messages)


@documented
def package(
    folder: PathLike,
    *,
    baseline: PathLike | Sequence[PathLike],
    endline: PathLike,
    results: PathLike,
    out: PathLike,
    bank: PathLike | Sequence[PathLike] | None = None,
    file: FileSources = (),
    study: StudySource | None = None,
    force: bool = False,
    workers: int | None = None,
    **options: Unpack[PackageKeywords],
) -> Package:
    """Write a replication package, with a public part and a confidential one.

    Parameters
    ----------
    folder
        The folder that ``assign`` or ``adopt`` wrote.
    baseline
        The baseline's file. Waves may have one each.
    endline
        The endline's file.
    results
        The folder that ``analyze`` wrote.
    out
        The folder to write both parts in.
    bank
        The folders of the other waves in those results.
    study
        A study file, for its paths and confidential columns.

    Returns
    -------
    Package

    Examples
    --------
    >>> from contextlib import chdir
    >>> from tempfile import TemporaryDirectory
    >>> people = pd.DataFrame({"id": range(40), "age": range(40)})
    >>> with TemporaryDirectory() as folder, chdir(folder):
    ...     people.to_csv("b.csv", index=False)
    ...     people[["id"]].assign(pay=people.age**2 % 7).to_csv("e.csv", index=False)
    ...     _ = assign("b.csv", design="pairs", out="s"), analyze("e.csv", "s", out="r")
    ...     made = package("s", baseline="b.csv", endline="e.csv", results="r", out="deposit")
    >>> made.table["column"].tolist()
    ['id', 'pay']
    """
    check_keywords("package", options)
    sources = (endline, *_several(baseline), *named_files(file or ()).values())
    if any(isinstance(source, pd.DataFrame) for source in sources):
        raise refusal("package-needs-files")
    done = packing.package(
        Path(folder),
        list(map(Path, _several(baseline))),
        options,
        endline=Path(endline),
        results=Path(results),
        banks=list(map(Path, _several(bank))),
        files=file or (),
        study=study,
        out=Path(out),
        force=force,
        workers=_count("workers", workers),
    )
    rows = [
        (dataset.name, name, name in dataset.replaced, *counts)
        for dataset in done.datasets
        for name, counts in dataset.columns.items()
    ]
    table = pd.DataFrame(rows, columns=["file", "column", "replaced", "distinct", "rarest"])
    messages = _warn(done.notes)
    return Package(table, done.unreproduced, _texts(messages), done, messages)


@documented
def export(
    bank: BankLike,
    file: PathLike | None = None,
    *,
    draws: int | None = None,
    force: bool = False,
) -> Allocations:
    """List every allocation in a bank, for randomization inference in other software.

    Parameters
    ----------
    bank
        What ``assign`` or ``adopt`` returned, a ``Bank``, or the study's folder.
    file
        A .csv, .parquet or .dta to write. Without it, nothing is written.
    draws
        Only this many draws, with the implemented one.

    Returns
    -------
    Allocations

    Examples
    --------
    >>> trial = assign(pd.DataFrame({"id": range(40), "age": range(40)}), design="pairs")
    >>> exported = export(trial, draws=10)
    >>> exported.table[exported.implemented].tolist() == trial.table["treatment"].tolist()
    True
    """
    most = _count("draws", draws)
    table, implemented, notes = exporting.export(_bank(bank), _path(file), draws=most, force=force)
    messages = _warn(notes)
    return Allocations(table, implemented, _texts(messages), messages)


def _assignment(
    source: Source, done: assigning.Assigned, messages: tuple[Message, ...]
) -> Assignment:
    run = done.run
    return Assignment(_table_for(source, run), run.bank, run.seed, _texts(messages), done, messages)


def _table_for(source: Source, run: Run) -> pd.DataFrame:
    """The assignment with a frame's own index and ids, so that it aligns and merges with it."""
    baseline = run.study.baseline
    table = assignment_table(baseline, run.bank)
    if not baseline.roles.id:
        table[ROW_NUMBER] = baseline.row_positions
    if isinstance(source, pd.DataFrame):
        rows = source.iloc[baseline.row_numbers - 1]
        table.index = rows.index
        for name in (
            baseline.roles.id,
            baseline.roles.cluster,
            *baseline.id_parts,
            *baseline.cluster_parts,
        ):
            if name and name in rows.columns:
                table[name] = rows[name].array
            elif name and name in rows.index.names:
                table = table.drop(columns=name)
    return table


def _several(value: Any) -> list[Any]:
    return [] if value is None else list(value) if isinstance(value, list | tuple) else [value]


def _path(path: PathLike | None) -> Path | None:
    return None if path is None else Path(path)


def _source(source: Source) -> Source:
    return Path(source) if isinstance(source, str | os.PathLike) else source


def _plan(plan: Plan | PathLike | None) -> dict[str, Any] | Path | None:
    return plan._done.document if isinstance(plan, Plan) else _path(plan)


def _bank(bank: BankLike) -> Bank | Path:
    if isinstance(bank, Assignment):
        return bank.bank
    return bank if isinstance(bank, Bank) else Path(bank)


def _count(name: str, value: int | None) -> int | None:
    if value is not None and value < 1:
        raise refusal("count-below-one", option=Option(name))
    return value


def _warn(notes: Iterable[Message]) -> tuple[Message, ...]:
    """Issue the warnings among them, at the caller's line, and give them all in order."""
    messages = tuple(gravest_first(notes))
    for message in messages:
        if message.is_warning:
            warnings.warn(GswWarning(message), stacklevel=3)
    return messages


def _texts(messages: Iterable[Message]) -> tuple[str, ...]:
    return tuple(message.text for message in messages)
