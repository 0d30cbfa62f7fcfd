"""The files of gsw lists."""

import re
import unicodedata
from collections.abc import Iterable

from gswcli.fieldwork.lists import FieldLists
from gswcli.reports.formats.workbooks import field_workbook
from gswcli.reports.tables.grid import Records

_LONGEST = 60


def file_names(values: Iterable[str]) -> list[str]:
    """Names that every system takes, and tells apart.

    >>> file_names(["North/East", "north east", "CON", "", "../x."])
    ['North East.xlsx', 'north east 2.xlsx', 'CON list.xlsx', 'list.xlsx', 'x.xlsx']
    """
    names: dict[str, str] = {}
    for value in values:
        plain = re.sub(r'[<>:"/\\|?*\x00-\x1f\x7f\s]+', " ", unicodedata.normalize("NFC", value))
        stem = plain.strip(" .~$")[:_LONGEST].strip(" .") or "list"
        stem = re.sub(r"(?i)^(con|prn|aux|nul|(com|lpt)\d)(?=$|\.)", r"\1 list", stem)
        tries = (f"{stem} {number}" if number > 1 else stem for number in range(1, len(names) + 2))
        name = next(name for name in tries if name.casefold() not in names)
        names[name.casefold()] = f"{name}.xlsx"
    return list(names.values())


def list_files(lists: FieldLists) -> dict[str, bytes]:
    files = {}
    for name, (value, sheets) in zip(
        file_names(lists.workbooks), lists.workbooks.items(), strict=True
    ):
        records = {
            sheet: Records(list(frame), frame.to_dict("records"))  # type: ignore[arg-type]
            for sheet, frame in sheets.items()
        }
        files[name] = field_workbook(f"{lists.by}: {value}" if lists.by else "Field list", records)
    return files
