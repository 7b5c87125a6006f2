"""A database's files, whatever the case of their names, and which of them have been read."""

import math
from dataclasses import dataclass
from pathlib import Path

from headrace.errors import InputError
from headrace.exchange.importing.progress import progress
from headrace.files import limits
from headrace.files.findings import Findings, quoted, shown_path
from headrace.files.text_file import read_text, unreadable

RESTORE = "Restore the file, or save the database again from SDDP."
_POINTER = b"version https://git-lfs"


@dataclass(frozen=True)
class PsrFile:
    """Lines are numbered from 1, as in an editor."""

    path: Path
    lines: list[str]  # the last is empty if the file ends with a line end

    def error(self, line: int, text: str) -> InputError:
        return InputError(f"{shown_path(self.path)}, line {line}: {text}")

    def filled(self) -> list[tuple[int, str]]:
        return [(line, text) for line, text in enumerate(self.lines, 1) if text.strip()]

    def cut(self, line: int) -> InputError:
        return self.error(line, f"the file ends in the middle of this line. {RESTORE}")

    def number(self, line: int, text: str, what: str) -> float:
        """NaN for an empty cell."""
        if not text.strip():
            return math.nan
        try:
            value = float(text.replace("D", "E"))  # as Fortran writes an exponent
        except ValueError:
            value = math.nan
        if not abs(value) < limits.MAGNITUDE or "_" in text:
            raise self.error(
                line,
                f"{what} is {quoted(text.strip())}, which is no number. Correct it, with a decimal point, "
                "and keep each value in its own columns.",
            )
        return value

    def whole(self, line: int, text: str, what: str, low: int = 0, high: int = 10**9) -> int:
        value = self.number(line, text, what)
        if not (value.is_integer() and low <= value <= high):
            found = quoted(value) if text.strip() else "empty"
            wanted = f"from {low} to {high}" if high < 10**9 else f"of {low} or more"
            raise self.error(line, f"{what} is {found}. Give a whole number {wanted}.")
        return int(value)


class PsrFolder:
    """Files are asked for by their names in lower case."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.files: dict[str, Path] = {}
        self.opened: set[str] = set()
        for file in sorted(file for file in path.iterdir() if not file.is_dir()):
            first = self.files.setdefault(file.name.lower(), file)
            if first != file and file.suffix.lower() == ".dat":
                raise InputError(
                    f"{shown_path(file)}: {first.name} differs from it only in case. Remove the older one."
                )

    def is_pointer(self, name: str) -> bool:
        """Git LFS leaves a few lines in place of a large file that was not fetched."""
        path = self.files.get(name)
        try:
            return bool(path and 0 < path.stat().st_size < 1000 and path.read_bytes().startswith(_POINTER))
        except OSError as error:
            raise unreadable(self.files[name], error) from None

    def holds(self, name: str) -> bool:
        return name in self.files and not self.is_pointer(name)

    def lack(self, name: str) -> str:
        return f"{name} is only a Git LFS pointer" if self.is_pointer(name) else f"{name} is missing"

    def open(self, name: str) -> PsrFile | None:
        if name not in self.files:
            return None
        path = self.files[name]
        if self.is_pointer(name):
            raise PsrFile(path, []).error(1, "this is a Git LFS pointer. Fetch the file with `git lfs pull`.")
        progress(f"Reading {path.name}")
        self.opened.add(name)
        try:
            text = read_text(path, limits.SERIES_BYTES, Findings(), code_page="latin-1")
        except InputError:
            if not path.is_file() or path.stat().st_size > limits.SERIES_BYTES or not _has_zero(path):
                raise
            line = path.read_bytes().partition(b"\0")[0].count(b"\n") + 1
            raise PsrFile(path, []).error(line, f"this is not text, or it is damaged. {RESTORE}") from None
        return PsrFile(path, text.split("\n"))

    def require(self, name: str, what: str) -> PsrFile:
        file = self.open(name)
        if file is None:
            raise InputError(f"{shown_path(self.path / name)}: there is no such file. It gives {what}.")
        return file


def _has_zero(path: Path) -> bool:
    try:
        return b"\0" in path.read_bytes()
    except OSError:
        return False
