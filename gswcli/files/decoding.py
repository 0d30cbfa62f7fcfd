"""Finding a text file's encoding."""

import codecs
import re
from collections.abc import Iterable

from gswcli.messages import Message, phrase, refusal, warning

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_REMEDY = phrase("name-the-encoding")


def find_encoding(name: str, data: bytes, given: str | None) -> tuple[str, list[Message]]:
    """An encoding that reads the whole file, with a warning if it is a guess."""
    marked = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    if given and marked and not given.startswith(marked):
        raise refusal("encoding-contradicted", file=name, marked=marked, given=given)
    unmarked = _unmarked_utf16(data[:4096]) if given in (None, "utf-16") else None
    encoding = marked or unmarked or given
    if not (encoding or "").startswith(("utf-16", "utf-32")) and b"\0" in data:
        line = data.count(b"\n", 0, data.index(b"\0")) + 1
        raise refusal("zero-byte", file=name, line=line)
    problem = _first_problem(data, encoding or "utf-8")
    if problem is None:
        return encoding or "utf-8", []
    line = data.count(b"\n", 0, problem) + 1
    if encoding:
        raise refusal("invalid-encoding", file=name, line=line, encoding=encoding, remedy=_REMEDY)
    if _looks_western(data):
        word = re.search(rb"\w{0,20}[\x80-\xff][\w\x80-\xff]{0,20}", data[max(0, problem - 20) :])
        sample = word.group().decode("cp1252") if word else ""
        return "cp1252", [warning("guessed-encoding", file=name, sample=sample, line=line)]
    raise refusal("unclear-encoding", file=name, line=line, remedy=_REMEDY)


def decoder(name: str, texts: Iterable[bytes], given: str | None) -> tuple[str, list[Message]]:
    """The encoding of the texts in a binary file, which may be cut off within a letter."""
    data = b"\n".join(re.sub(rb"(?<=[\x80-\xbf])[\xc2-\xf4][\x80-\xbf]?$", b"", t) for t in texts)
    if _first_problem(data, given or "utf-8") is None:
        return given or "utf-8", []
    if given:
        raise refusal("invalid-text-encoding", file=name, given=given, remedy=_REMEDY)
    if not _looks_western(data):
        raise refusal("unclear-text-encoding", file=name, remedy=_REMEDY)
    sample = next(line for line in data.split(b"\n") if not line.isascii())[:40].decode("cp1252")
    return "cp1252", [warning("guessed-text-encoding", file=name, sample=sample)]


def _unmarked_utf16(head: bytes) -> str | None:
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) < len(head) / 8 or min(even, odd) > len(head) / 50:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _first_problem(data: bytes, encoding: str) -> int | None:
    """As a stream is read, which unlike ``bytes.decode`` needs the mark of UTF-16."""
    try:
        codecs.getincrementaldecoder(encoding)().decode(data, True)
    except UnicodeError as error:
        return int(getattr(error, "start", 0))
    return None


def _looks_western(data: bytes) -> bool:
    """Accents stand alone in Western text. Other scripts, and stretches of UTF-8, give runs."""
    runs = re.findall(rb"[\x80-\xff]+", data)
    long = sum(len(run) > 2 for run in runs)
    part_utf8 = re.search(rb"\xc3[\xa0-\xbf]|\xe2\x80[\x90-\xa6]", data)
    return long <= len(runs) / 10 and not part_utf8 and _first_problem(data, "cp1252") is None
