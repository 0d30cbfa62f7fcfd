"""Hold results.json against a repeat of its analysis. Every field is compared, unless named
here."""

from gswcli.audit.departures import differing_fields
from gswcli.audit.verify import Check
from gswcli.messages import Message, Recorded, as_json, counted, listing
from gswcli.messages.catalog import catalog
from gswcli.records.documents import Document
from gswcli.reports.formats.shown import rounded
from gswcli.study_file.places import ABOUT_THE_FILE
from gswcli.version import __version__

_SAID = ("messages", "warnings", "notes")
_ELSEWHERE = ("results", "inputs", "files", "drawn_with", *_SAID)
_STATED = ("created", "version")
"""Nothing could prove these."""


def is_todays(record: Document) -> bool:
    return bool(record["version"] == __version__)


def verify_fields(record: Document, fresh: Document) -> Check:
    """Another release may have other fields and words, but its numbers and its plan must agree."""
    stored, rows = record["results"], fresh["results"]
    if len(stored) != len(rows) or not all(isinstance(row, dict) for row in stored):
        return Check("results", False, f"a repeat gives {len(rows):,} rows, not {len(stored):,}")
    for old, new in zip(stored, rows, strict=True):
        # A release adds its fields after the earlier ones.
        expected = dict.fromkeys(list(new)[: None if is_todays(record) else len(old)]) | old
        if differing := sorted(differing_fields(new, expected)):
            name = differing[0]
            return Check(
                "results",
                False,
                f"a repeat differs in {listing(differing, 4)} of {new['outcome']!r}: {name} is "
                f"{new.get(name)!r}, and not {old.get(name)!r}{_since(record)}",
            )
    names = record | fresh if is_todays(record) else record
    others = (name for name in names if name not in (*_ELSEWHERE, *_STATED))
    differing = [name for name in others if rounded(record.get(name)) != rounded(fresh.get(name))]
    if "plan" in differing or (differing and is_todays(record)):
        return Check("results", False, f"a repeat differs in {listing(differing)}{_since(record)}")
    left_out = (f"{listing(differing, 20)} in results.json, from gsw {record['version']}",)
    detail = f"a repeat gives all {counted(len(rows), 'row')} of results.json"
    return Check("results", True, detail, unchecked=left_out if differing else ())


def _since(record: Document) -> str:
    if is_todays(record):
        return ""
    return f". gsw {record['version']} wrote these: the changelog lists what was corrected since"


def recorded_messages(record: Document) -> list[Message] | None:
    """None unless its three lists of them agree with each other."""
    try:
        listed = [Recorded(e["code"], {"text": str(e["text"])}) for e in record["messages"]]
        return list(listed) if as_json(listed) == {name: record[name] for name in _SAID} else None
    except (LookupError, TypeError):
        return None


def verify_messages(record: Document, fresh: Document, same_files: bool) -> Check:
    """Copies of the files may be read with other remarks, but the estimates get the same
    warnings."""
    name = "warnings and notes"
    if not is_todays(record):
        left_out = f"the {name} of gsw {record['version']}"
        return Check(name, True, "are another release's", unchecked=(left_out,))
    if recorded_messages(record) is None:
        return Check(name, False, "results.json lists them in ways that disagree")
    stored, repeated = record["messages"], fresh["messages"]
    lacking = [entry for entry in repeated if entry not in stored]
    added = [entry for entry in stored if entry not in repeated]
    if same_files:
        faults = [*lacking, *(entry for entry in added if entry["code"] not in ABOUT_THE_FILE)]
    else:
        codes = {entry["code"] for entry in stored}
        grave = (entry for entry in lacking if catalog()[entry["code"]].risk not in (None, "data"))
        faults = [entry for entry in grave if entry["code"] not in codes]
    if faults:
        whose = "results.json lacks" if faults[0] in lacking else "a repeat does not say"
        return Check(name, False, f"{whose}: {faults[0]['text']}")
    about = "the study file" if same_files else "the files, of which these are copies"
    left_out = f"{counted(len(added), 'remark')} on {about}"
    return Check(name, True, "are the repeat's", unchecked=(left_out,) if added else ())
