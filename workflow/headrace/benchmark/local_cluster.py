"""A Dask scheduler and one-thread workers, each a process that listens on this machine only."""

import json
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil

from headrace.benchmark.processes import running
from headrace.errors import HeadraceError

# Dask serves health pages even with no dashboard, so that address must be local too.
_LOCAL = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
_START_S = 120.0


@contextmanager
def local_cluster(workers: int, folder: Path) -> Iterator[tuple[str, list[psutil.Popen]]]:
    """The scheduler's address and all the processes, once every worker has joined."""
    from distributed import Client

    contact, processes = folder / "scheduler.json", []
    deadline = time.monotonic() + _START_S

    def start(role: str, name: str, *options: object) -> None:
        module, output = f"distributed.cli.dask_{role}", folder / f"{name}.log"
        processes.append(stack.enter_context(running(module, [*_LOCAL, *options], output)))

    def address() -> str:
        with suppress(FileNotFoundError, ValueError):  # not yet written, or only in part
            return json.loads(contact.read_text(encoding="utf-8"))["address"]
        return ""

    def wait_until(is_ready: Callable[[], object]) -> None:
        while not is_ready():
            if time.monotonic() > deadline or any(process.poll() is not None for process in processes):
                raise HeadraceError("The Dask cluster did not start. Repeat with --keep to see its logs.")
            time.sleep(0.1)

    with ExitStack() as stack:
        start("scheduler", "scheduler", "--port", 0, "--scheduler-file", contact)
        wait_until(address)
        for number in range(workers):
            options = ("--nthreads", 1, "--no-nanny", "--memory-limit", 0, "--local-directory", folder)
            start("worker", f"worker{number + 1}", address(), *options)
        with Client(address(), set_as_default=False) as client:
            wait_until(lambda: len(client.nthreads()) == workers)
        yield address(), processes
