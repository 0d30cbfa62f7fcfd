"""From an R file to the table of one of its data frames."""

import codecs
import lzma
import zlib
from collections.abc import Iterable
from dataclasses import replace

from gswcli import limits
from gswcli.files.decoding import decoder
from gswcli.files.options import ReadOptions
from gswcli.files.r.choice import choose_frame
from gswcli.files.r.objects import Item, Kind, Parser, Text
from gswcli.files.r.stream import NA_INTEGER, open_stream
from gswcli.files.r.vectors import Decode, UnknownColumnError, misread_before, read_vector
from gswcli.files.table import Column, Table
from gswcli.files.typed import from_values, numbered
from gswcli.messages import InputError, fault, refusal

_DAMAGE = (
    ValueError,
    EOFError,
    OSError,
    LookupError,
    TypeError,
    AttributeError,
    RecursionError,
    zlib.error,
    lzma.LZMAError,
)


def read_r(name: str, data: bytes, options: ReadOptions) -> Table:
    if not options.rulebook.reads_r_classes:
        from gswcli.files.r.by_rdata import read_by_rdata  # imports xarray

        return read_by_rdata(name, data, options)
    try:
        return _read(name, data, options)
    except InputError:
        raise
    except _DAMAGE as error:
        raise refusal("damaged-r-file", file=name, reason=error) from None


def _read(name: str, data: bytes, options: ReadOptions) -> Table:
    stream, workspace = open_stream(data)

    def check_length(length: int) -> None:
        if workspace and length > limits.ROWS:
            raise refusal("r-object-too-large", file=name, limit=limits.ROWS)
        limits.check_shape(name, length, 0)

    parser = Parser(stream, check_length)
    top = parser.item()
    objects = dict(top.values) if workspace else {options.sheet: top}
    if not workspace and top.kind is Kind.LIST and not _is_frame(top):
        objects = dict(zip(top.attribute("names"), top.values, strict=False))
    frames = {str(key): item for key, item in objects.items() if _is_frame(item)}
    frame = choose_frame(name, frames, options.sheet)
    rows = _row_count(frame.attributes["row.names"])
    limits.check_shape(name, rows, len(frame.values))
    native = sorted(_native_texts(frame))
    encoding, notes = decoder(name, native, options.encoding or _declared(parser.encoding))
    decoded = {text: text.decode(encoding, "ignore") for text in native}

    def decode(texts: Iterable[Text]) -> list[str | None]:
        return [decoded[text] if isinstance(text, bytes) else text for text in texts]

    named = list(zip(decode(frame.attribute("names")), frame.values, strict=True))
    if frame.attributes["row.names"].kind is Kind.CHARACTER:
        named.append(("rownames", frame.attributes["row.names"]))
    columns = [_column(name, header or "", item, rows, decode) for header, item in named]
    corrected = tuple(header or "" for header, item in named if misread_before(item))
    return replace(numbered(name, columns, options), notes=tuple(notes), corrected=corrected)


def _is_frame(item: Item) -> bool:
    return item.kind is Kind.LIST and "data.frame" in item.attribute("class")


def _row_count(names: Item) -> int:
    """R keeps plain row numbers as NA and their count."""
    if names.kind is Kind.INTEGER and len(names.values) == 2 and names.values[0] == NA_INTEGER:
        return abs(int(names.values[1]))
    return len(names.values)


def _native_texts(item: Item) -> set[bytes]:
    found = set()
    if item.kind is Kind.CHARACTER:
        found = {text for text in item.values if isinstance(text, bytes)}
    for part in (*item.attributes.values(), *(item.values if item.kind is Kind.LIST else ())):
        found |= _native_texts(part)
    return found


def _declared(encoding: str | None) -> str | None:
    """R claims UTF-8 or ASCII for any bytes that it was given, so only a code page is evidence."""
    try:
        name = codecs.lookup(encoding or "utf-8").name
    except LookupError:
        return None
    return None if name in ("utf-8", "ascii") else name


def _column(file: str, header: str, item: Item, rows: int, decode: Decode) -> Column:
    try:
        return replace(read_vector(item, rows, decode), name=header)
    except UnknownColumnError as error:
        unread = fault("unreadable-r-column", file=file, column=header, reason=error)
        return replace(from_values(header, [None] * rows), fault=unread)
