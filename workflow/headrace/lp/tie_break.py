"""Among an LP's optimal solutions, one with a low second cost."""

from collections.abc import Iterable

import numpy as np
import scipy.sparse as sp

from headrace.lp import solver
from headrace.lp.arrays import Rows

_DUAL_TOLERANCE = 1e-7
_ROWS_A_PART, _ROWS_A_SPAN = 750, 5000


class OptimalFace:
    """Whatever has a dual stays where it is, which leaves exactly the optimal solutions."""

    def __init__(
        self, rows: Rows, upper: np.ndarray, row_duals: np.ndarray, reduced_costs: np.ndarray
    ) -> None:
        self._rows, self._upper = rows, upper
        self._by_column = sp.csc_array(rows.matrix)
        self._has_dual = np.abs(row_duals) > _DUAL_TOLERANCE
        self._is_free = (np.abs(reduced_costs) <= _DUAL_TOLERANCE) & (upper > 0)

    def parts(self, time: np.ndarray, is_balance: np.ndarray, is_vertex: bool) -> list[np.ndarray]:
        """Sets of columns to move in turn, since moving all takes longer than finding an optimum did.

        First come the columns of a span of `time`, span by span, then all that supplies nothing. At a
        vertex, supplies with a dual need no move. An interior point has every idle round trip in it.
        """
        terms, is_demand = abs(self._by_column), np.isposinf(self._rows.upper) & np.isfinite(self._rows.lower)
        supplies = (is_demand | is_balance) @ terms > 0
        is_held = (is_demand & self._has_dual & is_vertex) @ terms > 0
        span = time // max(
            (_ROWS_A_PART if is_vertex else _ROWS_A_SPAN) * (time.max() + 1) // len(self._rows), 1
        )
        return [*((span == each) & ~is_held for each in np.unique(span)), ~supplies]

    def improved(
        self,
        values: np.ndarray,
        cost: np.ndarray,
        parts: Iterable[np.ndarray],
        stop: solver.Stop,
        is_vertex: bool = True,
    ) -> np.ndarray:
        values = values.copy()
        for part in parts:
            free = np.flatnonzero(part & self._is_free)
            if cost[free].any():
                rows = self._rows_around(values, free)
                highs = solver.new_solver(cost[free], np.zeros(len(free)), self._upper[free], rows)
                if is_vertex:  # from any other point, presolve is the quicker
                    solver.start_from(highs, values[free])
                if solver.run(highs, stop) == solver.Status.kOptimal:
                    values[free] = highs.getSolution().col_value
        return values

    def _rows_around(self, values: np.ndarray, free: np.ndarray) -> Rows:
        """The rows that hold the `free` columns, with all others at `values`."""
        terms, amount = self._by_column[:, free], self._by_column @ values
        held = self._has_dual | (self._rows.lower == self._rows.upper)
        lower = np.where(held, amount, np.minimum(self._rows.lower, amount))
        upper = np.where(held, amount, np.maximum(self._rows.upper, amount))
        of_others = amount - terms @ values[free]
        return Rows(sp.csr_array(terms), lower - of_others, upper - of_others)[np.unique(terms.indices)]
