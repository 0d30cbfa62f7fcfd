"""All of an analysis's later files, opened together since their formulas read one another."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gswcli.analysis.blind import dividing_columns
from gswcli.analysis.request.files import FileRequest, opening_order, split_name
from gswcli.analysis.request.request import Request
from gswcli.analysis.request.specification import Specification
from gswcli.analysis.sources.arm_copies import about_arm_copies, arm_names, refuse_blind_leaks
from gswcli.analysis.sources.baselines import Baselines
from gswcli.analysis.sources.later_file import LaterFile, in_file
from gswcli.analysis.sources.own_filters import about_own_filters
from gswcli.analysis.sources.sheets import BaselineSheet, Sheet
from gswcli.analysis.trial import Trial
from gswcli.core.arrays import Ints
from gswcli.files.read import Source
from gswcli.files.table import Filter, fold
from gswcli.messages import Message, counted, note, refusal
from gswcli.survey.exports.reading import read_survey
from gswcli.survey.link.joined import BaselineRows
from gswcli.survey.variables.codebook import Made, about_gaps
from gswcli.syntax.formula import BASELINE, ENDLINE, Formula


@dataclass(frozen=True)
class Match:
    """How one further file joined."""

    file: str
    key: str
    """The columns that joined it, and the file that they lead through, if any."""
    rows: int
    joined: int
    """Its rows after its filters, and those of them that belong to someone who was randomized."""
    units: list[int]
    """The randomized units or clusters that have a row in it, in each arm."""
    people: list[int] | None
    """Likewise the baseline's members, in a cluster trial whose file has their ids."""


