"""Adopting the log of who got which slot of a schedule, and checking the field's work."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from gswcli.adoption.adopted import Adopted, read_study, with_chances
from gswcli.adoption.arm_column import copies_of
from gswcli.adoption.options import AdoptOptions
from gswcli.adoption.schedule import COLUMNS, REDCAP_GROUP, Schedule
from gswcli.columns import variables
from gswcli.columns.cells import Reader
from gswcli.core.arrays import Floats, Ints, Slots
from gswcli.design.layout import members
from gswcli.files.table import Column, Table, fold
from gswcli.messages import (
    Message,
    Option,
    listing,
    note,
    refusal,
    warning,
)
from gswcli.survey.exports.where import shown
from gswcli.survey.ids.spelling import loose
from gswcli.survey.link.arm_column import TREATMENT_NAMES, arm_meanings, disagreements
from gswcli.survey.options import ColumnOptions

_SLOT_NAMES = ("slot", "slot_key", "redcap_randomization_number")
_ARM_NAMES = (*TREATMENT_NAMES, REDCAP_GROUP)
_SET_BY_SCHEDULE = {"arm", "arms", "factors", "pairs", "strata", "cluster", "probability"}
_ENOUGH_FOR_A_COPY = 10


def adopt_log(
    table: Table, schedule: Schedule, options: AdoptOptions, columns: ColumnOptions
) -> Adopted:
    given = options.given() | columns.given()
    for name in sorted(given.keys() & _SET_BY_SCHEDULE):
        raise refusal("not-with-schedule", option=Option(name))
    usual = next(filter(table.find, _SLOT_NAMES), "slot")
    column = table.require(options.slot or usual, "slot")
    reader, by_row = Reader(table), _slots(table, column, schedule)
    treatment = schedule.table["treatment"].to_numpy()[by_row]
    copies = copies_of(reader, treatment) if len(by_row) >= _ENOUGH_FOR_A_COPY else []
    known = filter(None, map(table.find, (*_SLOT_NAMES, *COLUMNS, *_ARM_NAMES)))
    hidden = [column, *known, *copies]
    times = table.require(options.order, "order") if options.order else None
    study = read_study(table, columns, hidden, schedule.arms, options.or_default("bank_size"))
    slots = by_row[study.baseline.row_order]
    strata = np.unique(_strata(schedule)[slots], return_inverse=True)[1]
    shares = np.array(schedule.shares) / sum(schedule.shares)
    study = with_chances(study, strata, np.tile(shares, (len(slots), 1)))
    for stated in filter(None, map(table.find, _ARM_NAMES)):
        meanings = arm_meanings(schedule.arms, fold(stated.name) in ("arm", REDCAP_GROUP))
        disagreements(reader, stated, meanings, [treatment.astype(float)])
    notes = [
        *(note for note in reader.notes if note not in table.notes),
        *_skipped(schedule, by_row),
        *_other_strata(table, schedule, by_row),
    ]
    if times:
        notes += _out_of_order(schedule, by_row, _times(reader, times))
    else:
        notes.append(note("order-unchecked"))
    record = {
        "slots": schedule.table["slot"].to_numpy()[slots].tolist(),
        "copies": [copy.name for copy in copies],
    } | ({"slot": column.name} if options.slot else {})
    return Adopted(study, on_slots(schedule, slots, study.settings.draws), record, notes)


def on_slots(schedule: Schedule, slots: Ints, count: int) -> Slots:
    """The arms that these rows of the list have, and would have had under other seeds."""
    strata, places = _strata(schedule)[slots], schedule.table["position"].to_numpy()[slots] - 1
    draws = np.empty((count, len(slots)), np.int8)
    for units in members(strata):
        stratum, least = int(strata[units[0]]), int(places[units].max()) + 1
        for draw in range(count):
            draws[draw, units] = schedule.draw(stratum, draw, least)[places[units]]
    return draws


def _strata(schedule: Schedule) -> Ints:
    """Of each row of the list."""
    return np.cumsum(schedule.table["position"].to_numpy() == 1) - 1


def _slots(table: Table, column: Column, schedule: Schedule) -> Ints:
    """Each row's row of the list."""
    names, given = schedule.table["slot"].tolist(), column.by_label().trimmed().to_pylist()
    places = {fold(name): slot for slot, name in enumerate(names)}
    slots = np.array([places.get(fold(text), -1) for text in given])
    if (unknown := slots < 0).any():
        raise refusal(
            "unknown-slot",
            cell=table.where(column, unknown.argmax()),
            slot=given[unknown.argmax()],
            first=names[0],
            column=column.name,
        )
    if (twice := np.bincount(slots)[slots] > 1).any():
        raise refusal(
            "slot-used-twice",
            file=table.name,
            slots=(names[slot] for slot in np.unique(slots[twice])),
            rows=table.rows[twice],
        )
    return slots


