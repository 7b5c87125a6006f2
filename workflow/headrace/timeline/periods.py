"""The order of the blocks in time."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class Periods:
    """By block, and the same in every stage. Length moves a battery; it is not weight, which costs."""

    period: np.ndarray  # its label
    hour: np.ndarray
    length: np.ndarray  # hours
    following: np.ndarray  # the next block. A period's last is followed by its first

    @classmethod
    def of(cls, period: np.ndarray, hour: np.ndarray, length: np.ndarray) -> Self:
        order = np.lexsort([hour, pd.factorize(period)[0]])
        is_last = np.append(period[order][1:] != period[order][:-1], True)
        after = np.arange(1, len(order) + 1)
        after[is_last] = np.flatnonzero(np.roll(is_last, 1))
        following = np.empty_like(order)
        following[order] = order[after]
        return cls(period, hour, length, following)

    @classmethod
    def of_blocks(cls, blocks: pd.DataFrame) -> Self:
        first = blocks.drop_duplicates("block")  # the rows of a month are in the order of the blocks
        return cls.of(first["period"].to_numpy(), first["hour"].to_numpy(), first["hours"].to_numpy())
