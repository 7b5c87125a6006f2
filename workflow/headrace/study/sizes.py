"""The size of each plant and line."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from headrace.study.schema.tables import ASSETS


def sizes_mw(frames: Mapping[str, pd.DataFrame]) -> pd.Series:
    """The size of each plant and line, by name."""
    sizes: dict[str, float] = {}
    for name in ASSETS:
        frame = frames[name]
        if name == "hydro":
            size = frame["max_turbine_m3s"] * frame["production_mw_per_m3s"]
        else:
            size = np.fmax(frame["capacity_mw"], frame.get("reverse_capacity_mw", 0))
        sizes.update(zip(frame["name"], size, strict=True))
    return pd.Series(sizes, dtype=float)
