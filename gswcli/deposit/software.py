"""A copy of this very gsw as a wheel, and the versions of all that it needs."""

import base64
import hashlib
import io
import zipfile
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from gswcli.messages import refusal
from gswcli.version import __version__

WHEEL = f"software/gswcli-{__version__}-py3-none-any.whl"


def _own() -> metadata.Distribution:
    try:
        return metadata.distribution("gswcli")
    except metadata.PackageNotFoundError:
        raise refusal("not-installed") from None


def _needs(distribution: metadata.Distribution) -> list[Requirement]:
    listed = map(Requirement, distribution.requires or ())
    return [need for need in listed if not need.marker or need.marker.evaluate({"extra": ""})]


def pinned() -> dict[str, str]:
    """Each library that gsw needs, directly or not, with its version here."""
    versions: dict[str, str] = {}
    waiting = _needs(_own())
    while waiting:
        if (name := canonicalize_name(waiting.pop().name)) not in versions:
            versions[name] = (distribution := metadata.distribution(name)).version
            waiting += _needs(distribution)
    return dict(sorted(versions.items()))


def wheel() -> bytes:
    """It is on no index. Python imports it as it is, and pip installs it."""
    own, root, about = _own(), Path(__file__).parents[1], f"gswcli-{__version__}.dist-info"
    sources = (
        path
        for path in sorted(root.rglob("*"))
        if path.is_file() and "__pycache__" not in path.parts[len(root.parts) :]
    )
    files = {f"gswcli/{path.relative_to(root).as_posix()}": path.read_bytes() for path in sources}
    described = ["Metadata-Version: 2.1", "Name: gswcli", f"Version: {__version__}"]
    described += [f"Requires-Dist: {need}" for need in _needs(own)]
    texts = {
        "METADATA": "\n".join(described),
        "WHEEL": "Wheel-Version: 1.0\nGenerator: gsw\nRoot-Is-Purelib: true\nTag: py3-none-any",
        "entry_points.txt": own.read_text("entry_points.txt"),
        "LICENSE": own.read_text("licenses/LICENSE"),
    }
    files |= {
        f"{about}/{name}": f"{text.strip()}\n".encode() for name, text in texts.items() if text
    }
    lines = [f"{name},sha256={_digest(data)},{len(data)}" for name, data in files.items()]
    files[f"{about}/RECORD"] = "\n".join([*lines, f"{about}/RECORD,,", ""]).encode()
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def _digest(data: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(data).digest()).rstrip(b"=").decode()
