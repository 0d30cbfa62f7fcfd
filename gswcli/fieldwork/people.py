"""The file that lists take their names from, held against the study and joined to it."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from gswcli.analysis.request.request import Request
from gswcli.analysis.sources.same_baseline import rejoin
from gswcli.analysis.trial import Trial
from gswcli.design.bank import Bank
from gswcli.files.options import ReadOptions
from gswcli.files.read import Source
from gswcli.messages import InputError, Message, note, phrase, refusal
from gswcli.records import documents
from gswcli.survey.baseline.reading import ROW_NUMBER
from gswcli.survey.exports.reading import read_survey
from gswcli.survey.link.rejoined import Rejoined
from gswcli.survey.options import ColumnOptions


def open_people(
    source: Source, bank: Bank, folder: Path | None, reading: ReadOptions, trust_ids: bool
) -> Rejoined:
    """The baseline, or with ``trust_ids`` any file that has everyone's id."""
    roster = Trial((bank,)).roster
    if trust_ids:
        table = read_survey(source, reading)
        if not (roster.id or roster.cluster or table.find(ROW_NUMBER)):
            raise refusal("no-ids-to-trust", file=table.name)
        file = Rejoined(table, roster, ColumnOptions(), None)
        file.notes.append(note("joined-on-trust", file=table.name))
    else:
        file = rejoin(source, bank, folder, Request(reading=reading))
        if doubts := list(_doubts(file, folder)):
            raise refusal("lists-need-baseline", file=file.table.name, doubts=doubts)
    lacking = [roster.unit_ids[unit] for unit in file.absent]
    if not lacking and (file.people >= 0).any():
        absent = np.setdiff1d(np.arange(len(roster.person_ids)), file.people)
        lacking = [roster.person_ids[person] for person in absent]
    if lacking:
        raise refusal("lists-lack-ids", file=file.table.name, count=len(lacking), ids=lacking)
    return file


def _doubts(file: Rejoined, folder: Path | None) -> Iterator[Message | str]:
    for message in file.notes:
        if message.code == "other-baseline":
            yield from message.fields["differences"]
        if message.code == "baseline-unchecked":
            yield phrase("no-record-of-baseline")
    if file.twins and not _has_same_bytes(file, folder):
        yield phrase("twins-may-have-moved", count=file.twins)


def _has_same_bytes(file: Rejoined, folder: Path | None) -> bool:
    with suppress(InputError, TypeError, LookupError):
        recorded = folder and documents.parse(folder / "manifest.json")["source"]["sha256"]
        return bool(recorded and recorded == file.table.sha256)
    return False
