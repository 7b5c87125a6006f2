"""Reads a PyPSA network. PyPSA is optional and slow to import, so only `read` imports it."""

from pathlib import Path

from headrace.errors import HeadraceError
from headrace.exchange.importing.record import ImportedStudy

_SIGNATURES = (b"\x89HDF\r\n\x1a\n", b"CDF\x01", b"CDF\x02", b"CDF\x05")  # of NetCDF's formats


def recognises(source: Path) -> bool:
    if source.is_dir():
        return (source / "buses.csv").is_file()
    if not source.is_file():
        return False
    with source.open("rb") as file:
        return file.read(8).startswith(_SIGNATURES)


def read(source: Path) -> ImportedStudy:
    raise HeadraceError("The reader of PyPSA networks is not written yet.")
