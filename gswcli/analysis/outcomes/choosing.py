"""Which outcomes an analysis has, read in two stages: their columns, and then their steps."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase

from gswcli.analysis.outcomes.columns import carried_over, read_outcomes
from gswcli.analysis.outcomes.indices import parse_index, scored
from gswcli.analysis.outcomes.origins import Origins
from gswcli.analysis.outcomes.outcome import Outcome
from gswcli.analysis.outcomes.steps import Stepped, read_declared, standardized
from gswcli.analysis.request.declared import Declared
from gswcli.analysis.request.models import OLS
from gswcli.analysis.request.specification import Specification
from gswcli.analysis.sources.endline import Basis, Endline, gather, split_columns
from gswcli.analysis.sources.later_file import in_file
from gswcli.analysis.sources.sheets import Sheet
from gswcli.analysis.sources.surveys import Surveys
from gswcli.core.arrays import Bools, Floats
from gswcli.files.table import fold
from gswcli.messages import refusal
from gswcli.options import comma_lists
from gswcli.survey.meaning.outcomes import read_outcome
from gswcli.syntax.formula import ENDLINE


class Wanted:
    """The outcomes' ``names``, in the order of the results.

    With nothing named, every new column of the endline is one, unless it has a role, as take-up
    and the ``size`` have. They are the same in every specification.
    """

    def __init__(self, origins: Origins, size: str | None) -> None:
        self.origins, surveys = origins, origins.surveys
        spec, table, sheet = surveys.spec, surveys.tables[ENDLINE], surveys.sheet(ENDLINE)
        flagged = list(map(parse_index, spec.index))
        self.declared = {fold(outcome.name): outcome for outcome in (*spec.declared, *flagged)}
        if len(self.declared) < len(spec.declared) + len(flagged):
            raise refusal("outcome-named-twice")
        for index in (index for index in flagged if table.find(index.name)):
            raise refusal("index-name-taken", index=index.name, file=table.name)
        named = [name for entry in spec.outcome for name in table.split_names(entry)]
        asked = [name for name in named if not any(_is_named(d, [name]) for d in self.declared)]
        own = [name for name in asked if table.find(name) or sheet.locate(name)[0] is sheet]
        others = [n for name in asked if name not in own for n in self._columns(sheet, name)]
        excluded = surveys.files[ENDLINE].excluded(table)
        self.plain: dict[str, Outcome] = {}
        if own or not (self.declared or others):
            joined = sheet.placed.joined
            roles = [*surveys.roster.added, spec.round, size, *(key.name for key in joined.keys)]
            roles += [name for each in spec.each for name in _roles(surveys, each)]
            taken = list(filter(None, map(table.find, filter(None, roles))))
            reader = sheet.reader.of(table)
            repeats = carried_over(reader, joined, surveys.trial, surveys.baselines)
            for name, values in read_outcomes(reader, own, excluded, taken, repeats).items():
                if fold(name) not in self.declared:
                    self.plain[name] = Outcome(name, values)
        aside = {fold(column.name) for column in excluded}
        declared = [
            outcome.name
            for outcome in spec.declared
            if _is_named(outcome.name, named)
            and not aside & {fold(outcome.name), fold(outcome.column or "")}
        ]
        self.names = [*declared, *self.plain, *dict.fromkeys(others), *(i.name for i in flagged)]
        if not self.names:
            raise refusal("all-outcomes-excluded")

    def _columns(self, sheet: Sheet, entry: str, option: str = "outcome") -> list[str]:
        """The names that an entry stands for, which may be another file's and have wildcards."""
        tables = self.origins.surveys.tables
        other, pattern = (sheet, entry) if tables[sheet.file].find(entry) else sheet.locate(entry)
        table, prefix = (
            tables.get(other.file, other.table),
            "" if other is sheet else f"{other.file}.",
        )
        return [prefix + c.name for c in table.with_answers(table.select([pattern], option))]

    def outcome(self, name: str) -> Declared:
        return self.declared.get(fold(name)) or Declared(name=name)

    def parts(self, index: Declared) -> dict[Declared, int]:
        """Each component of an index, with -1 if it is reversed."""
        sheet, parts = self.origins.author(index), {}
        table = self.origins.surveys.tables[sheet.file]
        for entry in (name for text in index.index for name in table.split_names(text)):
            reverse = entry.startswith("-") and not table.find(entry)
            name = entry[1:] if reverse else entry
            for found in (
                [name] if fold(name) in self.declared else self._columns(sheet, name, "index")
            ):
                part = self.declared.get(fold(found)) or Declared(name=found, file=index.file)
                if part.index:
                    raise refusal("nested-index", index=index.name, component=found)
                parts[part] = -1 if reverse else 1
        return parts

    def by_basis(self, spec: Specification, size: str | None) -> list["Chosen"]:
        """The outcomes in sets that have the same rows, each set with its columns read."""
        self.declared |= {fold(outcome.name): outcome for outcome in spec.declared}
        sets: dict[Basis, dict[Declared, dict[Declared, int]]] = {}
        for outcome in map(self.outcome, self.names):
            parts = self.parts(outcome)
            outcome = self.origins.with_shared_keep(outcome, list(parts))
            sets.setdefault(self.origins.basis(outcome, list(parts)), {})[outcome] = parts
        chosen = []
        for basis, outcomes in sets.items():
            names = [outcome.name for outcome in outcomes]
            endline = gather(self.origins.surveys, spec, basis, names, size)
            leaves = dict.fromkeys(leaf for o, parts in outcomes.items() for leaf in parts or [o])
            read = {leaf: self._read(leaf, endline, leaf not in outcomes) for leaf in leaves}
            chosen.append(Chosen(endline, outcomes, read))
        return chosen

    def _read(self, outcome: Declared, endline: Endline, as_part: bool) -> Outcome:
        on_endline = endline.only_sheet is self.origins.surveys.sheet(ENDLINE) and not outcome.file
        if on_endline and outcome.name in self.plain:
            return self.plain[outcome.name]
        column = self.origins.read(outcome, endline, as_part)
        with in_file(endline.only_sheet.file if endline.only_sheet else ENDLINE):
            if fold(outcome.name) in self.declared or fold(outcome.name) != fold(column.name):
                return read_declared(endline.reader, outcome, column)
            return Outcome(outcome.name, read_outcome(endline.reader.cells(column)))


