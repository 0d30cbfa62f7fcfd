"""Clusters whose names are reused from one larger area to the next."""

from collections.abc import Iterator

import numpy as np

from gswcli.core.arrays import Ints
from gswcli.files.table import Column, Table
from gswcli.messages import Message, warning
from gswcli.survey.names import named

_AREAS = (
    "country",
    "region|province|state|governorate|oblast",
    "district|county|zone|division|department|prefecture|lga",
    "sub ?county|sub ?district|woreda|upazila|tehsil|taluka?|municipality|commune|block",
    "ward|parish|kebele|panchayat|gp",
    "village|community|town|barangay|ea",
    "school|clinic|facility",
)
"""From the largest down."""


def _level(name: str) -> int:
    forms = (rf"(.* )?({area}) ?(id|code|no|num|number|name)?" for area in _AREAS)
    return max((at for at, form in enumerate(forms) if named(name, form)), default=len(_AREAS))


def spanned_areas(table: Table, cluster: Column, units: Ints) -> Iterator[Message]:
    """``units`` is each row's cluster."""
    own = cluster.parts or (cluster,)
    level = max(_level(part.name) for part in own)
    for column in (c for c in table.columns if c not in own and _level(c.name) < level):
        texts = column.trimmed().to_pylist()
        pairs = {(unit, text.casefold()) for unit, text in zip(units, texts, strict=True) if text}
        if spanning := int((np.bincount([unit for unit, _ in pairs] or [0]) > 1).sum()):
            yield warning(
                "clusters-span-areas", count=spanning, cluster=cluster.name, column=column.name
            )
