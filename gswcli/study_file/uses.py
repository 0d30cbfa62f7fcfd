"""Which keys of a study file each command uses. It is handed no others, and names those."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from gswcli.adoption.options import AdoptOptions
from gswcli.analysis.request.options import BaselineOptions
from gswcli.design.options import SHARES, DesignOptions
from gswcli.files.options import ReadOptions
from gswcli.messages import Message, Option, listing, note, warning
from gswcli.options import is_given
from gswcli.study_file.formulas import NAMED
from gswcli.study_file.tables import KEYS, SeedSource, StudyFile
from gswcli.survey.options import ColumnOptions

DESIGN = ("baseline", "design")
ANALYSIS = ("endline", "analysis")
_SEED = SeedSource.names()


@dataclass(frozen=True)
class Use:
    """A command takes these keys of the ``DESIGN`` tables, and these of the others.

    Its flags stand for keys of the tables that it has ``flagged``. If it ``fixes_design``, a key of
    the design that it leaves is a warning, since that cannot be put right afterwards.
    """

    command: str
    of_design: Collection[str]
    of_analysis: Collection[str]
    flagged: Sequence[str]
    fixes_design: bool = False

    def takes(self, table: str, key: str) -> bool:
        if table == self.command or table == "lists":
            return table == self.command
        if table in (*NAMED, "package"):  # an analysis hands on what is confidential
            return "outcome" in self.of_analysis
        return key in (self.of_design if table in DESIGN else self.of_analysis)

    def narrowed(self, study: StudyFile) -> StudyFile:
        tables = {
            table: {key: value for key, value in keys.items() if self.takes(table, key)}
            for table, keys in study.tables.items()
        }
        return replace(study, tables=tables)

    def about_unused(self, study: StudyFile) -> Iterator[Message]:
        mild, grave = [], []
        for table, keys in study.tables.items():
            left = [k for k, value in keys.items() if is_given(value) and not self.takes(table, k)]
            lost = [k for k in left if self.fixes_design and table in DESIGN and k not in _SEED]
            if others := [key for key in left if key not in lost]:
                mild.append(f"[{table}] {listing(others, 40)}")
            if lost:
                grave.append(f"[{table}] {listing(lost, 40)}")
        if grave:
            yield warning("design-keys-unused", file=study.name, command=self.command, keys=grave)
        if mild:
            yield note("keys-for-other-commands", file=study.name, command=self.command, keys=mild)

    def about_overruled(self, study: StudyFile, flags: Mapping[str, Any]) -> Iterator[Message]:
        given = {name: value for name, value in flags.items() if is_given(value)}
        for name, keys in study.tables.get("specifications", {}).items():
            for key in given.keys() & keys.keys() - {"keep"}:
                place = study.place(("specifications", name, key))
                yield note("flag-beats-file", option=Option(key), key=key, place=place)
        for table in self.flagged:
            for key, value in study.tables.get(table, {}).items():
                parse = KEYS[table][key].parse
                rivals = [
                    name for name in SHARES if key in SHARES and name != key and name in given
                ]
                with suppress(ValueError):  # the flag's own check will refuse it
                    rivals += [key] if key in given and parse(given[key]) != parse(value) else []
                if rivals and is_given(value):
                    yield note(
                        "flag-beats-file",
                        option=Option(rivals[0]),
                        key=key,
                        place=study.place((table, key)),
                    )


_DRAW = {*DesignOptions.names(), *ReadOptions.names()}
_ANALYSIS = {*KEYS["endline"], *KEYS["analysis"]}

ASSIGN = Use("assign", _DRAW, (), DESIGN, fixes_design=True)
PLAN = Use("plan", {*_DRAW, *_SEED}, _ANALYSIS, (*DESIGN, "analysis"), fixes_design=True)
ADOPT = Use(
    "adopt",
    {*AdoptOptions.names(), *ColumnOptions.names(), *ReadOptions.names()} - {"places"},
    (),
    DESIGN,
    fixes_design=True,
)
"""An adopted trial's places are those that its file shows."""
COMPARE = Use("compare", _DRAW - {"design", "waitlist", "bank_size"}, ("alpha",), DESIGN)
"""The file's design is one of those that are compared, and its bank is no simulation's."""
ANALYZE = Use("analyze", BaselineOptions.names(), _ANALYSIS, ANALYSIS)
PLAN_AFTER_DRAW = replace(ANALYZE, command="plan after the draw")


LISTS = Use("lists", (), (), ("lists",))
