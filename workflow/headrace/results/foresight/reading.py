"""The tables of `foresight/`, read back."""

from pathlib import Path

import pandas as pd

from headrace.errors import InputError
from headrace.files.csv_text import read_result_csv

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
    path = results / FOLDER / f"{name}.csv"
    try:
        return read_result_csv(path, TEXT_COLUMNS[name])
    except (FileNotFoundError, ValueError, KeyError) as error:
        raise InputError(f"{path}: missing, or not as Headrace wrote it. Run the study again.") from error
