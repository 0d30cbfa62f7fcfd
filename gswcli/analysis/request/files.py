"""An analysis's further files, and how the formulas of all its files depend on one another."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

from gswcli.analysis.request.options import EndlineOptions
from gswcli.files.options import ReadOptions
from gswcli.messages import InputError, refusal
from gswcli.options import Heading, Options, option, suggestion, switch
from gswcli.survey.options import key_names, na_option
from gswcli.syntax.formula import BASELINE, ENDLINE, Formula, in_order
from gswcli.syntax.tree import Name


@dataclass(frozen=True)
class FileKeys(Options):
    """How a further file's rows join."""

    id: str | None = option(
        Heading.COLUMNS,
        "COLUMNS",
        "The column that says whose each row is: the study's id, or a column that the endline or "
        "another file has too.",
        key_names,
        usually="a repeat sheet's own key, or else the endline's id",
    )
    cluster: str | None = option(
        Heading.COLUMNS,
        "COLUMNS",
        "Its cluster, or none to go by the id.",
        key_names,
        usually="the name in the bank",
    )
    members: bool = option(
        Heading.COLUMNS,
        "",
        "It has several rows for each id, as a roster has.",
        switch,
        in_prose="several rows for each id",
    )
    na: tuple[str, ...] = na_option()


@dataclass(frozen=True)
class FilePath(Options):
    path: str | None = option(
        Heading.READING,
        "FILE",
        "Where it is, from the study file's folder. No plan holds this.",
        usually="with a sheet, the endline's workbook",
    )


@dataclass(frozen=True)
class FileRequest:
    """A table [files.NAME], short of its path. The endline can be seen as one too."""

    name: str
    keys: FileKeys = field(default_factory=FileKeys)
    reading: ReadOptions = field(default_factory=ReadOptions)

    @classmethod
    def of(cls, record: Mapping[str, Any]) -> Self:
        return cls(file_name(record["name"]), FileKeys.pick(record), ReadOptions.pick(record))

    @classmethod
    def of_endline(cls, keys: EndlineOptions, reading: ReadOptions, members: bool) -> Self:
        return cls(ENDLINE, FileKeys.pick(keys.given() | {"members": members}), reading)

    def record(self) -> dict[str, Any]:
        return {"name": self.name} | self.keys.given() | self.reading.given()


def file_name(given: object) -> str:
    """Letter case does not count."""
    name = str(given).strip().casefold()
    if name in (BASELINE, ENDLINE) or not re.fullmatch(r"[^\W\d]\w*", name):
        raise refusal("bad-file-name", name=str(given))
    return name


def unknown_file(name: str, known: Collection[str]) -> InputError:
    hint = suggestion(name, known) or f" Declare it as [files.{name}]."
    return refusal("unknown-file", name=name, hint=hint)


def split_name(name: Name | str, files: Collection[str], usual: str) -> tuple[str, str]:
    """The file and the column that a name stands for. A dot may be a part of the column's name.

    >>> split_name("Admin.days", ["admin"], "endline"), split_name("hh.size", ["admin"], "endline")
    (('admin', 'days'), ('endline', 'hh.size'))
    """
    if isinstance(name, str):
        first, _, rest = name.partition(".")
        name = Name(0, first, rest) if rest else Name(0, None, name)
    prefix = (name.prefix or "").casefold()
    return (prefix, name.column) if prefix in (BASELINE, ENDLINE, *files) else (usual, name.whole)


class _Step(NamedTuple):
    """A variable, or with no name the choice of a file's rows."""

    file: str
    variable: str = ""

    def __str__(self) -> str:
        return f"{self.file}.{self.variable}" if self.variable else f"the keep of {self.file}"


def opening_order(files: Sequence[FileRequest]) -> list[str]:
    """Each file after those that its keep reads, and the endline as early as that allows.

    Formulas that read one another are an error.
    """
    names = [file.name for file in files]
    steps = {_Step(file.name): file.reading.keep for file in files} | {
        _Step(file.name, definition.name.casefold()): (definition.formula,)
        for file in files
        for definition in file.reading.variables
    }

    def needs(step: _Step, formulas: Sequence[Formula]) -> Iterator[_Step]:
        for name in (name for formula in formulas for name in formula.names):
            file, column = split_name(name, names, step.file)
            others = [_Step(file)] if file != step.file else []
            yield from filter(steps.__contains__, (_Step(file, column.casefold()), *others))

    graph = {step: list(needs(step, formulas)) for step, formulas in steps.items()}
    blamed = {step: formulas[0] for step, formulas in steps.items() if formulas}
    ordered, early = in_order(graph, blamed), {_Step(ENDLINE)}
    for step in reversed(ordered):
        early.update(graph[step] if step in early else ())
    return [
        step.file for step in sorted(ordered, key=lambda s: s not in early) if not step.variable
    ]
