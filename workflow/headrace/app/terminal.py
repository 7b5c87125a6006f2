"""The log on a console. In a terminal or a notebook, a search's progress is one line that keeps changing."""

import logging
import os
import shutil
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

from headrace.app.runtime import handled_by, log

_TICK_S = 1.0


class LiveLine(logging.StreamHandler):
    """Other lines are written above the live one. It uses only the carriage return, which Jupyter knows."""

    def __init__(self, stream: TextIO) -> None:
        super().__init__(stream)
        self._began, self._live, self._width = time.monotonic(), "", 0
        self._closing = threading.Event()
        threading.Thread(target=self._tick, daemon=True).start()

    def emit(self, record: logging.LogRecord) -> None:
        if live := getattr(record, "live", ""):
            self._live = live
        else:
            self._draw("")
            super().emit(record)
        self._redraw()

    def close(self) -> None:
        """Erases the line for good."""
        with self.lock:  # type: ignore[union-attr]
            self._closing.set()
            self._draw("")
        super().close()

    def _tick(self) -> None:
        while not self._closing.wait(_TICK_S):
            with self.lock:  # type: ignore[union-attr]
                self._redraw()

    def _redraw(self) -> None:
        seconds = int(time.monotonic() - self._began)
        if not self._closing.is_set() and (self._live or seconds):
            line = f"{seconds // 60}:{seconds % 60:02}  {self._live or 'working'}"
            self._draw(line[: shutil.get_terminal_size().columns - 1])  # a line that wraps cannot be erased

    def _draw(self, line: str) -> None:
        if line or self._width:
            with suppress(OSError, ValueError):  # the terminal has gone
                self.stream.write(f"\r{line:<{self._width}}" + "\r" * (not line))
                self.stream.flush()
        self._width = len(line)


@contextmanager
def log_on_console() -> Iterator[None]:
    is_live = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
    with handled_by(LiveLine(sys.stderr) if is_live else logging.StreamHandler()):
        yield


@contextmanager
def log_in_notebook() -> Iterator[None]:
    """Does nothing outside Jupyter, or if the caller has set up logging."""
    if "ipykernel" not in sys.modules or log.hasHandlers():
        yield
        return
    handler = LiveLine(sys.stdout)
    handler.addFilter(lambda record: hasattr(record, "live") or record.levelno >= logging.WARNING)
    with handled_by(handler):
        yield


def show(text: str) -> None:
    """Prints a command's answer, which ends the live line."""
    for handler in log.handlers:
        if isinstance(handler, LiveLine):
            handler.close()
    print(text)
