"""An output folder: locked while in use, written one whole file at a time, and shared with its owner."""

import hashlib
import json
import logging
import os
import shutil
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from filelock import FileLock, Timeout

from headrace.errors import HeadraceError, InputError

log = logging.getLogger("headrace")

PRIVATE = ".headrace"
_EDITABLE = (".csv", ".yaml", ".json", ".xlsx", ".html")
_LIST = "written.json"
_RETRIES_S = (0.2, 0.8)  # a virus scanner holds a new file for a moment


class OutputFolder:
    """Knows which files Headrace wrote, from a list in the folder, and touches no others.

    Names are relative, with forward slashes.
    """

    def __init__(self, path: Path) -> None:
        self.path, self.private = path, path / PRIVATE
        self._list = self.private / _LIST
        self._drafts = count()
        self._written: dict[str, str] = {}  # name -> hash of the content

    @classmethod
    @contextmanager
    def locked(cls, path: Path) -> Iterator["OutputFolder"]:
        if any(place.exists() and not place.is_dir() for place in (path, *path.parents)):
            raise InputError(f"{path}: a file stands where this folder would be. Name another folder.")
        folder = cls(path)
        folder.private.mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder.private / "lock")
        try:
            lock.acquire(timeout=0)
        except Timeout:
            raise HeadraceError(
                f"Another run is writing to {path}. Wait for it, or name another folder."
            ) from None
        try:
            folder._written = written_files(path)
            shutil.rmtree(folder.private / "drafts", ignore_errors=True)
            yield folder
        finally:
            lock.release()

    def claim(self, names: Iterable[str]) -> None:
        """Refuses to go on if any of `names` is here and is not Headrace's, or is open in another program."""
        names = list(names)
        taken = [name for name in names if name not in self._written and os.path.lexists(self.path / name)]
        if taken:
            raise InputError(
                f"{self.path}: Headrace would replace files that it did not write: {', '.join(taken)}. "
                "Move them, or name another folder."
            )
        refuse_open_files(self.path / name for name in names)

    def adopt(self, name: str) -> None:
        """Takes as Headrace's a file whose content shows that it is."""
        self._written[name] = _hash(self.path / name)

    def written_in(self, *folders: str) -> list[str]:
        return [name for name in self._written if "/" in name and name.partition("/")[0] in folders]

    def remove(self, names: Iterable[str]) -> None:
        """None, if one is open in another program."""
        names = [name for name in dict.fromkeys(names) if name in self._written]
        refuse_open_files(self.path / name for name in names)
        for name in names:
            self._keep_if_edited(name)
            (self.path / name).unlink(missing_ok=True)
            del self._written[name]
        for parent in sorted({parent for name in names for parent in Path(name).parents[:-1]}, reverse=True):
            with suppress(OSError):  # it is not empty
                (self.path / parent).rmdir()
        self._write_list()

    @contextmanager
    def drafting(self, last: str | None = None) -> Iterator[Path]:
        """A scratch folder whose files move here when the block ends well, `last` after all the others."""
        drafts = self.private / "drafts" / str(next(self._drafts))
        drafts.mkdir(parents=True)
        try:
            yield drafts
            files = {f.relative_to(drafts).as_posix(): f for f in sorted(drafts.rglob("*")) if f.is_file()}
            self.claim(files)
            for name, draft in files.items():
                _flush(draft)
                self._keep_if_edited(name)
                self._written[name] = _hash(draft)
            self._write_list()
            for name in sorted(files, key=lambda name: name == last):
                (self.path / name).parent.mkdir(parents=True, exist_ok=True)
                files[name].replace(self.path / name)
        finally:
            shutil.rmtree(drafts, ignore_errors=True)

    def set_aside(self, name: str, reason: str) -> Path:
        """Renames a file to one that no run will touch."""
        path = self.path / name
        names = (path.with_stem(f"{path.stem}.{reason}-{number}") for number in count(1))
        return path.rename(next(new for new in names if not new.exists()))

    def _keep_if_edited(self, name: str) -> None:
        path = self.path / name
        if name in self._written and path.is_file() and _hash(path) != self._written[name]:
            log.warning(
                "%s was edited after Headrace wrote it. It is kept as %s.",
                path,
                self.set_aside(name, "edited").name,
            )

    def _write_list(self) -> None:
        draft = self._list.with_suffix(".draft")
        draft.write_text(json.dumps(self._written), encoding="utf-8")
        _flush(draft)
        draft.replace(self._list)


def written_files(folder: Path) -> dict[str, str]:
    """The names that Headrace has written in the folder, with the hash of each that can be edited."""
    try:
        listed = dict(json.loads((folder / PRIVATE / _LIST).read_text(encoding="utf-8")))
    except (FileNotFoundError, NotADirectoryError, ValueError, TypeError):
        return {}
    return {
        name: known
        for name, known in listed.items()
        if not Path(name).anchor and ".." not in Path(name).parts
    }


def refuse_open_files(paths: Iterable[Path]) -> None:
    """Windows lets no open file be replaced. Finding that out halfway would leave half of a run."""
    held = list(filter(_is_held, paths))
    for pause in _RETRIES_S:
        if held:
            time.sleep(pause)
            held = list(filter(_is_held, held))
    if held:
        raise HeadraceError(
            f"Cannot replace {', '.join(map(str, held))}: open in another program, or read-only. "
            "Close it, and repeat the command."
        )


def _is_held(path: Path) -> bool:
    try:
        path.rename(path)  # changes nothing, but needs the same right as deleting it
        if os.name == "nt":
            path.open("r+b").close()
    except OSError as error:
        return isinstance(error, PermissionError)
    return False


def _hash(path: Path) -> str:
    if path.suffix not in _EDITABLE:
        return ""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _flush(path: Path) -> None:
    """So that a power cut cannot leave a file renamed but empty."""
    with path.open("r+b") as file:
        os.fsync(file.fileno())
