"""PyPSA is optional, slow to import, and talkative."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from headrace.errors import HeadraceError


def require_pypsa(doing: str) -> None:
    if find_spec("pypsa") is None:
        raise HeadraceError(f'{doing} needs PyPSA. Install it with: pip install "pypsa>=1.4"')


@contextmanager
def pypsa_quiet(level: int = logging.WARNING) -> Iterator[None]:
    """Without its progress, notices of its own future, or its look on the internet for a newer version."""
    import pypsa

    log, root = logging.getLogger("pypsa"), logging.getLogger()
    before, stand_in = log.level, logging.StreamHandler()
    stand_in.setLevel(logging.WARNING)
    if not root.handlers:  # PyPSA would add one for good, which repeats every line of ours
        root.addHandler(stand_in)
    log.setLevel(level)
    try:
        with (
            warnings.catch_warnings(action="ignore", category=FutureWarning),
            pypsa.option_context("general.allow_network_requests", False),
        ):
            yield
    finally:
        log.setLevel(before)
        root.removeHandler(stand_in)


def save_network(network: Any, out: Path) -> None:
    """A failure leaves any earlier file as it was."""
    out.parent.mkdir(parents=True, exist_ok=True)
    with pypsa_quiet(), TemporaryDirectory(prefix=".headrace-", dir=out.parent) as drafts:
        network.export_to_netcdf(Path(drafts, "network.nc"))
        Path(drafts, "network.nc").replace(out)
