"""Holding a study file's design against the bank, which an analysis follows."""

from collections.abc import Iterator, Sequence

from gswcli.design.bank import Bank
from gswcli.files.table import fold
from gswcli.messages import Message, warning
from gswcli.options import comma_lists, texts
from gswcli.study_file.tables import StudyFile
from gswcli.study_file.uses import DESIGN

_ROLES = ("cluster", "strata", "pairs", "probability", "places", "size", "factors")
"""The keys that would change an estimate or its error, and whose values are plain names."""


def about_other_design(study: StudyFile, banks: Sequence[Bank]) -> Iterator[Message]:
    recorded = [_roles(bank) for bank in banks if "baseline" in bank.about]
    for table in DESIGN if recorded else ():
        for key, value in study.tables.get(table, {}).items():
            if key not in _ROLES or not value or any("*" in text for text in texts(value)):
                continue
            if all(_names(value) != _names(roles.get(key)) for roles in recorded):
                yield warning(
                    "file-against-bank",
                    place=study.place((table, key)),
                    key=key,
                    recorded=", ".join(texts(recorded[0].get(key) or "none")),
                )


def _roles(bank: Bank) -> dict[str, object]:
    roles = bank.about["baseline"]["columns"] | {"factors": bank.about.get("factors")}
    adoption = bank.about.get("adopted")
    return roles | {"pairs": adoption["keys"] if adoption and adoption["paired"] else None}


def _names(value: object) -> set[str]:
    return set(map(fold, comma_lists(texts(value or ()))))
