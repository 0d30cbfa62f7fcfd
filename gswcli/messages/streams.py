"""The standard streams, made fit for any user's text."""

import io
import sys


def write_any_text() -> None:
    """A file or pipe would get the system's legacy code page, which lacks most names."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = None if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
