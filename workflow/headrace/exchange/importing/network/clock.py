"""A network's snapshots as a study's year: hourly records if they are one, and otherwise one period."""

from functools import cached_property

import numpy as np
import pandas as pd
import pypsa

from headrace.errors import InputError
from headrace.study.schema.time import YEAR_HOURS

_STEPS = (1, 2, 3, 4, 6, 8, 12, 24)  # those of `time.hours_per_block`
_STAGES = (12, 6, 4, 3, 2, 1)
_UNDATED_YEAR = 2030
_YEARS = range(1900, 2201)  # others are more likely a count than a date


class NetworkClock:
    """PyPSA weighs a snapshot three times: for its cost, for the level of stores, and for energy limits."""

    def __init__(self, network: pypsa.Network, label: str) -> None:
        self.weights = {name: column.to_numpy(float) for name, column in network.snapshot_weightings.items()}
        if not (is_positive := np.isfinite(own := self.weights["objective"]) & (own > 0)).all():
            raise InputError(
                f"{label}, snapshot_weightings: the objective's weight of "
                f"{network.snapshots[np.argmin(is_positive)]} is not above 0. Raise it, or drop the snapshot."
            )
        self.count, self.shares = len(own), own / own.sum()
        self.scale = own.sum() / YEAR_HOURS
        stores = self.weights["stores"].sum()
        self.hours = self.shares * (stores if np.isfinite(stores) and stores > 0 else own.sum())
        times = network.snapshots.get_level_values(-1)
        self.times = times.tz_localize(None) if isinstance(times, pd.DatetimeIndex) else None
        years = [*network.investment_periods, *([] if self.times is None else self.times.year[:1])]
        self.year = next((int(year) for year in years if year in _YEARS), _UNDATED_YEAR)

    def follows_objective(self, weighting: str) -> bool:
        weights = self.weights[weighting]
        return bool(weights.sum() > 0 and np.allclose(weights / weights.sum(), self.shares, 1e-9, 0))

    @cached_property
    def step(self) -> int | None:
        """The hours of each snapshot, if they run through a whole year in equal steps."""
        step = YEAR_HOURS // self.count
        if step not in _STEPS or step * self.count != YEAR_HOURS or not np.allclose(self.hours, step, 1e-9):
            return None
        hours = self._hours_of_year(step)
        is_even = np.array_equal(hours, (hours[0] + step * np.arange(self.count)) % YEAR_HOURS)
        return step if is_even and hours[0] % step == 0 else None

    def _hours_of_year(self, step: int) -> np.ndarray:
        """Without 29 February."""
        if (times := self.times) is None:
            return step * np.arange(self.count)
        days = times.dayofyear - 1 - (times.is_leap_year & (times.month > 2))
        return np.asarray(24 * days + times.hour)

    def stages_per_year(self, has_ramps: bool) -> int:
        """As many as hold whole snapshots. Ramps and commitment wrap round each stage, so they get one."""
        step = self.step
        return 1 if step is None or has_ramps else next(n for n in _STAGES if YEAR_HOURS // n % step == 0)

    @cached_property
    def keys(self) -> pd.Series:
        """The column that names each snapshot in a time series, in order. Its index is their positions."""
        if self.step:
            hours = pd.Series(self._hours_of_year(self.step), name="timestamp").sort_values()
            in_common_year = pd.Timestamp("2001-01-01") + pd.to_timedelta(hours, unit="h")
            return in_common_year.dt.strftime(f"{self.year}-%m-%d %H:%M")
        if self.times is not None and (labels := self.times.strftime("%Y-%m-%d %Hh%M")).is_unique:
            return pd.Series(labels, name="block")
        return pd.Series(np.arange(1, self.count + 1), name="block")

    def blocks(self) -> pd.DataFrame:
        columns = {"share": self.shares, "period": "snapshots", "hour": self.hours.cumsum() - self.hours}
        return pd.DataFrame({"block": self.keys, **columns, "hours": self.hours})
