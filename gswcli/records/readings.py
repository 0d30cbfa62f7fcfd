"""Reading a file again as a plan or a manifest recorded it."""

from collections.abc import Mapping, Sequence
from typing import Any

from gswcli import releases
from gswcli.files.options import ReadOptions

SHAPE: dict[str, Any] = {
    "fingerprint": str,
    "settings": {"design": str, "arms": list, "bank_size": int, "id": str},
    "data": {"digest": str, "rows": int, "ids": str, "columns": dict},
    "source": {"name": str, "sha256": str | None, "reading": dict},
}
"""What a plan and a manifest both say about a study."""


def readings(asked: ReadOptions, records: Sequence[Mapping[str, Any]]) -> list[ReadOptions]:
    """The ways to read a recorded file, of which its content digest tells the right one.

    It may be the original, which needs a record's options, or a copy in another form, which some of
    those would misread. A record that names no rules is from before there was a choice.
    """
    ways = []
    for record in records:
        original = ReadOptions.pick({"rules": releases.FIRST.rules.name, **record})
        ways += [original, original.portable(), ReadOptions(rules=original.rules)]
    ways.append(ReadOptions(rules=releases.TODAY.rules.name))
    return list(dict.fromkeys(map(asked.over, ways)))
