"""A near-optimal point of a long, thin LP, from which HiGHS's crossover finds the optimal basis.

HiGHS's own interior-point method solves its linear systems by iteration. When few columns join one stage
to the next they have a sparse factor, and factoring is several times faster. Nothing here is trusted: the
simplex method confirms or repairs whatever comes of it.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from headrace.lp.central_path import FEASIBLE, CentralPath, Missed
from headrace.lp.normal_equations import NormalEquations
from headrace.lp.solver import Stop, typical

# Of the mean product of a slack and its dual, in units of the typical right-hand side and cost.
_CONVERGED, _USABLE = 1e-14, 1e-11


@dataclass(frozen=True)
class Point:
    """Complementary: a column with a reduced cost is at a bound, and a row with a dual is tight."""

    values: np.ndarray
    duals: np.ndarray
    reduced_costs: np.ndarray


class StandardForm:
    """An LP with a slack for each inequality, in units of its typical right-hand side and cost.

    Columns with an upper bound come first. Those with no room go, and so do the rows that are then empty.
    """

    def __init__(
        self, cost: np.ndarray, upper: np.ndarray, matrix: sp.csr_array, sense: np.ndarray, rhs: np.ndarray
    ) -> None:
        self._given = cost, upper, matrix
        self.rows = rows = np.flatnonzero(abs(matrix) @ (upper > 0))
        self.size, self.money = float(np.abs(rhs).mean()) or 1.0, typical(cost)
        self._unequal = unequal = np.flatnonzero(sense[rows])
        slacks = sp.diags_array(-sense[rows].astype(float), shape=(len(rows),) * 2, format="csc")[:, unequal]
        all_upper = np.append(upper, np.full(len(unequal), np.inf))
        self.bounded = np.flatnonzero((all_upper > 0) & np.isfinite(all_upper))
        self._columns = np.append(self.bounded, np.flatnonzero(np.isinf(all_upper)))
        self.matrix = sp.hstack([sp.csc_array(matrix[rows]), slacks], format="csc")[:, self._columns]
        self.cost = np.append(cost, np.zeros(len(unequal)))[self._columns] / self.money
        self.rhs, self.upper = rhs[rows] / self.size, upper[self.bounded] / self.size

    def restored(self, found: Point) -> Point:
        """In the terms of the LP that was given."""
        cost, upper, matrix = self._given
        width = len(cost) + len(self._unequal)
        values, duals, reduced = np.zeros(width), np.zeros(matrix.shape[0]), np.zeros(width)
        values[self._columns] = found.values * self.size
        reduced[self._columns] = found.reduced_costs * self.money
        duals[self.rows] = found.duals * self.money
        duals[self.rows[self._unequal]] *= reduced[len(cost) :] != 0
        reduced = np.where(upper > 0, reduced[: len(cost)], cost - duals @ matrix)
        return Point(np.minimum(values[: len(cost)], upper), duals, reduced)


def near_optimum(
    cost: np.ndarray,
    upper: np.ndarray,
    matrix: sp.csr_array,
    sense: np.ndarray,
    rhs: np.ndarray,
    stop: Stop,
    stages: np.ndarray | None = None,
) -> Point | None:
    """For min cost @ x with matrix @ x (>=, =, <=) rhs and 0 <= x <= upper. None if it finds none.

    The `stages` of the rows make it faster.
    """
    if not (abs(matrix) @ (upper > 0)).any():
        return None
    form, usable = StandardForm(cost, upper, matrix, sense, rhs), None
    normal = NormalEquations(form.matrix, np.zeros_like(form.rows) if stages is None else stages[form.rows])
    path = CentralPath(form.matrix, normal, form.rhs, form.cost, form.upper)

    def goes_on(mean: float, missed: Missed) -> bool:
        nonlocal usable
        stop.check()
        relative = (missed[0] / (1 + np.abs(form.rhs)), *missed[1:])
        if mean < _USABLE and all(np.abs(part).max(initial=0) < FEASIBLE for part in relative):
            usable = complementary(path)
        return mean > _CONVERGED

    path.follow(goes_on)
    if usable is None:
        return None
    point = form.restored(usable)
    return Point(np.where(point.reduced_costs < 0, upper, point.values), point.duals, point.reduced_costs)


def complementary(path: CentralPath) -> Point:
    """Of each slack and its multiplier, the smaller becomes zero."""
    is_tight = path.slacks < path.multipliers
    values = np.where(is_tight, 0.0, path.slacks)[: path.width]
    return Point(values, path.duals.copy(), path.by_column(path.multipliers * is_tight))
