"""Keeping the rows that --where names."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gswcli.core.arrays import Bools
from gswcli.files.table import Column, Filter, Table, fold, mask
from gswcli.messages import InputError, Message, Option, note, quoted, refusal, warning
from gswcli.options import comma_list
from gswcli.survey.ids.spelling import loose


def shown(column: Column) -> pa.Array:
    """The cells as their owner sees them."""
    return column.by_label().trimmed()


def keep_where(table: Table) -> Table:
    """Values match whatever their case or zeros, by code or by label."""
    if not table.options.where:
        return table
    kept, notes, filters = np.ones(len(table.rows), bool), list(table.notes), []
    for condition in table.options.where:
        column, negated, values = _parse(table, condition)
        notes += _about_a_comma(column, negated, values)
        hits = {value: _holding(column, value) for value in values}
        meets = np.any(list(hits.values()), axis=0) != negated
        has = f"{column.name!r} has {quoted(sorted(shown(column).unique().to_pylist()), 12)}"
        unseen = [value for value, rows in hits.items() if not rows.any()]
        if any(_is_formula(table, column, value) for value in unseen):
            raise _formula_given(condition)
        if not meets.any():
            raise refusal("where-matches-nothing", file=table.name, condition=condition, has=has)
        if unseen:
            notes.append(warning("where-unused", values=unseen, has=has))
        filters.append(
            Filter(table.name, condition, int(kept.sum()), int((kept & ~meets).sum()), 0)
        )
        kept &= meets
    if not kept.any():
        raise refusal("where-leaves-nothing", file=table.name)
    notes.append(note("where-keeps", file=table.name, kept=kept.sum(), count=len(kept)))
    return replace(table.filtered(kept, filters), notes=tuple(notes))


def _parse(table: Table, condition: str) -> tuple[Column, bool, list[str]]:
    signs = list(re.finditer(r"[!~]=|==?", condition))
    sign = next((sign for sign in signs if table.find(condition[: sign.start()])), None)
    if not sign:
        name = condition[: signs[0].start()] if signs else condition
        variables = [fold(definition.name) for definition in table.options.variables]
        if re.search(r"[<>(+*/&|!^]| - ", name) or fold(name) in variables:
            raise _formula_given(condition)
        if not signs:
            raise refusal("malformed-where", condition=condition)
        raise table.lacks(name, Option("where"))
    column = table.require(condition[: sign.start()], "where")
    if column.fault:
        raise InputError(column.fault)
    text = condition[sign.end() :].strip()
    whole = "," in text and _holding(column, text).any()
    return column, sign[0][0] != "=", [text] if whole else comma_list(text) or [""]


def _about_a_comma(column: Column, negated: bool, values: list[str]) -> Iterator[Message]:
    """1,0 is the number 1 with a decimal comma. Stored draws rely on that, so it only warns."""
    text, *others = values
    first, _, last = text.partition(",")
    if others or not last or text in column.trimmed().unique().to_pylist():
        return
    if loose(text) == loose(first) != loose(last) and _holding(column, last).any():
        both = f"{column.name}{'!=' if negated else '='}{last},{first}"
        yield warning("where-decimal-comma", text=text, value=first, both=both)


def _is_formula(table: Table, column: Column, value: str) -> bool:
    """Whether a value that no row has is the rest of a formula: a second condition, or a text."""
    others = re.findall(r"(?:[&|]|\band\b|\bor\b)[\s(!]*(?:\w+\()?([\w.]+)", value)
    quoted_text = re.fullmatch("'(.*)'", value)
    return any(map(table.find, others)) or bool(
        quoted_text and _holding(column, quoted_text[1]).any()
    )


def _formula_given(condition: str) -> InputError:
    return refusal(
        "formula-in-where",
        keep=Option("keep", re.sub(r"(?<![=!~<>])=(?!=)", "==", condition), quote='"'),
    )


def _holding(column: Column, value: str) -> Bools:
    texts, wanted = column.trimmed(), loose(value)
    codes = {code for code, label in column.labels.items() if loose(label) == wanted}
    alike = [
        text
        for text in texts.unique().to_pylist()
        if loose(text) == wanted or (codes and text and float(text) in codes)
    ]
    return mask(pc.is_in(texts, pa.array(alike, texts.type)))
