"""Whether an endline's column is only the baseline's, carried over."""

from collections import Counter
from weakref import WeakKeyDictionary

import numpy as np

from gswcli.columns.cells import Cells
from gswcli.core.arrays import Bools, Floats, Ints
from gswcli.messages import InputError
from gswcli.survey.baseline import clusters
from gswcli.survey.link.joined import Joined
from gswcli.survey.link.rejoined import Rejoined
from gswcli.survey.meaning.outcomes import is_measurable, read_quantity

MANY_VALUES = 15
"""From this many distinct values, two columns do not agree by chance."""

_NUMBERS: WeakKeyDictionary[Rejoined, dict[str, Floats | None]] = WeakKeyDictionary()
"""A file's columns that were read, since each is held against every round."""


def differs(file: Rejoined, later: Cells, rows: Joined) -> bool:
    """Whether an endline column has other values than the baseline's of its name.

    ``rows`` are the endline's, numbered as in this bank.
    """
    if not (column := file.table.find(later.column.name)):
        return False
    old, new = numbers_if_any(file.reader.cells(column)), numbers_if_any(later)
    if old is None or new is None:
        return not set(later.spellings()) <= set(file.reader.cells(column).spellings())
    linked = rows.linked and file.rows.linked
    before, after = (joined.people if linked else joined.units for joined in (file.rows, rows))
    if np.bincount(after + 1)[1:].max(initial=0) > 1:
        # People in clusters, with no ids: those who remain must have values that were there.
        return not _tally(after, new).keys() <= _tally(before, old).keys()
    count = len(file.roster.person_ids) if linked else file.count
    then, now = (
        clusters.cluster_means(values[keys >= 0], keys[keys >= 0], count)
        for values, keys in ((old, before), (new, after))
    )
    changed = np.abs(now - then) > 1e-5 * np.abs(then) + 1e-9
    return bool(changed.any() or (np.isnan(then).all() and not np.isnan(now).all()))


def agreement(file: Rejoined, name: str, later: Floats, rows: Joined) -> tuple[int, int]:
    """Of an endline's ``later`` values, how many the baseline's has too, and how many it might.

    People with no ids are matched by value within their unit. If there are few values, any
    sample fits a larger one by chance, so then only equal numbers of people can agree.
    """
    known = _NUMBERS.setdefault(file, {})
    if name not in known:
        column = file.table.find(name)
        known[name] = numbers_if_any(file.reader.cells(column)) if column else None
    if (old := known[name]) is None:
        return 0, 0
    if rows.linked and (joined := file.people >= 0).any():
        by_person = np.full(len(file.roster.person_ids) + 1, np.nan)
        by_person[file.people[joined]] = old[joined]
        then = by_person[rows.people]
        both = ~np.isnan(then) & ~np.isnan(later)
        return int(_alike(later[both], then[both]).sum()), int(both.sum())
    before, after = _tally(file.rows.units, old), _tally(rows.units, later)
    telling = len({value for _, value in after}) >= MANY_VALUES or after.total() == before.total()
    return (before & after).total() if telling else 0, after.total()


def _alike(now: Floats, then: Floats) -> Bools:
    """Which values are the same, if need be after one column was winsorized or top-coded."""
    if now.size:
        shared_range = max(now.min(), then.min()), min(now.max(), then.max())
        if len(np.unique(np.clip(now, *shared_range))) >= MANY_VALUES:
            now, then = np.clip(now, *shared_range), np.clip(then, *shared_range)
    return np.isclose(now, then, 1e-5, 1e-9)


def _tally(keys: Ints, values: Floats) -> Counter[tuple[int, str]]:
    known = (keys >= 0) & ~np.isnan(values)
    return Counter(zip(keys[known].tolist(), map("{:.5g}".format, values[known]), strict=True))


def numbers_if_any(cells: Cells) -> Floats | None:
    """The column read as an outcome, if it can be. This is a trial, so it leaves no notes."""
    notes = cells.reader.notes
    count = len(notes)
    try:
        return read_quantity(cells, "lagged") if is_measurable(cells) else None
    except InputError:
        return None
    finally:
        del notes[count:]
