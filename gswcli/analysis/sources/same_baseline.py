"""Opening a baseline at analysis time as the design did, and checking that it is the same one."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from gswcli.analysis.request.request import Request
from gswcli.analysis.trial import Trial
from gswcli.columns.cells import Reader
from gswcli.design.bank import Bank
from gswcli.files.options import ReadOptions
from gswcli.files.read import Source
from gswcli.files.table import Column, Table
from gswcli.messages import InputError, Message, note, phrase, warning
from gswcli.records import digests, documents
from gswcli.records.documents import Document
from gswcli.records.readings import SHAPE, readings
from gswcli.survey.baseline.reading import Baseline, read_baseline
from gswcli.survey.exports.reading import read_survey
from gswcli.survey.link.rejoined import Rejoined, locate_baseline
from gswcli.survey.options import ColumnOptions
from gswcli.survey.variables.baseline import kept_rows, with_variables
from gswcli.syntax.formula import BASELINE, merged


def baseline_record(manifest: Document) -> Document:
    """How the baseline was read, and one digest of it all. A column's own digest is left out,
    since the values of a rare category could be guessed from it."""
    return {
        "columns": ColumnOptions.pick(manifest["settings"]).given(),
        "reading": manifest["source"]["reading"],
        "data": {
            name: manifest["data"][name]
            for name in ("digest", "rows", "exact_names")
            if name in manifest["data"]
        },
    }


def recorded_codes(record: Mapping[str, Any]) -> Document:
    """Those of a ``baseline_record`` that say how values were read."""
    return {**record.get("reading", {}), **record.get("columns", {})}


def rejoin(
    source: Source,
    bank: Bank,
    folder: Path | None,
    request: Request,
    shared: bool = False,
) -> Rejoined:
    """With the codes of the ``request`` besides the design's. ``folder`` may hold the manifest.

    A ``shared`` file may hold other banks' units too.
    """
    roster = Trial((bank,)).roster
    record = _record(bank, folder)
    roles = ColumnOptions.pick(record["columns"] if record else {})
    codes = request.baseline
    recodes = (*codes.recode, *request.reading.recode)
    reading = request.reading.without(("where", "keep", "variables", "recode", "lists", "rules"))
    ways = readings(ReadOptions(), [record["reading"]]) if record else []

    def read(options: ReadOptions) -> Table:
        table = kept_rows(read_survey(source, options), roles.na)
        if not shared:
            return table
        return table.keep(
            locate_baseline(Reader(with_variables(table, roles.na)), roster).units >= 0
        )

    tried: list[tuple[Table, Baseline | None, Sequence[str | Message]]] = []
    failures = []
    for options in dict.fromkeys((*ways, reading, ReadOptions())):
        try:
            table = read(options)
        except InputError as error:
            failures.append(error)
            continue
        tried.append((table, *(_compare(table, roles, record) if record else (None, []))))
        if not tried[-1][2]:
            break
    if not tried:
        raise failures[0]
    table, proven, differences = tried[0] if tried[-1][2] else tried[-1]
    if table.corrected or (table.format == "R" and not table.rules.reads_r_classes):
        # The old reading proves the file. Its values are taken as they really are.
        with suppress(InputError):
            today = read(replace(table.options, rules=None))
            table = today if today.corrected and len(today.rows) == len(table.rows) else table
    definitions = merged(table.options.variables, codes.variables)
    headers = table.extended(Column(item.name, table.columns[0].source) for item in definitions)
    coded = [column.name for column in headers.select(codes.categorical, "categorical")]
    roles = replace(
        roles,
        na=(*roles.na, *codes.na, *request.keys.na),
        categorical=(*roles.categorical, *coded),
        ordered=(*roles.ordered, *codes.ordered),
    )
    rejoined = Rejoined(
        replace(table, prefix=BASELINE), roster, roles, proven, recodes, definitions
    )
    if differences:
        rejoined.notes.append(warning("other-baseline", file=table.name, differences=differences))
    if not record:
        rejoined.notes.append(note("baseline-unchecked", file=table.name))
    return rejoined


def is_baseline(table: Table, bank: Bank) -> bool:
    """Whether these rows hold all that the design used, just as it was."""
    if not (record := bank.about.get("baseline")):
        return False
    return _compare(table, ColumnOptions.pick(record["columns"]), record)[0] is not None


def _record(bank: Bank, folder: Path | None) -> Document | None:
    """The manifest's is preferred, since it can name the columns that differ."""
    with suppress(InputError):
        manifest = documents.load(folder / "manifest.json", "manifest", SHAPE) if folder else None
        if manifest and manifest["fingerprint"] == bank.about.get("fingerprint"):
            return baseline_record(manifest) | {"data": manifest["data"]}
    return bank.about.get("baseline")


def _compare(
    table: Table, roles: ColumnOptions, record: Document
) -> tuple[Baseline | None, Sequence[str | Message]]:
    """The baseline if it is the recorded one, and else how it differs."""
    try:
        baseline = read_baseline(
            with_variables(table, roles.na), roles.as_recorded(), recorded=True
        )
    except InputError as error:
        return None, [_obstacle(error)]
    differences = digests.data_differences(record["data"], baseline)
    return None if differences else baseline, differences


def _obstacle(error: InputError) -> Message:
    """Why a file cannot even be read as the design read it."""
    cause = error.message.root
    if cause.code == "missing-column":
        return phrase("lacks-used-column", column=cause.fields["column"])
    return phrase("unreadable-as-before", reason=error)
