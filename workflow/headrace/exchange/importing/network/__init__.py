"""Reads a PyPSA network. PyPSA is optional and slow to import, so only `read` imports it."""

from pathlib import Path

from headrace.exchange.importing.record import ImportedStudy
from headrace.exchange.pypsa_extra import require_pypsa

_SIGNATURES = (b"\x89HDF\r\n\x1a\n", b"CDF\x01", b"CDF\x02", b"CDF\x05")  # of NetCDF's formats


def recognises(source: Path) -> bool:
    if source.is_dir():
        return (source / "buses.csv").is_file()
    if not source.is_file():
        return False
    with source.open("rb") as file:
        return file.read(8).startswith(_SIGNATURES)


def read(source: Path) -> ImportedStudy:
    require_pypsa("Importing a network")
    from headrace.exchange.importing.network.convert import as_study, convert
    from headrace.exchange.importing.network.loading import load_network

    return as_study(convert(load_network(source), source))
