"""Tells by its content which program a model comes from."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from headrace.errors import InputError
from headrace.exchange.importing import network, psr
from headrace.exchange.importing.record import ImportedStudy
from headrace.files.findings import shown_path
from headrace.files.text_file import missing_path_hint


@dataclass(frozen=True)
class ModelReader:
    takes: str  # as in "Give ..."
    recognises: Callable[[Path], bool]  # quick, and needs no extra
    read: Callable[[Path], ImportedStudy]


READERS = (
    ModelReader(
        "a PyPSA network (a .nc file, or a folder that holds buses.csv)", network.recognises, network.read
    ),
    ModelReader("a database of PSR's SDDP (the folder that holds sddp.dat)", psr.recognises, psr.read),
)


def reader_of(source: Path) -> ModelReader:
    if not os.path.exists(source):  # noqa: PTH110 (Path.exists raises on a name that is too long)
        raise InputError(
            f"{shown_path(source)}: there is no such file or folder. {missing_path_hint(source)}"
        )
    for reader in READERS:
        if reader.recognises(source):
            return reader
    wanted = ", or ".join(reader.takes for reader in READERS)
    raise InputError(f"{shown_path(source)}: this is no model that Headrace can import. Give {wanted}.")
