"""Writing bank.npz, and reading it with distrust."""

import io
import json
import math
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import fields
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.lib import format as npy

from gswcli import limits, releases
from gswcli.core.arrays import Array
from gswcli.design.bank import Adoption, Bank, design_of, is_free, partial_shares, within
from gswcli.design.catalog import DESIGNS, Scheme
from gswcli.files.publish import refuse_unfinished
from gswcli.files.retry import retried
from gswcli.messages import InputError, refusal

FORMAT_VERSION = 3
"""A bank is written as the lowest version whose release would not misread it."""

_TEXT = ("unit_ids", "member_ids", "about")
_EXTRAS = ("other_ids", "probabilities", "member_draws", "queue")
"""Arrays that are left out when empty."""

_DIMENSIONS = {
    "probabilities": 2,
    "other_ids": 2,
    "member_draws": 3,
    "draws": 2,
    "groups": 2,
    "implemented_draw": 0,
    "about": 0,
    "format_version": 0,
}
_ABOUT: dict[str, Any] = {
    "design": str,
    "arms": list,
    "id": str,
    "cluster": str | None,
    "baseline_columns": list,
}
_OPTIONAL: dict[str, Any] = {
    "defaults": int,
    "analysis": dict,
    "baseline": dict,
    "id_parts": list,
    "cluster_parts": list,
    "other_ids": list,
    "unused_columns": list,
    "factors": list,
    "within": list,
    "adopted": dict,
    "places": bool,
    "entries_key": str,
}
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    RuntimeError,
    SyntaxError,
    TokenError,
    ValueError,
)


def _version(bank: Bank) -> int:
    """Release 1.0 would relabel a free bank, and read a later plan by its own defaults."""
    if (
        bank.member_draws.size
        or bank.queue.size
        or bank.about.keys() & {"places", "adopted"}
        or not bank.probabilities.all()
    ):
        return 3
    planned = (
        bank.about.get("analysis") and releases.defaults_of(bank.about).old_releases_misread_plans
    )
    return 2 if planned or is_free(bank) or "factors" in bank.about else 1


def bank_arrays(bank: Bank) -> dict[str, Array]:
    arrays = {name: np.asarray(value) for name, value in vars(bank).items() if name != "about"}
    arrays = {name: array for name, array in arrays.items() if array.size or name not in _EXTRAS}
    arrays["about"] = np.array(json.dumps(bank.about, sort_keys=True))
    return {"format_version": np.array(_version(bank)), **arrays}