def _skipped(schedule: Schedule, used: Ints) -> Iterator[Message]:
    """Unused slots before a stratum's last used one. Those after it were merely not reached."""
    strata, table = _strata(schedule), schedule.table
    last = np.full(strata.max() + 1, -1)
    np.maximum.at(last, strata[used], used)
    skipped = np.setdiff1d(np.flatnonzero(np.arange(len(strata)) < last[strata]), used)
    if skipped.size:
        counts = np.bincount(table["treatment"].to_numpy()[skipped], minlength=len(schedule.arms))
        by_arm = listing(
            (f"{arm} {count:,}" for arm, count in zip(schedule.arms, counts, strict=True)), 32
        )
        yield warning(
            "skipped-slots", count=skipped.size, by_arm=by_arm, slots=table["slot"].iloc[skipped]
        )
    for stratum in np.flatnonzero(last == np.cumsum(np.bincount(strata)) - 1).tolist():
        yield note("list-ran-out", slot=table["slot"].iloc[last[stratum]])


def _other_strata(table: Table, schedule: Schedule, used: Ints) -> Iterator[Message]:
    for name, levels in schedule.levels.items():
        if not (column := table.find(name)):
            continue
        spelt = {loose(level): level for level in levels}
        forms = zip(column.trimmed().to_pylist(), shown(column).to_pylist(), strict=True)
        stated = [spelt.get(loose(label), spelt.get(loose(code), label)) for code, label in forms]
        listed = schedule.table[name].to_numpy()[used].tolist()
        meanings = _other_names(stated, listed, levels)
        if meanings:
            yield note(
                "levels-matched-by-slots",
                column=name,
                pairs=[f"{value!r} is {level!r}" for value, level in meanings.items()],
            )
        read = np.array([meanings.get(value, value) for value in stated])
        if (wrong := (read != "") & (read != listed)).any():
            yield warning("slot-of-other-stratum", rows=table.rows[wrong], column=name)


def _other_names(
    stated: Sequence[str], listed: Sequence[str], levels: Sequence[str]
) -> dict[str, str]:
    """The level for which each of the log's other values stands, as a site's name does for its
    number. The commonest pairs settle it, and no level has two names."""
    meanings: dict[str, str] = {}
    free = set(levels) - set(stated)
    for (value, level), _ in Counter(zip(stated, listed, strict=True)).most_common():
        if value and value not in levels and value not in meanings and level in free:
            meanings[value] = level
            free.remove(level)
    return meanings


def _times(reader: Reader, column: Column) -> Floats:
    times = variables.inferred(reader.cells(column))
    if times.kind not in ("numeric", "date") or times.missing():
        raise refusal("bad-order", column=column.name)
    return times.values


def _out_of_order(schedule: Schedule, used: Ints, times: Floats) -> Iterator[Message]:
    """Each slot that was used before an earlier one of its stratum, or after a later one."""
    late: list[int] = []
    for rows in members(_strata(schedule)[used]):
        rows = rows[np.argsort(used[rows])]
        enrolled = times[rows]
        before, after = np.maximum.accumulate(enrolled), np.minimum.accumulate(enrolled[::-1])[::-1]
        late += used[rows[(enrolled < before) | (enrolled > after)]].tolist()
    if late:
        yield warning("slots-out-of-order", slots=schedule.table["slot"].iloc[late])
