"""Which of an endline's columns are its outcomes."""

from collections.abc import Callable, Sequence
from functools import cache

from gswcli.analysis.sources.baselines import Baselines
from gswcli.analysis.trial import Trial
from gswcli.columns.cells import Reader
from gswcli.core.arrays import Floats
from gswcli.files.table import Column, fold
from gswcli.messages import InputError, listing, note, refusal, warning
from gswcli.survey.exports.platforms import is_fieldwork
from gswcli.survey.exports.reading import BOOKKEEPING
from gswcli.survey.link.arm_column import TREATMENT_NAMES
from gswcli.survey.link.joined import Joined
from gswcli.survey.meaning.outcomes import is_measurable, read_outcome
from gswcli.survey.meaning.screening import reason_to_skip
from gswcli.survey.names import ASSIGNMENT_COLUMNS

Repeats = Callable[[Column], bool]
"""Whether an endline column only repeats the baseline."""


def carried_over(
    reader: Reader, rows: Joined, trial: Trial, baselines: Baselines | None
) -> Repeats:
    """Tells which columns only repeat the baseline. Of one wide file, those are the design's."""
    table, used = reader.table, set(map(fold, trial.roster.baseline_columns))

    @cache
    def one_file() -> bool:
        earlier = baselines.files[0].table if baselines else None
        read = [column for column in table.columns if not column.made]
        if earlier is None or not all(earlier.find(column.name) for column in read):
            return False
        pairs = ((column, earlier.require(column.name, "baseline")) for column in read)
        return all(now.text.equals(then.text) for now, then in pairs)

    def repeats(column: Column) -> bool:
        if baselines and baselines.headers.find(column.name) and not one_file():
            return not baselines.differs(reader.cells(column), rows)
        return fold(column.name) in used

    return repeats


def read_outcomes(
    reader: Reader,
    asked: Sequence[str],
    excluded: Sequence[Column],
    others: Sequence[Column],
    repeats: Repeats,
) -> dict[str, Floats]:
    """Those ``asked`` for, or else every column that looks like one and is not among ``others``."""
    table = reader.table
    if not (named := table.with_answers(table.select(asked, "outcome"))):
        return _default_outcomes(reader, [*others, *excluded], repeats)
    if not (columns := [column for column in named if column not in excluded]):
        raise refusal("all-outcomes-excluded")
    return {column.name: read_outcome(reader.cells(column)) for column in columns}


def _default_outcomes(reader: Reader, taken: list[Column], repeats: Repeats) -> dict[str, Floats]:
    """A faulty column is named and left out, unless no other is left."""
    table = reader.table
    chosen, skipped, faults = {}, [], {}
    for column in table.columns:
        if column in taken or fold(column.name) in ASSIGNMENT_COLUMNS:
            continue
        try:
            if reason := _reason_to_skip(reader, column, repeats):
                skipped.append(f"{column.name} ({reason})")
            else:
                chosen[column.name] = read_outcome(reader.cells(column))
        except InputError as error:
            faults[column.name] = error
    if faults and not chosen:
        raise next(iter(faults.values()))
    if not chosen:
        raise refusal("no-outcomes", file=table.name, skipped=listing(skipped) or "it has only ids")
    for name, cause in faults.items():
        reader.notes.append(warning("faulty-outcome", column=name, reason=cause))
    if skipped:
        reader.notes.append(note("not-outcomes", skipped=skipped))
    return chosen


def _reason_to_skip(reader: Reader, column: Column, repeats: Repeats) -> str | None:
    fieldwork = reader.table.rules.knows_platforms and is_fieldwork(column)
    if fieldwork or fold(column.name) in (*TREATMENT_NAMES, "_merge"):
        return BOOKKEEPING
    if reason := column.aside or ("baseline column" if repeats(column) else None):
        return reason
    cells = reader.cells(column)
    if reason := reason_to_skip(cells):
        return reason
    return "constant" if len(cells.texts) == 1 else None if is_measurable(cells) else "not numeric"
