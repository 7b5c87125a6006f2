"""The tables of `foresight/`, read back."""

from pathlib import Path

import pandas as pd

from headrace.files.csv_text import read_back

FOLDER = "foresight"
POLICY = "policy.npz"  # the checkpoint
TEXT_COLUMNS = {
    "paths": [],
    "classes": ["scenario"],
    "deficit_risk": ["region"],
    "fans": ["quantity", "region"],
    "water_values": [],
    "droughts": ["measure"],
}
FILES = tuple(f"{FOLDER}/{name}.csv" for name in TEXT_COLUMNS)


def read_path_table(results: Path, name: str) -> pd.DataFrame:
    return read_back(results / FOLDER / f"{name}.csv", TEXT_COLUMNS[name])
