"""What a study file's tables may hold, and the options that they stand for."""

import os
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from gswcli.adoption.options import AdoptOptions
from gswcli.analysis.request.declared import Declared
from gswcli.analysis.request.files import FileKeys, FilePath, FileRequest, file_name
from gswcli.analysis.request.options import (
    AnalysisOptions,
    BaselineOptions,
    EndlineOptions,
    PackageOptions,
)
from gswcli.analysis.request.request import Request
from gswcli.analysis.request.tables import TableRequest
from gswcli.analysis.request.variants import VARIANT_KEYS, Variant, is_for_ols
from gswcli.design.list_options import ListOptions
from gswcli.design.options import SHARES, DesignOptions
from gswcli.files.options import ReadOptions
from gswcli.files.read import Source, read_bytes
from gswcli.files.table import fold
from gswcli.messages import InputError, Message, fault, listing
from gswcli.options import Declaration, Heading, Options, is_given, option, suggestion, texts
from gswcli.records import digests
from gswcli.study_file import text
from gswcli.study_file.formulas import NAMED as NAMED
from gswcli.study_file.formulas import holds_formulas, with_formulas
from gswcli.survey.options import ColumnOptions

StudySource = str | os.PathLike[str] | Mapping[str, Any]
KeyPath = tuple[str, ...]


@dataclass(frozen=True)
class SeedSource(Options):
    seed_source: str | None = option(
        Heading.RUNNING, "TEXT", "For gsw plan: where the seed will come from."
    )
    draw_at: str | None = option(
        Heading.RUNNING, "TIME", "For gsw plan: the moment of a public draw, with its time zone."
    )


def _keys(*groups: type[Options]) -> dict[str, Declaration]:
    return {name: declared for group in groups for name, declared in group.declarations().items()}


KEYS = {
    "baseline": _keys(ColumnOptions, ReadOptions),
    "design": _keys(AdoptOptions, DesignOptions, SeedSource),
    "endline": _keys(EndlineOptions, ReadOptions)
    | {"survey_weight": _keys(AnalysisOptions)["survey_weight"]},
    "analysis": _keys(AnalysisOptions),
    "outcomes": {name: item for name, item in _keys(Declared).items() if name != "name"},
    "specifications": VARIANT_KEYS,
    "files": _keys(FilePath, FileKeys, ReadOptions),
    "tables": {name: item for name, item in _keys(TableRequest).items() if name != "name"},
    "lists": _keys(ListOptions),
    "package": _keys(PackageOptions),
}
_SHARED = (("baseline", "design"), ("endline", "analysis"))
"""A key that both of these tables take may be in only one."""


@dataclass(frozen=True, eq=False)
class StudyFile:
    """``lines`` are empty where it was given as a mapping."""

    name: str
    tables: Mapping[str, Any]
    lines: Sequence[str] = ()
    sha256: str | None = None
    folder: Path = Path()

    def seed_source(self, flags: Mapping[str, Any]) -> SeedSource:
        return SeedSource.pick(self.under_flags("design", SeedSource.pick(flags).given()))

    def _table(self, name: str) -> dict[str, Any]:
        return dict(self.tables.get(name, {}))

    def design(self, flags: Mapping[str, Any]) -> dict[str, Any]:
        """The options of the baseline and the design. A flag beats the file."""
        given = {name: value for name, value in flags.items() if value is not None}
        keys = self._table("baseline") | self._table("design")
        if given.keys() & set(SHARES):
            keys = {name: value for name, value in keys.items() if name not in SHARES}
        return keys | given

    def request(self) -> Request:
        endline = self._table("endline")
        options = AnalysisOptions.pick(endline | self._table("analysis"))
        outcomes = [Declared(name=name, **keys) for name, keys in self._table("outcomes").items()]
        if not (options.model or is_for_ols(options)):  # as --adjust does
            outcomes = [replace(o, model=o.model or "ancova") if o.adjust else o for o in outcomes]
        keys, reading = EndlineOptions.pick(endline), ReadOptions.pick(endline)
        files = [
            FileRequest.of({**keys, "name": name}) for name, keys in self._table("files").items()
        ]
        files.sort(key=lambda file: file.name)
        baseline = BaselineOptions.pick(self.design({}))
        named = self._table("specifications").items()
        variants = tuple(Variant.of({**keys, "name": str(name)}) for name, keys in named)
        tables = (TableRequest(name=name, **keys) for name, keys in self._table("tables").items())
        return Request(
            *(options, keys, reading, baseline),
            *(tuple(outcomes), tuple(files), variants, tuple(tables)),
            PackageOptions.pick(self._table("package")).confidential,
        )

    def under_flags(self, table: str, flags: Mapping[str, Any]) -> dict[str, Any]:
        """The keys of a ``table`` that is one command's own."""
        return self._table(table) | {
            name: value for name, value in flags.items() if is_given(value)
        }

    def paths(self) -> dict[str, Source]:
        """Of the further files that have one. A backslash parts folders on every system."""
        return {
            file_name(name): self.folder / os.fspath(keys["path"]).replace("\\", "/")
            for name, keys in self._table("files").items()
            if keys.get("path")
        }

    def has(self, path: KeyPath) -> bool:
        return text.has_key(self.tables, path)

    def place(self, path: KeyPath) -> str:
        line = text.line_of(self.lines, path)
        return f"{self.name}, " + (f"line {line}" if line else ".".join(map(str, path)))


