"""Lets the jobs of one batch share what they work out from a stored study. Outside one, nothing is kept."""

import hashlib
import os
import pickle
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")

_MOST_BYTES = 200 * 2**20  # in all, since a temporary folder may be in memory
_folders: list[Path] = []


def keep_in(folder: Path) -> None:
    """The folder must be private, and must not outlast the code that fills it."""
    _folders[:] = [folder]


def remembered(run: Path, name: str, make: Callable[[], T]) -> T:
    """What `make` returns, which may depend only on the study that is stored in the folder `run`."""
    if not _folders:
        return make()
    try:
        path = _folders[0] / f"{_fingerprint(run)}.{name}"
    except OSError:
        return make()  # which says what is missing
    with suppress(FileNotFoundError):
        return pickle.loads(path.read_bytes())
    made = make()
    content, draft = pickle.dumps(made), path.with_suffix(f".{os.getpid()}")
    with suppress(OSError):
        if len(content) + sum(file.stat().st_size for file in path.parent.iterdir()) <= _MOST_BYTES:
            draft.write_bytes(content)
            draft.replace(path)
    return made


def _fingerprint(run: Path) -> str:
    digest = hashlib.sha256()
    for file in [run / "study.yaml", *sorted(run.glob("inputs/*"))]:
        digest.update(os.fsencode(file.absolute()) + hashlib.sha256(file.read_bytes()).digest())
    return digest.hexdigest()
