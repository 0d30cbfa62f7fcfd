"""The one way in which a key column is matched to what was randomized.

A column's values are compared only with the same column's at baseline. That is the bank's own key,
or the digests that it keeps of other ids, or a column of the baseline file.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gswcli.core.arrays import Ints
from gswcli.files.table import Column, Table, fold, squeezed
from gswcli.messages import Message, Option, refusal, warning
from gswcli.survey.baseline.reading import ROW_NUMBER
from gswcli.survey.exports.platforms import is_of_the_export
from gswcli.survey.ids import spelling
from gswcli.survey.ids.counters import is_counter
from gswcli.survey.ids.reading import read_ids
from gswcli.survey.ids.spelling import loose
from gswcli.survey.link.joined import BaselineRows, Matched
from gswcli.survey.link.roster import Roster


@dataclass(frozen=True)
class Matcher:
    """Matches the columns of one table. ``baselines`` may be empty."""

    table: Table
    roster: Roster
    baselines: Sequence[BaselineRows]

    def people(self, column: Column, blanks: bool) -> Matched:
        """By the column that --id names. Rows with no id are errors, unless ``blanks``."""
        bank_id = self.roster.id or ROW_NUMBER
        if fold(column.name) == fold(bank_id):
            return self.bank_people(column, blanks)
        afresh = (
            [warning("joined-by-export-counter", column=column.name)]
            if is_of_the_export(column)
            else []
        )
        if known := self._in_baseline(column, bank_id, lambda rows: rows.trial_people):
            matched = replace(self._match(column, known, blanks), indirect=True)
            return matched.remarking(*afresh, *self._about_twins())
        if (people := self.by_digests(column)) is not None:
            ids = read_ids(self.table, column.by_label(), unique=False, blanks=blanks)
            return Matched(column, ids, people, indirect=True).remarking(*afresh)
        doubts = self._about_renaming(column, "id", bank_id, self.roster.person_ids)
        return self.bank_people(column, blanks).remarking(*doubts)

    def clusters(self, column: Column, blanks: bool) -> Matched:
        """By the column that --cluster names."""
        bank_cluster = str(self.roster.cluster)
        if fold(column.name) == fold(bank_cluster):
            return self.bank_clusters(column, blanks)
        if known := self._in_baseline(column, bank_cluster, lambda rows: rows.trial_units):
            return replace(self._match(column, known, blanks), indirect=True)
        doubts = self._about_renaming(column, "cluster", bank_cluster, self.roster.unit_ids)
        return self.bank_clusters(column, blanks).remarking(*doubts)

    def bank_people(self, column: Column, blanks: bool) -> Matched:
        """For a column that holds the bank's own ids."""
        return self._match(column, _numbered(self.roster.person_ids), blanks)

    def bank_clusters(self, column: Column, blanks: bool) -> Matched:
        return self._match(column, _numbered(self.roster.unit_ids), blanks)

    def by_digests(self, column: Column) -> Ints | None:
        """Each row's person, if the column is another of the baseline's ids."""
        aliases = [a for a in self.roster.aliases if self.table.find_loosely(a.name) is column]
        return np.max([alias.locate(column) for alias in aliases], axis=0) if aliases else None

    def other_ids(self) -> dict[Column, Ints]:
        """Each row's person, by each of the baseline's other ids that the table has."""
        columns = (self.table.find_loosely(alias.name) for alias in self.roster.aliases)
        matches = {column: self.by_digests(column) for column in columns if column}
        return {column: people for column, people in matches.items() if people is not None}

    def _match(self, column: Column, known: Mapping[str, int], blanks: bool) -> Matched:
        """A labelled column goes by its labels, unless the baseline had its bare codes."""
        forms = dict.fromkeys((column.by_label(), column))
        readings = [read_ids(self.table, form, unique=False, blanks=blanks) for form in forms]
        ids = readings[0]
        if len(readings) > 1:
            keys = set(map(loose, known))
            ids = max(readings, key=lambda reading: sum(loose(text) in keys for text in reading))
        places, respelt = spelling.join(self.table.name, ids, list(known))
        return Matched(column, ids, np.array([*known.values(), -1])[places], tuple(respelt))

    def _in_baseline(
        self, column: Column, bank_key: str, targets: Callable[[BaselineRows], Ints]
    ) -> dict[str, int]:
        """What each value of the baseline's column of this name stands for, if it has one."""
        known: dict[str, int] = {}
        for rows in self.baselines:
            earlier = rows.table.key(column.name, loosely=True)
            if earlier is None or fold(earlier.name) == fold(bank_key):
                continue
            if (targets(rows) < 0).all():
                raise refusal("baseline-rows-unknown", file=rows.table.name, column=earlier.name)
            ids = read_ids(rows.table, earlier.by_label(), unique=False, blanks=True)
            for text, target in zip(ids, targets(rows).tolist(), strict=True):
                if text and target >= 0 and known.setdefault(text, target) != target:
                    raise refusal("key-repeats-in-baseline", column=earlier.name, value=text)
            if not known:
                raise refusal("key-empty-in-baseline", column=earlier.name, file=rows.table.name)
        return known

    def _about_twins(self) -> list[Message]:
        return [
            warning("join-through-twins", count=rows.twins, file=rows.table.name)
            for rows in self.baselines
            if rows.twins
        ]

    def _about_renaming(
        self, column: Column, option: str, bank_key: str, known: Sequence[str]
    ) -> list[Message]:
        """The user says that the column is the bank's key under another name. Is that possible?"""
        roster = self.roster
        if squeezed(column.name) == squeezed(bank_key) and not column.name.startswith("_"):
            return []
        if is_of_the_export(column) and not bank_key.lstrip("X").startswith("_"):
            raise refusal("counter-as-key", column=column.name, key=bank_key, option=Option(option))
        others = {*map(squeezed, (*roster.baseline_columns, *(roster.unused_columns or ())))}
        others |= {squeezed(name) for name in (roster.id, roster.cluster) if name}
        others -= {squeezed(name) for name in self.table.split_names(bank_key)}
        unsure = not self.baselines and roster.unused_columns is None and is_counter(known)
        parts = {squeezed(part.name) for part in column.parts or (column,)}
        if parts & others or (unsure and bank_key == ROW_NUMBER):
            kept = f"ids in {bank_key!r}" if bank_key != ROW_NUMBER else "row numbers"
            raise refusal(
                "key-needs-baseline",
                option=Option(option, column.name),
                kept=kept,
                column=column.name,
                key=bank_key,
            )
        if unsure:
            return [warning("key-taken-as-renamed", column=column.name, key=bank_key)]
        return []


def _numbered(ids: Sequence[str]) -> dict[str, int]:
    return {text: place for place, text in enumerate(ids)}
