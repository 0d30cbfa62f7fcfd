"""How much memory is to be had, on a laptop, in a container or under a process's own limit."""

import math
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

import psutil

MEMBERSHIP, CGROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def shared_room() -> float:
    """Bytes that this process and its workers may still take between them."""
    host, used = psutil.virtual_memory(), psutil.Process().memory_info().rss
    return min(max(host.available, host.total / 2), min(_caps(), default=math.inf) - used)


def own_room() -> float:
    """Bytes that one process may still take."""
    room = shared_room()
    if sys.platform == "linux":
        import resource

        used = psutil.Process().memory_info()
        for kind, taken in ((resource.RLIMIT_AS, used.vms), (resource.RLIMIT_DATA, used.data)):
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                room = min(room, limit - taken)
    return max(room, 0)


def _caps() -> Iterator[int]:
    """The limits of this process's control group and of those above it, in either version."""
    groups = [PurePosixPath("/")]
    with suppress(OSError):
        for line in MEMBERSHIP.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or "memory" in controllers.split(","):
                groups += [PurePosixPath(path), *PurePosixPath(path).parents]
    for group in (str(group).lstrip("/") for group in groups):
        for file in (
            CGROUPS / group / "memory.max",
            CGROUPS / "memory" / group / "memory.limit_in_bytes",
        ):
            with suppress(OSError, ValueError):
                yield int(file.read_text())
