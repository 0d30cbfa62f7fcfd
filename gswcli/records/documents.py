"""The JSON documents that gsw stores: plans, manifests and results."""

import datetime as dt
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gswcli import releases
from gswcli.design.bank import ALGORITHM_VERSION
from gswcli.files.read import read_bytes
from gswcli.messages import InputError, fault, refusal

Document = dict[str, Any]
FORMAT_VERSION = 2
"""Version 2 adds ``defaults``, which release 1.0 would ignore."""


class NewerFormatError(InputError):
    """A later release wrote this file, so this one can say nothing about it."""


def heading(kind: str) -> dict[str, Any]:
    return {
        "format": f"gsw-{kind}",
        "format_version": FORMAT_VERSION,
        "algorithm_version": ALGORITHM_VERSION,
        "defaults": releases.TODAY.defaults.number,
        "created": dt.datetime.now(dt.UTC).isoformat(timespec="seconds"),
    }


def encode(document: Mapping[str, Any]) -> bytes:
    return (json.dumps(document, indent=2, allow_nan=False) + "\n").encode()


def as_stored(document: Mapping[str, Any]) -> dict[str, Any]:
    """With lists for tuples, as it will be read back."""
    return dict(json.loads(encode(document)))


def parse(path: Path) -> Any:
    data = read_bytes(path)
    try:
        return json.loads(data)
    except (ValueError, RecursionError) as error:
        raise refusal("not-json", file=path, reason=error) from None


def load(path: Path, kind: str, shape: Mapping[str, Any]) -> dict[str, Any]:
    document = parse(path)
    check(str(path), document, kind, shape)
    return dict(document)


def check(name: str, document: Any, kind: str, shape: Mapping[str, Any]) -> None:
    """``shape`` gives each required field's type, or its own shape."""
    if not isinstance(document, dict) or document.get("format") != f"gsw-{kind}":
        raise refusal("wrong-document", file=name, kind=kind)
    _check_fields(name, document, {"format_version": int, "algorithm_version": int})
    _check_fields(name, document, {"defaults": int} if "defaults" in document else {})
    for field, known in (
        ("format_version", FORMAT_VERSION),
        ("algorithm_version", ALGORITHM_VERSION),
        ("defaults", releases.TODAY.defaults.number),
    ):
        if document.get(field, 1) > known:
            raise NewerFormatError(
                fault("newer-format", file=name, field=field, version=document[field])
            )
    _check_fields(name, document, shape)


def _check_fields(name: str, document: Any, shape: Mapping[str, Any]) -> None:
    for field, kind in shape.items():
        nested = isinstance(kind, dict)
        if field not in document or not isinstance(document[field], dict if nested else kind):
            raise refusal("damaged-document", file=name, field=field)
        if nested:
            _check_fields(name, document[field], kind)
