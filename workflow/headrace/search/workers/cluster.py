"""`Workers` on a Dask cluster. Each scenario has a home worker, which keeps its basis."""

import logging
import pickle
import time
import uuid
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from distributed import Client, Future, KilledWorker, wait

from headrace._version import __version__
from headrace.errors import HeadraceError
from headrace.lp.solver import Stop
from headrace.search.workers import cluster_tasks
from headrace.search.workers.cluster_roster import Roster
from headrace.search.workers.protocol import Resident

log = logging.getLogger("headrace")

T = TypeVar("T")

_CONNECT_S = 5.0
_ANSWER_S = 60.0
_REPLACEMENT_S = 60.0  # how long to wait after losing the last worker
_BASES_EVERY_S = 60.0
_SMALL_TASK_BYTES = 100_000
_COUNT_EVERY_S = 2.0
_COLUMNS_A_TASK = 100_000  # small scenarios travel together, since a task costs some milliseconds
_LOST = (OSError, CancelledError, RuntimeError, AttributeError)  # what a client without a scheduler raises


class ClusterWorkers:
    def __init__(self, address: str) -> None:
        self._address = address
        logging.getLogger("distributed").setLevel(logging.CRITICAL)  # its tracebacks add nothing to ours
        try:
            self.client = Client(address, timeout=_CONNECT_S, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise HeadraceError(
                f"No Dask scheduler answers at {address} ({error}). Check the address, such as "
                "tcp://HOST:8786, and that `dask scheduler` is running."
            ) from None
        self._roster = Roster()
        self._checked: set[str] = set()
        self._briefed: set[str] = set()  # workers that have the present task
        self._threads: dict[str, int] = {}  # of the workers that can work
        self._next_count = 0.0
        self._homes: dict[int, str] = {}
        self._bases: dict[int, Any] = {}
        try:
            with self._connected():
                self._worker_threads(Stop(), patience_s=_CONNECT_S)
        except HeadraceError:
            self.close()
            raise

    def load(self, resident: Resident, bases: dict[int, Any]) -> None:
        self._run, self._count, self._model = uuid.uuid4().hex, resident.count, pickle.dumps(resident)
        self._a_task = max(_COLUMNS_A_TASK // resident.columns, 1)
        self._sent: Future | None = None
        self._installed: dict[str, Future] = {}
        self._homes, self._bases, self._next_fetch = {}, dict(bases), 0.0
        self._moved: set[int] = set()  # scenarios whose new home lacks their basis

    def share(self, models: Sequence[object], is_compiled: bool) -> None:
        """A parcel of batches carries its model, so that any worker can take or repeat it."""

    def map(self, task: Callable[..., T], model: object, batches: Sequence[object], stop: Stop) -> list[T]:
        if len(batches) == 1:  # the journey would take longer than the solve
            return [task(model, *batches)]
        with self._connected(), self.client.as_current():
            count = min(self._count_threads(stop), len(batches))
            parcels = [pickle.dumps((task, model, batches[first::count])) for first in range(count)]
            results: dict[int, list[T]] = {}
            while len(results) < count:
                results |= self._solve_parcels(
                    {n: parcels[n] for n in range(count) if n not in results}, stop
                )
        return [results[number % count][number // count] for number in range(len(batches))]

    def _solve_parcels(self, parcels: dict[int, bytes], stop: Stop) -> dict[int, Any]:
        """Gives up if a worker stalls, since Dask would leave its tasks with it for good."""
        stalled = set(self._roster.stalled)
        placing = {"workers": list(self._threads), "allow_other_workers": True}
        futures = {
            number: self.client.submit(cluster_tasks.solve_batches, parcel, pure=False, **placing)
            for number, parcel in parcels.items()
        }
        while not all(future.done() for future in futures.values()):
            self._count_threads(stop)
            if self._roster.stalled.keys() - stalled:
                self.client.cancel(list(futures.values()))
                return {}
            with suppress(TimeoutError):
                wait(list(futures.values()), timeout=0.3)
        return self._in_time(self.client.gather, futures) or {}

    def bases(self, latest: bool = False) -> dict[int, Any]:
        if self._homes and (latest or time.monotonic() > self._next_fetch):
            with suppress(*_LOST):
                self._fetch_bases(self._homes)
        return dict(self._bases)

    def close(self) -> None:
        with suppress(*_LOST):
            self.client.close(timeout=2)

    def each(self, task: Callable[..., T], stop: Stop, is_bulky: bool = False) -> Iterator[T]:
        parcel, tasks_ahead, self._briefed = pickle.dumps(task), 3 if is_bulky else self._count, set()
        waiting, given = set(range(self._count)), 0
        finished: dict[int, Any] = {}
        running: dict[Future, tuple[str, list[int]]] = {}
        try:
            while given < self._count:
                with self._connected():
                    threads = self._worker_threads(stop, _REPLACEMENT_S)
                    for future in [f for f, (home, _) in running.items() if home not in threads]:
                        waiting.update(running.pop(future)[1])
                        future.cancel()
                    self._settle(threads, level=not running and not given)
                    last = given + tasks_ahead * self._a_task * sum(threads.values())
                    for home, chosen in self._next_tasks(
                        threads, sorted(s for s in waiting if s < last), running
                    ):
                        running[self._submit(parcel, home, chosen, stop)] = home, chosen
                        waiting -= set(chosen)
                    for future in self._done(list(running)):
                        (home, chosen), results = running.pop(future), self._result(future)
                        self._briefed -= set() if results else {home}
                        finished.update(zip(chosen, results or [], strict=False))
                        waiting.update([] if results else chosen)
                while given in finished:
                    yield finished.pop(given)
                    given += 1
        finally:
            if running:
                with suppress(*_LOST):
                    self.client.cancel(list(running))
                    self._on_workers(cluster_tasks.abandon, self._run)

    def _next_tasks(
        self, threads: dict[str, int], waiting: list[int], running: dict[Future, tuple[str, list[int]]]
    ) -> list[tuple[str, list[int]]]:
        """One task for each idle thread. With none queued, Dask has no reason to move any."""
        busy, tasks = Counter(home for home, _ in running.values()), []
        queues: dict[str, deque[int]] = {home: deque() for home in threads}
        for scenario in waiting:
            queues[self._homes[scenario]].append(scenario)
        for home, queue in queues.items():
            size = min(self._a_task, -(-len(queue) // threads[home]))
            while queue and busy[home] < threads[home] and self._is_installed(home):
                tasks.append((home, [queue.popleft() for _ in range(min(size, len(queue)))]))
                busy[home] += 1
        return tasks

    def _is_installed(self, home: str) -> bool:
        return home in self._installed and self._installed[home].status == "finished"

    def _submit(self, task: bytes, home: str, chosen: list[int], stop: Stop) -> Future:
        bases = {s: self._bases[s] for s in self._moved.intersection(chosen, self._bases)}
        self._moved -= set(chosen)
        is_small = len(task) <= _SMALL_TASK_BYTES
        if not is_small and home not in self._briefed:
            self._on_workers(cluster_tasks.brief, self._run, task, workers=[home])
            self._briefed.add(home)
        arguments = (self._run, home, task if is_small else None, chosen, bases, stop)
        # If the worker dies, Dask runs the task on another, where it returns None at once.
        return self.client.submit(
            cluster_tasks.solve, *arguments, workers=[home], allow_other_workers=True, pure=False
        )

    def _done(self, running: list[Future]) -> list[Future]:
        installing = [future for future in self._installed.values() if future.status == "pending"]
        with suppress(TimeoutError), self.client.as_current():
            wait(running + installing, timeout=0.3, return_when="FIRST_COMPLETED")
        return [future for future in running if future.done()]

    def _result(self, future: Future) -> list[Any] | None:
        try:
            return future.result(timeout=_ANSWER_S)
        except TimeoutError:
            return None

    def _settle(self, threads: dict[str, int], level: bool) -> None:
        """Gives each scenario a live home that has the model; with `level`, also evens out the load."""
        for gone in sorted(self._installed.keys() - threads.keys()):
            if gone not in self._roster.stalled:
                log.warning("The Dask worker %s is gone. Its scenarios move to the others.", gone)
            # It may hold the only copy of the model, which those that are still installing wait for.
            self._installed = {
                home: future for home, future in self._installed.items() if home != gone and future.done()
            }
            self._sent = None
        for home in threads:
            self._install(home)
        homes = {scenario: home for scenario, home in self._homes.items() if home in threads}
        load = Counter(homes.values())

        def lightest() -> str:
            return min(threads, key=lambda home: (load[home] + 1) / threads[home])

        for scenario in range(self._count) if level or len(homes) < self._count else ():
            old, new = homes.get(scenario), lightest()
            if old is None or (level and (load[new] + 1) / threads[new] < load[old] / threads[old]):
                homes[scenario] = new
                load.update({new: 1, old or "": -1})
                self._moved.add(scenario)
        if self._homes and homes != self._homes:
            self._fetch_bases(homes)
        self._homes = homes

    def _install(self, home: str) -> None:
        installed = self._installed.get(home)
        if installed is not None and installed.status == "error":
            installed.result()
        if installed is None or installed.status not in ("pending", "finished"):
            if self._sent is None or self._sent.status != "finished":
                self._sent = self._in_time(
                    self.client.scatter, self._model, workers=list(self._threads), hash=False, direct=False
                )
            if self._sent is not None:
                self._installed[home] = self.client.submit(
                    cluster_tasks.install, self._run, self._sent, workers=[home], pure=False
                )

    def _fetch_bases(self, homes: dict[int, str]) -> None:
        for worker, bases in self._on_workers(cluster_tasks.bases, self._run, homes).items():
            self._bases.update({s: basis for s, basis in bases.items() if self._homes.get(s) == worker})
        self._next_fetch = time.monotonic() + _BASES_EVERY_S * (len(self._bases) == self._count)

    def _count_threads(self, stop: Stop) -> int:
        stop.check()
        if time.monotonic() > self._next_count:
            self._worker_threads(stop, _REPLACEMENT_S)
            self._next_count = time.monotonic() + _COUNT_EVERY_S
        return sum(self._threads.values())

    def _worker_threads(self, stop: Stop, patience_s: float) -> dict[str, int]:
        """The threads of each worker that can work now."""
        give_up = time.monotonic() + patience_s
        stop.check()
        while not (threads := self._roster.threads(self._listed_workers())):
            stop.check()
            if time.monotonic() > give_up:
                raise HeadraceError(self._no_workers())
            time.sleep(0.2)
        self._threads = threads
        if new := sorted(threads.keys() - self._checked):
            self._check_versions(new)
        return threads

    def _listed_workers(self) -> dict[str, Any]:
        return self.client.sync(self.client.scheduler.identity, callback_timeout=_ANSWER_S)["workers"]

    def _no_workers(self) -> str:
        if faults := [f"{worker} {fault}" for worker, fault in self._roster.stalled.items()]:
            return (
                f"No Dask worker of {self._address} can work: {'; '.join(faults)}. Start them again, with a "
                "higher --memory-limit if they are paused, and repeat the command to resume."
            )
        return (
            f"The Dask scheduler at {self._address} has no workers. Start some with "
            f"`dask worker {self._address}`, and repeat the command."
        )

    def _check_versions(self, workers: list[str]) -> None:
        def version() -> str:  # nested, so that it is sent whole and runs where Headrace is missing
            try:
                import headrace._version
            except ImportError:
                return "no Headrace"
            return f"Headrace {headrace.__version__}"

        for worker, found in self._on_workers(version, workers=workers).items():
            if found != f"Headrace {__version__}":
                raise HeadraceError(
                    f"The Dask worker {worker} has {found}, and this is Headrace {__version__}. "
                    "Install the same version on every worker, and start them again."
                )
            self._checked.add(worker)

    def _on_workers(self, function: Any, *arguments: Any, workers: list[str] | None = None) -> dict[str, Any]:
        asked = workers or list(self._threads)
        return self._in_time(self.client.run, function, *arguments, workers=asked, on_error="ignore") or {}

    def _in_time(self, call: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        """None if a worker does not answer. The roster then finds which."""
        try:
            return self.client.sync(lambda: call(*arguments, **options), callback_timeout=_ANSWER_S)
        except TimeoutError:
            return None

    @contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            yield
        except KilledWorker:
            raise HeadraceError(
                "One task outlived several Dask workers, which most often means too little memory. "
                "Give each worker more, and repeat the command to resume."
            ) from None
        except _LOST as error:
            if self.client.status == "running" and not isinstance(error, OSError | CancelledError):
                raise
            raise HeadraceError(
                f"The Dask scheduler at {self._address} was lost. Repeat the command, on a cluster or "
                "without --scheduler, to resume from the checkpoint."
            ) from None
