"""Parquet files, which can hold far more than their size suggests and are read column by column."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from gswcli import limits
from gswcli.files.options import ReadOptions
from gswcli.files.table import Column, Table
from gswcli.files.typed import from_arrow, numbered
from gswcli.messages import InputError, refusal


def read_parquet(name: str, data: bytes, options: ReadOptions) -> Table:
    with _explained(name):
        file = pq.ParquetFile(pa.BufferReader(data))
        limits.check_shape(name, file.metadata.num_rows, file.metadata.num_columns)
        schema = file.schema_arrow
        # Parquet stores categories of numbers as plain numbers; pandas notes what they were.
        about = schema.pandas_metadata or {}
        described = about.get("columns", [])
    declared = {item["name"]: item for item in described if item["pandas_type"] == "categorical"}
    columns = [_column(name, file, field, declared.get(field.name)) for field in schema]
    indexes = about.get("index_columns", ()) if options.rulebook.reads_parquet_range_index else ()
    for index in indexes:
        # pandas stores an index that counts up by its ends alone.
        if isinstance(index, dict) and index.get("name") and index["name"] not in schema.names:
            numbers = range(index["start"], index["stop"], index["step"])
            if len(numbers) == file.metadata.num_rows:
                columns.append(from_arrow(str(index["name"]), pa.array(numbers, pa.int64())))
    return numbered(name, columns, options)


def _column(name: str, file: Any, field: Any, declared: dict[str, Any] | None) -> Column:
    """Where the type says all that there is to know of the cells, they are left unread."""

    def load() -> Column:
        with _explained(name):
            values = file.read([field.name], use_threads=False).column(0).combine_chunks()
        if declared and not pa.types.is_dictionary(values.type):
            levels = values.unique().drop_null().sort()
            ordered = bool(declared["metadata"]["ordered"])
            values = pa.DictionaryArray.from_arrays(
                pc.index_in(values, levels), levels, ordered=ordered
            )
        return from_arrow(field.name, values)

    kinds = (
        pa.types.is_integer,
        pa.types.is_floating,
        pa.types.is_boolean,
        pa.types.is_string,
        pa.types.is_large_string,
    )
    if declared or not any(is_kind(field.type) for is_kind in kinds):
        return load()
    like = from_arrow(field.name, pa.array([], field.type))
    return Column(field.name, lambda: load().text, like.native, like.exact_below)


@contextmanager
def _explained(name: str) -> Iterator[None]:
    try:
        yield
    except (MemoryError, InputError):
        raise
    except (pa.ArrowException, OSError, ValueError) as error:
        raise refusal("damaged-parquet", file=name, reason=error) from None
