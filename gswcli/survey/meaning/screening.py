"""Columns that are no covariates or outcomes unless they are asked for."""

import pyarrow.compute as pc

from gswcli.columns.cells import Cells
from gswcli.columns.conversions import as_levels
from gswcli.messages import refusal
from gswcli.survey.ids.choosing import id_rank, is_id_like
from gswcli.survey.names import named

_PEOPLE = (
    "first|last|full|middle|given|family|sur|nick|head|hh|household|resp|respondent|participant"
    "|child|mother|father|spouse|student|farmer|contact|person|member|of|the|s|f|l|\\d+"
)
_NAME = rf"(({_PEOPLE}) ?)*(name|nom|prénom|prenom|nombre|nome|apellido)( ?({_PEOPLE}))*"
_PHONE = r".*(phone|mobile|\btel|\bcell\b|contact|whatsapp|msisdn|celular|mpesa).*"
_MONEY = r".*(amount|balance|bill|cost|credit|exp|income|price|saving|spen[dt]|value).*"
_DIALLED = r"^(\+\d|\(?0|\(\d{3}\)|\d{3}-\d{3}-)[\d ()-]{4,}\d{3}$"
_REMARK = r"(.* )?(comments?|notes?|remarks?|specify|feedback|e ?mail)( .*)?"
_INDEX = r"unnamed \d+|index|index level \d+|level \d+|row( ?(no|num|number|names?))?|obs|s ?n o?"


def reason_to_skip(cells: Cells) -> str | None:
    name, filled = cells.column.name, int(cells.counts.sum())
    if not filled:
        return "empty"
    if cells.column.computed:
        return None
    distinct = len(cells.texts) / filled

    def mostly(pattern: str) -> bool:
        return bool(cells.matching(pattern).mean() > 0.8)

    whole = mostly(r"^\d+(\.0)?$")
    if whole and distinct == 1 and (named(name, _INDEX) or name in ("X", "V1", "...1", "_n", "#")):
        return "row index"
    if named(name, r"unnamed \d+"):
        raise refusal("headerless-column", cell=cells.first(cells.counts > 0))
    knows_own_ids = cells.table.rules.prefers_own_ids
    id_like = is_id_like(cells.column) if knows_own_ids else id_rank(cells.column) is not None
    if distinct >= 0.75 and (whole or cells.kind == "text") and id_like:
        return "second id"
    if named(name, _PHONE) and not named(name, _MONEY) and mostly(r"^\+?([ ()/-]*\d){7,15}(\.0)?$"):
        return "phone number"
    if distinct > 0.8 and mostly(_DIALLED) and mostly(r"^(\D*\d){9,15}$"):
        return "phone number"
    if distinct > 0.95 and mostly(r"^\d{12,}$") and len(pc.utf8_length(cells.texts).unique()) == 1:
        return "second id"
    if cells.kind != "text" or cells.labelled:
        return None
    if named(name, _NAME):
        return "name"
    levels = len(as_levels(cells)[1])
    wordy = mostly(r"^(\S+\s+){3}") and levels > 0.3 * filled
    remark = named(name, _REMARK) and not mostly(r"(?i)^(yes|no|y|n|true|false)$") and levels > 2
    return "free text" if remark or (levels >= 15 and (wordy or levels > 0.8 * filled)) else None
