"""Sends what a job prints to its log and, unless the batch speaks for it, to the console."""

import io
import os
import sys
from contextlib import suppress
from pathlib import Path

QUIET = "HEADRACE_QUIET_JOBS"  # in the environment


class _Tee(io.RawIOBase):
    def __init__(self, log: Path, label: str) -> None:
        log.parent.mkdir(parents=True, exist_ok=True)
        self._log, self._console = log.open("wb", buffering=0), sys.stderr
        self._prefix = f"[{label}] "

    def writable(self) -> bool:
        return True

    def write(self, data: bytes) -> int:  # type: ignore[override]
        # Neither a closed terminal nor a full disk may hide the message from the other.
        with suppress(OSError):
            self._log.write(data)
            if os.environ.get(QUIET):
                return len(data)
        with suppress(OSError):
            lines = bytes(data).decode(errors="replace").splitlines()
            self._console.write("".join(f"{self._prefix}{line}\n" for line in lines))
            self._console.flush()
        return len(data)


def copy_output(log: Path, label: str) -> None:
    tee = io.BufferedWriter(_Tee(log, label))  # type: ignore[type-var]
    sys.stdout = sys.stderr = io.TextIOWrapper(tee, "utf-8", "backslashreplace", line_buffering=True)
