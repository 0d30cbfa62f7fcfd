"""No formula may read the arms, or randomization tests would not be exact, nor --blind blind."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

import numpy as np

from gswcli.analysis.sources.later_file import LaterFile
from gswcli.analysis.sources.sheets import Sheet
from gswcli.analysis.trial import Trial
from gswcli.design.giveaway import Allocations
from gswcli.files.table import Column, fold
from gswcli.messages import InputError, Message, refusal, warning
from gswcli.survey.baseline.clusters import first_rows
from gswcli.survey.link.arm_column import MEMBER_TREATMENT, TREATMENT_NAMES
from gswcli.survey.link.joined import BaselineRows
from gswcli.survey.variables.baseline import reads_arms

_TELLING = 20
"""From this many units, a column does not follow the arms by chance."""


_REVEALING = 0.15
"""A column that explains less of the arms than this, as unequal consent may, shows little of their
means."""


def arm_names(trial: Trial) -> set[str]:
    """Columns that hold the arms by their name alone. One called treated may be an outcome."""
    names = ("treatment", "arm", MEMBER_TREATMENT, *trial.roster.arm_columns, *trial.factors)
    return set(map(fold, names))


def about_arm_copies(file: LaterFile, trial: Trial) -> Iterator[Message]:
    """About inputs that tell the arms under another name. Take-up does so if everyone complies."""
    sheets = [file.kept, *([file.before_keep] if file.asked.reading.keep else [])]
    for name in dict.fromkeys(column.name for sheet in sheets for column in sheet.inputs):
        named = fold(name) in TREATMENT_NAMES
        if _follows_arms(file, file.whole.table.find(name), trial.real or trial, named):
            if named or trial.blind:
                raise reads_arms(name)
            yield warning("formula-reads-arm-copy", column=name, file=file.table.name)


def refuse_blind_leaks(
    trial: Trial, names: Sequence[str], sheets: Iterable[Sheet], baselines: Iterable[BaselineRows]
) -> None:
    """Stop if a column of one of these ``names`` tells the real arms, in any of the files."""
    assert trial.real
    allocations, firsts = Allocations.of(trial.real.banks), first_rows(trial.roster.person_units)
    tables = [(rows.table, rows.trial_units, rows.trial_people) for rows in baselines]
    for sheet in sheets:
        with suppress(InputError):  # the rows that were filtered out need not be joinable
            joined = sheet.placed.joined
            tables.append((sheet.with_variables(names), joined.units, joined.people))
    for table, units, people in tables:
        rows = np.flatnonzero(units >= 0)
        for column in dict.fromkeys(filter(None, map(table.find, names))):
            texts = column.trimmed().take(rows).fill_null("").to_pylist()
            if allocations.are_told_by(
                texts, np.where(people >= 0, people, firsts[units])[rows], _REVEALING
            ):
                raise refusal("blind-leak", column=column.name)


def _follows_arms(file: LaterFile, column: Column | None, trial: Trial, named: bool) -> bool:
    if not column or not 2 <= len(column.trimmed().unique()) <= len(trial.arms) + 1:
        return False
    try:
        units = file.whole.placed.joined.units
    except InputError:  # the rows that were filtered out need not be joinable
        return False
    codes = file.whole.reader.cells(column).index
    known = (units >= 0) & (codes >= 0)
    arms, values = np.unique([trial.treatment[units[known]], codes[known]], axis=1)
    enough = named or len(np.unique(units[known])) >= _TELLING
    return enough and len(set(arms)) == len(arms) and len(set(values)) > 1
