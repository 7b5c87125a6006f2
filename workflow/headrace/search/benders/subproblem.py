"""One scenario's operation, from plan to plan."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from headrace.lp import solver
from headrace.lp.parted_lp import Part, PartedLp, independent
from headrace.lp.solver import Stop
from headrace.lp.tie_break import OptimalFace
from headrace.lp.warm_lp import WarmLp
from headrace.programs.operation import OperationProgram
from headrace.search.benders.duality import DualBound, ScenarioModel, Split
from headrace.search.benders.reduction import Reduction, equal_columns
from headrace.search.benders.violations import violations
from headrace.search.progress import Violation
from headrace.search.strategy import Strategy

_TYPICAL_COST = 30.0  # in the solver's units
# Any slack at all leaves the tightening rows without a dual, and a little takes the fewest pivots.
_LOOSENING = 0.01


@dataclass(frozen=True)
class Basis:
    statuses: np.ndarray  # of each column, then of each row
    plan: np.ndarray  # at which it is optimal


@dataclass(frozen=True)
class InteriorSolution:
    """Of the subproblem's LP, found elsewhere. It spares the solve at its plan, if it passes a check."""

    values: np.ndarray
    duals: np.ndarray
    plan: np.ndarray


WarmStart = Basis | InteriorSolution


@dataclass(frozen=True)
class ScenarioSet:
    """What all scenarios' subproblems share. It is sent once to each worker."""

    program: OperationProgram
    count: int
    split: Split
    reach: np.ndarray  # no plan exceeds this
    strategy: Strategy

    @cached_property
    def first_equal(self) -> np.ndarray:
        return equal_columns(self.program)

    @cached_property
    def money_unit(self) -> float:
        return solver.typical(self.program.cost) / _TYPICAL_COST


@dataclass(frozen=True)
class ScenarioCost:
    cost: float  # infinite if the plan cannot be operated
    bound: DualBound | None = None
    violations: tuple[Violation, ...] = ()


@dataclass(frozen=True)
class OperationSolution:
    """An optimal solution. Duals are in millions for each of the user's units of a row."""

    cost: float
    values: np.ndarray
    duals: np.ndarray
    slope: np.ndarray  # of the cost, by plan column


