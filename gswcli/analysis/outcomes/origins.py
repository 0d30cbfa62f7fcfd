"""Where a declared outcome's values come from, and so which rows it has."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gswcli.analysis.request.declared import Declared
from gswcli.analysis.request.files import split_name
from gswcli.analysis.sources.endline import Basis, Endline
from gswcli.analysis.sources.sheets import Sheet
from gswcli.analysis.sources.surveys import Surveys
from gswcli.files.table import Column, fold
from gswcli.formulas.evaluation import Members, evaluate
from gswcli.formulas.values import Value, amounts, end_to_end
from gswcli.messages import Message, fault, note, phrase, refusal
from gswcli.survey.variables.codebook import Made
from gswcli.survey.variables.columns import column_of
from gswcli.syntax.formula import BASELINE, ENDLINE, Formula
from gswcli.syntax.functions import OVER_MEMBERS
from gswcli.syntax.tree import Call, Name, nodes


@dataclass(frozen=True, eq=False)
class Origins:
    """``made`` gathers what outcomes' own formulas gave, for the codebook."""

    surveys: Surveys
    made: dict[str, Made]

    def author(self, outcome: Declared) -> Sheet:
        """The file whose columns its plain names are."""
        return self.surveys.sheet(fold(outcome.file or ENDLINE))

    def column(self, outcome: Declared) -> tuple[Sheet, Column]:
        """That of an outcome with no formula."""
        author, name = self.author(outcome), outcome.column or outcome.name
        own = self.surveys.tables[author.file].find(name)
        sheet, name = (author, name) if own else author.locate(name)
        table = self.surveys.tables.get(sheet.file, sheet.table)
        if not (column := table.find(name)):
            raise table.lacks(name, phrase("of-outcome", outcome=outcome.name))
        return sheet, column

    def _home(self, outcome: Declared, formula: Formula) -> str:
        """The file for whose rows a formula is worked out."""
        author, surveys = self.author(outcome).file, self.surveys
        read = [split_name(name, surveys.names, author)[0] for name in formula.names]
        calls = (node.function for node in nodes(formula.tree) if isinstance(node, Call))
        if outcome.file or not OVER_MEMBERS.keys().isdisjoint(calls):
            return author
        home = self._widest(read)
        for other in {*read, ENDLINE} - {BASELINE, home} if home != ENDLINE else ():
            self._refuse_doubt(outcome, formula, surveys.sheet(home), surveys.sheet(other))
        return home

    def _widest(self, files: Iterable[str]) -> str:
        """The endline if it is among them. Otherwise a roster, or the file with the most rows,
        since further files may cover those whom the endline lacks."""
        sheets = [self.surveys.sheet(name) for name in sorted(set(files) - {BASELINE})]
        if not sheets or any(sheet.file == ENDLINE for sheet in sheets):
            return ENDLINE
        return max(sheets, key=lambda s: (s.is_roster, (s.placed.joined.units >= 0).sum())).file

    def _refuse_doubt(self, outcome: Declared, formula: Formula, home: Sheet, other: Sheet) -> None:
        """Whether those who have no row in ``home`` count decides the number, if it has one for
        them."""
        absent = ~other.link(home).found & (other.placed.joined.units >= 0)
        if absent.any() and not evaluate(formula, _Absent(home, self.author(outcome))).gaps.all():
            raise formula.error(
                0,
                fault("outcome-rows-unclear", count=absent.sum(), other=other.file, home=home.file),
            )

    def _homes(self, outcome: Declared) -> dict[str, str]:
        """The file of each of its rounds."""
        if outcome.by_round:
            return {name: self._home(outcome, f) for name, f in outcome.by_round.items()}
        file = self.column(outcome)[0].file
        return {"": self.author(outcome).file if outcome.file or file == BASELINE else file}

    def _keeper(self, outcome: Declared, files: Iterable[str]) -> str:
        """The file whose columns are the plain names in its keep."""
        first, *others = set(files)
        return self.author(outcome).file if outcome.file or others else first

    def basis(self, outcome: Declared, parts: Sequence[Declared] = ()) -> Basis:
        homes = list(map(self._homes, parts or [outcome]))
        if any(list(of_part) != list(homes[0]) for of_part in homes):
            raise refusal("index-rounds-differ", index=outcome.name)
        files = {name: self._widest(of_part[name] for of_part in homes) for name in homes[0]}
        if outcome.file:
            files = dict.fromkeys(files, self.author(outcome).file)
        return Basis(tuple(files.items()), outcome.keep, self._keeper(outcome, files.values()))

    def with_shared_keep(self, index: Declared, parts: Sequence[Declared]) -> Declared:
        """What all of an index's components keep says whom the index is about, too."""
        shared = [c for part in parts for c in part.keep if all(c in p.keep for p in parts)]
        if not shared or {self.basis(p).author for p in parts} != {self.basis(index, parts).author}:
            return index
        return replace(index, keep=tuple(dict.fromkeys((*index.keep, *shared))))

    def read(self, outcome: Declared, endline: Endline, as_part: bool) -> Column:
        """Its column for these rows. ``as_part`` of an index, its own keep leaves gaps."""
        name, filtered = outcome.name, as_part and outcome.keep
        if not outcome.by_round:
            home, column = self.column(outcome)
            if home is endline.only_sheet and not filtered:
                return column
            name, found = column.name, {"": (home, home.unchecked(column.name))}
        else:
            found = {r: self._made(outcome, r) for r in outcome.by_round}
        keeper = self.surveys.sheet(self._keeper(outcome, (h.file for h, _ in found.values())))
        values = []
        for of_round, sheet in endline.sheets.items():
            home, value = found[of_round]
            value = sheet.carried(value, home, f"{home.file}.{name}")
            for condition in outcome.keep if filtered else ():
                meets = amounts(sheet.evaluate_for(keeper, condition))
                value = replace(value, numbers=np.where(np.abs(meets) > 0, value.numbers, np.nan))
            values.append(value)
            if home is sheet or home.file == BASELINE:
                continue
            if count := (~home.link(sheet).found & (home.placed.joined.units >= 0)).sum():
                sheet.say(
                    note(
                        "component-rows-left-out",
                        name=outcome.name,
                        file=sheet.file,
                        count=count,
                        other=home.file,
                    )
                )
        return column_of(name, end_to_end(values))

    def _made(self, outcome: Declared, of_round: str) -> tuple[Sheet, Value]:
        formula = outcome.by_round[of_round]
        home = self.surveys.sheet(self._home(outcome, formula))
        name = outcome.name + (f" ({of_round})" if of_round else "")
        if name not in self.made:
            self.made[name] = Made(home.file, name, formula, home.evaluate(formula))
        return home, self.made[name].value


@dataclass(frozen=True)
class _Absent:
    """The scope of someone who has no row in the ``home`` file, and has every other value."""

    home: Sheet
    author: Sheet
    size: int = 1

    def read(self, name: Name) -> Value:
        sheet, column = self.author.locate(name)
        value = sheet.value(column)
        return value.take(np.array([-1 if sheet is self.home else value.gaps.argmin()]))

    def members(self, call: Call) -> Members:
        return self.home.members(call)

    def say(self, message: Message) -> None:
        """The real rows will."""
