"""One scenario's operation, kept warm in HiGHS from plan to plan."""

from dataclasses import dataclass
from functools import cached_property

import highspy
import numpy as np

from headrace.benders import solver
from headrace.benders.duality import Bound, ScenarioModel, Split
from headrace.benders.reduction import Reduction, equal_columns
from headrace.benders.solver import Highs, Stop, indices
from headrace.benders.tie_break import OptimalFace
from headrace.benders.violations import Violation, violations
from headrace.model.programs import OperationProgram, Rows

_TYPICAL_COST = 30.0  # in the solver's units
MANY_SCENARIOS = 100
_LARGE_ROWS = 5000
_ROW_TOLERANCE = 1e-4
_STATUSES = np.array([highspy.HighsBasisStatus(code) for code in range(3)], dtype=object)
_LOWER, _BASIC, _UPPER = range(3)


@dataclass(frozen=True)
class Basis:
    statuses: np.ndarray  # of each column, then of each row
    plan: np.ndarray  # at which it is optimal


@dataclass(frozen=True)
class Scenarios:
    """What all scenarios' subproblems share. It is sent once to each worker."""

    program: OperationProgram
    count: int
    split: Split
    reach: np.ndarray  # no plan exceeds this

    @property
    def is_large(self) -> bool:
        """Whether a solve costs enough to be worth the tricks that a small one would only pay for."""
        return len(self.program.sense) >= _LARGE_ROWS

    @property
    def is_costly(self) -> bool:
        """Whether an iteration costs more than solving the master does."""
        return self.is_large or self.count > MANY_SCENARIOS

    @cached_property
    def first_equal(self) -> np.ndarray:
        return equal_columns(self.program)

    @cached_property
    def money_unit(self) -> float:
        return solver.typical(self.program.cost) / _TYPICAL_COST


@dataclass(frozen=True)
class Evaluation:
    cost: float  # infinite if the plan cannot be operated
    bound: Bound | None = None
    violations: tuple[Violation, ...] = ()


@dataclass(frozen=True)
class Operation:
    """An optimal solution. Prices are in millions for each of the user's units of a row."""

    cost: float
    values: np.ndarray
    prices: np.ndarray
    slope: np.ndarray  # of the cost, by plan column