class Subproblem:
    def __init__(
        self, scenarios: ScenarioSet, scenario: int, basis: WarmStart | None = None, threads: int = 1
    ) -> None:
        self.scenarios, self.program, self.scenario = scenarios, scenarios.program, scenario
        self.model = ScenarioModel.of(self.program, scenario)
        self.reduction = Reduction.of(self.model, scenarios.first_equal, scenarios.reach)
        kept = self.reduction.kept
        cost, matrix = self.program.cost[kept] / scenarios.money_unit, self.program.matrix[:, kept]
        self.lp = PartedLp(self._parts(cost, matrix), matrix.shape, threads)
        size = basis and (
            len(basis.statuses) if isinstance(basis, Basis) else len(basis.values) + len(basis.duals)
        )
        self.basis = basis if size == sum(matrix.shape) else None

    def _parts(self, cost: np.ndarray, matrix: sp.csr_array) -> list[Part]:
        """Spans of years that nothing joins, each large enough to be worth a solver of its own."""
        program, strategy = self.program, self.scenarios.strategy
        years = int(program.row_year.max()) + 1
        spans = min(years, len(program.sense) // strategy.rows_a_part)
        of_row, of_column = (year * spans // years for year in (program.row_year, program.column_year))
        found = independent(matrix, of_row, of_column[self.reduction.kept]) if spans > 1 else []
        ways = (strategy.is_large, strategy.own_interior_point, strategy.stabilisation == "level")
        is_lazy = np.isin(np.arange(len(program.sense)), program.lazy)

        def new_lp(cost: np.ndarray, matrix: sp.csr_array, rows: np.ndarray | slice) -> WarmLp:
            more = (program.row_stage[rows], strategy.interior_point_alone, is_lazy[rows])
            return WarmLp(cost, matrix, program.sense[rows], *ways, *more)

        if not found:
            return [Part(new_lp(cost, matrix, slice(None)), slice(None), slice(None))]
        parts, live_columns = [], 0
        for rows, columns in found:
            lp = new_lp(cost[columns], matrix[rows][:, columns], rows)
            live_columns += len(columns)
            parts.append(Part(lp, rows, columns, stays_live=live_columns <= strategy.live_columns))
        return parts

    def evaluate(self, plan: np.ndarray, stop: Stop) -> ScenarioCost:
        """The cost of a plan, and a cut that touches it."""
        if broken := self._solve_at(plan, stop):
            return ScenarioCost(np.inf, violations=broken)
        return ScenarioCost(self._cost(), self._bound(self.scenarios.split, plan))

    def operate(self, plan: np.ndarray, stop: Stop) -> OperationSolution | tuple[Violation, ...]:
        """The solution to report: with true duals, and the one that the tie-break likes best."""
        if broken := self._solve_at(plan, stop, to_report=True):
            return broken
        cost, duals = self._cost(), self._duals() / self.program.row_unit
        slope = self._bound(Split.single(self.program), plan).of_plan.matrix.toarray()[0]
        return OperationSolution(cost, self._tie_broken(stop), duals, slope)

    def _solve_at(self, plan: np.ndarray, stop: Stop, to_report: bool = False) -> tuple[Violation, ...]:
        lp, known = self.lp, self.basis
        if not lp.is_warm and isinstance(known, Basis):
            self._move_to(known.plan)
            lp.restore(known.statuses)
        self._move_to(plan, tightened=not to_report)
        if (
            isinstance(known, InteriorSolution)
            and np.array_equal(known.plan, plan)
            and lp.takes(known.values, known.duals)
        ):
            return ()
        if not lp.solve(stop, at_vertex=to_report):
            broken, slack = violations(self.model, self.scenario, plan, stop)
            if broken:
                return broken
            lp.move(lp.upper, lp.rhs - slack)  # the plan misses by no more than the master's tolerance
            if not lp.solve(stop, presolve="off"):
                raise solver.trouble(
                    lp.unsolved.highs, f"the operation of scenario number {self.scenario + 1}"
                )
        self.basis = Basis(lp.statuses.copy(), plan) if lp.keeps_a_basis else None
        return ()

    def _move_to(self, plan: np.ndarray, tightened: bool = True) -> None:
        program = self.program
        self._floor, self._room = self.reduction.limits(plan)
        rhs = self.model.rhs(plan) - program.matrix @ self._floor
        rhs[program.tightening] += 0.0 if tightened else _LOOSENING
        self.lp.move(self.reduction.merging @ self._room, rhs)

    def _tie_broken(self, stop: Stop) -> np.ndarray:
        program, kept, values = self.program, self.reduction.kept, self.lp.values.copy()
        is_tightening, is_balance = (
            np.isin(np.arange(len(program.sense)), rows) for rows in (program.tightening, program.balances)
        )
        time, is_vertex = program.column_stage, self.lp.is_at_vertex
        if not is_vertex:
            time = time * (program.column_block.max() + 1) + program.column_block.clip(min=0)

        def improve(part: Part) -> None:
            lp, rows, columns = part.lp, part.lp.rows, kept[part.columns]
            rows.upper[is_tightening[part.rows]] = np.inf
            face = OptimalFace(rows, lp.upper, lp.duals, lp.cost - lp.duals @ lp.matrix)
            moves = [lp.upper > 0]
            if self.scenarios.strategy.is_large:
                moves = face.parts(time[columns] - time[columns].min(), is_balance[part.rows], is_vertex)
            values[part.columns] = face.improved(
                lp.values, program.tie_break[columns], moves, stop, is_vertex
            )

        self.lp.each(improve)
        return self.reduction.expanded(values, self._floor, self._room)

    def _duals(self) -> np.ndarray:
        return self.lp.duals * self.scenarios.money_unit

    def _cost(self) -> float:
        of_floor = (self.program.cost * self._floor).sum()
        return float(self.lp.objective * self.scenarios.money_unit + of_floor)

    def _bound(self, split: Split, plan: np.ndarray) -> DualBound:
        duals = self._duals()
        duals[split.ties] = 0.0
        duals = self.model.sharpened(duals, plan, self.scenarios.money_unit)
        return self.model.bound(split, self.program.cost, duals)
