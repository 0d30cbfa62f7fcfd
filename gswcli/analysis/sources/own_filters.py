"""A filter holds for its own file, which is a trap where another file has the same column."""

from collections.abc import Iterator, Mapping

import pandas as pd

from gswcli.analysis.sources.later_file import LaterFile
from gswcli.analysis.sources.links import key_texts
from gswcli.files.table import Table, fold
from gswcli.messages import Message, warning

_MOST_VALUES = 24
"""A column with more is no round or status, and may mean something else in each file."""


def about_own_filters(files: Mapping[str, LaterFile]) -> Iterator[Message]:
    """Where one file is cut down to a round, say, and another still has every round's rows."""
    for file in (file for file in files.values() if file.is_filtered):
        reading = file.asked.reading
        names = reading.where_columns()
        names += [name.whole for condition in reading.keep for name in condition.names]
        for name in dict.fromkeys(filter(file.table.find, names)):
            every = _values(file.whole.table, name)
            if len(every) > _MOST_VALUES or fold(name) == fold(file.study.spec.round or ""):
                continue
            dropped = every - _values(file.kept.table, name)
            for other in (other for other in files.values() if other is not file):
                if held := sorted(dropped & _values(other.kept.table, name)):
                    yield warning(
                        "filter-not-shared",
                        column=name,
                        file=file.table.name,
                        other=other.table.name,
                        values=held,
                    )


def _values(table: Table, name: str) -> set[str]:
    column = table.find(name)
    if not column or column.fault:
        return set()
    return set(map(str, pd.Series(key_texts(column)).dropna()))
