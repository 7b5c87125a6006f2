"""`Workers` on this machine."""

import math
import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from functools import partial
from typing import Any

from headrace.lp.solver import Stop
from headrace.search.workers.protocol import Resident, T

_FEW_ROUNDS = 4


def _machine_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def usable_cores(asked: int | None) -> int:
    """More threads than the machine has would only slow each other down."""
    return min(asked or _machine_cores(), _machine_cores())


def thread_count(cores: int, scenarios: int) -> int:
    """With the whole machine to use, 10 scenarios share 8 cores, and none idles while the last two run."""
    if cores < _machine_cores() or not cores < scenarios < _FEW_ROUNDS * cores:
        return cores
    return math.ceil(scenarios / (scenarios // cores))


class _Threads:
    """For batches whose solves release the interpreter's lock for long. Nothing is copied."""

    def __init__(self, count: int) -> None:
        self._threads = ThreadPoolExecutor(count, thread_name_prefix="headrace-batch")

    def map(self, task: Callable[..., T], model: object, batches: Sequence[object]) -> list[T]:
        return list(self._threads.map(partial(task, model), batches))

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)


class LocalWorkers:
    """Subproblems run in threads, since HiGHS releases the interpreter's lock while it solves."""

    def __init__(self, cores: int | None = None) -> None:
        self.cores = usable_cores(cores)
        self._threads: ThreadPoolExecutor | None = None
        self._resident: Resident | None = None
        self._pool: Any = None

    def load(self, resident: Resident, bases: dict[int, Any]) -> None:
        self._unload()
        resident.bases, resident.threads = dict(bases), max(self.cores // resident.count, 1)
        threads = ThreadPoolExecutor(
            thread_count(self.cores, resident.count), thread_name_prefix="headrace-worker"
        )
        self._resident, self._threads = resident, threads

    def each(self, task: Callable[..., T], stop: Stop, is_bulky: bool = False) -> Iterator[T]:
        assert self._resident and self._threads
        waiting: deque[Future[T]] = deque()
        try:
            for number in range(self._resident.count):
                waiting.append(self._threads.submit(task, self._resident, number, stop))
                if len(waiting) > 4 * self.cores:
                    yield waiting.popleft().result()
            while waiting:
                yield waiting.popleft().result()
        finally:
            for future in waiting:
                future.cancel()

    def bases(self, latest: bool = False) -> dict[int, Any]:
        return dict(self._resident.bases) if self._resident else {}

    def share(self, models: Sequence[object], is_compiled: bool) -> None:
        from headrace.search.workers.processes import Processes  # most runs need none

        self._end_pool()
        if self.cores > 1:
            self._pool = _Threads(self.cores) if is_compiled else Processes(self.cores, models)

    def map(self, task: Callable[..., T], model: object, batches: Sequence[object], stop: Stop) -> list[T]:
        stop.check()
        if self._pool and len(batches) > 1:
            try:
                return self._pool.map(task, model, batches)
            except (BrokenExecutor, OSError):  # this process gives the same results
                self._end_pool()
        return [task(model, batch) for batch in batches]

    def close(self) -> None:
        self._unload()
        self._end_pool()

    def _unload(self) -> None:
        if self._threads:
            self._threads.shutdown(wait=False, cancel_futures=True)
        self._resident = self._threads = None

    def _end_pool(self) -> None:
        if self._pool:
            self._pool.close()
        self._pool = None