def bank_bytes(bank: Bank) -> bytes:
    """An .npz archive with no timestamps. The fastest compression suits random slots."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, array in bank_arrays(bank).items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                npy.write_array(member, array, allow_pickle=False)
    return buffer.getvalue()


def bank_path(path: str | os.PathLike[str]) -> Path:
    return Path(path) / "bank.npz" if Path(path).is_dir() else Path(path)


def load_bank(path: str | os.PathLike[str]) -> Bank:
    """Open a ``bank.npz``, or the one in a folder. Raises InputError unless it is sound."""
    file = bank_path(path)
    refuse_unfinished(file.parent, "assignment.csv")
    try:
        with retried(lambda: zipfile.ZipFile(file)) as archive:
            bank = _unpack(archive)
        for problem in _contradictions(bank):
            raise refusal("bank-contradiction", problem=problem)
    except InputError as error:
        raise refusal("unsound-bank", file=file, reason=error) from None
    except OSError as error:
        raise refusal("unreadable-bank", file=file, reason=error.strerror) from None
    except _DAMAGE as error:
        raise refusal("damaged-bank", file=file, reason=error) from None
    return bank


def _unpack(archive: zipfile.ZipFile) -> Bank:
    if sum(item.file_size for item in archive.infolist()) > 1.5 * limits.BANK_BYTES:
        raise refusal("bank-too-large")
    version = int(_array(archive, "format_version"))
    if not 1 <= version <= FORMAT_VERSION:
        age = "newer than this gsw reads: upgrade gswcli" if version > FORMAT_VERSION else "unknown"
        raise refusal("bank-version", version=version, age=age)
    names = [item.name for item in fields(Bank)]
    present = [n for n in names if n not in _EXTRAS or f"{n}.npy" in archive.namelist()]
    values: dict[str, Any] = {name: _array(archive, name) for name in present}
    values["implemented_draw"] = int(values["implemented_draw"])
    values["about"] = json.loads(str(values["about"]))
    return Bank(**values)


def _array(archive: zipfile.ZipFile, name: str) -> Array:
    """One array, whose header is checked before any memory is set aside for it."""
    if f"{name}.npy" not in archive.namelist():
        raise refusal("bank-lacks-array", array=name)
    with archive.open(f"{name}.npy") as member:
        old = npy.read_magic(member) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(member)
        if dtype.hasobject:
            raise refusal("bank-pickled", array=name)
        if math.prod(shape) * max(1, dtype.itemsize) > archive.getinfo(member.name).file_size:
            raise refusal("bank-array-truncated", array=name)
        if len(shape) != _DIMENSIONS.get(name, 1) or dtype.kind not in (
            "U" if name in _TEXT else "f" if name == "probabilities" else "iu"
        ):
            raise refusal("bank-array-malformed", array=name)
        if max(shape, default=0) > limits.ROWS:
            raise refusal("bank-array-too-large", array=name)
        member.seek(0)
        array: Array = npy.read_array(member, allow_pickle=False)
    return (
        array
        if name in (*_TEXT, "draws", "member_draws", "probabilities")
        else array.astype(np.int64)
    )


def _within(values: Array, bound: int) -> bool:
    return not values.size or bool(values.min() >= 0 and values.max() < bound)


def _contradictions(bank: Bank) -> Iterator[str]:
    """Faults in an order such that each check may rely on those before it."""
    about, units, slots = bank.about, len(bank.unit_ids), len(bank.slot_arms)
    if not isinstance(about, dict) or about.get("design") not in list(DESIGNS):
        yield "it names no known design"
    if any(not isinstance(about.get(key, 0), kind) for key, kind in _ABOUT.items()):
        yield "its metadata is incomplete"
    if any(not isinstance(about.get(key, kind()), kind) for key, kind in _OPTIONAL.items()):
        yield "its metadata is malformed"
    if releases.defaults_number(about) > releases.TODAY.defaults.number:
        raise refusal("bank-defaults-newer")
    arms = set(range(len(bank.arms)))
    most = limits.ARMS if is_free(bank) else limits.SLOTS
    if not 2 <= len(arms) <= slots <= most or set(bank.slot_arms.tolist()) != arms:
        yield "slot_arms does not fit the arms"
    if sorted(bank.implemented_relabel.tolist()) != list(range(slots)):
        yield "implemented_relabel is no permutation of the slots"
    if len(set(bank.unit_ids.tolist())) < max(units, slots):
        yield "unit_ids has duplicates or too few units"
    if bank.draws.shape[1] != units or len(bank.strata) != units or len(bank.sizes) != units:
        yield "draws, strata, sizes and unit_ids differ in length"
    if not _within(bank.draws, slots) or 2 * len(bank.draws) > limits.BANK_SIZE:
        yield "draws has too many rows, or a slot that does not exist"
    if not 0 <= bank.implemented_draw < len(bank.draws):
        yield "implemented_draw is no row of draws"
    if not _within(bank.strata, units) or bank.sizes.min() < 1:
        yield "strata or sizes is out of range"
    if len(bank.member_ids) != len(bank.member_units) or not _within(bank.member_units, units):
        yield "member_units does not fit member_ids and unit_ids"
    if bool(about["cluster"]) != bool(len(bank.member_ids)):
        yield "member_ids does not fit the metadata"
    if (is_free(bank) or design_of(bank).scheme is Scheme.CUBE) and not _sound_chances(bank):
        yield "probabilities does not fit the units, the arms or the design"
    if about.get("factors") and 2 ** len(about["factors"]) != len(arms):
        yield "its factors do not fit the arms"
    if bank.queue.size and not np.array_equal(np.sort(bank.queue), np.arange(units)):
        yield "queue is no order of the units"
    if "adopted" in about and not Adoption.__required_keys__ <= about["adopted"].keys():
        yield "its metadata is incomplete"
    if not _sound_members(bank):
        yield "member_draws does not fit the members or their shares"
    others = about.get("other_ids", [])
    shape = (len(others), len(bank.member_ids) or units) if others else (0, 0)
    named = all(isinstance(one, dict) and {"name", "weak", "salt"} <= one.keys() for one in others)
    if bank.other_ids.shape != shape or not named:
        yield "other_ids does not fit the metadata"
    count = units // slots if design_of(bank).matched else 0
    if bank.groups.shape != (count, slots) or not len(bank.outer) == len(bank.cells) == count:
        yield "groups, outer and cells do not fit the design"
    if not _within(bank.groups, units) or len(np.unique(bank.groups)) < bank.groups.size:
        yield "groups holds a unit twice, or one that does not exist"
    if count:
        yield from _matching_contradictions(bank)


def _sound_chances(bank: Bank) -> bool:
    chances, arms = bank.probabilities, list(range(len(bank.arms)))
    plain = bank.slot_arms.tolist() == bank.implemented_relabel.tolist() == arms
    if chances.shape != (len(bank.unit_ids), len(arms)) or not (
        plain and design_of(bank).any_shares
    ):
        return False
    possible = (chances[np.arange(len(chances)), bank.treatment] > 0).all()
    return bool(possible and (chances >= 0).all() and np.allclose(chances.sum(axis=1), 1))


def _sound_members(bank: Bank) -> bool:
    if not (texts := bank.about.get("within")):
        return not bank.member_draws.size
    if not all(re.fullmatch(r"[01]|\d+/[1-9]\d*", str(text)) for text in texts):
        return False
    shares = within(bank)
    shape = len(partial_shares(shares)), len(bank.draws), len(bank.member_ids)
    fitting = len(shares) == len(bank.arms) and max(shares) <= 1
    return fitting and bank.member_draws.shape == shape and _within(bank.member_draws, 2)


def _matching_contradictions(bank: Bank) -> Iterator[str]:
    count, slots = bank.groups.shape
    if not _within(bank.outer, count) or not _within(bank.cells, count):
        yield "outer or cells is out of range"
    if not set(np.bincount(bank.outer).tolist()) <= {0, 2, 3}:
        yield "an outer group does not have two or three groups"
    if len(np.unique(bank.outer * count + bank.cells)) > len(np.unique(bank.outer)):
        yield "an outer group spans cells"
    if np.bincount(bank.cells).max() * slots > limits.CELL_SIZE:
        yield "a cell is past the size limit"
    for start in range(0, len(bank.draws), 16):
        draws = bank.draws[start : start + 16]
        seats = sum(1 << draws[:, members] for members in bank.groups.T)
        if np.any(seats != 2**slots - 1):
            yield "a draw gives two units of one group the same slot"
