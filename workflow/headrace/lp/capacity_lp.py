"""Capacities and their use as one LP, solved by an interior-point method.

Nothing here is trusted: a caller proves its own bound from the duals, and checks the values.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from headrace.lp import solver
from headrace.lp.arrays import Rows
from headrace.lp.capacity_path import CapacityPath
from headrace.lp.central_path import Missed
from headrace.lp.interior_point import Point, StandardForm, complementary
from headrace.lp.solver import Stop

# Errors, as shares of the objective.
_CONVERGED, _USABLE = 1e-11, 1e-3
_NEAR_THE_END, _PATIENCE = 1e-6, 4  # from there, so many steps with no gain mean that accuracy has run out


@dataclass(frozen=True)
class CapacityLp:
    """min cost @ x, with matrix @ x (>=, =, <=) rhs and 0 <= x <= upper + room @ capacities.

    The capacities are the first columns of x, and their own bounds are finite and above 0.
    """

    cost: np.ndarray
    upper: np.ndarray
    room: sp.csr_array
    matrix: sp.csr_array
    sense: np.ndarray
    rhs: np.ndarray

    def solve(self, stop: Stop, on_step: Callable[[float], None]) -> Point | None:
        """The best point on the path, or None if it came near no optimum. `on_step` is told the error."""
        count, scale = self.room.shape[1], np.ones(len(self.cost))
        # A unit of each capacity then adds about 1 to a bound or a row.
        size = abs(sp.vstack([self.room, self.matrix[:, :count]])).max(axis=0).toarray()
        scale[:count] = 1 / np.where(size > 0, size, 1.0)
        room, upper = sp.csr_array(self.room @ sp.diags_array(scale[:count])), self.upper / scale
        widest = (upper + room.maximum(0) @ upper[:count]).clip(min=0)
        matrix = sp.csr_array(self.matrix @ sp.diags_array(scale))
        form = StandardForm(self.cost * scale, widest, matrix, self.sense, self.rhs)
        del matrix
        limits = upper[form.bounded] / form.size
        found = _best_point(
            CapacityPath(form.matrix, form.rhs, form.cost, limits, room[form.bounded]), stop, on_step
        )
        if found is None:
            return None
        point = form.restored(found)
        return Point(self._trimmed(point.values * scale, stop), point.duals, point.reduced_costs / scale)

    def _trimmed(self, values: np.ndarray, stop: Stop) -> np.ndarray:
        """A capacity that costs nothing ends anywhere above what is used of it. This cuts it down to that."""
        count = self.room.shape[1]
        free = np.flatnonzero((self.cost[:count] == 0) & (values[:count] > 0))
        if not len(free):
            return values
        terms = sp.vstack([self.room[:, free], self.matrix[:, free]], format="csr")
        # How far the terms of the free capacities may fall and rise.
        spare = self.upper + self.room @ values[:count] - values
        rows, amount = Rows.of_sense(self.matrix, self.sense, self.rhs), self.matrix @ values
        falls = np.append(-spare, rows.lower - amount).clip(max=0)
        rises = np.append(np.full(len(spare), np.inf), rows.upper - amount).clip(min=0)
        now = terms @ values[free]
        limits = Rows(terms, now + falls, now + rises)[np.flatnonzero(np.diff(terms.indptr))]
        highs = solver.new_solver(np.ones(len(free)), np.zeros(len(free)), values[free], limits)
        if solver.run(highs, stop) in solver.SOLVED:
            values[free] = highs.getSolution().col_value
        return values


def _best_point(path: CapacityPath, stop: Stop, on_step: Callable[[float], None]) -> Point | None:
    best, least, idle = None, np.inf, 0

    def goes_on(mean: float, missed: Missed) -> bool:
        nonlocal best, least, idle
        stop.check()
        values, of_bounds = path.slacks[: path.width], path.multipliers[path.width :]
        worth = (np.abs(path.duals), values, of_bounds)
        error = mean * len(path.slacks) + sum(
            np.abs(part) @ its for part, its in zip(missed, worth, strict=True)
        )
        error /= np.abs(path.cost) @ values
        on_step(error)
        idle = (idle + 1) * (least < _NEAR_THE_END and not error < least / 2)
        if error < min(least, _USABLE):
            best = complementary(path)
        least = min(least, error)
        return least > _CONVERGED and idle < _PATIENCE

    path.follow(goes_on)
    return best
