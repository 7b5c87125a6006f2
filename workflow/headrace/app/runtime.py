"""The process around a run: its signals and its log."""

import logging
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from types import FrameType

log = logging.getLogger("headrace")


class Formatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return ("Warning: " if record.levelno == logging.WARNING else "") + record.getMessage()


class _LogFile(logging.FileHandler):
    def handleError(self, record: logging.LogRecord) -> None:
        raise  # a full disk must end the run with a message, where logging would print a traceback


def logging_to(path: Path) -> AbstractContextManager[None]:
    return handled_by(_LogFile(path, encoding="utf-8"))


@contextmanager
def handled_by(handler: logging.Handler) -> Iterator[None]:
    level = log.level
    handler.setFormatter(Formatter())
    log.addHandler(handler)
    log.setLevel(min(log.getEffectiveLevel(), logging.INFO))
    try:
        yield
    finally:
        log.setLevel(level)
        log.removeHandler(handler)
        handler.close()


@contextmanager
def interrupts_caught() -> Iterator[threading.Event]:
    """Ctrl-C and SIGTERM set the event, so that the run can end in order. A second Ctrl-C ends it at once."""
    interrupt = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield interrupt
        return
    caught_at: list[float] = []

    def catch(number: int, frame: FrameType | None) -> None:
        # A wrapper may pass on a signal that its whole process group also got.
        caught_at.append(time.monotonic())
        if number == signal.SIGINT and caught_at[-1] > caught_at[0] + 0.5:
            raise KeyboardInterrupt
        interrupt.set()

    before = {number: signal.signal(number, catch) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield interrupt
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
