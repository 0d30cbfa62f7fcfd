"""Choosing one of a workspace's data frames."""

from collections.abc import Mapping
from typing import TypeVar

from gswcli.files.table import fold
from gswcli.messages import refusal

Frame = TypeVar("Frame")


def choose_frame(name: str, frames: Mapping[str, Frame], wanted: str | None) -> Frame:
    chosen = [item for key, item in frames.items() if wanted is None or fold(key) == fold(wanted)]
    if not frames:
        raise refusal("no-data-frame", file=name)
    if len(chosen) != 1:
        raise refusal("several-data-frames", file=name, frames=frames)
    return chosen[0]
