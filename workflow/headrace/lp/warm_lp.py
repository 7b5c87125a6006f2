"""An LP whose bounds and right-hand sides keep changing, solved each time by the quickest way that works."""

from dataclasses import replace
from itertools import count

import highspy
import numpy as np
import scipy.sparse as sp
from scipy.ndimage import maximum_filter1d

from headrace.lp import solver
from headrace.lp.arrays import Rows
from headrace.lp.crossover import crossover
from headrace.lp.interior_point import Point, near_optimum
from headrace.lp.solver import Highs, Stop, indices

_PIVOTS_PER_ROW = 0.3  # a large LP is solved from cold in about the time of so many
_LONG_ROW = 700
_INTERIOR_ACCURACY = 2e-8  # of the objective
_ROW_TOLERANCE = 1e-4
_LAZY_ROUNDS, _LAZY_TOLERANCE = 6, 1e-6
_LAZY_NEIGHBOURS = 19  # rows that come in around a broken one, which would be the next to break
_STATUSES = np.array([highspy.HighsBasisStatus(code) for code in range(5)], dtype=object)
_LOWER, _BASIC, _UPPER = range(3)


class WarmLp:
    """min cost @ x, with matrix @ x (>=, =, <=) rhs and 0 <= x <= upper.

    After `solve`, `objective`, `values` and `duals` describe the optimum.
    """

    def __init__(
        self,
        cost: np.ndarray,
        matrix: sp.csr_array,
        sense: np.ndarray,
        is_large: bool,
        own_interior_point: bool,
        may_drop_basis: bool = False,
        row_stages: np.ndarray | None = None,
        has_dear_pivots: bool = False,
        is_lazy: np.ndarray | None = None,
    ) -> None:
        self.cost, self.matrix, self.sense, self._is_large = cost, matrix, sense, is_large
        self.rhs, self.upper = (np.zeros(size) for size in matrix.shape)
        self._from_cold = (
            ["crossover"] * own_interior_point + ["ipx", "simplex"] if is_large else ["simplex", "ipx"]
        )
        # A row over every hour makes each pivot so dear that no basis is worth keeping.
        has_dear_pivots |= may_drop_basis and np.diff(matrix.indptr).max() >= _LONG_ROW
        self.needs_no_basis = has_dear_pivots and is_large and own_interior_point
        self._row_stages = np.zeros(len(sense), int) if row_stages is None else row_stages
        self._is_left_out = np.zeros(len(sense), bool) if is_lazy is None else is_lazy.copy()
        self.highs: Highs = None
        self.is_warm = False

    @property
    def rows(self) -> Rows:
        return Rows.of_sense(self.matrix, self.sense, self.rhs)

    def move(self, upper: np.ndarray, rhs: np.ndarray) -> None:
        columns, rows = (indices(np.flatnonzero(part)) for part in (upper != self.upper, rhs != self.rhs))
        self.upper, self.rhs = upper, rhs
        if self.is_warm:
            limits = self.rows
            self.highs.changeColsBounds(len(columns), columns, np.zeros(len(columns)), upper[columns])
            self.highs.changeRowsBounds(len(rows), rows, limits.lower[rows], limits.upper[rows])

    def solve(self, stop: Stop, presolve: str = "choose", at_vertex: bool = True) -> bool:
        """Whether an optimum was found: from the last basis, or else from cold.

        Unless it must be `at_vertex`, an interior point may do. Then the LP is not warm afterwards.
        """
        if self.needs_no_basis:
            self.release()
        interior = self._interior_point(stop) if self.needs_no_basis else None
        if interior and not at_vertex and self.accepts(interior.values, interior.duals):
            return True
        for way in ["warm"] * self.is_warm + self._from_cold:
            if way in ("ipx", "simplex"):
                self._new_solver(way, scaled=way == self._from_cold[-1])
            elif way == "crossover" and not self._cross_over(
                interior if self.needs_no_basis else self._interior_point(stop), stop
            ):
                continue
            if self.is_warm:
                self._tune_for_basis()
            solver.configure(self.highs, presolve=presolve)
            status = solver.run(self.highs, stop)
            if status in solver.INFEASIBLE:
                return False
            if status in solver.SOLVED and self._read_solution():
                self.is_warm = True
                return True
        return False

    def accepts(self, values: np.ndarray, duals: np.ndarray) -> bool:
        """Whether a solution meets the rows, and its duals prove its cost, by our own arithmetic."""
        self.values, self.duals, self.objective = values, duals, float(self.cost @ values)
        missed, reduced = self._missed().clip(min=0), self.cost - duals @ self.matrix
        finite_upper = np.where(np.isinf(self.upper), values, self.upper)
        proven = duals @ self.rhs + reduced.clip(max=0) @ finite_upper
        error = abs(self.objective - proven) + np.abs(duals) @ missed
        return bool(error <= _INTERIOR_ACCURACY * abs(self.objective)) and self._meets_rows()

    def statuses(self) -> np.ndarray:
        """Of each column, then of each row, in the optimal basis."""
        # HiGHS's own list of statuses is slow to read from Python.
        basic = self.highs.getBasicVariables()[1]
        columns = np.where(self.values > self.upper / 2, _UPPER, _LOWER)
        rows = np.where(self.sense < 0, _UPPER, _LOWER)
        columns[basic[basic >= 0]] = rows[-1 - basic[basic < 0]] = _BASIC
        return np.concatenate([columns, rows]).astype(np.int8)

    def restore(self, statuses: np.ndarray, stop: Stop) -> None:
        """Solves where the basis is optimal, since going straight to other bounds is as slow as cold."""
        if self._load(statuses):
            self._tune_for_basis()
            solver.run(self.highs, stop)

    def release(self) -> None:
        """Frees the solver's memory."""
        self.highs, self.is_warm = None, False

    def _new_solver(self, method: str, scaled: bool = False) -> None:
        """HiGHS's scaling doubles the pivots of a warm solve, and switching it later corrupts solutions."""
        options = {"solver": method, "simplex_scale_strategy": 2 * scaled}
        self.highs = solver.new_solver(self.cost, np.zeros(len(self.cost)), self.upper, self.rows, **options)
        self.is_warm = False

    def _tune_for_basis(self) -> None:
        solver.configure(self.highs, solver="simplex")
        if self._is_large:
            # Perturbed costs triple the pivots. Should a solve cycle without them, the limit ends it.
            limit = int(_PIVOTS_PER_ROW * len(self.rhs))
            solver.configure(
                self.highs, dual_simplex_cost_perturbation_multiplier=0.0, simplex_iteration_limit=limit
            )

    def _interior_point(self, stop: Stop) -> Point | None:
        """Lazy rows, which slow the factoring and seldom bind, come in once a solution has broken them."""
        for round_number in count(1):
            self._is_left_out &= round_number < _LAZY_ROUNDS
            rows = np.flatnonzero(~self._is_left_out) if self._is_left_out.any() else slice(None)
            limits = (self.matrix[rows], self.sense[rows], self.rhs[rows])
            if (point := near_optimum(self.cost, self.upper, *limits, stop, self._row_stages[rows])) is None:
                break
            missed = self.sense * (self.rhs - self.matrix @ point.values)
            if not (is_broken := self._is_left_out & (missed > _LAZY_TOLERANCE)).any():
                duals = np.zeros(len(self.rhs))
                duals[rows] = point.duals
                return replace(point, duals=duals)
            self._is_left_out &= ~maximum_filter1d(is_broken, _LAZY_NEIGHBOURS)
        return None

    def _cross_over(self, point: Point | None, stop: Stop) -> bool:
        """Whether the solver now has a basis, made from an interior point."""
        if point is None:
            return False
        model = solver.as_arguments(self.cost, np.zeros(len(self.cost)), self.upper, self.rows)
        statuses = crossover(model, (point.values, point.reduced_costs, point.duals), stop.check)
        return statuses is not None and self._load(statuses)

    def _load(self, statuses: np.ndarray) -> bool:
        self._new_solver("simplex")
        basis = highspy.HighsBasis()
        basis.col_status = _STATUSES[statuses[: len(self.upper)]].tolist()
        basis.row_status = _STATUSES[statuses[len(self.upper) :]].tolist()
        basis.valid, basis.alien = True, False
        self.is_warm = self.highs.setBasis(basis) == highspy.HighsStatus.kOk
        return self.is_warm

    def _read_solution(self) -> bool:
        """Whether it meets the rows, by our own arithmetic. A plan's cost rests on that."""
        solution, self.objective = self.highs.getSolution(), self.highs.getObjectiveValue()
        self.values, self.duals = np.array(solution.col_value), np.array(solution.row_dual)
        return self._meets_rows()

    def _meets_rows(self) -> bool:
        return bool((self._missed() <= _ROW_TOLERANCE * (1 + np.abs(self.rhs))).all())

    def _missed(self) -> np.ndarray:
        excess = self.matrix @ self.values - self.rhs
        return np.where(self.sense == 0, np.abs(excess), -self.sense * excess)