def load_study(source: StudySource | None) -> StudyFile:
    """With no ``source``, one that declares nothing."""
    if source is None or isinstance(source, Mapping):
        study = StudyFile("The study", source or {})
    else:
        name, data = Path(source).name, read_bytes(Path(source))
        lines = text.mend(name, text.decode(name, data))
        study = StudyFile(
            name,
            tomllib.loads("\n".join(lines)),
            lines,
            digests.of_bytes(data),
            Path(source).parent,
        )
    for path, problem in _altered_texts(study, study.tables):
        raise InputError(replace(problem, place=study.place(path)))
    try:
        study = replace(study, tables=_with_confidential(with_formulas(study.tables)))
    except InputError as error:
        raise InputError(replace(error.message, place=study.place(error.message.path))) from None
    for path, problem in _problems(study.tables):
        raise InputError(replace(problem, place=study.place(path)))
    return study


def _with_confidential(tables: dict[str, Any]) -> dict[str, Any]:
    """That key may also stand at the top, or in a file's table. All of them hold for every file."""
    files = tables.get("files")
    homes = [tables, *(tables.get(name) for name in ("package", "baseline", "endline", "analysis"))]
    homes += files.values() if isinstance(files, dict) else ()
    listed = [h.pop("confidential") for h in homes if isinstance(h, dict) and "confidential" in h]
    if listed and isinstance(tables.setdefault("package", {}), dict):
        tables["package"]["confidential"] = [name for value in listed for name in texts(value)]
    return tables


def _altered_texts(
    study: StudyFile, table: Mapping[str, Any], path: KeyPath = ()
) -> Iterator[tuple[KeyPath, Message]]:
    """Texts that are valid TOML, and yet not what their author saw."""
    for key, value in table.items() if study.lines else ():
        if isinstance(value, Mapping):
            yield from _altered_texts(study, value, (*path, key))
            continue
        declared = KEYS.get(path[0] if path else "", {}).get(key)
        # A header may hold a tab or a line break, and one that is misspelt is refused later.
        exempt = (
            key == "delimiter"
            or holds_formulas((*path, key))
            or bool(declared and "COLUMN" in declared.metavar)
        )
        for item in texts(value):
            if not exempt and (problem := text.about_escapes(item, study.lines)):
                yield (*path, key), problem
            if problem := text.about_quotes(item):
                yield (*path, key), problem


def _problems(tables: Mapping[str, Any]) -> Iterator[tuple[KeyPath, Message]]:
    for name, table in tables.items():
        if name not in KEYS or not isinstance(table, Mapping):
            yield (name,), _not_a_table(str(name), table)
        elif name == "outcomes":
            yield from _outcome_problems(table, tables.get("analysis", {}))
        elif name in NAMED:
            yield from _named_problems(name, table)
        else:
            yield from _key_problems((name,), table)
    for first, second in _SHARED:
        for key in tables.get(second, {}).keys() & tables.get(first, {}).keys():
            yield (second, key), fault("key-in-two-tables", key=key, table=first)
    if tables.get("outcomes") and "outcome" in tables.get("analysis", {}):
        yield ("analysis", "outcome"), fault("outcomes-named-twice")


