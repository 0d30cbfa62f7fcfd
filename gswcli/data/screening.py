"""Columns that are no covariates, and covariates that deserve a second look."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pyarrow.compute as pc

from gswcli.data.cells import Cells
from gswcli.data.identifiers import id_rank, named
from gswcli.data.table import mask
from gswcli.data.variables import Variable
from gswcli.messages import InputError, listing

_PEOPLE = (
    "first|last|full|middle|given|family|sur|nick|head|hh|household|resp|respondent|participant"
    "|child|mother|father|spouse|student|farmer|contact|person|member|of|the|s|f|l|\\d+"
)
_NAME = rf"(({_PEOPLE}) ?)*(name|nom|prénom|prenom|nombre|nome|apellido)( ?({_PEOPLE}))*"
_PHONE = r".*(phone|mobile|\btel|\bcell\b|contact|whatsapp|msisdn|celular|mpesa).*"
_REMARK = r"(.* )?(comments?|notes?|remarks?|specify|feedback|e ?mail)( .*)?"
_INDEX = r"unnamed \d+|index|index level \d+|level \d+|row( ?(no|num|number|names?))?|obs|s ?n o?"
_PLACES = (
    "village|district|region|county|province|state|ward|school|community|cluster|block|zone"
    "|stratum|strata|enumerator|interviewer|ethnicity|religion|caste|occupation|sector|zip|psu"
)
_CODES = rf"({_PLACES}) ?(id|code|no|num|number)?|.* (id|code|type|category)|(id|code) .*"
_TREATMENT = r"(.* )?(treat|treated|treatment|trt|arm|assigned|assignment|intervention)( .*)?"
_DIALLED = r"^(\+\d|\(?0|\(\d{3}\)|\d{3}-\d{3}-)[\d ()-]{4,}\d{3}$"
_MISSING_CODES = [
    sign * code
    for sign in (-1, 1)
    for digits in (2, 3, 4, 5, 6)
    for code in (10**digits - 1, 10**digits - 2, 10**digits - 3, *(int(d * digits) for d in "678"))
]


def reason_to_skip(cells: Cells) -> str | None:
    """Why a column is no default covariate or outcome, if it is not."""
    name, texts = cells.column.name, cells.texts
    filled = int(cells.counts.sum())
    if not filled:
        return "empty"
    distinct = len(texts) / filled

    def mostly(pattern: str) -> bool:
        return bool(mask(pc.match_substring_regex(texts, pattern)).mean() > 0.8)

    whole = mostly(r"^\d+(\.0)?$")
    if whole and distinct == 1 and (named(name, _INDEX) or name in ("X", "V1", "...1", "_n", "#")):
        return "row index"
    if named(name, r"unnamed \d+"):
        raise InputError(
            f"{cells.first(cells.counts > 0)} is in a column with no header. "
            "Give the column a name, or delete it."
        )
    if distinct >= 0.75 and (whole or cells.kind == "text") and id_rank(cells.column) is not None:
        return "second id"
    if named(name, _PHONE) and mostly(r"^[+(]?\d[\d ()./-]{6,}$"):
        return "phone number"
    if distinct > 0.8 and mostly(_DIALLED) and mostly(r"^(\D*\d){9,15}$"):
        return "phone number"
    if distinct > 0.95 and mostly(r"^\d{12,}$") and len(pc.utf8_length(texts).unique()) == 1:
        return "second id"
    if cells.kind != "text" or cells.labelled:
        return None
    if named(name, _NAME):
        return "name"
    levels = len(cells.as_levels()[1])
    wordy = mostly(r"^(\S+\s+){3}") and levels > 0.3 * filled
    if named(name, _REMARK) or (levels >= 15 and (wordy or levels > 0.8 * filled)):
        return "free text"
    return None


def missing_codes(cells: Cells, variable: Variable) -> Iterator[str]:
    """A warning about values such as -99 that lie far from the others, or carry a lone label."""
    values = np.unique(variable.values[~np.isnan(variable.values)])
    coded = np.isin(values, [*_MISSING_CODES, -9, -8, -7])
    others = values[~coded]
    if not others.size:
        return
    below = (values < others[0]) & ((others[0] >= 0) | (values < 2 * others[0]))
    suspects = values[coded & (below | ((values > 1.5 * others[-1]) & (values > 0)))].tolist()
    suspects += [code for code in cells.column.labels if code < 0 and code in others]
    if suspects:
        codes = ",".join(f"{code:g}" for code in suspects)
        yield (
            f"{variable.name!r} holds {listing(codes.split(','))}, read as a number. "
            f"If that is a missing code, pass --na={codes}."
        )


def near_twins(variable: Variable) -> Iterator[str]:
    """A warning about levels that differ only in accents, inner spacing or a final stop."""
    spellings = defaultdict(list)
    for level in variable.levels:
        letters = unicodedata.normalize("NFKD", level).casefold().rstrip(".")
        spellings[re.sub(r"[\u0300-\u036f]|(?<=[a-z])[ _-](?=\w)", "", letters)].append(level)
    if twins := [" and ".join(map(repr, same)) for same in spellings.values() if same[1:]]:
        yield (
            f"{variable.name!r} has levels that look alike and were kept apart: "
            f"{listing(twins, 3)}. If they are one, correct the spelling."
        )


def doubts(cells: Cells, variable: Variable) -> Iterator[str]:
    name = variable.name
    if named(name, _TREATMENT) and variable.distinct() <= 10:
        yield f"{name!r} looks like an earlier treatment. If so, consider --exclude."
    yield from near_twins(variable)
    if variable.kind != "numeric":
        return
    yield from missing_codes(cells, variable)
    whole = not np.nan_to_num(variable.values % 1).any()
    padded = mask(pc.match_substring_regex(cells.texts, r"^0\d+$")).any()
    if whole and variable.distinct() > 2 and (named(name, _CODES) or padded):
        yield f"{name!r} looks like codes but was read as a quantity. If so, pass --categorical."
    elif labels := [text for code, text in cells.column.labels.items() if code in variable.values]:
        yield (
            f"Only some values of {name!r} have labels ({listing(labels, 3)}), so it was read as "
            "a quantity. See --categorical and --na."
        )