class Surveys:
    """``sources`` has the endline and each further file. ``rules`` are for reading the endline."""

    def __init__(
        self,
        sources: Mapping[str, Source],
        trial: Trial,
        baselines: Baselines | None,
        request: Request,
        spec: Specification,
        rules: str | None,
    ) -> None:
        self.trial, self.roster, self.baselines, self.spec = trial, trial.roster, baselines, spec
        self.earlier: Sequence[BaselineRows] = baselines.rows if baselines else []
        self.clustered, self.arm_names = trial.clustered, arm_names(trial)
        self.names = [file.name for file in request.later_files]
        self.files: dict[str, LaterFile] = {}
        self.order: Sequence[str] = opening_order(request.later_files)
        self._baseline = BaselineSheet(self, baselines) if baselines else None
        for asked in _with_own_codes(request.later_files):
            with in_file(asked.name):
                self.files[asked.name] = self._read(sources, asked, rules)
        try:
            for name in self.order:
                with in_file(name):
                    _ = self.files[name].kept.placed
            self.tables = {name: self.sheet(name).with_variables() for name in self.names}
        except RecursionError:
            raise refusal("files-too-tangled") from None
        if trial.blind and (dividing := dividing_columns(request)):
            sheets = [sheet for file in self.files.values() for sheet in (file.kept, file.whole)]
            refuse_blind_leaks(trial, dividing, sheets, self.earlier)

    def _read(
        self, sources: Mapping[str, Source], asked: FileRequest, rules: str | None
    ) -> LaterFile:
        if asked.name == ENDLINE:
            others = [rows.table for rows in self.earlier]
            table = read_survey(sources[ENDLINE], replace(asked.reading, rules=rules), others)
        elif asked.name in sources or asked.reading.sheet:
            table = read_survey(sources.get(asked.name, sources[ENDLINE]), asked.reading)
        else:
            raise refusal("file-needs-path", name=asked.name)
        taken = any(file.source == table.name for file in self.files.values())
        shown = f"{table.name} ({asked.name})" if taken else table.name
        return LaterFile(self, asked, replace(table, name=shown, prefix=asked.name), table.name)

    def sheet(self, name: str) -> Sheet:
        """A file's rows after its own filters."""
        if name != BASELINE:
            return self.files[name].kept
        if not self._baseline:
            raise refusal("formula-needs-baseline")
        return self._baseline

    def has(self, file: str, column: str) -> bool:
        variables = (fold(item.name) for item in self.files[file].asked.reading.variables)
        return bool(self.files[file].table.find(column)) or fold(column) in variables

    def lend_covariates(self, names: Iterable[str]) -> None:
        """Give the baseline those of these columns that are another file's."""
        for name in names if self.baselines else ():
            assert self.baselines
            baseline = self.sheet(BASELINE)
            other, column = baseline.locate(name)
            if other is baseline or self.baselines.headers.find(name):
                continue
            formula = Formula(f"{other.file}.`{column}`")
            if other.is_roster or baseline.link(other).several:
                formula = Formula(f"mean({formula})")
                other.say(note("covariate-averaged", column=name))
            self.baselines.borrow(name, baseline.evaluate(formula))

    @property
    def made(self) -> list[Made]:
        earlier = [file.variables for file in self.baselines.files] if self.baselines else []
        return [
            item for of_file in (*earlier, *map(self.sheet, self.names)) for item in of_file.made()
        ]

    @property
    def filters(self) -> list[Filter]:
        """By the files' names in the study, which a copy in another format keeps."""
        tables = [*(rows.table for rows in self.earlier), *self.tables.values()]
        return [replace(item, file=table.prefix) for table in tables for item in table.filters]

    def matches(self) -> Iterator[Match]:
        trial, roster = self.trial, self.roster

        def by_arm(units: Ints) -> list[int]:
            return np.bincount(trial.treatment[units], minlength=len(trial.arms)).tolist()

        for file in (file for file in self.files.values() if file.name != ENDLINE):
            joined = file.kept.placed.joined
            keys = (joined.by_id, joined.by_cluster)
            key = ", ".join(matched.column.name for matched in keys if matched) or "position"
            if file.parent:
                key = f"{file.parent.pointer.column.name}, through {file.parent.placed.file}"
            units, people = (np.unique(p[p >= 0]) for p in (joined.units, joined.people))
            members = (
                by_arm(roster.person_units[people]) if roster.has_members and people.size else None
            )
            rows = len(joined.units), int((joined.units >= 0).sum())
            yield Match(file.name, key, *rows, by_arm(units), members)

    def notes(self) -> Iterator[Message]:
        """All that there is to say about the files, once every formula has been worked out."""
        for file in self.files.values():
            yield from about_arm_copies(file, self.trial)
            gaps = about_gaps(file.table.name, file.kept.made())
            yield from map(file.said, (*file.kept.reader.notes, *gaps))
        yield from about_own_filters(self.files)
        for match in self.matches():
            found, total, who = match.units, len(self.trial), self.trial.unit
            if match.people:
                found, total, who = match.people, len(self.roster.person_ids), "member"
            yield note(
                "file-joined",
                file=self.files[match.file].table.name,
                key=match.key,
                joined=match.joined,
                rows=match.rows,
                found=sum(found),
                total=counted(total, who),
            )


def _with_own_codes(files: Sequence[FileRequest]) -> Iterator[FileRequest]:
    """The endline's codes and recodes for FILE.column go to that file."""
    endline, names = files[0], [file.name for file in files[1:]]

    def of(name: str, entries: Sequence[str]) -> tuple[str, ...]:
        owners = (split_name(entry, names, ENDLINE)[0] for entry in entries)
        return tuple(
            e
            for e, owner in zip(entries, owners, strict=True)
            if (owner if owner in names else ENDLINE) == name
        )

    for file in files:
        na, recodes = ((), ()) if file is endline else (file.keys.na, file.reading.recode)
        keys = replace(file.keys, na=(*na, *of(file.name, endline.keys.na)))
        reading = replace(file.reading, recode=(*recodes, *of(file.name, endline.reading.recode)))
        yield FileRequest(file.name, keys, reading)
