"""Made-up hourly records, as the keywords of `helpers.write_study`."""

import numpy as np
import pandas as pd

from model.market import market, project

HOUR = np.arange(8760)


def record(first_year=2021, **series):
    """CSV text. The years that the series span must have no 29 February."""
    hours = len(next(iter(series.values())))
    times = pd.date_range(f"{first_year}-01-01", periods=hours, freq="h").strftime("%Y-%m-%d %H:%M")
    return pd.DataFrame({"timestamp": times, **series}).to_csv(index=False)


def rough(seed, hours=8760):
    """Wind, sun and load that vary from day to day."""
    random, hour = np.random.default_rng(seed), np.arange(hours)

    def drifting():
        return np.interp(hour, hour[::24], random.random(hours // 24))

    sun = np.clip(np.cos(np.pi * (hour % 24 - 12) / 12), 0, 1) * (0.3 + 0.7 * drifting())
    return {"wind": (drifting() ** 2).round(3), "sun": sun.round(3)}, (80 + 30 * drifting() + 20 * sun).round(
        1
    )


def windy_island(profiles, **parts):
    """`market` with up to 500 MW of wind to build, at 0.3 million for each MW and year."""
    wind = {"name": "Wind", "region": "A", "capacity_mw": 10, "profile": "wind"}
    projects = [project("Wind", 3, decision="continuous", max_units=50), *parts.pop("projects", ())]
    return market(renewables=[wind], projects=projects, profiles=profiles, **parts)