@dataclass(frozen=True, eq=False)
class Chosen:
    """The outcomes that are ``wanted`` on one ``endline``, each with its components if it has any.

    Those that are no index have been ``read``. Their steps wait until the sample is known, which
    can depend on the columns' values.
    """

    endline: Endline
    wanted: Mapping[Declared, Mapping[Declared, int]]
    read: Mapping[Declared, Outcome]

    def columns(self) -> dict[str, Floats]:

        return {
            name: values
            for outcome in self.read.values()
            for name, values in outcome.columns().items()
        }

    def outcomes(self, rounds: Mapping[str, Bools], reference: Bools) -> list[Outcome]:
        """``rounds`` has each one's rows in the sample, and ``reference`` the reference arm's."""
        reader, defaults = self.endline.reader, self.endline.spec.defaults
        made = {
            declared: outcome.finished(reader, list(rounds.values()))
            if isinstance(outcome, Stepped)
            else outcome
            for declared, outcome in self.read.items()
        }
        usual = "all" if defaults.scales_indices_on_everyone else "reference"
        for declared, signs in self.wanted.items():
            if signs:
                basis = reference if (declared.scale or usual) == "reference" else None
                parts = {made[part]: sign for part, sign in signs.items()}
                made[declared] = scored(declared, parts, rounds, basis, reader.notes.append)
        return [
            standardized(made[declared], rounds, reference, reader.notes.append)
            for declared in self.wanted
        ]


def _roles(surveys: Surveys, spec: Specification) -> list[str | None]:
    """A regression's terms are the endline's only where the baseline lacks them."""
    terms = comma_lists((*spec.adjust, *spec.absorb, *spec.interact) if OLS in spec.models else ())
    earlier = surveys.baselines.headers.find if surveys.baselines else lambda _: None
    later = [c.name for c in surveys.tables[ENDLINE].columns if not earlier(c.name)]
    own = [name for name in terms if fold(name).startswith(f"{ENDLINE}.")]
    own += [name for name in later if terms and _is_named(name, terms)]
    return [*split_columns(surveys, spec), spec.takeup, spec.survey_weight, *own]


def _is_named(name: str, patterns: Sequence[str]) -> bool:
    """With no --outcome, every declared outcome is."""
    return not patterns or any(
        fold(name) == fold(pattern) or fnmatchcase(fold(name), fold(pattern))
        for pattern in patterns
    )
