"""Keeping the rows that --where names."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gswcli.core.arrays import Bools
from gswcli.files.table import Column, Table, mask
from gswcli.messages import InputError, note, quoted, refusal, warning
from gswcli.options import comma_list
from gswcli.survey.ids.spelling import loose


def shown(column: Column) -> pa.Array:
    """The cells as their owner sees them."""
    return column.by_label().trimmed()


def keep_where(table: Table) -> Table:
    """Values match whatever their case or zeros, by code or by label."""
    if not table.options.where:
        return table
    kept, notes = np.ones(len(table.rows), bool), list(table.notes)
    for condition in table.options.where:
        column, negated, values = _parse(table, condition)
        hits = {value: _holding(column, value) for value in values}
        meets = np.any(list(hits.values()), axis=0) != negated
        has = f"{column.name!r} has {quoted(sorted(shown(column).unique().to_pylist()), 12)}"
        if not meets.any():
            raise refusal("where-matches-nothing", file=table.name, condition=condition, has=has)
        if unseen := [value for value, rows in hits.items() if not rows.any()]:
            notes.append(warning("where-unused", values=unseen, has=has))
        kept &= meets
    if not kept.any():
        raise refusal("where-leaves-nothing", file=table.name)
    notes.append(note("where-keeps", file=table.name, kept=kept.sum(), count=len(kept)))
    return replace(table.keep(kept), notes=tuple(notes))


def _parse(table: Table, condition: str) -> tuple[Column, bool, list[str]]:
    signs = list(re.finditer(r"[!~]=|==?", condition))
    if not signs or re.search("[<>]$", condition[: signs[0].start()]):
        raise refusal("malformed-where", condition=condition)
    sign = next((one for one in signs if table.find(condition[: one.start()])), signs[0])
    column = table.require(condition[: sign.start()], "where")
    if column.fault:
        raise InputError(column.fault)
    text = condition[sign.end() :].strip()
    whole = "," in text and _holding(column, text).any()
    return column, sign[0][0] != "=", [text] if whole else comma_list(text) or [""]


def _holding(column: Column, value: str) -> Bools:
    texts, wanted = column.trimmed(), loose(value)
    codes = {code for code, label in column.labels.items() if loose(label) == wanted}
    alike = [
        text
        for text in texts.unique().to_pylist()
        if loose(text) == wanted or (codes and text and float(text) in codes)
    ]
    return mask(pc.is_in(texts, pa.array(alike, texts.type)))
