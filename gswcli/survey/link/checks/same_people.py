"""Checking a join against the other columns that both surveys have."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from gswcli.columns.cells import Cells, Reader
from gswcli.core.arrays import Array, Ints
from gswcli.files.table import Column, Table
from gswcli.messages import fault, phrase, warning
from gswcli.survey.exports.platforms import is_fieldwork
from gswcli.survey.ids.choosing import is_fractional, is_id_like, weakness
from gswcli.survey.ids.counters import is_counter, skips_few
from gswcli.survey.ids.spelling import loose
from gswcli.survey.link.checks.evidence import Evidence, Sign
from gswcli.survey.link.joined import BaselineRows, Joined
from gswcli.survey.link.thresholds import (
    FEW_LEVELS,
    FEWEST_DISAGREEMENTS,
    LIKE_STRANGERS,
    NEARLY_ALL,
    NEARLY_UNIQUE,
    RELATED,
    ROWS_FOR_LIKENESS,
)
from gswcli.survey.meaning.lagged import lagged_name
from gswcli.survey.names import named

_FIXED = (
    r"(.* )?(sex|gender|female|male|ethnicity|race|caste|tribe|dob|yob|birth ?(year|date|month|day)"
    r"|(year|date|month|place) (of )?birth)"
)


def fixed_traits_differ(evidence: Evidence) -> Iterator[Sign]:
    """Another id, or a trait such as sex, is a contradiction if it disagrees nearly as often as it
    would between strangers."""
    table, ignored = evidence.table, (*evidence.excluded, *evidence.joined.keys)
    for baseline, joined in evidence.each_baseline():
        source, people = _baseline_rows(joined, baseline), joined.people[joined.people >= 0]
        for column, earlier in shared_columns(table, baseline.table, ignored):
            identifies = _identifies(column, earlier, len(np.unique(people)))
            if identifies or named(column.name, _FIXED):
                old = _texts(baseline.reader.cells(earlier))[source]
                new = _texts(evidence.reader.cells(column))[:-1]
                yield from _about_trait(table, column, old, new, identifies)


def _about_trait(
    table: Table, column: Column, old: Array, new: Array, identifies: bool
) -> Iterator[Sign]:
    """``old`` and ``new`` have its value for each of the endline's rows."""
    both = np.flatnonzero((old != "") & (new != ""))
    if both.size < 2 * FEWEST_DISAGREEMENTS:
        return
    if not (compared := _disagreements(old[both].tolist(), new[both].tolist())):
        return
    wrong, chance = both[compared[0]], compared[1]
    sign = phrase(
        "trait-differs",
        column=column.name,
        file=table.name,
        count=wrong.size,
        total=both.size,
        rows=table.rows[wrong],
    )
    if wrong.size >= max(FEWEST_DISAGREEMENTS, LIKE_STRANGERS * chance * both.size):
        remedy = phrase("join-by-it", column=column.name) if identifies else phrase("check-id")
        yield fault("other-people", sign=sign, remedy=remedy, column=column.name)
    elif wrong.size:
        yield warning("some-traits-differ", sign=sign)


def cluster_names_differ(evidence: Evidence) -> Iterator[Sign]:
    """Clusters are joined by a counter, and every other name of theirs disagrees.

    It is no stop, since a name may be that of a head teacher, who can move.
    """
    for baseline, joined in evidence.each_baseline():
        if joined.linked or not joined.by_cluster or not skips_few(baseline.roster.unit_ids):
            continue
        clusters, disagreeing = len(np.unique(joined.units[joined.units >= 0])), {}
        for column, earlier in shared_columns(evidence.table, baseline.table, joined.keys):
            names = _cluster_names(baseline.reader.cells(earlier), baseline.joined.units)
            pairs = set(
                zip(_texts(evidence.reader.cells(column))[:-1], joined.units.tolist(), strict=True)
            )
            known = [(names[text], unit) for text, unit in pairs if text in names and unit >= 0]
            if known and NEARLY_ALL * clusters <= len(known) <= clusters:
                disagreeing[column.name] = sum(then != now for then, now in known)
        if disagreeing and min(disagreeing.values()) >= FEWEST_DISAGREEMENTS:
            name = min(disagreeing, key=disagreeing.__getitem__)
            yield warning(
                "cluster-names-differ",
                file=evidence.table.name,
                count=disagreeing[name],
                total=clusters,
                column=name,
                key=joined.by_cluster.column.name,
            )


def _cluster_names(cells: Cells, units: Ints) -> dict[str, int]:
    """The cluster of each name, if the column has a different one for nearly every cluster."""
    column = cells.column
    if weakness(column) or is_fieldwork(column) or is_counter(cells.spellings()):
        return {}
    if cells.kind != "text" and not is_id_like(column):
        return {}
    pairs = set(zip(_texts(cells)[:-1], units.tolist(), strict=True))
    uses = Counter(text for text, _ in pairs)
    names = {text: unit for text, unit in pairs if text and unit >= 0 and uses[text] == 1}
    count = len(np.unique(units))
    return names if len(pairs) == count and len(names) >= NEARLY_ALL * count else {}


def nothing_alike(evidence: Evidence) -> Iterator[Sign]:
    """Any counter fits another, so some shared column should show the same people."""
    for baseline, joined in evidence.each_baseline():
        if not joined.by_id or not skips_few(baseline.roster.person_ids):
            continue
        key = joined.by_id.column
        if unrelated := _unrelated_columns(evidence.reader, joined, baseline, key):
            yield warning(
                "counter-joins-strangers", key=key.name, columns=unrelated, file=evidence.table.name
            )


