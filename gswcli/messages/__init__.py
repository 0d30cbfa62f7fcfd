"""What gsw has to tell its user: errors, warnings and notes.

Code makes a message from a stable code and some fields. Its words are in ``catalog/``, and are put
together only where it is shown, with options spelt as that reader would type them.
"""

from gswcli.messages.lists import counted, listing, quoted, series
from gswcli.messages.message import (
    GswWarning,
    InputError,
    Message,
    Recorded,
    as_json,
    fault,
    gravest_first,
    note,
    phrase,
    refusal,
    warning,
)
from gswcli.messages.spelling import Option, Voice, as_flag, as_key, as_keyword, flag

__all__ = [
    "GswWarning",
    "InputError",
    "Message",
    "Option",
    "Recorded",
    "Voice",
    "as_flag",
    "as_json",
    "as_key",
    "as_keyword",
    "counted",
    "fault",
    "flag",
    "gravest_first",
    "listing",
    "note",
    "phrase",
    "quoted",
    "refusal",
    "series",
    "warning",
]
