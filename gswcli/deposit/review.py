"""What the public part holds, for its authors to look at before they deposit it."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

from gswcli.analysis.results import Results
from gswcli.deposit.names import Item, Names
from gswcli.deposit.public_data import PublicData
from gswcli.design.bank import column_roles, key_columns
from gswcli.files.options import ReadOptions
from gswcli.files.table import fold
from gswcli.messages import InputError, Message, counted, listing, warning
from gswcli.options import texts
from gswcli.reports.tables.grid import Grid
from gswcli.reports.terminal.console import Line, Screen
from gswcli.survey.meaning.personal import personal_kind
from gswcli.syntax.formula import BASELINE, ENDLINE


@dataclass(frozen=True)
class Dataset:
    """``columns`` has each one's count of distinct values, and how many hold its rarest."""

    name: str
    rows: int
    columns: dict[str, tuple[int, int]]
    replaced: tuple[str, ...]


def datasets(data: PublicData) -> list[Dataset]:
    listed = []
    for file in (*data.baselines, *data.later.values()):
        table, columns = file.table(ReadOptions()), {}
        for column in table.columns:
            counts = Counter(filter(None, column.trimmed().to_pylist()))
            columns[column.name] = len(counts), min(counts.values(), default=0)
        replaced = tuple(c.name for c in table.columns if data.ids.are_new(c.text.to_pylist()))
        listed.append(Dataset(f"data/{file.name}", len(table.rows), columns, replaced))
    return listed


def about_public(
    results: Results, listed: Sequence[Dataset], secret: Collection[Item]
) -> Iterator[Message]:
    yield warning("not-anonymized")
    names = dict.fromkeys(name for file in listed for name in file.columns)
    if personal := [f"{name} ({kind})" for name in names if (kind := personal_kind(name))]:
        yield warning("public-looks-personal", columns=personal)
    plain = {name for file in listed for name in file.columns if name not in file.replaced}
    parts = (
        part for bank in results.trial.banks for key in key_columns(bank) if key[1:] for part in key
    )
    if shown := sorted(plain.intersection(parts)):
        yield warning("id-part-is-public", columns=shown)
    roles = map(column_roles, results.trial.banks)
    in_bank = (
        name
        for role in roles
        for key in ("strata", "size", "probability", "places")
        for name in texts(role.get(key) or ())
    )
    if shown := sorted(
        {name for name in in_bank if fold(name) in {fold(item.name) for item in secret}}
    ):
        yield warning("confidential-in-bank", columns=shown)


def about_filters(results: Results, names: Names, secret: Collection[Item]) -> Iterator[Message]:
    """Who is in a public file shows who met its filters."""
    read: set[Item] = set()
    for file in results.request.later_files:
        columns = file.reading.where_columns()
        read |= names.select(columns, [file.name]) | names.read_by(file.reading.keep, [file.name])
    if shown := sorted({item.name for item in read.intersection(secret)}):
        yield warning("confidential-in-filter", columns=shown)


def about_filtered_people(results: Results, data: PublicData) -> Iterator[Message]:
    """The endline's filters, such as one on consent, are its own."""
    surveys = results.samples.surveys
    endline, counts = surveys.files[ENDLINE], {}
    if not endline.is_filtered:
        return
    for name in (*([BASELINE] if data.baselines else []), *(n for n in data.later if n != ENDLINE)):
        with suppress(InputError):  # the rows that were filtered out need not be joinable
            counts[name] = endline.count_filtered_in(surveys.sheet(name))
    if held := [f"{name} ({counted(count, 'row')})" for name, count in counts.items() if count]:
        yield warning("filtered-people-are-public", files=held)


def about_old_ids(results: Results, files: Mapping[str, bytes]) -> Iterator[Message]:
    """A formula or a subgroup's name may spell one out. An id of digits alone could be any
    number."""
    roster = results.trial.roster
    ids = {
        text
        for text in (*roster.unit_ids, *roster.member_ids)
        if re.fullmatch(r"[\w-]{3,}", text) and not text.isdigit()
    }
    texts = (content.decode() for name, content in files.items() if not name.endswith(".npz"))
    if found := sorted(
        ids.intersection(word for text in texts for word in re.findall(r"[\w-]+", text))
    ):
        yield warning("old-ids-are-public", ids=found)


def review_screen(listed: Sequence[Dataset], unreproduced: Sequence[str]) -> Screen:
    rows = [
        [file.name, name, "replaced", ""]
        if name in file.replaced
        else [file.name, name, f"{values:,}", f"{rarest:,}"]
        for file in listed
        for name, (values, rarest) in file.columns.items()
    ]
    header = ["File", "Column", "Distinct values", "Rows with the rarest"]
    tried = (
        f"it does not give {listing(unreproduced)}."
        if unreproduced
        else "it gives the same tables."
    )
    return [
        Grid("What will be public", header, rows, labels=2),
        Line(
            "Also public: ",
            "the tables, the arms, the matched groups, the strata's numbers and the clusters' "
            "sizes.",
        ),
        Line("The public part was tried: ", tried),
    ]
