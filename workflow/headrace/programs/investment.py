"""Which plans are allowed, and what they cost."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from headrace.lp.arrays import Rows


@dataclass(frozen=True)
class Forced:
    """A question put to a study: build a project, or leave it out."""

    project: str
    build: bool
    year: int | None = None  # it is decided only in this year, or else left out only until then


@dataclass(frozen=True)
class InvestmentProgram:
    """min cost @ plan, subject to the rows, 0 <= plan <= upper, and whole numbers where `is_integer`."""

    cost: np.ndarray  # millions
    upper: np.ndarray
    is_integer: np.ndarray
    rows: Rows
    rules: pd.DataFrame  # for each row, the rule that it states; `kind` is empty where it is not the user's
    reach: np.ndarray  # a tighter `upper`, which the rules imply
    tidy: Callable[[np.ndarray], np.ndarray]  # removes a solver's noise from a plan

    def broken_rows(self, plan: np.ndarray) -> np.ndarray:
        rows = self.rows
        amount, tolerance = rows.matrix @ plan, 1e-7 * (1 + abs(rows.matrix) @ np.maximum(plan, 1))
        return np.flatnonzero((amount < rows.lower - tolerance) | (amount > rows.upper + tolerance))

    def allows(self, plan: np.ndarray) -> bool:
        return np.allclose(self.tidy(plan), plan, rtol=0, atol=1e-8) and bool(
            (plan <= self.reach).all() and not len(self.broken_rows(plan))
        )
