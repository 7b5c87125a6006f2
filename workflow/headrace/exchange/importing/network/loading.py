"""Opens a network through PyPSA, which knows its old formats and its standard types."""

import logging
from pathlib import Path

import pypsa

from headrace.errors import InputError
from headrace.exchange.importing.network.csv_folder import check_folder, refuse_misread_names
from headrace.exchange.pypsa_extra import pypsa_quiet
from headrace.files.findings import shown_path


def load_network(source: Path) -> pypsa.Network:
    path = source.resolve()  # PyPSA would fetch what looks like a URL
    with pypsa_quiet(logging.CRITICAL):
        network = pypsa.Network()
        if path.is_dir():
            check_folder(source, network)
        try:
            (network.import_from_csv_folder if path.is_dir() else network.import_from_netcdf)(path)
        except MemoryError:
            raise
        except Exception as error:  # PyPSA passes on whatever its libraries raise
            raise unreadable(source, error) from None
    if network.c.buses.static.empty:
        raise InputError(
            f"{shown_path(source)}: this is no PyPSA network, as it has no buses. Give what "
            "`export_to_netcdf` or `export_to_csv_folder` wrote."
        )
    if path.is_dir():
        refuse_misread_names(source, network)
    return network


def unreadable(source: Path, error: Exception) -> InputError:
    reason = " ".join(str(error).split())[:200] or type(error).__name__
    return InputError(
        f"{shown_path(source)}: PyPSA cannot read it ({reason}). It may be cut short or damaged. Mend it, or "
        "save the network again with `export_to_netcdf`."
    )
