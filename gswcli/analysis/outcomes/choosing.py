"""Which outcomes an analysis has, read in two stages: their columns, and then their steps."""

from collections.abc import Iterator, Mapping, Sequence
from fnmatch import fnmatchcase

from gswcli.analysis.outcomes.columns import Repeats, carried_over, read_outcomes
from gswcli.analysis.outcomes.indices import parse_index, scored
from gswcli.analysis.outcomes.outcome import Outcome
from gswcli.analysis.outcomes.steps import Stepped, read_declared
from gswcli.analysis.request.declared import Declared
from gswcli.analysis.request.specification import Specification
from gswcli.analysis.sources.baselines import Baselines
from gswcli.analysis.sources.endline import Endline
from gswcli.analysis.trial import Trial
from gswcli.columns.cells import Reader
from gswcli.core.arrays import Bools, Floats
from gswcli.files.table import Column, Table, fold
from gswcli.messages import refusal
from gswcli.survey.meaning.outcomes import read_outcome


def choose_outcomes(
    endline: Endline,
    trial: Trial,
    baselines: Baselines | None,
    spec: Specification,
    size: str | None,
) -> "Chosen":
    """A column with a role, such as take-up or the ``size``, is no outcome unless it is named."""
    table = endline.table
    splits = split_columns(spec, table, baselines)
    roles = (*trial.roster.added, *splits, spec.takeup, spec.round, size, spec.survey_weight)
    taken = [*endline.joined.keys, *filter(None, map(table.find, filter(None, roles)))]
    repeats = carried_over(endline, trial, baselines)
    return Chosen(endline.reader, spec, endline.excluded, taken, repeats)


def split_columns(spec: Specification, endline: Table, baselines: Baselines | None) -> list[str]:
    """The columns that --by names, each once."""
    table = baselines.headers if baselines else endline
    return list(dict.fromkeys(name for entry in spec.by for name in table.split_names(entry)))


class Chosen:
    """The steps wait until the sample is known, which can depend on the columns' values.

    ``taken`` are columns with another role. With nothing named, every new column is an outcome.
    """

    def __init__(
        self,
        reader: Reader,
        spec: Specification,
        excluded: Sequence[Column],
        taken: Sequence[Column],
        repeats: Repeats,
    ) -> None:
        self.reader, self.spec, table = reader, spec, reader.table
        flagged = list(map(parse_index, spec.index))
        self.declared = {fold(outcome.name): outcome for outcome in (*spec.declared, *flagged)}
        if len(self.declared) < len(spec.declared) + len(flagged):
            raise refusal("outcome-named-twice")
        for index in (index for index in flagged if table.find(index.name)):
            raise refusal("index-name-taken", index=index.name, file=table.name)
        named = [name for entry in spec.outcome for name in table.split_names(entry)]
        columns = [
            name
            for name in named
            if not any(_is_named(declared, [name]) for declared in self.declared)
        ]
        self._read: dict[str, Outcome] = {}
        if columns or not self.declared:
            plain = read_outcomes(reader, columns, excluded, taken, repeats)
            self._read = {
                name: Outcome(name, values)
                for name, values in plain.items()
                if fold(name) not in self.declared
            }
        wanted = [
            outcome.name
            for outcome in spec.declared
            if _is_named(outcome.name, named)
            and table.find(outcome.column or outcome.name) not in excluded
        ]
        self.names = [*wanted, *self._read, *(index.name for index in flagged)]
        if not self.names:
            raise refusal("all-outcomes-excluded")
        self._parts: dict[str, dict[str, int]] = {}
        for name in self.names:
            self._gather(name)

    def _gather(self, name: str) -> None:
        """Read an outcome, or all the components of an index."""
        declared = self._declared(name)
        if declared and declared.index:
            self._parts[name] = dict(self._components(declared))
            for part in self._parts[name]:
                self._gather(part)
        elif declared and name not in self._read:
            self._read[name] = read_declared(self.reader, declared)
        elif name not in self._read:
            column = self.reader.table.require(name, "index")
            self._read[name] = Outcome(name, read_outcome(self.reader.cells(column)))

    def _declared(self, name: str) -> Declared | None:
        return self.declared.get(fold(name))

    def _components(self, index: Declared) -> Iterator[tuple[str, int]]:
        table = self.reader.table
        for entry in (name for text in index.index for name in table.split_names(text)):
            reverse = entry.startswith("-") and not table.find(entry)
            name = entry[1:] if reverse else entry
            names = [name]
            if not self._declared(name):
                names = [column.name for column in table.with_answers(table.select(names, "index"))]
            for component in names:
                if (declared := self._declared(component)) and declared.index:
                    raise refusal("nested-index", index=index.name, component=component)
                yield declared.name if declared else component, -1 if reverse else 1

    def columns(self) -> dict[str, Floats]:
        return {
            name: values
            for outcome in self._read.values()
            for name, values in outcome.columns().items()
        }

    def outcomes(self, rounds: Mapping[str, Bools], reference: Bools) -> list[Outcome]:
        """``rounds`` has each one's rows in the sample, and ``reference`` the reference arm's."""
        made = {
            name: outcome.finished(self.reader, list(rounds.values()))
            if isinstance(outcome, Stepped)
            else outcome
            for name, outcome in self._read.items()
        }
        usual = "all" if self.spec.defaults.scales_indices_on_everyone else "reference"
        for name, signs in self._parts.items():
            declared = self.declared[fold(name)]
            basis = reference if (declared.scale or usual) == "reference" else None
            parts = {made[part]: sign for part, sign in signs.items()}
            made[name] = scored(declared, parts, rounds, basis, self.reader.notes.append)
        return [made[name] for name in self.names]


def _is_named(name: str, patterns: Sequence[str]) -> bool:
    """With no --outcome, every declared outcome is."""
    return not patterns or any(
        fold(name) == fold(pattern) or fnmatchcase(fold(name), fold(pattern))
        for pattern in patterns
    )
