"""Stata .dta files."""

import io
from dataclasses import replace

import pyreadstat

from gswcli import limits
from gswcli.data.options import ReadOptions
from gswcli.data.table import Table
from gswcli.data.typed import from_series, numbered
from gswcli.messages import InputError


def read_stata(name: str, data: bytes, options: ReadOptions) -> Table:
    """Extended missing values (.a to .z) are missing, and formatted dates are dates."""
    try:
        _, about = pyreadstat.read_dta(io.BytesIO(data), metadataonly=True)
        limits.check_shape(name, about.number_rows or 0, about.number_columns or 0)
        frame, about = pyreadstat.read_dta(io.BytesIO(data), encoding=options.encoding)
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, OverflowError) as error:
        raise InputError(f"{name} is a damaged Stata file ({error}). Save it again.") from None
    except UnicodeError:
        raise InputError(f"{name} holds text that is not UTF-8. Pass --encoding.") from None
    columns = []
    for header in about.column_names:
        single = about.readstat_variable_types[header] == "float" and frame[header].dtype == float
        column = from_series(header, frame[header].astype("float32") if single else frame[header])
        labels = about.variable_value_labels.get(header, {})
        numeric = {float(code): text for code, text in labels.items() if not isinstance(code, str)}
        columns.append(replace(column, labels=numeric))
    return numbered(name, columns, options)
