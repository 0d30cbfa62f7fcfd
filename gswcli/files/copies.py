"""A file that may be a later copy of one that was recorded, read so that it looks like that one.

A deposit is often in another format, with its headers in another case and without some columns.
Whether its values are the same is for the caller to find out.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import pyarrow as pa

from gswcli.files.options import ReadOptions
from gswcli.files.read import Prepared, Source, read_table
from gswcli.files.table import Column, Table
from gswcli.messages import InputError


@dataclass(frozen=True, eq=False)
class Copy(Prepared):
    """``labels`` has the recorded file's headers in order, each with its variable label.

    A copy that is read ``afresh`` is first tried without the recorded sheet, marks and encoding.
    With ``blanks``, a column that it lacks is there and empty, since an option may name it.
    """

    source: Source
    name: str
    sha256: str
    labels: Mapping[str, str]
    afresh: bool = False
    blanks: bool = False

    def table(self, options: ReadOptions) -> Table:
        ways = [options, options.without(("sheet", "encoding", "delimiter"))]
        tables, failures = [], []
        for way in dict.fromkeys([*ways, *([options.portable()] if self.afresh else [])]):
            try:
                table = read_table(self.source, way, self.name)
            except InputError as error:
                failures.append(error)
                continue
            if table.sha256 == self.sha256:
                return table
            tables.append(table)
        if not tables:
            raise failures[-1]
        return self._as_recorded(max(tables[:: -1 if self.afresh else 1], key=self._found))

    def _found(self, table: Table) -> int:
        return sum(table.find(name) is not None for name in self.labels)

    def _as_recorded(self, table: Table) -> Table:
        columns, rest = [], dict.fromkeys(table.columns)
        empty = pa.array([""] * len(table.rows), pa.large_string())
        for name, label in self.labels.items():
            column = table.find(name)
            if (
                column in rest
                and column
                and (column.name == name or column.name not in self.labels)
            ):
                columns.append(replace(column, name=name, title=column.title or label))
                del rest[column]
            elif self.blanks:
                columns.append(Column(name, empty))
        return replace(table, columns=(*columns, *rest))
