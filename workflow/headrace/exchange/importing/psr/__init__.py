"""Reads a database of PSR's SDDP and OptGen. `convert` gives the order of the work."""

from pathlib import Path

from headrace.exchange.importing.psr.convert import read
from headrace.exchange.importing.psr.options import CONTROL_FILE

__all__ = ["read", "recognises"]


def recognises(source: Path) -> bool:
    return source.is_dir() and any(path.name.lower() == CONTROL_FILE for path in source.iterdir())
