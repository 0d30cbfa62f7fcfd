"""Drawing again what an earlier release drew."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from gswcli.design.options import DesignOptions
from gswcli.design.study import Study, prepare
from gswcli.files.read import Source
from gswcli.files.table import Table
from gswcli.messages import InputError, Message, note
from gswcli.records import digests
from gswcli.releases import FIRST, RELEASE_1_1
from gswcli.survey.exports.reading import read_survey

_READ_TWICE = 5_000_000
"""Up to this many cells, a file is compared with its old reading even if it gave no note."""


def about_earlier_reading(
    source: Source, table: Table, options: DesignOptions, study: Study
) -> Iterator[Message]:
    """A note if an earlier release took this very request, and made another study of it."""
    reading = table.options
    newer = reading.recode or reading.keep or reading.variables
    if reading.rules or newer or options.singletons or options.places:
        return
    if table.corrected:
        yield note("read-otherwise-before", release=RELEASE_1_1.rules.name, file=table.name)
    elif _first_release_differs(source, table, options, study):
        yield note("read-otherwise-before", release=FIRST.rules.name, file=table.name)


def _first_release_differs(
    source: Source, table: Table, options: DesignOptions, study: Study
) -> bool:
    reading = table.options
    newer = table.format == "R" or reading.where or reading.lists or options.size
    large = len(table.rows) * len(table.columns) > _READ_TWICE
    if newer or study.baseline.id_parts or (large and not study.baseline.notes):
        return False
    try:
        old = prepare(read_survey(source, replace(reading, rules=FIRST.rules.name)), options)
    except InputError:
        return False
    return digests.of_data(old.baseline) != digests.of_data(study.baseline)


def took_any_seed(manifest: Mapping[str, Any]) -> bool:
    """Release 1.0 took seeds with invisible characters."""
    return "defaults" not in manifest and manifest["format_version"] == 1
