"""The one way in for surveys: a file's table, made ready by what is known of its platform."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gswcli.core.arrays import Bools
from gswcli.files.options import ReadOptions
from gswcli.files.read import Source, read_table
from gswcli.files.table import Column, Table, mask, squeezed
from gswcli.messages import Message, note, warning
from gswcli.survey.exports import platforms
from gswcli.survey.exports.platforms import Platform, fits
from gswcli.survey.exports.recode import parse_recodes, recode
from gswcli.survey.exports.select_multiple import expand_lists
from gswcli.survey.exports.where import keep_where, shown

BOOKKEEPING = "bookkeeping"


def read_survey(source: Source, options: ReadOptions, others: Sequence[Table] = ()) -> Table:
    """A --recode may name a column that this file lacks, if one of the ``others`` has it."""
    table = read_table(source, options)
    if not table.rules.knows_platforms:
        return expand_lists(_recoded(keep_where(table), others), find=False, spaced=False)
    table = _without_extra_headers(table)
    platform = platforms.recognize(table)
    table = _recoded(keep_where(table), others)
    columns = tuple(
        replace(column, aside=BOOKKEEPING)
        if platforms.is_bookkeeping(column, table, platform)
        else column
        for column in table.columns
    )
    notes = list(table.notes)
    if platform:
        notes.append(note("platform-export", file=table.name, platform=platform.name))
        notes += [*_statuses(table, platform), *_unanswered_forms(table)]
    codes = (*platforms.SURVEY_SOLUTIONS_CODES, *(platform.missing if platform else ()))
    table = replace(table, columns=columns, notes=tuple(notes), na=codes)
    return expand_lists(table, find=True, spaced=bool(platform and platform.spaced))


def _recoded(table: Table, others: Sequence[Table]) -> Table:
    entries = [
        entry
        for entry in table.options.recode
        if table.split_assignment(entry) or not any(one.split_assignment(entry) for one in others)
    ]
    return recode(table, parse_recodes(table, entries)) if entries else table


def _without_extra_headers(table: Table) -> Table:
    """Qualtrics writes the questions under the names, then import ids. Kobo may add HXL tags."""
    written = [column for column in table.columns[:40] if column.native is not True]
    if len(table.rows) < 3 or not written:
        return table
    first, second = ([c.text[row].as_py().strip() for c in written] for row in (0, 1))
    echoes = sum(squeezed(c.name) == squeezed(text) for c, text in zip(written, first, strict=True))
    old_style = written[0].name == "V1" and squeezed(first[0]) == "responseid"
    hxl = any(first) and all(re.fullmatch(r"|#[a-z][\w +]*", text) for text in first)
    imports = [all(text.startswith('{"ImportId"') for text in row) for row in (first, second)]
    count = 2 if imports[1] else int(imports[0] or echoes >= 2 or old_style or hxl)
    if not count:
        return table
    columns = []
    for column in table.columns:
        title = "" if hxl or imports[0] else column.text[0].as_py().strip()
        name = title if old_style and re.fullmatch(r"V\d+", column.name) else column.name
        columns.append(replace(column, name=name, title=title))
    skipped = note("further-headers", file=table.name, rows=table.rows[:count])
    table = replace(table, columns=tuple(columns), notes=(*table.notes, skipped))
    table = table.keep(np.arange(len(table.rows)) >= count)
    return replace(table, positions=table.positions - count)


def _statuses(table: Table, platform: Platform) -> Iterator[Message]:
    for status in platform.statuses:
        for column in (column for column in table.columns if fits(column, status.name)):
            texts = shown(column)
            marked = mask(pc.match_substring_regex(texts, f"(?i)^({status.values})$"))
            if marked.any():
                values = ",".join(sorted(texts.filter(pa.array(marked)).unique().to_pylist()))
                yield warning(
                    "flagged-submissions",
                    file=table.name,
                    count=int(marked.sum()),
                    status=status.meaning,
                    rows=table.rows[marked],
                    column=column.name,
                    values=values,
                )


def _unanswered_forms(table: Table) -> Iterator[Message]:
    """REDCap writes 0 in every checkbox of a form that was never opened."""

    def holds(column: Column, pattern: str) -> Bools:
        return mask(pc.match_substring_regex(shown(column), pattern))

    form: list[Column] = []
    for column in table.columns[1:]:
        if not fits(column, r".+_complete|complete\?.*|complete\d*"):
            form.append(column)
            continue
        boxes = [one for one in form if fits(one, r".+___\w+|.+\(choice=.*|.+\.choice\..*")]
        rows = holds(column, "(?i)^(0|incomplete)$")
        for box in boxes:
            rows &= holds(box, "(?i)^(0|unchecked)$")
        if boxes and rows.any():
            value = shown(column)[int(rows.argmax())].as_py()
            yield warning(
                "unopened-form",
                file=table.name,
                count=int(rows.sum()),
                boxes=(box.name for box in boxes),
                column=column.name,
                value=value,
            )
        form = []
