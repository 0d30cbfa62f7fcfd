"""Virus scanners, sync tools and Excel hold a file for a moment, so file operations are retried."""

import errno
import time
from collections.abc import Callable
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")

PAUSES: tuple[float, ...] = (0.05, 0.1, 0.2, 0.4, 0.8, 1.6)
_LASTING = {
    errno.ENOENT,
    errno.ENOTDIR,
    errno.EISDIR,
    errno.ENOSPC,
    errno.EROFS,
    errno.EINVAL,
    errno.ENAMETOOLONG,
}


def retried(operation: Callable[P, T], *arguments: P.args, **keywords: P.kwargs) -> T:
    for pause in PAUSES:
        try:
            return operation(*arguments, **keywords)
        except OSError as error:
            if error.errno in _LASTING:
                raise
            time.sleep(pause)
    return operation(*arguments, **keywords)