class Subproblem:
    def __init__(self, scenarios: Scenarios, scenario: int, basis: Basis | None = None) -> None:
        self.scenarios, self.program, self.scenario = scenarios, scenarios.program, scenario
        self.model = ScenarioModel.of(self.program, scenario)
        self.reduction = Reduction.of(self.model, scenarios.first_equal, scenarios.reach)
        self._matrix = self.program.matrix[:, self.reduction.kept]
        self._side, self._upper = (np.zeros(size) for size in self._matrix.shape)
        self.highs = self._new_solver()
        self.basis = basis if basis and len(basis.statuses) == sum(self._matrix.shape) else None
        self._is_warm = False

    def evaluate(self, plan: np.ndarray, stop: Stop) -> Evaluation:
        """The cost of a plan, and a cut that touches it."""
        if broken := self._solve_at(plan, stop):
            return Evaluation(np.inf, violations=broken)
        return Evaluation(self._cost(), self._bound(self.scenarios.split, plan))

    def operate(self, plan: np.ndarray, stop: Stop) -> Operation | tuple[Violation, ...]:
        """The solution to report: with true prices, and the one that the tie-break likes best."""
        if broken := self._solve_at(plan, stop, tightened=False):
            return broken
        cost, prices = self._cost(), self._prices() / self.program.row_unit
        slope = self._bound(Split.whole(self.program), plan).of_plan.matrix.toarray()[0]
        return Operation(cost, self._tie_broken(stop), prices, slope)

    def _solve_at(self, plan: np.ndarray, stop: Stop, tightened: bool = True) -> tuple[Violation, ...]:
        if not self._is_warm and self.basis:
            self._restore(self.basis, stop)
        self._move_to(plan, tightened)
        if not self._run(stop):
            broken, slack = violations(self.model, self.scenario, plan, stop)
            if broken:
                return broken
            self._set_sides(self._side - slack)  # the plan misses by no more than the master's tolerance
            if not self._run(stop, presolve="off"):
                raise solver.trouble(self.highs, f"the operation of scenario number {self.scenario + 1}")
        self.basis = Basis(self._statuses(), plan)
        return ()

    def _move_to(self, plan: np.ndarray, tightened: bool = True) -> None:
        self._floor, self._room = self.reduction.limits(plan)
        upper = self.reduction.merging @ self._room
        changed = np.flatnonzero(upper != self._upper)
        self.highs.changeColsBounds(len(changed), indices(changed), np.zeros(len(changed)), upper[changed])
        self._upper = upper
        side = self.model.side(plan) - self.program.matrix @ self._floor
        if not tightened:  # so that these rows take no part of a water value
            side[self.program.tightening] += (
                abs(self.program.matrix[self.program.tightening]) @ self._room + 1
            )
        self._set_sides(side)

    def _set_sides(self, side: np.ndarray) -> None:
        sense, self._side = self.program.sense, side
        lower, upper = np.where(sense < 0, -np.inf, side), np.where(sense > 0, np.inf, side)
        self.highs.changeRowsBounds(len(side), indices(np.arange(len(side))), lower, upper)

    def _new_solver(self, scaled: bool = False) -> Highs:
        """HiGHS's scaling doubles the pivots of a warm solve, and switching it later corrupts solutions."""
        cost = self.program.cost[self.reduction.kept] / self.scenarios.money_unit
        rows = Rows.of_sense(self._matrix, self.program.sense, self._side)
        return solver.new_solver(
            cost, np.zeros(len(cost)), self._upper, rows, simplex_scale_strategy=2 * scaled
        )

    def _run(self, stop: Stop, presolve: str = "choose") -> bool:
        """Whether an optimum was found: from the last basis, or else from cold."""
        cold = ["ipx", "simplex"] if self.scenarios.is_large else ["simplex", "ipx"]
        for attempt, method in enumerate(["simplex"] * self._is_warm + cold):
            if attempt:
                self.highs, self._is_warm = self._new_solver(scaled=method == cold[-1]), False
            solver.configure(self.highs, solver=method, presolve=presolve)
            status = solver.run(self.highs, stop)
            if status in solver.INFEASIBLE:
                return False
            if status in solver.SOLVED and self._read_solution():
                self._is_warm = True
                return True
        return False

    def _read_solution(self) -> bool:
        """Whether it meets the rows, by our own arithmetic. A plan's cost rests on that."""
        self._solution = self.highs.getSolution()
        self._values = np.array(self._solution.col_value)
        excess, sense = self._matrix @ self._values - self._side, self.program.sense
        missed = np.where(sense == 0, np.abs(excess), -sense * excess)
        return bool((missed <= _ROW_TOLERANCE * (1 + np.abs(self._side))).all())

    def _statuses(self) -> np.ndarray:
        # HiGHS's own list of statuses is slow to read from Python.
        basic = self.highs.getBasicVariables()[1]
        columns = np.where(self._values > self._upper / 2, _UPPER, _LOWER)
        rows = np.where(self.program.sense < 0, _UPPER, _LOWER)
        columns[basic[basic >= 0]] = rows[-1 - basic[basic < 0]] = _BASIC
        return np.concatenate([columns, rows]).astype(np.int8)

    def _restore(self, saved: Basis, stop: Stop) -> None:
        """Solves again where the basis is optimal. Going straight to another plan is as slow as cold."""
        self._move_to(saved.plan)
        basis = highspy.HighsBasis()
        basis.col_status = _STATUSES[saved.statuses[: len(self._upper)]].tolist()
        basis.row_status = _STATUSES[saved.statuses[len(self._upper) :]].tolist()
        basis.valid, basis.alien = True, False
        self._is_warm = self.highs.setBasis(basis) == highspy.HighsStatus.kOk
        if self._is_warm:
            self._run(stop)

    def _tie_broken(self, stop: Stop) -> np.ndarray:
        program, kept = self.program, self.reduction.kept
        rows, solution = Rows.of_sense(self._matrix, program.sense, self._side), self._solution
        face = OptimalFace(rows, self._upper, np.array(solution.row_dual), np.array(solution.col_dual))
        parts = face.parts(program.column_period[kept]) if self.scenarios.is_large else [self._upper > 0]
        values = face.improved(self._values, program.tie_break[kept], parts, stop)
        return self.reduction.expanded(values, self._floor, self._room)

    def _prices(self) -> np.ndarray:
        return np.array(self._solution.row_dual) * self.scenarios.money_unit

    def _cost(self) -> float:
        of_floor = (self.program.cost * self._floor).sum()
        return float(self.highs.getObjectiveValue() * self.scenarios.money_unit + of_floor)

    def _bound(self, split: Split, plan: np.ndarray) -> Bound:
        prices = self.model.sharpened(self._prices(), plan, self.scenarios.money_unit)
        return self.model.bound(split, self.program.cost, prices)
