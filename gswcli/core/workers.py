"""A process pool that also works from a notebook or a script with no ``__main__`` guard."""

import importlib
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

import loky
import psutil
from threadpoolctl import ThreadpoolController

T = TypeVar("T")

_BLAS_THREADS = ("OMP", "OPENBLAS", "MKL", "BLIS")


def core_count() -> int:
    return int(loky.cpu_count())


class Pool:
    """Runs tasks in worker processes, or in this one if there are none."""

    def __init__(self, executor: Any = None, size: int = 1) -> None:
        self.executor, self.size = executor, size

    def map(self, function: Callable[..., T], tasks: Iterable[tuple[Any, ...]]) -> Iterator[T]:
        """Results in task order. Only a few tasks exist at a time, which bounds memory."""
        if self.executor is None:
            yield from (function(*task) for task in tasks)
            return
        waiting: deque[Future[T]] = deque()
        for task in tasks:
            waiting.append(self.executor.submit(function, *task))
            if len(waiting) > 3 * self.size:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()


@contextmanager
def open_pool(size: int, preload: str) -> Iterator[Pool]:
    """``size`` workers with one BLAS thread each, killed when the block ends for any reason.

    They start at once and import the module ``preload`` while the caller does other work.
    """
    with _blas().limit(limits=1):
        if size == 1:
            yield Pool()
            return
        environment = {f"{name}_NUM_THREADS": "1" for name in _BLAS_THREADS}
        environment["VECLIB_MAXIMUM_THREADS"] = "1"
        executor = loky.ProcessPoolExecutor(
            size, initializer=_start_worker, initargs=(preload, os.getpid()), env=environment
        )
        try:
            with _interrupts_ignored():
                executor.submit(int)
            yield Pool(executor, size)
        finally:
            executor.shutdown(wait=True, kill_workers=True)


@cache
def _blas() -> Any:
    importlib.import_module("scipy.linalg")
    return ThreadpoolController()


@contextmanager
def _interrupts_ignored() -> Iterator[None]:
    """Processes started in this block inherit deafness to Ctrl-C, which their parent handles."""
    try:
        previous = signal.signal(signal.SIGINT, signal.SIG_IGN)
    except ValueError:  # only the main thread may set a handler
        yield
        return
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)


def _start_worker(preload: str, parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with, args=(psutil.Process(parent),), daemon=True).start()
    importlib.import_module(preload)


def _exit_with(parent: psutil.Process) -> None:
    """A parent that is killed outright cannot stop its workers."""
    while parent.is_running():
        time.sleep(1)
    os._exit(1)
