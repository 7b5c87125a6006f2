"""The checkpoint that a run finds in its own folder."""

import logging
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from headrace.benders.checkpoint import UnreadableCheckpoint
from headrace.results.folder import OutputFolder

log = logging.getLogger("headrace")

T = TypeVar("T")


def own_checkpoint(folder: OutputFolder, name: str, read: Callable[[Path], T]) -> tuple[T | None, list[str]]:
    """With a warning in its place, if it is damaged."""
    if not (folder.path / name).exists():
        return None, []
    try:
        checkpoint = read(folder.path / name)
    except UnreadableCheckpoint as reason:
        kept = folder.set_aside(name, "unreadable").name
        warning = f"The checkpoint was set aside as {kept}, because {reason}. The search started afresh."
        log.warning("%s", warning)
        return None, [warning]
    folder.adopt(name)  # it may have been copied here
    return checkpoint, []
