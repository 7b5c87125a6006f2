"""Starts processes on given cores, measures them, and makes sure that they end."""

import os
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from subprocess import DEVNULL, STDOUT

import psutil

_SAMPLE_S = 0.1
CAN_PIN = hasattr(psutil.Process, "cpu_affinity")


@dataclass(frozen=True)
class Measurement:
    exit_status: int
    seconds: float
    peak_memory_mb: float


def allowed_cores() -> list[int]:
    return psutil.Process().cpu_affinity() if CAN_PIN else list(range(os.cpu_count() or 1))


@contextmanager
def pinned(cores: int) -> Iterator[None]:
    """Processes started inside inherit the first `cores` of the usable cores, where the system allows."""
    if not CAN_PIN:
        yield
        return
    before = allowed_cores()
    psutil.Process().cpu_affinity(before[:cores])
    try:
        yield
    finally:
        psutil.Process().cpu_affinity(before)


@contextmanager
def running(
    module: str, arguments: Sequence[object], output: Path, python: Path | None = None
) -> Iterator[psutil.Popen]:
    """A fresh Python process, which does not outlive the block."""
    environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ}
    with output.open("wb") as stream:
        command = [str(python or sys.executable), "-m", module, *map(str, arguments)]
        process = psutil.Popen(command, stdin=DEVNULL, stdout=stream, stderr=STDOUT, env=environment)
    try:
        yield process
    finally:
        _kill(process)
        process.wait()


def measure(
    module: str,
    arguments: Sequence[object],
    output: Path,
    kill_after_s: float | None = None,
    helpers: Sequence[psutil.Process] = (),
    python: Path | None = None,
) -> Measurement:
    """Memory is the largest sampled sum over the process, its `helpers` and their descendants."""
    began, peak, ended = time.monotonic(), 0, threading.Event()

    def watch() -> None:
        nonlocal peak
        while not ended.wait(_SAMPLE_S):
            peak = max(peak, sum(map(_resident_bytes, [process, *helpers])))
            if kill_after_s is not None and time.monotonic() - began > kill_after_s:
                _kill(process)

    with running(module, arguments, output, python) as process:
        threading.Thread(target=watch, daemon=True).start()
        try:
            exit_status = process.wait()
        finally:
            ended.set()
        return Measurement(exit_status, time.monotonic() - began, peak / 1e6)


def _process_tree(process: psutil.Process) -> list[psutil.Process]:
    try:
        return [*process.children(recursive=True), process]
    except psutil.NoSuchProcess:
        return []


def _resident_bytes(process: psutil.Process) -> int:
    total = 0
    for member in _process_tree(process):
        with suppress(psutil.Error):
            total += member.memory_info().rss
    return total


def _kill(process: psutil.Process) -> None:
    for member in _process_tree(process):
        with suppress(psutil.NoSuchProcess):
            member.kill()
