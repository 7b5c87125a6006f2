"""The blocks of some stages, as one row of PyPSA snapshots."""

import numpy as np
import pandas as pd

from headrace.timeline.stages import HOURS_PER_YEAR, MONTHS, Stages


class Snapshots:
    """In order of stage, period and hour. A block of no hours is left out.

    A *cycle* is what a battery must end as it began: a period of a stage, or else the stage.
    """

    def __init__(self, stages: Stages, chosen: np.ndarray) -> None:
        self._stages, periods, blocks = stages, stages.periods, stages.hours.shape[1]
        period = pd.factorize(periods.period)[0] if periods else np.zeros(blocks, int)
        order = np.lexsort([periods.hour, period]) if periods else np.arange(blocks)
        stage, place = np.nonzero(stages.hours[chosen][:, order] > 0)
        self.stage, self.block = chosen[stage], order[place]
        self.year = stages.year[self.stage]
        self.hours = stages.hours[self.stage, self.block]
        self.length = periods.length[self.block] if periods else self.hours
        self.opens_stage = np.diff(self.stage, prepend=-1) != 0
        self.opens_cycle = self.opens_stage | (np.diff(period[self.block], prepend=-1) != 0)
        self.closes_stage, self.closes_cycle = np.roll(self.opens_stage, -1), np.roll(self.opens_cycle, -1)
        self.has_one_cycle_a_year = self.opens_cycle.sum() == len(np.unique(self.year))
        # PyPSA fills every store by `length`. Water comes by `hours`, so its flows are scaled by this.
        self.repeats = self.hours / self.length

    def __len__(self) -> int:
        return len(self.stage)

    def of_blocks(self, values: np.ndarray) -> np.ndarray:
        """From (..., stage, block) to (..., snapshot)."""
        return values[..., self.stage, self.block]

    def labels(self) -> pd.Index:
        """For one year: times if its snapshots follow each other, and otherwise a month and a block."""
        if self._stages.periods and np.allclose(self.repeats, 1):
            start = (self.length.cumsum() - self.length) * HOURS_PER_YEAR / self.length.sum()
            times = pd.Timestamp(int(self.year[0]), 1, 1) + pd.to_timedelta((3600 * start).round(), "s")
            after_leap_day = times.is_leap_year & (start >= 59 * 24)
            return times + pd.to_timedelta(after_leap_day.astype(int), "D")
        names, months = self._stages.blocks, self._stages.month[self.stage]
        return pd.Index([f"{MONTHS[m - 1]} {names[b]}" for m, b in zip(months, self.block, strict=True)])
