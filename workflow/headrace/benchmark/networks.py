"""A PyPSA network as the subject of a benchmark."""

from pathlib import Path

from headrace.benchmark.processes import measure
from headrace.errors import InputError


def import_network(network: Path, folder: Path) -> tuple[Path, float]:
    """The imported study's file, and the seconds that the command took."""
    folder.mkdir(parents=True)
    output = folder / "output.log"
    measured = measure("headrace", ["import", network.resolve(), "--out", folder / "study"], output)
    if measured.exit_status:
        text = output.read_text(encoding="utf-8", errors="replace")
        raise InputError(text.partition("Error: ")[2].strip() or f"Importing {network} failed: {text}")
    return folder / "study" / "study.yaml", measured.seconds
