"""Writes result CSV files that are safe to open in a spreadsheet, and reads them back."""

import csv
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from headrace.errors import InputError

# Text that already has apostrophes before the sign gets one more, so that escaping can be undone.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_DUST = 1e-11


def escape(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def unescape(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def _without_noise(value: float) -> float:
    """A number of fewer digits, if the next four are all 0 or all 9."""
    if abs(value) < _DUST:
        return 0.0
    for digits in (5, 7, 9, 11):
        short = float(f"{value:.{digits}g}")
        if abs(short - value) <= 10.0 ** -(digits + 4) * abs(value):
            return short
    return value


def write_csv(frame: pd.DataFrame, path: str | Path) -> None:
    """UTF-8, commas, no index. Text that would be run as a formula gets an apostrophe before it.

    Numbers lose the noise in their last digits, so 186.29999999999998 is 186.3.
    """
    safe = frame.copy()
    for position, dtype in enumerate(frame.dtypes):
        if pd.api.types.is_float_dtype(dtype):
            safe.isetitem(position, frame.iloc[:, position].map(_without_noise))
        elif not pd.api.types.is_numeric_dtype(dtype):
            cells = [escape(cell) for cell in frame.iloc[:, position]]
            safe.isetitem(position, pd.Series(cells, index=frame.index, dtype=object))
    header = [escape(name) for name in frame.columns]
    safe.to_csv(path, header=header, index=False, encoding="utf-8", lineterminator="\n")


def read_result_csv(path: str | Path, text_columns: Iterable[str]) -> pd.DataFrame:
    """Reverses `write_csv`. In `text_columns`, `NA` and `007` stay text and an empty cell is ""."""
    with Path(path).open(encoding="utf-8", newline="") as file:
        header = [unescape(name) for name in next(csv.reader(file))]
    wanted = set(text_columns)
    texts = [position for position, name in enumerate(header) if name in wanted]
    frame = pd.read_csv(
        path,
        header=0,
        names=range(len(header)),
        dtype=dict.fromkeys(texts, "str"),
        keep_default_na=False,
        na_values={position: [""] for position in range(len(header)) if position not in texts},
        encoding="utf-8",
    )
    for position in texts:
        frame[position] = frame[position].map(unescape).astype("str")
    return frame.set_axis(header, axis="columns")


def read_back(path: Path, text_columns: Iterable[str]) -> pd.DataFrame:
    """`read_result_csv` for a file that a finished run must have."""
    try:
        return read_result_csv(path, text_columns)
    except (FileNotFoundError, ValueError, KeyError) as error:
        raise InputError(f"{path}: missing, or not as Headrace wrote it. Run the study again.") from error