def _unrelated_columns(
    reader: Reader, joined: Joined, baseline: BaselineRows, key: Column
) -> list[str]:
    """The shared columns, if there are several and no column shows a likeness.

    One says too little: it may be an outcome that is unlike its baseline value. Bookkeeping and
    enumerators say nothing against the join.
    """
    then, now = np.unique(_baseline_rows(joined, baseline), return_index=True)
    then, now = then[then >= 0], now[then >= 0]
    unrelated = []
    for column, earlier in shared_columns(reader.table, baseline.table, [key]):
        score = _likeness(baseline.reader.cells(earlier), then, reader.cells(column), now)
        if score is not None and score > RELATED:
            return []
        if score is not None and not (column.aside or is_fieldwork(column)):
            unrelated.append(column.name)
    if len(unrelated) < 2 or _follows_baseline_values(reader, now, baseline, then):
        return []
    return unrelated


def _follows_baseline_values(reader: Reader, now: Ints, baseline: BaselineRows, then: Ints) -> bool:
    """Whether in these rows a column is related to its baseline value, as pay is to pay_bl."""
    names = [column.name for column in baseline.table.columns if not column.fault]
    for column in reader.table.columns:
        if column.fault or baseline.table.find(column.name):
            continue
        if name := lagged_name(column.name, names):
            earlier = baseline.reader.cells(baseline.table.require(name, "lagged"))
            if (_likeness(earlier, then, reader.cells(column), now) or 0) > RELATED:
                return True
    return False


def _likeness(old: Cells, then: Ints, new: Cells, now: Ints) -> float | None:
    """How many standard errors above chance these rows agree. None if they cannot show it."""
    both = (old.index[then] >= 0) & (new.index[now] >= 0)
    then, now, count = then[both], now[both], int(both.sum())
    if count < ROWS_FOR_LIKENESS or min(len(set(old.index[then])), len(set(new.index[now]))) < 2:
        return None
    if old.kind == new.kind == "numeric":
        before = old.by_row(np.fmin(old.numbers.point, old.numbers.comma))[then]
        after = new.by_row(np.fmin(new.numbers.point, new.numbers.comma))[now]
        correlations = pd.DataFrame({"before": before, "after": after}).corr("spearman")
        score = abs(correlations.to_numpy()[0, 1]) * np.sqrt(count - 1)
        return None if np.isnan(score) else float(score)
    compared = _disagreements(_texts(old)[then].tolist(), _texts(new)[now].tolist())
    if compared is None or not 0 < (chance := compared[1]) < 1:
        return None
    return float((count * chance - len(compared[0])) / np.sqrt(count * chance * (1 - chance)))


def shared_columns(
    table: Table, baseline: Table, ignored: Sequence[Column]
) -> Iterator[tuple[Column, Column]]:
    """Each column that both files have, the endline's first."""
    for column in table.columns:
        earlier = baseline.find(column.name)
        if earlier and column not in ignored and not (column.fault or earlier.fault):
            yield column, earlier


def _baseline_rows(rows: Joined, baseline: BaselineRows) -> Ints:
    """For each of the endline's rows, the same person's row in the baseline file, or -1."""
    then = baseline.joined.people
    source = np.full(len(baseline.roster.person_ids) + 1, -1)
    source[then[then >= 0]] = np.flatnonzero(then >= 0)
    return source[rows.people]


def _identifies(column: Column, earlier: Column, people: int) -> bool:
    """Whether the column tells people apart in both files, by its header or by its values."""
    texts = column.by_label().trimmed()
    if len(texts.unique()) <= NEARLY_ALL * people or weakness(column) or is_fractional(column):
        return False
    if is_counter(texts.to_pylist()):
        return False
    now, then = (
        {*map(loose, c.by_label().trimmed().unique().to_pylist())} for c in (column, earlier)
    )
    unique = len(then) >= NEARLY_UNIQUE * len(earlier.text)
    return is_id_like(column) or (unique and len(now & then) >= NEARLY_ALL * len(now))


def _texts(cells: Cells) -> np.ndarray:
    """Each row's value in a form that no format changes, and last a blank for the index -1."""
    values = cells.spellings()
    if cells.kind == "date":
        values = [str(day // 1) for day in np.fmin(cells.dates.dmy, cells.dates.mdy)]
    return np.array([*map(loose, values), ""], object)[np.r_[cells.index, -1]]


def _disagreements(old: list[str], new: list[str]) -> tuple[list[int], float] | None:
    """The places that disagree, and the share that would by chance. Few levels may be recoded."""
    if max(len(set(old)), len(set(new))) <= FEW_LEVELS and set(old) != set(new):
        pairs = Counter(zip(new, old, strict=True)).most_common()
        meaning: dict[str, str] = {}
        for (later, earlier), _ in pairs:
            if later not in meaning and earlier not in meaning.values():
                meaning[later] = earlier
        new = [meaning.get(text, "") for text in new]
    elif 2 * len(set(old) & set(new)) < min(len(set(old)), len(set(new))):
        return None
    counts = Counter(old)
    chance = 1 - sum(counts[text] for text in new) / len(old) ** 2
    return [
        place for place, pair in enumerate(zip(old, new, strict=True)) if pair[0] != pair[1]
    ], chance
