"""Timing whole commands, with the peak memory of all their processes together."""

import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

from benchmarks import harness


def write_baseline(folder: Path, n: int, d: int) -> Path:
    """Synthetic uniform covariates, as a CSV file."""
    path = folder / f"baseline-{n}-{d}.csv"
    harness.frame_of(np.random.default_rng(0).random((n, d))).to_csv(path, index=False)
    return path


def write_endline(folder: Path, n: int, outcomes: int) -> Path:
    path, values = (
        folder / f"endline-{outcomes}.csv",
        np.random.default_rng(1).random((n, outcomes)),
    )
    harness.frame_of(values).rename(columns=lambda name: name.replace("x", "y")).to_csv(
        path, index=False
    )
    return path


def timed(folder: Path, *arguments: object) -> tuple[float, float]:
    """Seconds, and gigabytes of resident memory sampled twenty times a second."""
    command = [sys.executable, "-m", "gswcli", *map(str, arguments)]
    start, peak = time.perf_counter(), 0
    with psutil.Popen(
        command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
    ) as process:
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(
                    peak, sum(one.memory_info().rss for one in (process, *process.children()))
                )
            time.sleep(0.05)
        if process.returncode:
            raise RuntimeError(process.stderr.read().decode())
    return time.perf_counter() - start, peak / 1e9
