"""Which columns of a time series are its keys."""

import pandas as pd

from headrace.study.schema.tables import HOUR_KEYS, TIME_KEYS


def is_hourly(frame: pd.DataFrame) -> bool:
    """A series may be named `day` or `hour` too, but it holds floats."""
    return all(key in frame and frame[key].dtype.kind == "i" for key in HOUR_KEYS)


def key_names(frame: pd.DataFrame) -> list[str]:
    """The key columns of a time series, in the order that sorts it."""
    return [key for key in TIME_KEYS if key in frame] + list(HOUR_KEYS) * is_hourly(frame)
