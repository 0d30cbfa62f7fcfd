"""A public data file: a CSV file, and beside it all that its first format knew of its columns."""

import csv
import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gswcli.core.arrays import Ints
from gswcli.files.options import ReadOptions
from gswcli.files.read import Prepared
from gswcli.files.table import Column, Table, mask
from gswcli.messages import refusal
from gswcli.records.documents import Document


@dataclass(frozen=True, eq=False)
class Published(Prepared):
    """``columns`` has each one's variable label, value labels and the like, where it has any."""

    name: str
    data: bytes
    columns: Mapping[str, Document]

    @classmethod
    def of(cls, name: str, columns: Sequence[Column], rows: Ints) -> "Published":
        """Of these ``rows``, in their order."""
        cells = [column.text.take(rows).fill_null("").to_pylist() for column in columns]
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(
            [[c.name for c in columns], *zip(*cells, strict=True)]
        )
        return cls(name, text.getvalue().encode(), {c.name: _described(c, rows) for c in columns})

    def table(self, options: ReadOptions) -> Table:
        header, *rows = csv.reader(io.StringIO(self.data.decode("utf-8-sig"), newline=""))
        if header != list(self.columns) or any(len(row) != len(header) for row in rows):
            raise refusal("public-file-changed", file=self.name)
        columns = (
            _column(name, [row[place] for row in rows], self.columns[name])
            for place, name in enumerate(header)
        )
        numbers = np.arange(1, len(rows) + 1)
        return Table(self.name, tuple(columns), numbers + 1, numbers, options)


def _described(column: Column, rows: Ints) -> Document:
    filled = mask(pc.not_equal(column.trimmed().take(rows).fill_null(""), ""))
    native = np.broadcast_to(column.native, len(column.text))[rows]
    is_mixed = native[filled].any() and not native[filled].all()
    described = {
        "label": column.title,
        "value_labels": [[float(code), label] for code, label in column.labels.items()],
        "categorical": column.categorical,
        "order": list(column.order),
        "numbers": native.tolist() if is_mixed else bool(native[filled].any()),
        "recoded": sorted(column.recoded),
    }
    return {name: value for name, value in described.items() if value}


def _column(name: str, texts: Sequence[str], described: Mapping[str, Any]) -> Column:
    native = described.get("numbers", False)
    return Column(
        name,
        pa.array(texts, pa.large_string()),
        native=native if isinstance(native, bool) else np.array(native),
        labels=dict(described.get("value_labels", ())),
        categorical=described.get("categorical", False),
        order=tuple(described.get("order", ())),
        title=described.get("label", ""),
        recoded=frozenset(described.get("recoded", ())),
    )