def _not_a_table(name: str, value: Any) -> Message:
    if name in KEYS:
        return fault("not-a-table", table=name)
    if isinstance(value, Mapping):
        hint = suggestion(name, KEYS) or f" The tables are {listing(KEYS)}."
        return fault("unknown-table", table=name, hint=hint)
    return _unknown_key(name, None)


def _outcome_problems(
    outcomes: Mapping[str, Any], analysis: Any
) -> Iterator[tuple[KeyPath, Message]]:
    seen: set[str] = set()
    families: dict[str, str] = {}
    for name, keys in outcomes.items():
        path = ("outcomes", name)
        if not isinstance(keys, Mapping) or not str(name).strip():
            yield path, fault("outcome-not-a-table")
        if fold(name) in seen:
            yield path, fault("outcome-declared-twice", outcome=name)
        seen.add(fold(name))
        yield from _key_problems(path, keys)
        family = str(keys.get("family") or "")
        if families.setdefault(fold(family), family) != family:
            yield (*path, "family"), fault("similar-family", family=families[fold(family)])
        parts = [part.removeprefix("-") for part in texts(keys.get("index") or ())]
        if len(set(parts)) < len(parts):
            yield (*path, "index"), fault("component-twice")
        model = analysis.get("model") if isinstance(analysis, Mapping) else None
        declared = Declared(**keys)
        for key, problem in (
            replace(declared, model=declared.model or ("none" if model == "none" else None))
            .misfits()
            .items()
        ):
            yield (*path, key), problem


def _named_problems(kind: str, tables: Mapping[str, Any]) -> Iterator[tuple[KeyPath, Message]]:
    """Of further files, tables, or specifications, whose empty keys clear the analysis's."""
    seen: set[str] = set()
    for name, keys in tables.items():
        path = (kind, name)
        if not isinstance(keys, Mapping) or not str(name).strip():
            yield path, fault("needs-own-table", kind=kind)
        try:
            folded = file_name(name) if kind == "files" else fold(str(name))
            if kind == "tables":
                TableRequest(name=name)
        except InputError as error:
            yield path, error.message
        if folded in seen:
            yield path, fault("table-declared-twice", kind=kind, name=name)
        seen.add(folded)
        empty: tuple[object, ...] = ([], "", False) if kind == "specifications" else ()
        yield from _key_problems(path, {k: None if v in empty else v for k, v in keys.items()})


def _key_problems(path: KeyPath, table: Mapping[str, Any]) -> Iterator[tuple[KeyPath, Message]]:
    for key, value in table.items():
        if not (declared := KEYS[path[0]].get(key)):
            yield (*path, key), _unknown_key(str(key), path[0])
        elif value is not None:
            try:
                if takes := _takes_otherwise(key, declared, value):
                    yield (
                        (*path, key),
                        fault("bad-value", option=key, value=repr(value), takes=takes),
                    )
            except InputError as error:
                yield (*path, key), error.message


def _unknown_key(key: str, table: str | None) -> Message:
    if key == "seed":
        return fault("seed-in-study-file")
    if homes := [
        f"[{name}.NAME]" if name in NAMED else f"[{name}]"
        for name, keys in KEYS.items()
        if key in keys
    ]:
        hint = suggestion("na" if key == "missing" else key, KEYS[table]) if table else ""

        return fault("misplaced-key", key=key, tables=homes, hint=hint)
    known = KEYS[table] if table else [key for keys in KEYS.values() for key in keys]
    hint = suggestion(key, known) or (f" Its keys are {listing(known, 40)}." if table else "")
    return fault("unknown-key", where=f"[{table}] has" if table else "There is", key=key, hint=hint)


def _takes_otherwise(key: str, declared: Declaration, value: Any) -> str | None:
    """What the key takes, if it does not take this."""
    items = value if isinstance(value, list | tuple) else [value]
    is_nested = any(isinstance(item, Mapping | list) for item in items)
    if (
        is_nested
        and not declared.is_switch
        and key not in ("recode", "within", "variables", "rounds")
    ):
        return f"{declared.metavar}, as a text or a list of texts."
    if not declared.is_switch and any(isinstance(item, bool) for item in items):
        return f"{declared.metavar}, and not true or false."
    if declared.parse is str and items is value:
        return f"one {declared.metavar}, and not a list."
    try:
        declared.parse(value)
    except InputError:
        raise
    except ValueError as error:
        return str(error)
    return None
