"""Lower bounds on a scenario's cost, from any prices on its rows.

Every column has bounds, so any prices of the right sign give a valid bound: price the rows' sides, and
put each column at the bound that its reduced cost prefers. The proof so rests on no solver tolerance.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from headrace.lp import solver
from headrace.lp.arrays import Affine, Rows, summing
from headrace.programs.operation import OperationProgram


@dataclass(frozen=True)
class Split:
    """A division of the rows and columns into pieces, each of which gets its own cut.

    *States* are the columns that join two pieces. They become variables of the master.
    """

    pieces: int
    of_row: np.ndarray
    of_column: np.ndarray
    states: np.ndarray
    ties: np.ndarray  # tightening rows that hold only states. The master has them, so cuts need not

    @classmethod
    def by_period(cls, program: OperationProgram, piece_of_period: np.ndarray) -> "Split":
        of_row, of_column = piece_of_period[program.row_period], piece_of_period[program.column_period]
        row, column = program.matrix.tocoo().coords
        states = np.unique(column[of_row[row] != of_column[column]])
        is_other = ~np.isin(np.arange(len(of_column)), states)
        ties = program.tightening[abs(program.matrix[program.tightening]) @ is_other == 0]
        return cls(int(piece_of_period.max()) + 1, of_row, of_column, states, ties)

    @classmethod
    def whole(cls, program: OperationProgram) -> "Split":
        return cls.by_period(program, np.zeros(program.column_period.max() + 1, dtype=int))


@dataclass(frozen=True)
class Bound:
    """For each piece, cost >= of_plan(plan) + of_states @ states."""

    of_plan: Affine
    of_states: sp.csr_array


@dataclass(frozen=True)
class ScenarioModel:
    """The operation program of one scenario: sides and bounds as functions of the plan."""

    program: OperationProgram
    side: Affine
    lower: Affine
    upper: Affine

    @classmethod
    def of(cls, program: OperationProgram, scenario: int) -> "ScenarioModel":
        inputs = program.inputs(scenario)
        return cls(program, *(part.after(inputs) for part in (program.side, program.lower, program.upper)))

    def bound(self, split: Split, cost: np.ndarray, prices: np.ndarray) -> Bound:
        """The bound that `prices` on the rows prove."""
        program = self.program
        prices = np.where(prices * program.sense < 0, 0.0, prices)
        prices[split.ties] = 0.0
        reduced = cost - prices @ program.matrix
        reduced[split.states] = 0.0
        reduced[np.isinf(self.upper.constant) & (reduced < 0)] = 0.0  # rounding, at an optimum

        weights = np.concatenate([prices, reduced.clip(min=0), reduced.clip(max=0)])
        piece = np.concatenate([split.of_row, split.of_column, split.of_column])
        of_plan = self._sides_and_bounds.mapped(summing(piece, split.pieces, weights))
        if not len(split.states):
            return Bound(of_plan, sp.csr_array((split.pieces, 0)))
        own_cost = summing(split.of_column[split.states], split.pieces, cost[split.states])
        priced = (summing(split.of_row, split.pieces, prices) @ program.matrix)[:, split.states]
        return Bound(of_plan, sp.csr_array(own_cost - priced))

    @cached_property
    def _sides_and_bounds(self) -> Affine:
        return Affine.stacked([self.side, self.lower, self.upper])

    def sharpened(self, prices: np.ndarray, plan: np.ndarray, money_unit: float) -> np.ndarray:
        """`prices`, with those of the tightening rows of absent projects chosen for the best slope.

        Such a row and its columns are all held at 0, so the solver's price for it is arbitrary. The best
        are those of the small LP in which the projects are built, and take all other prices as given.
        """
        program, rows = self.program, self.program.idling
        rows = rows[self.side(plan)[rows] == 0]
        terms = program.matrix[rows]
        is_idle = abs(terms) @ self.upper(plan) == 0
        if not is_idle.any():
            return prices
        rows, terms, prices, built = rows[is_idle], terms[is_idle], prices.copy(), np.ones_like(plan)
        prices[rows] = 0.0
        columns = np.unique(terms.indices)
        cost = (program.cost - prices @ program.matrix)[columns] / money_unit
        limits = Rows.of_sense(terms[:, columns], -1, self.side(built)[rows])
        highs = solver.new_solver(
            cost, self.lower(built)[columns], self.upper(built)[columns], limits, presolve="off"
        )
        if solver.run(highs, solver.Stop()) in solver.SOLVED:
            prices[rows] = np.array(highs.getSolution().row_dual) * money_unit
        return prices
